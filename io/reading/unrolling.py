"""From a matrix or pivot table to a long table."""

from collections import Counter

import numpy as np
import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.tables import Schema
from tiebout.io.reading.findings import Findings, counted, listed
from tiebout.io.reading.grid import is_blank
from tiebout.io.reading.header import TOTALS, Header, Heading
from tiebout.io.reading.marks import MISSING_NUMBER


def unrolled(body: pl.DataFrame, header: Header, schema: Schema, found: Findings) -> pl.DataFrame:
    """One row for each cell of the table that is not blank or a total."""
    body, spread = _without_totals(body, header, found)
    across = list(next(iter(spread.values())).labels)
    values = list(dict.fromkeys(heading.value for heading in spread.values()))
    present = {*header.places, *across, *values}
    if absent := [column.name for column in schema.columns if column.required and column.name not in present]:
        cause = (
            f"This is a pivot table of {listed(values)} by {listed([*header.places, *across])}, with no {absent[0]!r}."
        )
        raise InputError(cause, "Add it, or save the table long, with one row for each number.", file=found.file)

    # Columns with the same labels, such as a pair's value and its tariff, go into one row. A column that is
    # given twice makes a second row, which is later refused as a duplicate.
    groups: dict[tuple[int, tuple[str, ...]], dict[str, int]] = {}
    seen: Counter[tuple[str, tuple[str, ...]]] = Counter()
    for place, heading in spread.items():
        labels = tuple(heading.labels.values())
        seen[heading.value, labels] += 1
        groups.setdefault((seen[heading.value, labels], labels), {})[heading.value] = place
    rows = np.tile(np.arange(body.height, dtype=np.uint32), len(groups))
    group = np.repeat(np.arange(len(groups), dtype=np.uint32), body.height)
    cells = body.select("row", **{name: str(place) for name, place in header.places.items()})[rows].with_columns(
        *(pl.Series(name, [labels[at] for _, labels in groups]).gather(group) for at, name in enumerate(across)),
        *(_end_to_end(body, [places.get(value) for places in groups.values()]).alias(value) for value in values),
    )

    given = cells.filter(~pl.all_horizontal(_is_absent(cells, value, schema) for value in values))
    blanks = f" {counted(cells.height - given.height, 'blank cell')} left out." if given.height < cells.height else ""
    down = " and ".join(sorted(header.places, key=header.places.__getitem__))
    found.notice(f"Read as a matrix with one {down} a row and one {' and '.join(across)} a column.{blanks}")
    return given.sort("row", maintain_order=True)


def _without_totals(body: pl.DataFrame, header: Header, found: Findings) -> tuple[pl.DataFrame, dict[int, Heading]]:
    # pandas calls a pivot table's margins "All", and puts them last. "all" may also be an economy's only sector.
    labels = [list(heading.labels.values()) for heading in header.spread.values()]
    has_all = fold(labels[-1][0]) == "all" and len({fold(column[0]) for column in labels}) > 2 - (len(labels[-1]) > 1)
    margins = (*TOTALS, "all") if has_all else TOTALS
    spread = {
        place: heading
        for (place, heading), column in zip(header.spread.items(), labels, strict=True)
        if fold(next(filter(None, reversed(column)), "")) not in margins
    }
    texts = [pl.col(str(at)).cast(pl.String).str.strip_chars() for at in sorted(header.places.values(), reverse=True)]
    innermost = pl.coalesce(*(text.replace("", None) for text in texts), pl.lit(""))
    rows = body.filter(~innermost.str.to_lowercase().is_in(margins))
    if len(spread) < len(labels) or rows.height < body.height:
        found.notice("The totals of the matrix were not used.")
    if not spread:
        raise InputError("The matrix has no columns.", "Put labels after the corner cell.", file=found.file)
    return rows, spread


def _end_to_end(body: pl.DataFrame, places: list[int | None]) -> pl.Series:
    blank = pl.repeat(None, body.height, dtype=pl.Float64, eager=True)
    columns = [blank if place is None else body[str(place)] for place in places]
    dtype = pl.Float64 if all(column.dtype.is_numeric() for column in columns) else pl.String
    return pl.concat([column.cast(dtype) for column in columns], rechunk=True)


def _is_absent(cells: pl.DataFrame, value: str, schema: Schema) -> pl.Expr:
    """A blank cell, or a mark such as `..` on the diagonal, where tables of movers have no figure."""
    absent = is_blank(cells[value])
    if schema.matrix and cells[value].dtype == pl.String and {*schema.matrix[:2]} <= {*cells.columns}:
        one, other = (pl.col(name).cast(pl.String).str.strip_chars() for name in schema.matrix[:2])
        marked = pl.col(value).str.strip_chars().str.to_lowercase().is_in(MISSING_NUMBER)
        absent |= ((one == other) & marked).fill_null(False)
    return absent
