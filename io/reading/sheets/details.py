"""What decides whether a sheet's values can be taken as they stand."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import polars as pl

from tiebout.equilibrium.errors import InputError, Problem
from tiebout.io.reading import limits
from tiebout.io.reading.findings import SHOWN

Cell = tuple[int, int]
"""A row, counted from 1, and a column, counted from 0."""


@dataclass(frozen=True, eq=False)
class SheetValues:
    columns: list[pl.Series]
    """The cells as text, from row 1 on."""
    left: int
    """How many empty columns were left out before the first."""
    is_hidden: bool


@dataclass
class SheetDetails:
    errors: list[Cell] = field(default_factory=list)
    uncalculated: list[Cell] = field(default_factory=list)
    """Formulas whose result was never stored."""
    empty_results: list[Cell] = field(default_factory=list)
    """Cells that may be such formulas, in a format that does not tell them from empty text."""
    per_cent: dict[int, set[int]] = field(default_factory=lambda: defaultdict(set))
    """By column, the rows whose numbers are shown in per cent."""
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The first row, the column and the last row of each cell that spans rows."""
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)

    def check(self, file: str) -> None:
        """Refuse what would be read as blank or as 0."""
        recalculate = "Open the workbook in a spreadsheet, recalculate it and save it; or write values, not formulas."
        faults = (
            (self.errors, "holds an error, such as #N/A or #DIV/0!", "Mend its formula, or clear it."),
            (self.uncalculated, "holds a formula with no result, since it was never calculated", recalculate),
        )
        if problems := [
            Problem(f"Cell {cell_name(cell)} {cause}.", remedy, file, cell[0])
            for cells, cause, remedy in faults
            for cell in cells[:SHOWN]
        ]:
            raise InputError.of(problems)


def check_extent(rows: int, columns: int, file: str) -> None:
    """Refuse a far-off cell, for which fastexcel would allocate all that lie between."""
    remedy = "Delete stray cells beyond the table, or use CSV or Parquet files."
    limits.at_most(rows * columns, limits.SHEET_CELLS, "cells up to the last one in use", remedy, file)


def column_name(column: int) -> str:
    return (column_name(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def cell_name(cell: Cell) -> str:
    return f"{column_name(cell[1])}{cell[0]}"


def shows_per_cent(number_format: str) -> bool:
    """Whether a format multiplies by 100. A % sign in quotes or after a backslash is only text."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format)
