"""A matrix or pivot table with one header row. Which way it runs is read from the file, and never guessed."""

import re

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.tables import Schema
from tiebout.io.reading.header import (
    TOTALS,
    Header,
    Heading,
    Rows,
    is_index,
    label_column,
    number_column,
    pivot_value,
    unit_of,
)

CORNER = re.compile(r"[\\/|]|\b(?:by|x)\b")


def matrix_header(rows: Rows, at: int, schema: Schema, columns_name: str = "") -> Header | None:
    """Row `at` as the one header row of a pivot table, such as `origin\\destination,A,B`, or None if it is not one.

    `columns_name` is what a pandas frame calls its columns.
    """
    cells, below = rows[at], rows[at + 1 :]
    places: dict[str, int] = {}
    for corner, cell in enumerate(cells[: len(schema.columns) + 1]):
        names = _corner_names(cell, schema)
        if len(names) == 1 and names[0]:
            places[names[0]] = corner
        # A sector may be called "industry", so a name that also stands among the rows' labels is a label.
        down = {fold(row[place]) for row in below for place in {corner, *places.values()} if row[place]}
        following = cells[corner + 1] if corner + 1 < len(cells) else ""
        next_names = _corner_names(following, schema)
        more_follow = all(next_names) and places.keys().isdisjoint(next_names) and fold(following) not in down
        if more_follow and (corner in places.values() or is_index(cell)):
            continue
        if header := _header_from_corner(rows, at, corner, places, schema, columns_name):
            return header
        if cell and corner not in places.values():
            break
    for cell in (cell for cell in cells[1:] if "\\" in cell):
        if len(names := _corner_names(cell, schema)) == 2 and all(names):
            remedy = "Move that column to the left of the numbers, and remove any other there."
            raise InputError(f"The corner cell {cell!r} is not in the corner.", remedy)
    return None


def _header_from_corner(
    rows: Rows, at: int, corner: int, places: dict[str, int], schema: Schema, columns_name: str
) -> Header | None:
    """`places` are the label columns up to the corner, which is the last cell before the columns' labels."""
    cells, cell = rows[at], rows[at][corner]
    given = {place: label for place, label in enumerate(cells) if place > corner and label}
    prefixed = _split_prefixes(given, schema)
    columns = prefixed or {place: (pivot_value(schema), label) for place, label in given.items()}
    if not columns or not all(value for value, _ in columns.values()):
        return None
    along = {fold(label) for _, label in columns.values()}

    def is_square(place: int) -> bool:
        down = {fold(row[place]) for row in rows[at + 1 :] if row[place]}
        return 2 * len(along & down) >= max(min(len(along), len(down)), 3)

    names, pair = _corner_names(cell, schema), list(schema.matrix or ())[:2]
    named_end = next((name for name in pair if name in places), None)
    stated = label_column(columns_name, schema)
    if len(set(names)) == len(names) == 2 and all(names):
        turned = re.search(r"[(\[]\s*(col|across|top)", CORNER.split(cell.lower())[0])
        down, across = reversed(names) if turned else names
        places = places | {down: corner}
    elif stated and stated not in places and corner in places.values():
        across = stated
    elif stated in pair and not named_end and is_index(cell):
        across, places = stated, places | {pair[pair[0] == stated]: corner}
    elif named_end and not set(pair) <= places.keys() and is_square(places[named_end]):
        across = pair[pair[0] == named_end]
        _check_corner_names_rows(rows, at, corner, places[named_end], named_end, across, columns, schema)
    elif prefixed and corner in places.values() and len(left := [key for key in schema.key if key not in places]) == 1:
        across = left[0]
    elif pair and not named_end and is_square(corner):
        cause = f"This is a matrix, but its corner cell ({cell[:60]!r}) does not say which way it runs."
        raise InputError(cause, _corner_remedy(*pair))
    else:
        return None
    unit = unit_of(cell)
    spread = {place: Heading(value, {across: label}, unit) for place, (value, label) in columns.items()}
    return Header(tuple(cells), places, spread)


def _corner_remedy(first: str, second: str) -> str:
    return (
        f"Write {first}\\{second} in the corner if each row is one {first}, "
        f"or {second}\\{first} if each row is one {second}."
    )


def _corner_names(cell: str, schema: Schema) -> list[str]:
    return [label_column(part, schema) for part in CORNER.split(fold(cell[:80]).replace("_", " "))]


def _split_prefixes(cells: dict[int, str], schema: Schema) -> dict[int, tuple[str, str]]:
    """The number column and the label in each of `value.A` (R), `value_A` (tidyr) or `valueA` (Stata), or nothing."""
    prefixes = [
        (prefix, column.name)
        for column in schema.columns
        if column.kind in ("number", "rate")
        for prefix in (column.name, *column.aliases)
    ]
    prefixes.sort(key=lambda pair: -len(pair[0]))
    split = {}
    for place, cell in cells.items():
        found = ((name, re.fullmatch(rf"{prefix}[._ ]?(.+)", cell, re.IGNORECASE)) for prefix, name in prefixes)
        name, label = next(((name, match[1]) for name, match in found if match), ("", ""))
        if not name or (number_column(cell, schema) and not re.search(r"\d$", cell)):
            return {}
        split[place] = name, label
    return split if len(split) > 1 else {}


def _check_corner_names_rows(
    rows: Rows,
    at: int,
    corner: int,
    down: int,
    name: str,
    other: str,
    columns: dict[int, tuple[str, str]],
    schema: Schema,
) -> None:
    """A corner with one name is taken to name the rows. Refuse the layouts in which it may mean something else."""
    cells, below = rows[at], rows[at + 1 :]
    above = rows[at - 1] if at else [""] * len(cells)
    labels = {fold(label) for _, label in columns.values()}
    first = below[0]
    # Under several header rows, pandas writes the name of each row of labels where the corner would be.
    stub = [cell for cell in above[: corner + 1] if not is_index(cell)]
    level_above = above[corner + 1] and (
        label_column(stub[0], schema) if stub else number_column(above[corner + 1], schema)
    )
    level_below = fold(first[corner]) not in labels and (
        label_column(first[corner], schema) or not any(first[corner + 1 :])
    )
    if level_above or level_below:
        cause = f"The header has several rows, so {cells[corner]!r} could name the matrix's rows or its columns."
        raise InputError(cause, f"Keep one header row. {_corner_remedy(name, other)}")
    if fold(cells[down]) == "region":
        cause = f"The corner cell {cells[down]!r} fits both sides of the matrix, and does not say which way it runs."
        raise InputError(cause, _corner_remedy(name, other))
    # Input-output tables often head their rows "sector" though each row is an input. The shares' sums tell.
    if (name, other) == ("sector", "input"):
        shares = [place for place in columns if fold(cells[place]) not in (*TOTALS, "all")]
        sums = [sum(_rough_number(row[place]) for place in shares) for row in below if fold(row[corner]) in labels]
        if 2 * sum(min(abs(total - 1), abs(total / 100 - 1)) < 0.02 for total in sums) <= len(sums):
            cause = f"The corner cell {cells[corner]!r} could mean buyers or inputs, and the rows do not sum to 1."
            raise InputError(cause, _corner_remedy(name, other))


def _rough_number(cell: str) -> float:
    try:
        return float(cell.replace(",", ".").rstrip("% "))
    except ValueError:
        return 0
