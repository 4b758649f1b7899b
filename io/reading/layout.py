"""From a grid to a long table of raw cells: titles, units and footnotes are set aside, and a matrix is unrolled."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.tables import Schema
from tiebout.io.reading.findings import Findings, counted, listed, row_span
from tiebout.io.reading.grid import Grid, is_blank
from tiebout.io.reading.header import (
    Header,
    Rows,
    check_upright,
    long_header,
    missing_columns,
    read_long_header,
    report_unused,
    unit_of,
)
from tiebout.io.reading.levels import stacked_header
from tiebout.io.reading.pivots import matrix_header
from tiebout.io.reading.unrolling import unrolled

_EDGE = 100
"""Rows searched for the header at the top, and for notes at the bottom."""
_HEADING = re.compile(r"(sources?|notes?|footnotes?|how to cite|remarques?|quelle|fuente) ?\d* ?:", re.IGNORECASE)
_COMMENT = ("# ", "```")
_FOOTNOTE_MARKS = tuple("*†‡¹²³")
_NUMBER = re.compile(r"\W{0,3}\d[\d\W]*([eE][-+]?\d+)?")
_PER_CENT = re.compile(r"%|per ?cent|pct", re.IGNORECASE)


def long_cells(grid: Grid, schema: Schema, found: Findings) -> tuple[pl.DataFrame, set[str]]:
    """The schema's columns that are present, with `row`; and the names of those that are given in per cent."""
    body = _without_blank_rows(grid.cells)
    if body.is_empty() and not grid.header:
        wanted = ", ".join(column.name for column in schema.columns if column.required)
        raise InputError("The table is empty.", f"Give it a header with {wanted}, and rows.", file=grid.file)
    top: list[list[str]] = _texts(body.head(_EDGE))
    lines: list[int | None] = body["row"].head(_EDGE).to_list()
    given_rows = [[cell.strip() for cell in row] for row in (*grid.levels, grid.header)] if grid.header else []
    top, lines = [*given_rows, *top], [*[None] * len(given_rows), *lines]
    at, header = _find_header(top, lines, schema, grid)
    if titles := [line for line, row in zip(lines[:at], top, strict=False) if line and not row[0].startswith("sep=")]:
        found.notice(f"Passed over {row_span(titles)}, above the header.")
    end = at + header.height
    body = body.slice(max(end - len(given_rows), 0))
    units = {name: unit_of(header.cells[place]) for name, place in header.places.items()}
    units |= {heading.value: heading.unit for heading in header.spread.values()}
    if not grid.header:
        if body.height and (given := _units_row(top[end:], header, schema)):
            found.notice(f"Row {body['row'][0]} was read as units.")
            units, body = units | given, body.slice(1)
        body = _without_notes(body, header, schema, found)
    if body.is_empty():
        raise InputError("The table has a header but no rows.", "Add the rows, or remove the table.", file=grid.file)
    _check_unheaded(body, header, grid, found)
    report_unused(header, schema, lines[at], found)
    per_cent = _per_cent_columns(units, schema, found)
    body = _with_per_cent_signs(_unmerged(body, header, grid, found), header, per_cent, grid)
    if header.spread:
        return unrolled(body, header, schema, found), per_cent
    return body.select("row", **{name: str(place) for name, place in header.places.items()}), per_cent


def _find_header(rows: Rows, lines: Sequence[int | None], schema: Schema, grid: Grid) -> tuple[int, Header]:
    """Which of the first rows the header starts in, and its reading."""
    with _located(grid.file, lines[0]):
        if stacked := stacked_header(rows, schema):
            return stacked
    if (at := long_header(rows, schema)) is not None:
        with _located(grid.file, lines[at]):
            check_upright(rows[at:], schema)
            return at, read_long_header(rows[at], schema)
    for at in range(len(rows) if len(schema.key) > 1 else 0):
        with _located(grid.file, lines[at]):
            if header := matrix_header(rows, at, schema, "" if at else grid.columns_name):
                return at, header
    with _located(grid.file, lines[0]):
        check_upright(rows, schema)
    raise missing_columns(rows, lines, schema, grid.file)


@contextmanager
def _located(file: str, line: int | None) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.problems = tuple(replace(problem, file=file, row=line) for problem in error.problems)
        raise


def _without_blank_rows(cells: pl.DataFrame) -> pl.DataFrame:
    if any(column.dtype.is_numeric() and not column.has_nulls() for column in cells.drop("row").iter_columns()):
        return cells  # This spares a search through millions of labels.
    blanks = [is_blank(column) for column in cells.drop("row").iter_columns()] or [pl.lit(True)]
    return cells.filter(~pl.all_horizontal(blanks)) if cells.select(blanks[0].any()).item() else cells


def _texts(rows: pl.DataFrame) -> list[list[str]]:
    return [["" if cell is None else str(cell).strip() for cell in row] for row in rows.drop("row").iter_rows()]


def _number_places(header: Header, schema: Schema) -> list[int]:
    if header.spread:
        return list(header.spread)
    numeric = (column.name for column in schema.columns if column.kind in ("number", "rate"))
    return [header.places[name] for name in numeric if name in header.places]


def _units_row(below: Sequence[Sequence[str]], header: Header, schema: Schema) -> dict[str, str]:
    """The units by column, if the row under the header has words over the numbers and nothing else."""
    numbers = _number_places(header, schema)
    filled = [at for at in (*header.places.values(), *numbers) if below and below[0][at]]
    if not filled or any(at not in numbers or _NUMBER.fullmatch(below[0][at]) for at in filled):
        return {}
    return {name: below[0][at] for at, name in _names_by_place(header).items() if below[0][at]}


def _names_by_place(header: Header) -> dict[int, str]:
    return {at: name for name, at in header.places.items()} | {at: one.value for at, one in header.spread.items()}


def _per_cent_columns(units: dict[str, str], schema: Schema, found: Findings) -> set[str]:
    per_cent = set()
    for column in schema.columns:
        unit = units.get(column.name, "")
        if column.kind == "rate" and _PER_CENT.search(unit):
            per_cent.add(column.name)
        elif column.kind == "number" and _PER_CENT.search(unit):
            cause = f"The header gives {column.name} in per cent, but this column holds plain numbers."
            raise InputError(cause, "Convert the numbers, and take the unit out of the header.", file=found.file)
        elif column.kind == "number" and unit.lower().strip("()") not in ("", "-", "rows", "columns"):
            found.notice(f"{column.name!r} was read as it stands; its unit {unit!r} was not applied.")
    return per_cent


def _first_note(rows: Sequence[Sequence[str]], lines: Sequence[int], numbers: Sequence[int], schema: Schema) -> int:
    """Where the footnotes start among a table's last rows."""
    # The less that a row needs beside its label, the more it takes to tell a note from a long label.
    required = sum(column.required for column in schema.columns)
    alone, sentence = required == 1, 4 if required > 2 else 7
    start = len(rows)
    for at in reversed(range(1, len(rows))):
        first, *others = [cell for cell in rows[at] if cell] or [""]
        words, apart = len(first.split()), lines[at] > lines[at - 1] + 1
        if _HEADING.match(first):
            # A heading that stands clear of the table makes notes of all below it, whatever they look like.
            start = at if start == at + 1 or apart or first.endswith(":") else start
            continue
        if not first.startswith(_COMMENT) and any(_NUMBER.fullmatch(rows[at][place]) for place in numbers):
            break
        marked = first.startswith(_COMMENT) or (first.startswith(_FOOTNOTE_MARKS) and words > 1)
        if alone:
            prose = words >= 5 and (apart or first.endswith("."))
        else:
            prose = (
                words >= sentence or (apart and words > 1) or first.endswith(":") or (words > 3 and first[-1] == ".")
            )
        is_note = marked or (prose and not others and not any(first in row for row in rows[:at]))
        if is_note and (start == at + 1 or (apart and not alone and not first.startswith(_COMMENT))):
            start = at
    return start


def _without_notes(body: pl.DataFrame, header: Header, schema: Schema, found: Findings) -> pl.DataFrame:
    """Drop footnotes, and lines that start with `# `."""
    tail = body.tail(_EDGE + 1)
    rows, lines = _texts(tail), tail["row"].to_list()
    start = _first_note(rows, lines, _number_places(header, schema), schema)
    if start < len(rows):
        found.notice(f"Passed over {row_span(lines[start:])}, read as notes: {listed(filter(None, rows[start]), 1)}.")
        body = body.head(body.height - len(rows) + start)
    rest_blank = map(is_blank, body.drop("row", "0").iter_columns())
    comment = pl.all_horizontal(pl.col("0").str.starts_with("# "), *rest_blank).fill_null(False)
    if body["0"].str.starts_with("# ").any() and (comments := body.filter(comment)).height:
        found.notice(f"Passed over {counted(comments.height, 'comment')}, from row {comments['row'][0]}.")
        body = body.filter(~comment)
    return body


def _check_unheaded(body: pl.DataFrame, header: Header, grid: Grid, found: Findings) -> None:
    """Cells beyond the header's end betray a separator inside a value, which shifts all that follows it."""
    last = max(at for at, cell in enumerate(header.cells) if cell)
    for at in (at for at, cell in enumerate(header.cells) if not cell):
        stray = body.filter(~is_blank(body[str(at)])).select("row", cell=str(at))
        if stray.is_empty():
            continue
        if header.spread and max(header.places.values(), default=0) < at < last:
            found.refuse(stray.head(1), "{cell!r} stands in a column with no label.", "Label the column.")
        elif at > last and grid.separator:
            remedy = f"If a label or number holds {grid.separator!r}, put it in quotes; otherwise name the column."
            if stray.height == body.height:
                remedy += " If the rows start with R's row names, save with row.names = FALSE."
            found.refuse(stray, "The row has more cells than the header: {cell!r} is left over.", remedy)
            return
        else:
            found.notice(f"A column with no header was not used: it holds {listed(stray['cell'].head(1))}.")


def _unmerged(body: pl.DataFrame, header: Header, grid: Grid, found: Findings) -> pl.DataFrame:
    """Repeat a merged cell in each row that it covers. pandas merges the repeated labels of an index."""
    used, first = _names_by_place(header), body["row"][0]
    merged = [(row, at, last) for row, at, last in grid.merged if at in used and row >= first]
    if not merged:
        return body
    index = {row: position for position, row in enumerate(body["row"])}
    columns = {at: body[str(at)].to_list() for at in {at for _, at, _ in merged}}
    for row, at, last in merged:
        for covered in range(row + 1, min(last, body["row"][-1]) + 1):
            if row in index and covered in index:
                columns[at][index[covered]] = columns[at][index[row]]
    names = listed(dict.fromkeys(used[at] for at in sorted(columns)))
    found.notice(f"A merged cell in {names} was read as standing in each of its rows.")
    return body.with_columns(pl.Series(str(at), cells, pl.String) for at, cells in columns.items())


def _with_per_cent_signs(body: pl.DataFrame, header: Header, per_cent: set[str], grid: Grid) -> pl.DataFrame:
    """Under a header in per cent, write a sheet's 0.05 that shows as 5% as `5%`, so that it is divided only once."""
    for at in (at for at, name in _names_by_place(header).items() if name in per_cent):
        if grid.per_cent_cells is None:
            cause = "The header is in per cent, and this format does not show whether the cells are fractions already."
            raise InputError(cause, "Save the workbook as .xlsx.", file=grid.file)
        if rows := grid.per_cent_cells.get(at):
            cells = body.select("row", str(at), number=pl.col(str(at)).cast(pl.Float64, strict=False)).iter_rows()
            signed = [
                f"{Decimal(repr(number)).scaleb(2):f}%" if row in rows and number is not None else cell
                for row, cell, number in cells
            ]
            body = body.with_columns(pl.Series(str(at), signed, pl.String))
    return body
