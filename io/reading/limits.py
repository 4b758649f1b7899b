"""The largest data that are read. Each limit is checked before the memory that it guards is taken."""

from tiebout.equilibrium.errors import InputError

REGIONS = 5_000
SECTORS = 1_000
ARRAY_CELLS = 250_000_000
"""Of sectors x regions x regions, and of sectors x sectors x regions: 2 GB an array."""
FILE_BYTES = 2_000_000_000
"""Of a table's file, after unpacking where it is a workbook or an archive."""
ROWS = 50_000_000
COLUMNS = 10_000
TABLE_CELLS = 400_000_000
SHEET_CELLS = 50_000_000
TOML_BYTES = 5_000_000
SHAPES_BYTES = 200_000_000


def at_most(count: int, limit: int, what: str, remedy: str, file: str | None = None) -> None:
    if count > limit:
        raise InputError(f"There are {count:,} {what}, and the limit is {limit:,}.", remedy, file=file)


def check_table_size(rows: int, columns: int, file: str) -> None:
    remedy = "Keep only the rows and columns that are needed; pairs with no flow can be left out."
    at_most(rows, ROWS, "rows", remedy, file)
    at_most(columns, COLUMNS, "columns", remedy, file)
    at_most(rows * columns, TABLE_CELLS, "cells", remedy, file)


def check_economy_size(regions: int, sectors: int, file: str | None = None) -> None:
    at_most(regions, REGIONS, "regions", "Merge small regions first.", file)
    at_most(sectors, SECTORS, "sectors", "Merge small sectors first.", file)
    larger = "regions" if regions >= sectors else "sectors"
    cells = sectors * regions * max(regions, sectors)
    at_most(cells, ARRAY_CELLS, f"cells in sectors x regions x {larger}", "Merge regions or sectors first.", file)
