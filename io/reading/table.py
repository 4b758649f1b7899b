"""A file, a sheet or a frame, read to a schema."""

import re
import unicodedata

import numpy as np
import polars as pl

from tiebout.equilibrium.errors import InputError, Problem
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.tables import Column, Schema, Table
from tiebout.io.reading.findings import Findings
from tiebout.io.reading.inputs import TableLike, grid_of
from tiebout.io.reading.layout import TOTALS, long_cells
from tiebout.io.reading.numbers import parse_numbers
from tiebout.io.reading.workbook import Sheet

_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_GUARDED = re.compile(r"'('*[-=+@].*|\d+)" r'|="(\w+)"')
_LONGEST_TEXT = 500


def read_table(data: "TableLike | Sheet", schema: Schema) -> Table:
    """Read a table, or raise an `InputError` with every problem in it.

    Labels come back trimmed, and numbers as finite floats. No two rows share the schema's key.
    """
    table, problems = read_table_partly(data, schema)
    if problems:
        raise InputError.of(problems)
    return table


def read_table_partly(data: "TableLike | Sheet", schema: Schema) -> tuple[Table, list[Problem]]:
    """As much of a table as can be read, for further checks, and its problems.

    A refused number is null, and a row that cannot be identified is left out. It raises only if there is no table.
    """
    grid = grid_of(data, schema.name)
    found = Findings(grid.file)
    for notice in grid.notices:
        found.notice(notice)
    frame, per_cent = long_cells(grid, schema, found)
    present = [column for column in schema.columns if column.name in frame.columns]
    words = [column for column in present if column.kind in ("label", "text")]
    numbers = [column for column in present if column not in words]
    frame = frame.with_columns(_tidy(frame, column, found) for column in words)
    frame = parse_numbers(frame, numbers, per_cent, grid.separator, found)
    frame = _without_total(frame, words, numbers, found)
    for name in (column.name for column in words if column.required):
        if frame[name].has_nulls():
            remedy = "Fill it in, in every row." + (" (pandas reads NA as blank.)" if grid.header else "")
            found.refuse(frame.filter(pl.col(name).is_null()), f"The {name} is blank.", remedy)
            frame = frame.drop_nulls(name)
    frame = _without_repeats(frame, [name for name in schema.key if name in frame.columns], found)
    absent = {
        column.name: pl.lit(None, pl.String if column.kind in ("label", "text") else pl.Float64)
        for column in schema.columns
        if column not in present
    }
    frame = frame.with_columns(**absent).select(*(column.name for column in schema.columns), "row")
    return Table(frame, grid.file, tuple(found.notices)), sorted(found.problems, key=lambda problem: problem.row or 0)


def tidy_label(text: str) -> str:
    """Without stray spaces, invisible characters, or the marks that make a spreadsheet treat it as text."""
    text = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split())
    return (guarded[1] or guarded[2]) if (guarded := _GUARDED.fullmatch(text)) else text


def _tidy(frame: pl.DataFrame, column: Column, found: Findings) -> pl.Series:
    cells = frame[column.name]
    if cells.dtype.is_float():  # Codes in a frame with blanks: 1001.0 stands for 1001.
        cells = cells.cast(pl.String).str.strip_suffix(".0")
    cells = cells.cast(pl.String)
    tidied = {text: tidy_label(text) or None for text in cells.unique().drop_nulls()}
    faults = (
        (_CONTROL.search, "holds a control character", "Type it again."),
        (lambda text: len(text) > _LONGEST_TEXT, f"is over {_LONGEST_TEXT} characters long", "Shorten it."),
    )
    for is_faulty, cause, remedy in faults:
        if faulty := [text for text, tidy in tidied.items() if tidy and is_faulty(tidy)]:
            rows = frame.select("row", text=cells).filter(pl.col("text").is_in(faulty))
            found.refuse(rows, f"The {column.name} {{text!r}} {cause}.", remedy)
            tidied |= {text: _CONTROL.sub("", tidy_label(text))[:_LONGEST_TEXT] or None for text in faulty}
    changed = {text: tidy for text, tidy in tidied.items() if tidy != text}
    return cells.replace(changed) if changed else cells


def _without_total(frame: pl.DataFrame, words: list[Column], numbers: list[Column], found: Findings) -> pl.DataFrame:
    """Drop a last row that is called a total and is one."""
    if frame.height < 3:
        return frame
    last, rest = frame.row(-1, named=True), frame.head(-1)
    labels = [fold(last[column.name]) for column in words if last[column.name]]
    if not labels or any(label not in TOTALS for label in labels):
        return frame
    totals = [(last[column.name], rest[column.name]) for column in numbers if last[column.name] is not None]
    if not any(abs(total - cells.sum()) <= 0.005 * float(cells.abs().sum()) for total, cells in totals):
        return frame
    found.notice(f"Passed over row {last['row']}, the total of the rows above it.")
    found.problems = [problem for problem in found.problems if problem.row != last["row"]]
    return rest


def _without_repeats(frame: pl.DataFrame, key: list[str], found: Findings) -> pl.DataFrame:
    if not key:
        return frame
    codes = pl.DataFrame([_codes(frame[name]) for name in key])
    # Sorting hashes is several times quicker than grouping rows, and nearly every table passes.
    if np.diff(np.sort(codes.hash_rows().to_numpy())).all():
        return frame
    marks = codes.with_columns(frame["row"]).select(
        first=pl.col("row").first().over(key), repeat=pl.int_range(pl.len()).over(key) > 0
    )
    labels = pl.concat_str(key, separator=", ", ignore_nulls=True)
    repeats = frame.select("row", labels=labels).hstack(marks).filter("repeat")
    remedy = f"Keep one row for each {' and '.join(key)}; add them up if both count."
    found.refuse(repeats, "{labels!r} is a duplicate of row {first}.", remedy)
    return frame.filter(~marks["repeat"])


def _codes(cells: pl.Series) -> pl.Series:
    """Integers that are equal where labels match."""
    if cells.dtype != pl.String or cells.null_count() == len(cells):
        return cells
    index: dict[str, int] = {}
    codes = {text: index.setdefault(fold(text), len(index)) for text in cells.unique().drop_nulls()}
    return cells.replace_strict(codes, default=-1, return_dtype=pl.Int32)
