"""Either layout of a Statistics Canada download, as one row a figure.

A full table is long already. A table "as displayed" is a cross-tabulation whose dimensions the user may have dragged
to either side, so they are told apart later by their members, never by where they stand.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.tables import Column
from tiebout.io.archives import is_zip, read_zip_member, zip_members
from tiebout.io.reading import limits
from tiebout.io.reading.findings import Findings, counted
from tiebout.io.reading.grid import Grid, text_grid
from tiebout.io.reading.inputs import grid_of
from tiebout.io.reading.numbers import parse_numbers

_BOOKKEEPING = {"dguid", "uom_id", "scalar_id", "vector", "coordinate", "status", "symbol", "terminated", "decimals"}
_PERIOD_COLUMNS = ("ref_date", "year", "reference_period")
_SCALES = {"units": 1.0, "tens": 1e1, "hundreds": 1e2, "thousands": 1e3, "millions": 1e6, "billions": 1e9}
_PERIOD = re.compile(r"(Q[1-4] |[A-Z][a-z]+ (\d\d?, )?)?(19|20)\d\d( ?/ ?\d{4}|-\d\d(-\d\d)?)?( \d\d?)*")
_SYMBOL = r"(\.\.\.?|[xXF])t?"
_FIGURE = re.compile(rf"-?\d[\d,]*(\.\d+)?[A-Eprst]*|{_SYMBOL}")
_UNIT = re.compile(r"(persons|dollars|number)\b.*|\(?x ?1(,000)+\)?", re.IGNORECASE)
_TIMES = re.compile(r"x ?(1(?:,000)+)")


@dataclass(frozen=True, eq=False)
class Download:
    figures: pl.DataFrame
    """`row`, `period`, `year`, `value` (null where it is withheld), `scale` (null if unstated) and the dimensions."""
    dimensions: tuple[str, ...]
    unit: str
    """In lower case, or empty if it is not stated."""
    file: str
    notices: tuple[str, ...]


def read_download(path: Path) -> Download:
    grid = _zipped(path) if is_zip(path) else grid_of(path, "data")
    top = [list(grid.header)] if grid.header else _rows(grid.cells.head(20))
    names = [[fold(cell).replace(" ", "_") for cell in row] for row in top]
    if any("période_de_référence" in row or "valeur" in row or row[0].startswith("tableau") for row in names):
        raise InputError("This is a French download.", "Download the table in English.", file=grid.file)
    header = next((at for at, row in enumerate(names) if "value" in row and set(row) & {*_PERIOD_COLUMNS}), None)
    cells = _displayed(grid) if header is None else _full_table(grid, names[header], 0 if grid.header else header + 1)
    found = Findings(grid.file, notices=[f"{grid.file}: {notice}" for notice in grid.notices])
    flagless = pl.col("value").str.strip_chars().str.replace(f"^{_SYMBOL}$", "").str.replace(r"(\d)[A-Eprst]+$", "$1")
    cells = cells.with_columns(flagless, year=pl.col("period").str.extract(r"((?:19|20)\d\d)").cast(pl.Int64))
    if (undated := cells.filter(pl.col("year").is_null())).height:
        found.notice(f"Passed over {counted(undated.height, 'row')} with no year, from row {undated['row'][0]}.")
        cells = cells.drop_nulls("year")
    # In English tables a comma always separates thousands, so that needs no notice.
    numbers = Findings(grid.file, found.problems)
    cells = parse_numbers(cells, [Column("value", "number", required=False)], (), ",", numbers)
    if found.problems:
        raise InputError.of(found.problems)
    if not cells["value"].count():
        raise InputError("The download holds no figures.", "Download it again.", file=grid.file)
    dimensions = tuple(name for name in cells.columns if name.startswith("_"))
    units = [fold(unit) for unit in cells["unit"].unique(maintain_order=True)]
    unit = "persons" if any(unit.startswith("persons") for unit in units) else units[0]
    return Download(cells, dimensions, unit, grid.file, tuple(found.notices))


def _zipped(path: Path) -> Grid:
    members = [name for name in zip_members(path) if re.fullmatch(r"(?i)(?!.*metadata).*\.csv", name)]
    if len(members) != 1:
        cause = f"The archive holds {len(members)} data files, not one."
        raise InputError(cause, "Unpack it, and give the CSV file.", file=str(path))
    return text_grid(read_zip_member(path, members[0]), str(path))


def _rows(cells: pl.DataFrame) -> list[list[str]]:
    return [[" ".join((cell or "").split()) for cell in row] for row in cells.drop("row").iter_rows()]


def _full_table(grid: Grid, names: Sequence[str], start: int) -> pl.DataFrame:
    def column(name: str) -> pl.Expr:
        return pl.col(str(names.index(name))).cast(pl.String).str.strip_chars().fill_null("")

    period = next(name for name in _PERIOD_COLUMNS if name in names)
    dimensions = [name for name in names if name not in {*_BOOKKEEPING, period, "value", "scalar_factor", "uom", ""}]
    scale = pl.lit(None, pl.Float64)
    if "scalar_factor" in names:
        scale = (
            column("scalar_factor").str.to_lowercase().replace_strict(_SCALES, default=None, return_dtype=pl.Float64)
        )
    cells = grid.cells.slice(start).select(
        "row",
        period=column(period),
        value=column("value"),
        scale=scale,
        unit=column("uom") if "uom" in names else pl.lit(""),
        **{f"_{name}": column(name) for name in dimensions},
    )
    # A line with nothing after its first cell is blank or a note.
    return cells.filter(pl.any_horizontal(pl.col(pl.String).exclude("period") != ""))


def _displayed(grid: Grid) -> pl.DataFrame:
    limits.at_most(grid.cells.height * grid.cells.width, 5_000_000, "cells", "Download the full table.", grid.file)
    rows = [] if grid.header else list(zip(grid.cells["row"], _rows(grid.cells), strict=True))
    heads, body = _split_rows(rows)
    if not heads or not body:
        remedy = "Give a full table (with REF_DATE, GEO and VALUE) or a CSV 'as displayed', as it was downloaded."
        raise InputError("This is not a Statistics Canada download.", remedy, file=grid.file)
    dated_columns = any(_is_periods(row) for row in heads)
    first = min(_first_figure(row, dated_columns) for _, row in body)
    last = max(at for _, row in body for at, cell in enumerate(row) if cell)
    units = [row for row in heads if all(_UNIT.fullmatch(cell) for cell in row[first:] if cell)]
    across = [_fill_forward(row[first : last + 1]) for row in heads if row not in units]
    down = [_fill_forward([row[at] for _, row in body]) for at in range(first)]
    records = [
        (line, row[first + at], *(labels[index] for labels in down), *(labels[at] for labels in across))
        for index, (line, row) in enumerate(body)
        for at in range(last + 1 - first)
    ]
    names = [f"_{at}" for at in range(len(down) + len(across))]
    dated = [name for name, labels in zip(names, down + across, strict=True) if all(map(_PERIOD.fullmatch, labels))]
    if len(dated) != 1:
        remedy = "Download it again, with the reference period in its rows or columns."
        raise InputError("No row or column of this table gives the period.", remedy, file=grid.file)
    above = " ".join(cell for line, row in rows if line < body[0][0] for cell in row)
    scale = float(times[1].replace(",", "")) if (times := _TIMES.search(above)) else None
    schema = {"row": pl.Int64, "value": pl.String} | dict.fromkeys(names, pl.String)
    cells = pl.DataFrame(records, schema, orient="row").rename({dated[0]: "period"})
    unit = next((cell for row in units for cell in row[first:] if cell[:1].isalpha() and cell[0] != "x"), "")
    return cells.with_columns(scale=pl.lit(scale, pl.Float64), unit=pl.lit(unit))


def _split_rows(rows: list[tuple[int, list[str]]]) -> tuple[list[list[str]], list[tuple[int, list[str]]]]:
    """The header rows and the rows of figures, without the title above them and the legend and footnotes below."""
    heads: list[list[str]] = []
    body: list[tuple[int, list[str]]] = []
    for line, row in rows:
        filled = [cell for cell in row[1:] if cell]
        if body and fold(row[0]).startswith(("footnotes", "symbol legend", "how to cite")):
            break
        if not filled or (not heads and _FIGURE.fullmatch(filled[-1]) and not _is_periods(row)):
            continue
        if not body and (not _FIGURE.fullmatch(filled[-1]) or (_is_periods(row) and not any(map(_is_periods, heads)))):
            heads.append(row)
        elif not all(map(_UNIT.fullmatch, filled)):
            body.append((line, row))
    return heads, body


def _is_periods(row: Sequence[str]) -> bool:
    """Whether a row ends in periods and holds no other figures."""
    filled = [cell for cell in row[1:] if cell]
    figures = [cell for cell in filled if _FIGURE.fullmatch(cell)]
    return bool(filled) and all(map(_PERIOD.fullmatch, [filled[-1], *figures])) and not _PERIOD.fullmatch(row[0])


def _first_figure(row: Sequence[str], dated_columns: bool) -> int:
    figures = (at for at, cell in enumerate(row) if at and _FIGURE.fullmatch(cell))
    return next((at for at in figures if dated_columns or not _PERIOD.fullmatch(row[at])), len(row) - 1)


def _fill_forward(labels: Sequence[str]) -> list[str]:
    """A label spans the blank cells that follow it."""
    carried: list[str] = []
    for label in labels:
        carried.append(label or (carried[-1] if carried else ""))
    return carried
