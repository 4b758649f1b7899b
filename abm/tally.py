"""The count of one step's moves, in whole units of persons so that no sum depends on the order of adding."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiebout.abm.census import Census, Int64s, Positions
from tiebout.equilibrium.arrays import Ints
from tiebout.equilibrium.moves import Moves, add_up_pairs

_FEW_PLACES = 256
_CACHE_LINE = 128


class Tally:
    """Moves by pair of places since `clear`, and each cohort's net gain in each place since the baseline.

    Pairs are counted in a `matrix` only where that has no more cells than there are households. Otherwise each move
    is listed.
    """

    def __init__(self, census: Census, threads: int) -> None:
        self._census, count = census, len(census.people.places)
        slabs = 1
        if threads > 1 and count <= _FEW_PLACES:
            # Each thread gets its own copy, with spare ones between so that no two share a cache line. A tally of
            # many places is too big to copy, and threads seldom meet in it.
            slabs = threads * (2 + _CACHE_LINE // (8 * min(census.people.baseline.size or 1, count**2)))
        self.net: Int64s = np.zeros((slabs, *census.people.baseline.shape), np.int64)
        self.matrix: Int64s | None = None
        if count <= _FEW_PLACES or count**2 <= census.count:
            self.matrix = np.zeros((slabs, count, count), np.int64)
        self._listed: list[tuple[Positions, Positions, Int64s]] = []

    def clear(self) -> None:
        self._listed = []
        if self.matrix is not None:
            self.matrix[:] = 0

    def add(self, group: int, origin: Positions, destination: Positions) -> None:
        """Count the moves of some households of one group."""
        units, net = self._census.units[group], self.net[0, self._census.cohort[group]]
        np.subtract.at(net, origin, units)
        np.add.at(net, destination, units)
        self.add_pairs(origin, destination, np.full(len(origin), units))

    def add_pairs(self, origin: Positions, destination: Positions, units: Int64s) -> None:
        """Count moves that `net` already has."""
        if self.matrix is None:
            self._listed.append((origin, destination, units))
        else:
            np.add.at(self.matrix[0], (origin, destination), units)

    def moves(self, group: Ints) -> Moves:
        """The moves between groups of places, given each place's group."""
        origin, destination, units = self._rows()
        origin, destination, units = add_up_pairs(group[origin], group[destination], units)
        return Moves(origin, destination, np.asarray(units * self._census.unit, np.float64))

    def state(self) -> dict[str, NDArray[Any]]:
        return {"net": self.net.sum(axis=0), "moves": np.column_stack(add_up_pairs(*self._rows()))}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Take up a `state`. Older checkpoints hold the matrix `flows` in place of the rows of `moves`."""
        self.clear()
        self.net[0], self.net[1:] = state["net"], 0
        origin, destination, units = _cells(state["flows"]) if "flows" in state else state["moves"].T
        if max(origin.max(initial=0), destination.max(initial=0)) >= self.net.shape[2]:
            raise ValueError("a household moved to a place that does not exist")
        self.add_pairs(origin, destination, units)

    def _rows(self) -> tuple[Positions, Positions, Int64s]:
        if self.matrix is not None:
            return _cells(self.matrix[0] if len(self.matrix) == 1 else self.matrix.sum(axis=0))
        if len(self._listed) != 1:
            parts = self._listed or [(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0, np.int64))]
            origin, destination, units = (np.concatenate(column) for column in zip(*parts, strict=True))
            self._listed = [(origin, destination, units)]
        return self._listed[0]


def _cells(matrix: Int64s) -> tuple[Ints, Ints, Int64s]:
    origin, destination = np.nonzero(matrix)
    return origin, destination, matrix[origin, destination]
