"""The cells of a text file or a sheet, before any is known to be a header, a label or a number."""

import csv
import io
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.io.reading import limits
from tiebout.io.reading.marks import R_MISSING
from tiebout.io.reading.text import to_utf8

_SEPARATORS = ",;\t|"
_QUOTED_WITH_SPACES = re.compile(r'"[^",;\t|\n]*"( "[^"\n]*")*\n"[^"\n]*" ')
"""The start of what R's `write.table` writes by default."""
_HEAD_BYTES = 1 << 17
_FAST_BYTES = 100_000
_BATCH_CELLS = 1_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells in columns named "0", "1", ..., with `row`, the line that each row starts on."""

    cells: pl.DataFrame
    file: str
    separator: str | None = None
    """None for a sheet or a frame."""
    notices: tuple[str, ...] = ()
    header: tuple[str, ...] | None = None
    """The column names of a frame or a Parquet file, whose cells keep their types. Otherwise all cells are text."""
    levels: tuple[tuple[str, ...], ...] = ()
    """The rows above `header`, for a pandas frame whose columns have several levels."""
    columns_name: str = ""
    """What a pandas frame calls its columns, as it does after a pivot."""
    merged: Sequence[tuple[int, int, int]] = ()
    """The first row, the column and the last row of each cell of a sheet that spans rows."""
    per_cent_cells: Mapping[int, Collection[int]] | None = field(default_factory=dict)
    """By column, the rows of a sheet whose numbers are shown in per cent. None if the format does not tell."""


def is_blank(column: pl.Series) -> pl.Expr:
    cell = pl.col(column.name)
    return cell.is_null() | (cell.str.strip_chars() == "") if column.dtype == pl.String else cell.is_null()


def text_grid(raw: bytes, file: str) -> Grid:
    """Split delimited text, finding its encoding and its separator."""
    data, notices = to_utf8(raw, file)
    head = data[:_HEAD_BYTES].decode(errors="ignore")
    declared = re.match(r'"?sep=([,;\t|])', head, re.IGNORECASE)
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda mark: _regularity(head, mark))
    if _QUOTED_WITH_SPACES.match(head):
        separator = " "
    data = _as_r_means_it(data, head, separator)
    lines = data.count(b"\n") + (not data.endswith(b"\n"))
    limits.check_table_size(lines, 1, file)
    cells = _split_regular(data, separator, lines, file) if len(data) > _FAST_BYTES else None
    return Grid(_split(data, separator, lines, file) if cells is None else cells, file, separator, tuple(notices))


def _as_r_means_it(data: bytes, head: str, separator: str) -> bytes:
    """Give the header the cell for row names that `write.table` leaves out, and tell a missing value from "NA"."""
    header, *lines = [line for line in head.split("\n")[: -1 if len(data) > _HEAD_BYTES else None][:200] if line] or [
        ""
    ]
    mark = re.escape(separator)
    cell = rf'"(?:[^"]|"")*"|[^"{mark}]*'
    names, *rows = (re.findall(rf"(?:^|{mark})({cell})", line) for line in (header, *lines))
    if not rows or not data.startswith(header.encode()):
        return data
    # R quotes all text, so that whatever is left bare is a number or missing.
    quoted = all(name.startswith('"') for name in names) and all(
        re.fullmatch(r'".*|NA|NaN|TRUE|FALSE|-?Inf|[-+\d.,e]*', text) for row in rows for text in row
    )
    if all(len(row) == len(names) + 1 for row in rows) and any(row[-1] for row in rows):
        first = [row[0] for row in rows]
        numbered = all(map(str.isdecimal, first)) and (
            not all(row[1][:1].isdecimal() for row in rows) or (separator == "\t" and first[0] == "1")
        )
        labelled = all(row[0] == row[1] for row in rows) or {*first} == {*names}
        if len({*first}) == len(first) and (numbered or labelled or (quoted and first[0].startswith('"'))):
            data = f'""{separator}'.encode() + data
    if quoted and any(text.startswith('"') for row in rows for text in row):
        bare = rf'NA(?<![^{mark}\n]NA)(?![^{mark}\n])(?=[^"\n]*+(?:"[^"\n]*+"[^"\n]*+)*+(?:\n|\Z))'
        data = re.sub(bare.encode(), R_MISSING.encode(), data)
    return data


def _regularity(head: str, separator: str) -> tuple[float, bool]:
    """How many of the first lines a separator splits alike. A tie goes against the comma, which may be decimal."""
    try:
        rows = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
        widths = [len(row) for row in islice(rows, 200)]
    except csv.Error:
        return 0, False
    counts = Counter(width for width in widths if width > 1)
    # Lines of any width count a little, since rows may leave out blank cells at their end.
    score = max(counts.values(), default=0) + counts.total()
    return score, (separator != ",") == (score > 0)


def _split_regular(data: bytes, separator: str, lines: int, file: str) -> pl.DataFrame | None:
    """The fast way, for text with one row a line and no row wider than the first few. None for any other."""
    if f'{separator} "'.encode() in data or b'\n "' in data:
        return None
    mark = separator.encode()
    width = 1 + max(line.count(mark) for line in data[: 8 * _HEAD_BYTES].split(b"\n", 50)[:-1] or [data])
    limits.check_table_size(lines, width, file)
    names = separator.join(map(str, range(width))).encode()
    try:
        cells = pl.read_csv(names + b"\n" + data, separator=separator, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None
    return cells.with_columns(row=pl.int_range(1, lines + 1)) if cells.height == lines else None


def _split(data: bytes, separator: str, lines: int, file: str) -> pl.DataFrame:
    """The patient way, for ragged rows, stray quotes and cells that span lines."""
    reader = csv.reader(io.TextIOWrapper(io.BytesIO(data), "utf-8"), delimiter=separator, skipinitialspace=True)
    batches, rows, starts, width, start = [], [], [], 1, 1
    unclosed = 'A quotation mark (") opens here and is not closed in its cell.', "Close it, or remove it."
    try:
        for row in reader:
            if len(row) > width:
                width = len(row)
                limits.check_table_size(lines, width, file)
            # A cell that swallows whole rows is an unclosed quote; a break in a name or a note is not.
            if reader.line_num > start and any(_holds_rows(cell, separator, width) for cell in row):
                raise InputError(*unclosed, file=file, row=start)
            rows.append(row)
            starts.append(start)
            start = reader.line_num + 1
            if len(rows) * width > _BATCH_CELLS:
                batches.append(_batch(rows, starts, width))
                rows, starts = [], []
    except csv.Error:
        raise InputError(*unclosed, file=file, row=start) from None
    cells = pl.concat([*batches, _batch(rows, starts, width)], how="diagonal")
    return cells.select(*map(str, range(width)), "row")


def _holds_rows(cell: str, separator: str, width: int) -> bool:
    lines = cell.split("\n")
    return len(lines) > 1 and any(line.count(separator) >= max(width - 1, 1) for line in lines[1:])


def _batch(rows: list[list[str]], starts: list[int], width: int) -> pl.DataFrame:
    padded = (row if len(row) == width else row + [""] * (width - len(row)) for row in rows)
    columns = list(zip(*padded, strict=True)) or [()] * width
    series = [pl.Series(str(at), column, pl.String) for at, column in enumerate(columns)]
    return pl.DataFrame([*series, pl.Series("row", starts, pl.Int64)])
