"""A table that merges regions or sectors into groups, and sums over those groups."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.labels import column_positions
from tiebout.equilibrium.tables import Column, Schema
from tiebout.io.reading import read_table
from tiebout.io.reading.findings import listed
from tiebout.io.reading.inputs import TableLike
from tiebout.io.reading.placing import unify_spellings


@dataclass(frozen=True, eq=False)
class Grouping:
    labels: tuple[str, ...]
    """The groups, in the order of their first members."""
    of: Ints
    """The group of each old label."""
    notices: tuple[str, ...] = ()

    @classmethod
    def read(cls, mapping: "TableLike | None", labels: Sequence[str], what: str) -> "Grouping":
        """From a table with the columns `what` and `group`, or a dict of label to group."""
        if mapping is None:
            return cls(tuple(labels), np.arange(len(labels)))
        if isinstance(mapping, Mapping) and all(isinstance(group, str) for group in mapping.values()):
            mapping = {what: list(mapping), "group": list(mapping.values())}
        group = Column("group", "label", aliases=("to", "aggregate", f"new_{what}"))
        table = read_table(
            mapping, Schema(f"{what} groups", (Column(what, "label", aliases=("from",)), group), (what,))
        )
        given = dict(zip(column_positions(table, what, labels, what).tolist(), table.frame["group"], strict=True))
        unlisted = [label for at, label in enumerate(labels) if at not in given]
        names = list(filter(None, unify_spellings(given.get(at, label) for at, label in enumerate(labels))))
        index = {name: at for at, name in enumerate(dict.fromkeys(names))}
        notices = (
            (f"{table.file}: Not listed, so kept under their own labels: {listed(unlisted)}.",) if unlisted else ()
        )
        return cls(tuple(index), np.array([index[name] for name in names]), table.notices + notices)

    def members(self) -> list[Ints]:
        return np.split(np.argsort(self.of, kind="stable"), np.cumsum(np.bincount(self.of))[:-1])

    def sum(self, values: Floats, *axes: int) -> Floats:
        sizes, order = np.bincount(self.of), np.argsort(self.of, kind="stable")
        for axis in axes or (0,):
            values = np.add.reduceat(values.take(order, axis), np.cumsum(sizes) - sizes, axis)
        return values

    def mean(self, values: Floats, weights: Floats) -> Floats:
        """NaN if any member's value is."""
        weights = np.where(self.sum(weights)[self.of] > 0, weights, 1)
        return self.sum(values * (weights / self.sum(weights)[self.of]))

    def names(self, labels: Sequence[str], names: Sequence[str]) -> list[str | None]:
        """A group that is one of the old labels, alone, keeps its name."""
        return [
            names[first] if not rest and labels[first] == label != names[first] else None
            for label, (first, *rest) in zip(self.labels, self.members(), strict=True)
        ]
