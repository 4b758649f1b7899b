"""A file, a sheet or a frame, read to a schema."""

import re
import unicodedata

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tiebout.equilibrium.errors import InputError, Problem
from tiebout.equilibrium.label_codes import KnownLabels
from tiebout.equilibrium.labels import fold, looks_like_date, looks_missing
from tiebout.equilibrium.tables import Column, Schema, Table
from tiebout.io.reading.findings import Findings, counted, listed
from tiebout.io.reading.header import TOTALS
from tiebout.io.reading.inputs import TableLike, grid_of
from tiebout.io.reading.layout import long_cells
from tiebout.io.reading.marks import R_MISSING
from tiebout.io.reading.numbers import parse_numbers
from tiebout.io.reading.workbook import Sheet

_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_GUARDED = re.compile(r"'('*[-=+@].*|\d+)" r'|="(\w+)"')
_SHEET_ERROR = re.compile(r"#(REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!)")
_ROUNDED_CODE = re.compile(r"\d([.,]\d+)?E\+\d\d")
_LONGEST_TEXT = 500
_MOST_CELLS_A_ROW = 8
"""With no more possible keys than this for each row, ticking them off takes no more memory than sorting does."""


def read_table(data: "TableLike | Sheet", schema: Schema) -> Table:
    """Read a table, or raise an `InputError` with every problem in it.

    Labels come back trimmed, and numbers as finite floats. No two rows share the schema's key.
    """
    table, problems = read_table_partly(data, schema)
    if problems:
        raise InputError.of(problems)
    return table


def read_table_partly(
    data: "TableLike | Sheet", schema: Schema, kept_marks: set[str] | None = None
) -> tuple[Table, list[Problem]]:
    """As much of a table as can be read, for further checks, and its problems.

    A refused number is null, and a row that cannot be identified is left out. It raises only if there is no table.
    The tables of one economy share `kept_marks`: its labels that look like missing values, which this adds to.
    """
    grid = grid_of(data, schema.name)
    found = Findings(grid.file)
    for notice in grid.notices:
        found.notice(notice)
    frame, per_cent = long_cells(grid, schema, found)
    present = [column for column in schema.columns if column.name in frame.columns]
    words = [column for column in present if column.kind in ("label", "text")]
    numbers = [column for column in present if column not in words]
    known = KnownLabels()
    known.learn([frame[column.name] for column in words if frame[column.name].dtype == pl.String])
    frame = frame.with_columns(_tidy(frame, column, known, found) for column in words)
    frame = parse_numbers(frame, numbers, per_cent, grid.separator, found)
    frame = _without_total(frame, words, numbers, found)
    for column in words:
        frame = _without_missing_marks(frame, column, schema, known, found, kept_marks)
        if column.kind == "label":
            _report_doubtful_labels(frame, column.name, schema, known, found)
    for name in (column.name for column in words if column.required):
        if frame[name].has_nulls():
            remedy = "Fill it in, in every row." + (" (pandas reads NA as blank.)" if grid.header else "")
            found.refuse(frame.filter(pl.col(name).is_null()), f"The {name} is blank.", remedy)
            frame = frame.drop_nulls(name)
    frame = _without_repeats(frame, [name for name in schema.key if name in frame.columns], known, found)
    absent = {
        column.name: pl.lit(None, pl.String if column.kind in ("label", "text") else pl.Float64)
        for column in schema.columns
        if column not in present
    }
    frame = frame.with_columns(**absent).select(*(column.name for column in schema.columns), "row")
    problems = sorted(found.problems, key=lambda problem: problem.row or 0)
    return Table(frame, grid.file, tuple(found.notices), known), problems


def tidy_label(text: str) -> str:
    """Without stray spaces, invisible characters, or the marks that make a spreadsheet treat it as text."""
    text = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split())
    return (guarded[1] or guarded[2]) if (guarded := _GUARDED.fullmatch(text)) else text


def _tidy(frame: pl.DataFrame, column: Column, known: KnownLabels, found: Findings) -> pl.Series:
    cells = frame[column.name]
    if cells.dtype.is_float():  # Codes in a frame with blanks: 1001.0 stands for 1001.
        cells = cells.cast(pl.String).str.strip_suffix(".0")
    cells = cells.cast(pl.String)
    tidied = {text: tidy_label(text) or None for text in known.of(cells).labels}
    faults = (
        (_CONTROL.search, "holds a control character", "Type it again."),
        (_SHEET_ERROR.fullmatch, "is a spreadsheet's error", "Mend the formula that made it."),
        (lambda text: len(text) > _LONGEST_TEXT, f"is over {_LONGEST_TEXT} characters long", "Shorten it."),
    )
    for is_faulty, cause, remedy in faults:
        if faulty := [text for text, tidy in tidied.items() if tidy and is_faulty(tidy)]:
            rows = frame.select("row", text=cells).filter(pl.col("text").is_in(faulty))
            found.refuse(rows, f"The {column.name} {{text!r}} {cause}.", remedy)
            tidied |= {text: _CONTROL.sub("", tidy_label(text))[:_LONGEST_TEXT] or None for text in faulty}
    changed = {text: tidy for text, tidy in tidied.items() if tidy != text}
    return cells.replace(changed) if changed else cells


def _without_missing_marks(
    frame: pl.DataFrame, column: Column, schema: Schema, known: KnownLabels, found: Findings, kept: set[str] | None
) -> pl.DataFrame:
    """A mark such as `N/A` is a blank where one is allowed, unless the economy has a region or sector of that name.

    A mark that stays as a label is later matched like any other, and a stray one is refused then.
    """
    name = column.name
    texts = known.of(frame[name]).labels
    marks = [text for text in texts if column.kind == "label" and looks_missing(text)]
    # In the key of a table that stands alone, such as a shock's, a blank would mean every region or sector.
    if column.required or (name in schema.key and kept is None):
        if new := [text for text in marks if kept is None or text not in kept]:
            row = frame.filter(pl.col(name) == new[0])["row"][0]
            found.notice(
                f"The column {name!r} holds {listed(new, 3)} (row {row}), which was read as a label. "
                "If it marks a missing value, fill it in or remove the row."
            )
        if kept is not None:
            kept.update(new)
        marks = []
    elif name in schema.key and kept:
        marks = [text for text in marks if text not in kept]
    marks += [R_MISSING] * (R_MISSING in texts)
    if not marks:
        return frame
    is_marked = pl.col(name).is_in(marks).fill_null(False)
    marked = frame.filter(is_marked).select("row", text=pl.col(name).replace(R_MISSING, "NA"))
    if column.required:
        found.refuse(marked, f"The {name} is {{text!r}}, which marks a missing value.", "Fill it in, in every row.")
        return frame.filter(~is_marked)
    first = f"{marked['text'][0]!r} in row {marked['row'][0]}"
    found.notice(f"Read as blank: {counted(marked.height, 'cell')} of {name!r}, such as {first}.")
    return frame.with_columns(pl.when(~is_marked).then(name))


def _report_doubtful_labels(
    frame: pl.DataFrame, name: str, schema: Schema, known: KnownLabels, found: Findings
) -> None:
    labels = sorted(known.of(frame[name]).labels)
    if changed := [label for label in labels if looks_like_date(label) or _ROUNDED_CODE.fullmatch(label)]:
        found.notice(
            f"The column {name!r} holds {listed(changed, 3)}, which a spreadsheet may have made of a code such as "
            "10-12 or 12E10. If so, format the column as text and enter the codes again."
        )
    # A label in the key is checked against other tables. Any other is taken on trust, and puts its rows in one group.
    for mark in ("NA", "None") if name not in schema.key and schema.key else ():
        if mark in labels and (rows := frame.filter(pl.col(name) == mark)[schema.key[0]].to_list()) != [mark]:
            found.notice(
                f"{mark!r} was read as the name of the {name} of {listed(rows)}. If it marks a missing value, "
                "leave those cells empty; if it is a name, spell it out."
            )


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


def _without_repeats(frame: pl.DataFrame, key: list[str], known: KnownLabels, found: Findings) -> pl.DataFrame:
    if not key or _all_differ(frame, key, known):
        return frame
    codes = pl.DataFrame({name: _codes(frame[name], known) for name in key})
    marks = codes.with_columns(frame["row"]).select(
        first=pl.col("row").first().over(key), repeat=pl.int_range(pl.len()).over(key) > 0
    )
    labels = pl.concat_str(key, separator=", ", ignore_nulls=True)
    repeats = frame.select("row", labels=labels).hstack(marks).filter("repeat")
    remedy = f"Keep one row for each {' and '.join(key)}; add them up if both count."
    found.refuse(repeats, "{labels!r} is a duplicate of row {first}.", remedy)
    return frame.filter(~marks["repeat"])


def _all_differ(frame: pl.DataFrame, key: list[str], known: KnownLabels) -> bool:
    """True only if no two rows share a key. It is far quicker than grouping, and nearly every table passes."""
    cell, cells = np.zeros(frame.height, np.int64), 1
    for name in key:
        codes = _codes(frame[name], known)
        span = int(codes.max(initial=0)) + 1 - (lowest := int(codes.min(initial=0)))
        cell *= span  # An overflow can only make different keys look alike.
        cell += codes
        cell -= lowest
        cells *= span
    if cells > _MOST_CELLS_A_ROW * frame.height:
        cell.sort()
        return bool((cell[1:] != cell[:-1]).all())
    taken = np.zeros(cells, bool)
    taken[cell] = True
    return np.count_nonzero(taken) == frame.height


def _codes(cells: pl.Series, known: KnownLabels) -> NDArray[np.signedinteger]:
    """Integers that are equal where labels match."""
    if cells.dtype != pl.String:
        return cells.rank("dense").fill_null(0).to_numpy().astype(np.intp)
    codes, index = known.of(cells), dict[str, int]()
    return codes.translated([index.setdefault(fold(text), len(index)) for text in codes.labels], np.int32)
