"""Finding a table's header among title lines, and matching its cells to a schema's columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from tiebout.equilibrium.errors import InputError, Problem
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.tables import Schema
from tiebout.io.reading.findings import Findings, listed

_UNIT = re.compile(r"[(\[][^()\[\]]*[)\]]$|%$")
_CORNER = re.compile(r"[\\/|]|\b(?:by|x)\b")


@dataclass(frozen=True)
class Header:
    cells: tuple[str, ...]
    places: dict[str, int]
    """The position of each schema column that is present."""
    corner: int | None = None
    """In a matrix, the position of the cell that says which way it runs. The cells after it are labels."""
    across: str = ""
    """In a matrix, the schema column whose labels run along the header."""


def unit_of(cell: str) -> str:
    """The `(%)` of `tariff (%)`."""
    return found[0] if (found := _UNIT.search(cell.strip()[-80:])) else ""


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


def find_header(
    rows: Sequence[Sequence[str]], lines: Sequence[int | None], schema: Schema, file: str
) -> tuple[int, Header]:
    """Which of the first rows is the header, and its reading."""
    required = {column.name for column in schema.columns if column.required}
    # Only a matrix is wide, and its names stand on the left.
    places = [_places(row[:200], schema) for row in rows]
    complete = [at for at, found in enumerate(places) if required <= found.keys()]
    if complete:
        # Where one column is enough, a title can be the bare word "Region"; the header names more columns.
        at = max(complete, key=lambda at: len(places[at])) if len(required) == 1 else complete[0]
        found = _places(rows[at], schema)
        _check_repeats(rows[at], found, schema, file, lines[at])
        return at, Header(tuple(rows[at]), found)
    for at in range(len(rows) if schema.matrix else 0):
        if header := _matrix_header(rows[at], rows[at + 1 :], schema, file, lines[at]):
            return at, header
    at = max(range(len(rows)), key=lambda at: (len(places[at]), sum(map(bool, rows[at]))))
    spare = [cell for place, cell in enumerate(rows[at]) if cell and place not in places[at].values()]
    raise InputError.of(
        Problem(f"There is no column {name!r}.", _remedy(name, spare, rows[at], schema), file, lines[at])
        for name in (column.name for column in schema.columns)
        if name in required and name not in places[at]
    )


def _remedy(name: str, spare: Sequence[str], cells: Sequence[str], schema: Schema) -> str:
    if len(spare) == 1 and name in fold(spare[0]).split() and sum(map(bool, cells)) == 1:
        return "Separate the columns with commas, semicolons or tabs."
    if nearest := get_close_matches(name, {fold(cell[:80]): cell for cell in spare}, n=1):
        return f"If {nearest[0]!r} is meant, rename it."
    wanted = ", ".join(column.name for column in schema.columns if column.required)
    return f"The header needs {wanted}; this row has {listed(filter(None, cells)) or 'nothing'}."


def _places(cells: Sequence[str], schema: Schema) -> dict[str, int]:
    """A column's own name goes before an alias, so that `source` beside `origin` is just another column."""
    named = sorted(
        (found[1], at, found[0]) for at, cell in enumerate(cells) if cell and (found := _column_named(cell, schema))
    )
    return {name: at for _, at, name in reversed(named)}


def _check_repeats(cells: Sequence[str], places: dict[str, int], schema: Schema, file: str, line: int | None) -> None:
    for at, cell in enumerate(cells):
        if cell and (found := _column_named(cell, schema)) and at != places[found[0]]:
            first = cells[places[found[0]]]
            if found == _column_named(first, schema):
                cause = f"The columns {first!r} and {cell!r} both give {found[0]!r}."
                raise InputError(cause, "Remove or rename one.", file=file, row=line)


def _matrix_header(
    cells: Sequence[str], below: Sequence[Sequence[str]], schema: Schema, file: str, line: int | None
) -> Header | None:
    assert schema.matrix is not None
    ends = schema.matrix[:2]
    places: dict[str, int] = {}
    for at, cell in enumerate(cells[: len(schema.columns)]):
        names = _corner_names(cell, schema)
        if len(names) == 1 and names[0] and names[0] not in schema.matrix:
            places[names[0]] = at  # Matrices may be stacked, with a sector before each row.
            continue
        along = {fold(label) for label in cells[at + 1 :] if label}
        down = {fold(row[at]) for row in below if row[at]}
        square = 2 * len(along & down) >= max(min(len(along), len(down)), 3)
        # A pivot table names only its rows.
        if (along and sorted(names) == sorted(ends)) or (square and len(names) == 1 and names[0] in ends):
            turned = bool(re.search(r"[(\[]\s*(col|across|top)", _CORNER.split(cell.lower())[0]))
            by_row = ends[(ends[1] == names[0]) != turned]
            return Header(tuple(cells), places | {by_row: at}, at, ends[ends[0] == by_row])
        if square:
            first, second = ends
            remedy = (
                f"Write {first}\\{second} there if each row is one {first}, "
                f"or {second}\\{first} if each row is one {second}."
            )
            cause = f"This is a matrix, but its corner cell ({cell[:60]!r}) does not say which way it runs."
            raise InputError(cause, remedy, file=file, row=line)
        if cell:
            break
    for cell in (cell for cell in cells[1:] if "\\" in cell):
        if sorted(_corner_names(cell, schema)) == sorted(ends):
            remedy = "Move that column to the left of the numbers, and remove any other there."
            raise InputError(f"The corner cell {cell!r} is not in the corner.", remedy, file=file, row=line)
    return None


def _corner_names(cell: str, schema: Schema) -> list[str]:
    parts = (_column_named(part, schema) for part in _CORNER.split(fold(cell[:80]).replace("_", " ")))
    return [part[0] if part else "" for part in parts]


def report_unused(header: Header, schema: Schema, line: int | None, found: Findings) -> None:
    """Name the columns that are not read. One that looks like a slip for an optional column is an error."""
    unused = [cell for at, cell in enumerate(header.cells) if cell and at not in header.places.values()]
    absent = {_simple(column.name): column.name for column in schema.columns if column.name not in header.places}
    for cell in unused:
        if _simple(cell) != "county" and (nearest := get_close_matches(_simple(cell), absent, n=1, cutoff=0.8)):
            remedy = f"Did you mean {absent[nearest[0]]!r}? If not, give it a name less like that."
            found.problems.append(Problem(f"The column {cell!r} is not known.", remedy, found.file, line))
    if unused:
        found.notice(f"Columns not used: {listed(unused)}.")
