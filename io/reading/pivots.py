"""The header of a matrix or pivot table. Which way it runs is read from the file, and never guessed."""

import re
from collections.abc import Sequence

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.tables import Schema
from tiebout.io.reading.header import (
    TOTALS,
    Header,
    Heading,
    Rows,
    is_index,
    is_long_header,
    label_column,
    number_column,
    pivot_value,
    unit_of,
)

_CORNER = re.compile(r"[\\/|]|\b(?:by|x)\b")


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

    names, pair = _corner_names(cell, schema), schema.matrix[:2] if schema.matrix else ()
    named_end = next((name for name in pair if name in places), None)
    stated = label_column(columns_name, schema)
    if len(set(names)) == len(names) == 2 and all(names):
        turned = re.search(r"[(\[]\s*(col|across|top)", _CORNER.split(cell.lower())[0])
        down, across = reversed(names) if turned else names
        places = places | {down: corner}
    elif stated and stated not in places and corner in places.values():
        across = stated
    elif stated in pair and not named_end and is_index(cell):
        across, places = stated, places | {pair[pair[0] == stated]: corner}
    elif named_end and not set(pair) <= places.keys() and is_square(places[named_end]):
        across = pair[pair[0] == named_end]
        _check_corner_names_rows(rows, at, corner, named_end, across, columns, schema)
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
    return [label_column(part, schema) for part in _CORNER.split(fold(cell[:80]).replace("_", " "))]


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
    rows: Rows, at: int, corner: int, name: str, other: str, columns: dict[int, tuple[str, str]], schema: Schema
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


def stacked_header(rows: Rows, schema: Schema) -> tuple[int, Header] | None:
    """A header of several rows, as pandas writes after `unstack()`, and the row that it starts in.

    Each upper row names a level and gives its labels, or gives the number columns. The last names the rows::

        ,value,value
        destination,A,B
        origin,,
    """
    long_headers = [at for at, row in enumerate(rows) if is_long_header(row, schema)]
    for at, row in enumerate(rows[: long_headers[0] + 1] if long_headers else rows):
        if any(later > at for later in long_headers) and not is_long_header(row, schema):
            continue
        if found := _names_below(rows, at, schema) or _names_above(rows, at, schema):
            return found
    return None


def _names_below(rows: Rows, at: int, schema: Schema) -> tuple[int, Header] | None:
    """The header that ends in row `at`, if that row holds only the names of the label columns."""
    names = rows[at]
    if not at or not any(names):
        return None
    above, end = rows[at - 1], 1 + max(place for place, cell in enumerate(names) if cell)
    filled = [place for place, cell in enumerate(above) if cell and place >= end]
    if filled and not any(above[:end]) and label_column(above[filled[0]], schema):
        filled = filled[1:]  # The level's name stands just left of its labels.
    if len(filled) < 2:
        return None
    width, start = filled[0], at
    while start and any(rows[start - 1][width:]) and sum(not is_index(cell) for cell in rows[start - 1][:width]) < 2:
        start -= 1
    levels = [(next((cell for cell in row[:width] if not is_index(cell)), ""), row) for row in rows[start:at]]
    labels = {fold(cell) for _, row in levels for cell in row[width:]}
    if not levels or any(fold(cell) in labels for cell in names if cell) or _CORNER.search(levels[-1][0]):
        return None
    has_known_level = len(levels) > 1 and label_column(levels[-1][0], schema)
    if not has_known_level and not any(label_column(cell, schema) for cell in names):
        return None
    header = _header_of_levels(names[:width], levels, schema, at + 1 - start)
    return header and (start, header)


def _names_above(rows: Rows, at: int, schema: Schema) -> tuple[int, Header] | None:
    """The header that starts in row `at`, if it is what `unstack().reset_index()` gives: `origin,value,value`."""
    top = rows[at]
    width = next((place for place, cell in enumerate(top[:200]) if number_column(cell, schema)), 0)
    stub = [place for place in range(width) if label_column(top[place], schema)]
    if not stub or width + 1 >= len(top) or (top[width + 1] and not number_column(top[width + 1], schema)):
        return None
    end = at + 1
    while end < len(rows) and all(rows[end][width : width + 2]) and not any(rows[end][place] for place in stub):
        end += 1
    if end == at + 1 or (top[width + 1] and number_column(top[width + 1], schema) != number_column(top[width], schema)):
        return None
    levels = [("", top), *((next(filter(None, row[:width]), ""), row) for row in rows[at + 1 : end])]
    header = _header_of_levels(top[:width], levels, schema, end - at)
    return header and (at, header)


def _header_of_levels(
    names: Sequence[str], levels: Sequence[tuple[str, Sequence[str]]], schema: Schema, height: int
) -> Header | None:
    """`names` head the label columns on the left. Each level is a row of the header, with its name if it has one."""
    width = len(names)
    columns = [place for place in range(width, len(levels[0][1])) if any(row[place] for _, row in levels)]
    places = {name: place for place, cell in enumerate(names) if (name := label_column(cell, schema))}
    across: dict[str, list[str]] = {}
    values: list[str] = []
    unnamed = []
    for (title, _), labels in zip(levels, _filled_across(levels, columns), strict=True):
        if name := label_column(title, schema):
            if name in places or name in across:
                raise InputError(
                    f"The header gives {name!r} twice, so it is not clear which way the table runs.", _LONG
                )
            across[name] = labels
        elif any(number_column(label, schema) for label in set(labels)):
            values = labels
        elif len(set(labels) - {""}) > 1:
            unnamed.append(labels)
    if not places and not across:
        return None
    # One thing with no name is the one thing that is left.
    left = [key for key in schema.key if key not in places and key not in across]
    required = {column.name for column in schema.columns if column.required}
    left = [key for key in left if key in required] or left
    others = [place for place, cell in enumerate(names) if cell and place not in places.values()]
    if len(left) == 1 and len(unnamed) == 1 and not others:
        across[left[0]] = unnamed.pop()
    elif len(left) == 1 and left[0] in required and len(others) == 1 and not unnamed:
        places[left[0]] = others[0]
    if unnamed:
        cause = f"The header has several rows, and the one with {unnamed[0][0][:60]!r} does not say what it lists."
        raise InputError(cause, f"Name it in its first cell. {_LONG}")
    if not across or not (values or pivot_value(schema)):
        return None
    spread, cells = {}, [*names, *[""] * (len(levels[0][1]) - width)]
    for at, place in enumerate(columns):
        value = number_column(values[at], schema) if values else pivot_value(schema)
        cells[place] = values[at] if values else value
        if value:
            labels_here = {name: labels[at] for name, labels in across.items()}
            spread[place] = Heading(value, labels_here, unit_of(cells[place]))
    return Header(tuple(cells), places, spread, height)


_LONG = "Or save the table long, with one row for each number."


def _filled_across(levels: Sequence[tuple[str, Sequence[str]]], columns: Sequence[int]) -> list[list[str]]:
    """Each level's label for each column. In a sheet, an upper label is written once for all the columns under it."""
    filled = [[row[place] for place in columns] for _, row in levels]
    for at in range(1, len(columns)):
        for labels in filled[:-1]:
            if labels[at] and labels[at] != labels[at - 1]:
                break
            labels[at] = labels[at - 1]
    return filled
