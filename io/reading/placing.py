"""From a table's labels to positions in arrays."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Bools, Floats, Ints
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import column_positions, fold
from tiebout.equilibrium.tables import Table
from tiebout.io.reading.source import Source

BLANK = -1
_UNKNOWN = -2


@dataclass(frozen=True, eq=False)
class Placed:
    """The rows of a table whose labels are all known, and their positions along each axis."""

    table: Table
    at: tuple[Ints, ...]
    """`BLANK` where a label is blank."""

    def values(self, column: str) -> Floats:
        """NaN where a cell is blank."""
        return self.table.frame[column].to_numpy()

    def where(self, keep: Bools) -> "Placed":
        if keep.all():
            return self
        return Placed(replace(self.table, frame=self.table.frame.filter(keep)), tuple(axis[keep] for axis in self.at))


def place(source: Source, table: Table, **axes: tuple[Sequence[str], str]) -> Placed:
    """Each keyword is a column, with its labels and what they are. Unknown labels are recorded as problems."""
    at = tuple(_positions(source, table, column, *axis) for column, axis in axes.items())
    return Placed(table, at).where(np.logical_and.reduce([axis != _UNKNOWN for axis in at]))


def unify_spellings(names: Iterable[str | None]) -> list[str | None]:
    """Names that a user coins, such as countries, each in its first spelling. A final full stop does not count."""
    spelling: dict[str, str] = {}
    return [name and spelling.setdefault(fold(name).rstrip("."), name) for name in names]


def _positions(source: Source, table: Table, column: str, labels: Sequence[str], what: str) -> Ints:
    try:
        return column_positions(table, column, labels, what)
    except InputError as error:
        source.problems.extend(error.problems)
    index = {fold(label): at for at, label in enumerate(labels)}
    cells = table.frame[column]
    found = {label: index.get(fold(label), _UNKNOWN) for label in cells.unique().drop_nulls()}
    return cells.replace_strict(found, default=BLANK, return_dtype=pl.Int64).to_numpy().astype(np.intp)
