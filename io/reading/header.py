"""Finding a table's header among title lines, and matching its cells to a schema's columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import lru_cache

from tiebout.equilibrium.errors import InputError, Problem
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.tables import Schema
from tiebout.io.reading.findings import Findings, listed

_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]$|%$")
_INDEX = re.compile(r"|index|level_\d|Unnamed: \d+|X|\.\.\.1|_duplicated_\d+")
"""What pandas, R and Polars call a column that had no name."""
_REPEAT = re.compile(r"(\.|_duplicated_)\d+$")
"""What pandas and Polars add to a name that comes again."""
TOTALS = ("total", "totals", "grand total", "sum", "total:")

Rows = Sequence[Sequence[str]]
"""The first rows of a grid as text, all of one length."""


@dataclass(frozen=True)
class Heading:
    """What one column of a pivot table holds: the number column `value`, for the given `labels`."""

    value: str
    labels: dict[str, str]
    unit: str


@dataclass(frozen=True)
class Header:
    cells: tuple[str, ...]
    places: dict[str, int]
    """The position of each schema column that has a column to itself."""
    spread: dict[int, Heading] = field(default_factory=dict)
    """In a matrix or pivot table, the columns of numbers by position."""
    height: int = 1
    """How many rows the header takes."""
    captions: tuple[str, ...] = ()
    """Words that stand over all of a pivot table's columns, such as `sum`, and say nothing that is used."""


def unit_of(cell: str) -> str:
    """The `(%)` of `tariff (%)`."""
    return found[0] if (found := _UNIT.search(cell.strip()[-80:])) else ""


@lru_cache(maxsize=4096)
def _simple(cell: str) -> str:
    """`Trade elasticity`, `TradeElasticity` and `trade_elasticity (θ)` are one name."""
    cell = cell.strip()[:200]
    return re.sub(r"[\W_]", "", fold(cell.removesuffix(unit_of(cell))))


def _column_named(cell: str, schema: Schema) -> tuple[str, bool] | None:
    """The column that a header cell names, and whether by an alias."""
    simple = _simple(cell)
    for column in schema.columns:
        if simple == _simple(column.name):
            return column.name, False
    return next(((column.name, True) for column in schema.columns if simple in map(_simple, column.aliases)), None)


def label_column(cell: str, schema: Schema) -> str:
    """The column of labels that a header cell names, or ""."""
    return _column_of_kind(cell, schema, ("label",))


def number_column(cell: str, schema: Schema) -> str:
    """The column of numbers that a header cell names, or ""."""
    return _column_of_kind(_REPEAT.sub("", cell), schema, ("number", "rate"))


def _column_of_kind(cell: str, schema: Schema, kinds: tuple[str, ...]) -> str:
    name = found[0] if cell and (found := _column_named(cell, schema)) else ""
    return name if any(column.name == name and column.kind in kinds for column in schema.columns) else ""


def is_index(cell: str) -> bool:
    return bool(_INDEX.fullmatch(cell))


def pivot_value(schema: Schema) -> str:
    """What a pivot table's numbers are where its header does not say, or "" if they could be several things."""
    if schema.matrix:
        return schema.matrix[2]
    needed = [column.name for column in schema.columns if column.required and column.kind in ("number", "rate")]
    return needed[0] if len(needed) == 1 and len(schema.key) > 1 else ""


def _required(schema: Schema) -> list[str]:
    return [column.name for column in schema.columns if column.required]


def is_long_header(cells: Sequence[str], schema: Schema) -> bool:
    # Only a pivot table is wide, and its names stand on the left.
    return {*_required(schema)} <= _places(cells[:200], schema).keys()


def long_header(rows: Rows, schema: Schema) -> int | None:
    """Which row is the header of a table with one column for each of the schema's, if any is."""
    complete = (at for at, row in enumerate(rows) if is_long_header(row, schema))
    if len(_required(schema)) > 1:
        return next(complete, None)
    # Where one column is enough, a title can be the bare word "Region"; the header names more columns.
    return max(complete, key=lambda at: len(_places(rows[at][:200], schema)), default=None)


def read_long_header(cells: Sequence[str], schema: Schema) -> Header:
    places = _places(cells, schema)
    _check_repeats(cells, places, schema)
    return Header(tuple(cells), places)


def check_upright(rows: Rows, schema: Schema) -> None:
    """Refuse a table that was transposed, so that the names of its columns run down its side."""
    for place in range(min(len(rows[0]), 2)):
        side = [row[place] for row in rows if row[place] and any(row[place + 1 :])]
        names = _places(side, schema)
        most_in_a_row = max(len(_places(row[:200], schema)) for row in rows)
        if len(names) >= max(2, len(side) / 2, most_in_a_row + 1) and not names.keys() <= {*schema.key}:
            cause = f"The table is on its side: {listed(side[at] for at in sorted(names.values()))} head its rows."
            raise InputError(cause, "Transpose it, so that they head its columns.")


def missing_columns(rows: Rows, lines: Sequence[int | None], schema: Schema, file: str) -> InputError:
    """The error for a table with no header that can be read."""
    places = [_places(row[:200], schema) for row in rows]
    at = max(range(len(rows)), key=lambda at: (len(places[at]), sum(map(_is_word, rows[at]))))
    return InputError.of(
        Problem(f"There is no column {name!r}.", _remedy(name, rows[at:], places[at], schema), file, lines[at])
        for name in _required(schema)
        if name not in places[at]
    )


def _is_word(cell: str) -> bool:
    return any(map(str.isalpha, cell))


def _remedy(name: str, rows: Rows, places: dict[str, int], schema: Schema) -> str:
    cells = rows[0]
    spare = [cell for place, cell in enumerate(cells) if not is_index(cell) and place not in places.values()]
    if len(spare) == 1 and name in fold(spare[0]).split() and sum(map(bool, cells)) == 1:
        return "Separate the columns with commas, semicolons or tabs."
    if nearest := get_close_matches(name, {fold(cell[:80]): cell for cell in spare}, n=1):
        return f"If {nearest[0]!r} is meant, rename it."
    remedy = (
        f"The header needs {', '.join(_required(schema))}; this row has {listed(filter(None, cells)) or 'nothing'}."
    )
    start = cells.index(spare[0]) if spare else 0
    named = [key for key in schema.key if places.get(key, start) < start]
    others = sorted((key for key in schema.key if key not in named), key=lambda key: key not in _required(schema))
    if len(spare) > 1 and others and len(schema.key) > 1 and places.keys() <= {*schema.key}:
        if not pivot_value(schema):
            return f"{remedy} If this is a pivot table, save it long, with one row for each {' and '.join(schema.key)}."
        down = max(named, key=places.__getitem__) if named else others.pop(0)
        corners = " or ".join(f"{down}\\{other}" for other in others)
        return (
            f"{remedy} If this is a pivot table, name its rows and columns: write {corners} before {spare[0][:60]!r}."
        )
    is_short = not cells[-1] and all(row[-1] for row in rows[1:])
    if name in schema.key and (is_index(cells[0]) or is_short) and any(row[0] for row in rows[1:]):
        return f"{remedy} If the first column, which has no name, holds the {name}, write {name} above it."
    return remedy


def _places(cells: Sequence[str], schema: Schema) -> dict[str, int]:
    """A column's own name goes before an alias, so that `source` beside `origin` is just another column."""
    named = sorted(
        (found[1], at, found[0]) for at, cell in enumerate(cells) if cell and (found := _column_named(cell, schema))
    )
    return {name: at for _, at, name in reversed(named)}


def _check_repeats(cells: Sequence[str], places: dict[str, int], schema: Schema) -> None:
    for at, cell in enumerate(cells):
        if cell and (found := _column_named(cell, schema)) and at != places[found[0]]:
            first = cells[places[found[0]]]
            if found == _column_named(first, schema):
                cause = f"The columns {first!r} and {cell!r} both give {found[0]!r}."
                raise InputError(cause, "Remove or rename one.")


def report_unused(header: Header, schema: Schema, line: int | None, found: Findings) -> None:
    """Name the columns that are not read. One that looks like a slip for an optional column is an error."""
    used = {*header.places.values(), *header.spread}
    unused = list(dict.fromkeys(cell for at, cell in enumerate(header.cells) if cell and at not in used))
    present = {*header.places, *(name for one in header.spread.values() for name in (one.value, *one.labels))}
    absent = {_simple(column.name): column.name for column in schema.columns if column.name not in present}
    for cell in unused:
        if _simple(cell) != "county" and (nearest := get_close_matches(_simple(cell), absent, n=1, cutoff=0.8)):
            remedy = f"Did you mean {absent[nearest[0]]!r}? If not, give it a name less like that."
            found.problems.append(Problem(f"The column {cell!r} is not known.", remedy, found.file, line))
    if header.captions:
        found.notice(f"Not used, from the header: {listed(header.captions)}.")
    if unused:
        found.notice(f"Columns not used: {listed(unused)}.")
