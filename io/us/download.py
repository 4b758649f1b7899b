"""What the readers of US downloads share."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.io.archives import DOWNLOAD_AGAIN
from tiebout.io.reading.findings import listed
from tiebout.io.reading.grid import Grid
from tiebout.io.us.states import STATES

AS_DOWNLOADED = "Download the file again, and use it as it comes."


@dataclass(frozen=True)
class Request:
    """What the user chose for one file."""

    year: int | None
    sections: bool
    jobs_by_sector: bool


@dataclass(frozen=True, eq=False)
class Download:
    """A file that has been recognised."""

    file: str
    subject: Literal["migration", "output", "employment", "commuting"]
    source: str
    """Such as "IRS migration", for the description."""
    years: Collection[int]
    """Empty where neither the file nor its name gives the year."""
    by_county: bool
    tables: Callable[[Request, list[str]], Mapping[str, pl.DataFrame]]
    """Makes the file's tables, and adds its notices to the list. `population` has the columns region and population."""


def header_of(grid: Grid) -> list[str]:
    return [(cell or "").strip().lower() for cell in grid.cells.drop("row").row(0)] if grid.cells.height else []


def text_columns(grid: Grid, names: Sequence[str]) -> pl.DataFrame:
    """The named columns below the header, trimmed, with `row`. Empty lines are left out."""
    header = header_of(grid)
    if absent := [name for name in names if name not in header]:
        raise InputError(f"The table has no column {listed(absent)}.", AS_DOWNLOADED, file=grid.file)
    # The BEA puts a space before a code's quotation marks, so a spreadsheet keeps them when it saves the file again.
    columns = {name: pl.col(str(header.index(name))).str.strip_chars(' "\t\xa0').fill_null("") for name in names}
    return grid.cells.slice(1).select("row", **columns).filter(pl.any_horizontal(pl.col(names) != ""))


def whole_numbers(text: pl.DataFrame, names: Sequence[str], file: str) -> pl.DataFrame:
    """The same rows, with the named columns as integers."""
    numbers = text.with_columns(pl.col(names).cast(pl.Int64, strict=False))
    for name in names:
        if (faults := text.filter(numbers[name].is_null())).height:
            cell = faults[name][0]
            cause = f"The {name} is {cell!r}, not a whole number." if cell else f"The row is cut short before {name}."
            raise InputError(cause, AS_DOWNLOADED, file=file, row=faults["row"][0])
    return numbers


def require_all_states(codes: Collection[str], file: str) -> None:
    if absent := [state.code for state in STATES if state.code not in codes]:
        cause = f"The file is cut short, or holds only some states: it has no figures for {listed(absent)}."
        raise InputError(cause, f"{DOWNLOAD_AGAIN} Choose the file for the whole country.", file=file)
