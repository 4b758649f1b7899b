"""The header of a pivot table that takes several rows, one for each level of its columns."""

from collections.abc import Sequence

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.tables import Schema
from tiebout.io.reading.header import (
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
from tiebout.io.reading.pivots import CORNER

_LONG = "Or save the table long, with one row for each number."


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
    if not levels or any(fold(cell) in labels for cell in names if cell) or CORNER.search(levels[-1][0]):
        return None
    has_known_level = len(levels) > 1 and label_column(levels[-1][0], schema)
    if not has_known_level and not any(label_column(cell, schema) for cell in names):
        return None
    header = _header_of_levels(names[:width], levels, schema, at + 1 - start)
    return (start, header) if header else None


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
    return (at, header) if header else None


def _header_of_levels(
    names: Sequence[str], levels: Sequence[tuple[str, Sequence[str]]], schema: Schema, height: int
) -> Header | None:
    """`names` head the label columns on the left. Each level is a row of the header, with its name if it has one."""
    width = len(names)
    columns = [place for place in range(width, len(levels[0][1])) if any(row[place] for _, row in levels)]
    places = {name: place for place, cell in enumerate(names) if (name := label_column(cell, schema))}
    across: dict[str, list[str]] = {}
    values: list[str] = []
    unnamed, captions = [], []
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
        else:
            captions.append(labels[0])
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
    return Header(tuple(cells), places, spread, height, tuple(captions))


def _filled_across(levels: Sequence[tuple[str, Sequence[str]]], columns: Sequence[int]) -> list[list[str]]:
    """Each level's label for each column. In a sheet, an upper label is written once for all the columns under it."""
    filled = [[row[place] for place in columns] for _, row in levels]
    for at in range(1, len(columns)):
        for labels in filled[:-1]:
            if labels[at] and labels[at] != labels[at - 1]:
                break
            labels[at] = labels[at - 1]
    return filled
