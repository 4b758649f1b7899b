"""The chances `[origin, destination]` of going from each place to each other, stored to suit their number.

Between regions, or among a few hundred places, they are a matrix. Among more places they are never formed in full.
The arrays that they multiply are `[cohort, place]`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.moves import Moves
from tiebout.equilibrium.places import Places

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_FEW_PLACES = 300


def fits_a_matrix(places: Places) -> bool:
    """Whether a matrix by pair of places is small, or no larger than the economy's own data by pair of regions."""
    return places.are_regions or len(places) <= _FEW_PLACES


@dataclass(frozen=True, eq=False)
class MatrixChances:
    """Every pair."""

    matrix: Floats

    @property
    def staying(self) -> Floats:
        return self.matrix.diagonal()

    def average(self, by_destination: Floats) -> Floats:
        """For each origin, the sum over destinations of chance times value."""
        return by_destination @ self.matrix.T

    def spread(self, by_origin: Floats) -> Floats:
        """For each destination, the sum over origins of chance times value."""
        return by_origin @ self.matrix

    def moves(self, by_origin: Floats, by_destination: Floats) -> Moves:
        """Each pair's chance times its origin's value and its destination's, summed over cohorts."""
        return Moves.from_matrix(self.matrix * (by_origin.T @ by_destination))


@dataclass(frozen=True, eq=False)
class ListedChances:
    """The pairs that have observed movers."""

    staying: Floats
    pairs: Moves
    chance: Floats
    """Of each of the `pairs`."""

    @cached_property
    def leaving(self) -> "csr_array":
        from scipy.sparse import csr_array

        count = len(self.staying)
        starts = np.searchsorted(self.pairs.origin, np.arange(count + 1))
        return csr_array(
            (self.chance, self.pairs.destination.astype(np.int32), starts.astype(np.int32)), (count, count)
        )

    @cached_property
    def _arriving(self) -> "csr_array":
        return self.leaving.T.tocsr()

    def average_elsewhere(self, by_destination: Floats) -> Floats:
        return np.asarray(self.leaving @ by_destination.T).T

    def spread_elsewhere(self, by_origin: Floats) -> Floats:
        return np.asarray(self._arriving @ by_origin.T).T

    def average(self, by_destination: Floats) -> Floats:
        return self.staying * by_destination + self.average_elsewhere(by_destination)

    def spread(self, by_origin: Floats) -> Floats:
        return self.staying * by_origin + self.spread_elsewhere(by_origin)

    def moves(self, by_origin: Floats, by_destination: Floats) -> Moves:
        origin, destination = self.pairs.origin, self.pairs.destination
        return Moves(origin, destination, self.chance * (by_origin[:, origin] * by_destination[:, destination]).sum(0))


@dataclass(frozen=True, eq=False)
class FactoredChances:
    """Every pair, where the chance of a move is `by_origin` times `by_destination` times a number for the two homes."""

    staying: Floats
    by_origin: Floats
    by_destination: Floats
    home: Ints
    between_homes: Floats | None
    """`[region, region]`, with 1 on the diagonal. None stands for 1 throughout."""

    def average_elsewhere(self, by_destination: Floats) -> Floats:
        between = None if self.between_homes is None else self.between_homes.T
        return self.by_origin * self._from_others(self.by_destination * by_destination, between)

    def spread_elsewhere(self, by_origin: Floats) -> Floats:
        return self.by_destination * self._from_others(self.by_origin * by_origin, self.between_homes)

    def average(self, by_destination: Floats) -> Floats:
        return self.staying * by_destination + self.average_elsewhere(by_destination)

    def spread(self, by_origin: Floats) -> Floats:
        return self.staying * by_origin + self.spread_elsewhere(by_origin)

    def _from_others(self, values: Floats, between: Floats | None) -> Floats:
        if between is None:
            return values.sum(axis=1, keepdims=True) - values
        by_home = np.array([np.bincount(self.home, row) for row in values])
        return (by_home @ between)[:, self.home] - values


Chances = MatrixChances | ListedChances | FactoredChances
