"""Moves between places or regions, kept as a list of pairs because most pairs have none."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiebout.equilibrium.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Moves:
    """Persons who move from each origin to each destination. Pairs are distinct, and sorted by origin first."""

    origin: Ints
    destination: Ints
    persons: Floats

    def __len__(self) -> int:
        return len(self.persons)

    @classmethod
    def of(cls, origin: Ints, destination: Ints, persons: Floats) -> "Moves":
        """From rows in any order. Repeated pairs are added up, and those that stay or have nobody are dropped."""
        origin, destination, persons = add_up_pairs(origin, destination, persons)
        return cls(origin, destination, persons.astype(float))

    @classmethod
    def from_matrix(cls, matrix: Floats) -> "Moves":
        """From persons `[origin, destination]`. The diagonal is left out."""
        origin, destination = np.nonzero(matrix)
        moving = origin != destination
        origin, destination = origin[moving], destination[moving]
        return cls(origin, destination, matrix[origin, destination])

    def matrix(self, count: int) -> Floats:
        """Persons `[origin, destination]`, among `count` places."""
        matrix = np.zeros((count, count))
        matrix[self.origin, self.destination] = self.persons
        return matrix

    def between(self, group: Ints) -> "Moves":
        """The moves between groups of places, such as regions, given each place's group."""
        return Moves.of(group[self.origin], group[self.destination], self.persons)

    def spread(self, group: Ints, population: Floats) -> "Moves":
        """Moves between groups as moves between their places, in proportion to the population of each place."""
        sizes = np.bincount(group)
        members, first = np.argsort(group, kind="stable"), np.cumsum(sizes) - sizes
        pairs = sizes[self.origin] * sizes[self.destination]
        move = np.repeat(np.arange(len(self)), pairs)
        rank = np.arange(len(move)) - (np.cumsum(pairs) - pairs)[move]
        row, column = np.divmod(rank, sizes[self.destination[move]])
        origin, destination = members[first[self.origin[move]] + row], members[first[self.destination[move]] + column]
        share = population / np.bincount(group, population)[group]
        return Moves.of(origin, destination, self.persons[move] * share[origin] * share[destination])


def add_up_pairs(
    origin: NDArray[np.integer[Any]], destination: NDArray[np.integer[Any]], amount: NDArray[Any]
) -> tuple[Ints, Ints, NDArray[Any]]:
    """The distinct pairs that move, in order, with the sum of each pair's amounts. Integers are added exactly."""
    count = int(max(origin.max(initial=0), destination.max(initial=0))) + 1
    if count**2 <= 2 * len(amount):  # With so many rows to a pair, a matrix is quicker than sorting, and no larger.
        total = np.zeros(count**2, amount.dtype)
        np.add.at(total, origin.astype(np.intp) * count + destination, amount)
        total[:: count + 1] = 0
        pair = np.flatnonzero(total)
        return pair // count, pair % count, total[pair]
    moving = (origin != destination) & (amount != 0)
    code = (origin[moving].astype(np.int64) << 32) | destination[moving]
    order = np.argsort(code, kind="stable")
    first = np.flatnonzero(np.diff(code[order], prepend=-1))
    pair = code[order[first]].astype(np.intp)
    return pair >> 32, pair & 0xFFFFFFFF, np.add.reduceat(amount[moving][order], first)


def side_by_side(several: Sequence[Moves]) -> tuple[Ints, Ints, Floats]:
    """The pairs that any of several lists has, and the persons of each list `[pair, list]`."""
    codes = [(moves.origin.astype(np.int64) << 32) | moves.destination for moves in several]
    pair = (codes[0] if len(codes) == 1 else np.unique(np.concatenate(codes))).astype(np.intp)
    persons = np.zeros((len(pair), len(several)))
    for column, code, moves in zip(persons.T, codes, several, strict=True):
        column[np.searchsorted(pair, code)] = moves.persons
    return pair >> 32, pair & 0xFFFFFFFF, persons
