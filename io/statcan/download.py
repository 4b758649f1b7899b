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
from tiebout.io.reading.findings import Findings, counted, listed
from tiebout.io.reading.grid import Grid, text_grid
from tiebout.io.reading.inputs import grid_of
from tiebout.io.reading.marks import R_MISSING
from tiebout.io.reading.numbers import parse_numbers
from tiebout.io.statcan.members import flow, place
from tiebout.io.statcan.periods import restored_periods

_BOOKKEEPING = {"dguid", "uom_id", "scalar_id", "vector", "coordinate", "status", "symbol", "terminated", "decimals"}
_PERIOD_COLUMNS = ("ref_date", "year", "reference_period")
_ADDED = re.compile(r"val_norm|date|geouid|(hierarchy|classification.code).for.*|index|unnamed:.*|x|\.\.\.1")
"""Columns that R's cansim package adds, and the row numbers that R and pandas save."""
_SCALES = {
    name: 10.0**power
    for power, name in enumerate(
        (
            *("units", "tens", "hundreds", "thousands", "tens of thousands", "hundreds of thousands"),
            *("millions", "tens of millions", "hundreds of millions", "billions"),
        )
    )
}
_PERIOD = re.compile(r"(Q[1-4] |[A-Z][a-z]+ (\d\d?, )?)?(19|20)\d\d( ?/ ?\d{4}|-\d\d(-\d\d)?)?( \d\d?)*")
_YEAR = r"(?:^|\D)((?:19|20)\d\d)(?:\D|$)"
_SYMBOL = r"(\.\.\.?|[xXF])t?"
_FIGURE = re.compile(rf"-?\d[\d,]*(\.\d+)?[A-Eprst]*|{_SYMBOL}")
_UNIT = re.compile(r"(persons|dollars|number)\b.*|\(?x ?10{0,2}(,000)*\)?", re.IGNORECASE)
_TIMES = re.compile(r"\bx ?(10{0,2}(?:,000)+|100?\b)")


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
    found = Findings(grid.file, notices=[f"{grid.file}: {notice}" for notice in grid.notices])
    if header is None:
        cells = _displayed(grid)
    else:
        cells = _full_table(grid, names[header], 0 if grid.header else header + 1, found)
    flagless = pl.col("value").str.strip_chars().str.replace(f"^{_SYMBOL}$", "").str.replace(r"(\d)[A-Eprst]+$", "$1")
    cells = cells.with_columns(flagless, year=pl.col("period").str.extract(_YEAR).cast(pl.Int64))
    if (undated := cells.filter(pl.col("year").is_null())).height:
        if undated.height == cells.height:
            cause = f"No period has a year: the dates look like {listed(undated['period'], 1)}."
            raise InputError(cause, "Use the file as it was downloaded, with dates such as 2019-07.", file=grid.file)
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


def _full_table(grid: Grid, names: Sequence[str], start: int, found: Findings) -> pl.DataFrame:
    def column(name: str) -> pl.Expr:
        return pl.col(str(names.index(name))).cast(pl.String).str.strip_chars().fill_null("")

    period = next(name for name in _PERIOD_COLUMNS if name in names)
    dimensions = [name for name in names if name not in {*_BOOKKEEPING, period, "value", "scalar_factor", "uom", ""}]
    cells = grid.cells.slice(start).select(
        "row",
        period=column(period),
        value=column("value"),
        scale=column("scalar_factor").str.to_lowercase() if "scalar_factor" in names else pl.lit(""),
        unit=column("uom") if "uom" in names else pl.lit(""),
        **{f"_{name}": column(name) for name in dimensions},
    )
    # A line with nothing after its first cell is blank or a note.
    cells = cells.filter(pl.any_horizontal(pl.col(pl.String).exclude("period") != ""))
    unknown = cells.filter(pl.col("value") != "", ~pl.col("scale").is_in([*_SCALES, ""]))
    remedy = "It should be units, thousands, millions or the like. Use the file as it was downloaded."
    found.refuse(unknown.unique("scale", keep="first").sort("row"), "The SCALAR_FACTOR {scale!r} is not known.", remedy)
    if cells["scale"].ne("").any():
        unscaled = cells.filter(pl.col("value") != "", pl.col("scale") == "")
        found.refuse(unscaled, "The SCALAR_FACTOR is blank, though other rows have one.", remedy)
    cells = cells.with_columns(
        pl.col("scale").replace_strict(_SCALES, default=None, return_dtype=pl.Float64),
        pl.col("period").replace(restored_periods(cells["period"].unique().sort(), grid.file, day_counts=True)),
    )
    late = [f"_{name}" for name in dimensions if names.index(name) > names.index("value")]
    if added := _added_columns(cells, late):
        found.notice(f"Columns not used: {listed(name[1:] for name in added)}.")
    return cells.drop(added)


def _added_columns(cells: pl.DataFrame, late: Sequence[str]) -> list[str]:
    """The columns that are no dimension of the table. `late` are those after VALUE, where a download has none."""
    dimensions = [name for name in cells.columns if name.startswith("_")]
    added = [name for name in dimensions if _ADDED.fullmatch(name[1:])]
    for name in reversed([name for name in dimensions if name not in added]):
        members = cells[name].unique()
        is_numbers = (members.is_in(["", "NA", R_MISSING]) | members.cast(pl.Float64, strict=False).is_not_null()).all()
        # The columns may have been put in another order, so one that names a place or a flow is always kept.
        is_remark = name in late and len(members) > 1 and not any(place(one) or flow(one) for one in members)
        if (is_numbers or is_remark) and not re.search("product|commodit", name):
            others = [other for other in dimensions if other != name and other not in added]
            if not cells.select("period", *others).is_duplicated().any():
                added.append(name)
    return added


def _displayed(grid: Grid) -> pl.DataFrame:
    limits.at_most(grid.cells.height * grid.cells.width, 5_000_000, "cells", "Download the full table.", grid.file)
    rows = [] if grid.header else list(zip(grid.cells["row"], _rows(grid.cells), strict=True))
    dates = restored_periods(sorted({cell for _, row in rows for cell in row if len(cell) < 20}), grid.file)
    rows = [(line, [dates.get(cell, cell) for cell in row]) for line, row in rows]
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
