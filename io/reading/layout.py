"""From a grid to a long table of raw cells: titles, units and footnotes are set aside, and a matrix is unrolled."""

import re
from collections.abc import Sequence

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.tables import Schema
from tiebout.io.reading.findings import Findings, counted, listed, row_span
from tiebout.io.reading.grid import Grid
from tiebout.io.reading.header import Header, find_header, report_unused, unit_of
from tiebout.io.reading.numbers import MISSING

TOTALS = ("total", "totals", "grand total", "sum", "total:")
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
    if grid.header:
        top, lines = [[cell.strip() for cell in grid.header], *top], [None, *lines]
    at, header = find_header(top, lines, schema, grid.file)
    if titles := [line for line, row in zip(lines[:at], top, strict=False) if line and not row[0].startswith("sep=")]:
        found.notice(f"Passed over {row_span(titles)}, above the header.")
    body = body.slice(at + (not grid.header))
    units = {name: unit_of(header.cells[place]) for name, place in header.places.items()}
    if not grid.header:
        if body.height and (given := _units_row(top[at + 1 :], header, schema)):
            found.notice(f"Row {body['row'][0]} was read as units.")
            units, body = units | given, body.slice(1)
        body = _without_notes(body, header, schema, found)
    if body.is_empty():
        raise InputError("The table has a header but no rows.", "Add the rows, or remove the table.", file=grid.file)
    _check_unheaded(body, header, grid, found)
    if header.corner is not None and schema.matrix:
        unit = {schema.matrix[2]: "".join(units.values())}
        return _unrolled(body, header, schema, found), _per_cent_columns(unit, schema, found)
    report_unused(header, schema, lines[at], found)
    cells = body.select("row", **{name: str(place) for name, place in header.places.items()})
    return cells, _per_cent_columns(units, schema, found)


def _without_blank_rows(cells: pl.DataFrame) -> pl.DataFrame:
    blanks = [_is_blank(column) for column in cells.drop("row").iter_columns()] or [pl.lit(True)]
    return cells.filter(~pl.all_horizontal(blanks)) if cells.select(blanks[0].any()).item() else cells


def _is_blank(column: pl.Series) -> pl.Expr:
    cell = pl.col(column.name)
    return cell.is_null() | (cell.str.strip_chars() == "") if column.dtype == pl.String else cell.is_null()


def _texts(rows: pl.DataFrame) -> list[list[str]]:
    return [["" if cell is None else str(cell).strip() for cell in row] for row in rows.drop("row").iter_rows()]


def _number_places(header: Header, schema: Schema) -> list[int]:
    if header.corner is not None:
        return list(range(header.corner + 1, len(header.cells)))
    numeric = (column.name for column in schema.columns if column.kind in ("number", "rate"))
    return [header.places[name] for name in numeric if name in header.places]


def _units_row(below: Sequence[Sequence[str]], header: Header, schema: Schema) -> dict[str, str]:
    """The units by column, if the row under the header has words over the numbers and nothing else."""
    numbers = _number_places(header, schema)
    filled = [at for at in (*header.places.values(), *numbers) if below and below[0][at]]
    if not filled or any(at not in numbers or _NUMBER.fullmatch(below[0][at]) for at in filled):
        return {}
    return {name: below[0][at] for name, at in header.places.items() if at in filled} or {"": below[0][filled[0]]}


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
    rest_blank = map(_is_blank, body.drop("row", "0").iter_columns())
    comment = pl.all_horizontal(pl.col("0").str.starts_with("# "), *rest_blank).fill_null(False)
    if body["0"].str.starts_with("# ").any() and (comments := body.filter(comment)).height:
        found.notice(f"Passed over {counted(comments.height, 'comment')}, from row {comments['row'][0]}.")
        body = body.filter(~comment)
    return body


def _check_unheaded(body: pl.DataFrame, header: Header, grid: Grid, found: Findings) -> None:
    """Cells beyond the header's end betray a separator inside a value, which shifts all that follows it."""
    last = max(at for at, cell in enumerate(header.cells) if cell)
    for at in (at for at, cell in enumerate(header.cells) if not cell):
        stray = body.filter(~_is_blank(body[str(at)])).select("row", cell=str(at))
        if stray.is_empty():
            continue
        if header.corner is not None and header.corner < at < last:
            found.refuse(stray.head(1), "{cell!r} stands in a column with no label.", "Label the column.")
        elif at > last and grid.separator:
            remedy = f"If a label or number holds {grid.separator!r}, put it in quotes; otherwise name the column."
            found.refuse(stray, "The row has more cells than the header: {cell!r} is left over.", remedy)
            return
        else:
            found.notice(f"A column with no header was not used: it holds {listed(stray['cell'].head(1))}.")


def _unrolled(body: pl.DataFrame, header: Header, schema: Schema, found: Findings) -> pl.DataFrame:
    assert schema.matrix is not None and header.corner is not None
    value, corner = schema.matrix[2], str(header.corner)
    down = next(name for name, at in header.places.items() if at == header.corner)
    labels = {str(at): cell for at, cell in enumerate(header.cells) if at > header.corner and cell}
    # "All" is what pandas calls a pivot table's margins.
    margins = (*TOTALS, "all") if len(labels) > 2 and fold([*labels.values()][-1]) == "all" else TOTALS
    is_total = pl.col(corner).cast(pl.String).str.strip_chars().str.to_lowercase().is_in(margins).fill_null(False)
    value_columns = {at: label for at, label in labels.items() if fold(label) not in margins}
    if len(value_columns) < len(labels) or body.select(is_total.any()).item():
        found.notice("The totals of the matrix were not used.")
    if not value_columns:
        raise InputError("The matrix has no columns.", "Put labels after the corner cell.", file=found.file)
    numeric = all(body[at].dtype.is_numeric() for at in value_columns)
    cells = (
        body.filter(~is_total)
        .select(
            "row",
            pl.col(*value_columns).cast(pl.Float64 if numeric else pl.String),
            **{k: str(at) for k, at in header.places.items()},
        )
        .unpivot(list(value_columns), index=["row", *header.places], variable_name=header.across, value_name=value)
        .with_columns(pl.col(header.across).replace_strict(value_columns))
    )
    absent = _is_blank(cells[value])
    if not numeric:
        on_diagonal = pl.col(down).cast(pl.String).str.strip_chars() == pl.col(header.across)
        absent |= (on_diagonal & pl.col(value).str.strip_chars().str.to_lowercase().is_in(MISSING)).fill_null(False)
    given = cells.filter(~absent)
    blanks = f" {counted(cells.height - given.height, 'blank cell')} left out." if given.height < cells.height else ""
    found.notice(f"Read as a matrix with one {down} a row and one {header.across} a column.{blanks}")
    return given.sort("row", maintain_order=True)
