"""A continuum of people with lasting tastes and moving costs, integrated numerically.

Where a household lives then depends on its tastes and on the whole path, and there is no closed form. So tastes are
integrated over a fixed set of nodes, each holding persons by place; who reconsiders is integrated exactly. The nodes
are Sobol points whose first coordinates set the second-best region and its distance from the best, which decide most
moves. They share no draws and no code with the households that are checked against them.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tiebout.abm.calibration import renewed_scale
from tiebout.abm.limit.masses import Masses
from tiebout.abm.people import People
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.moves import Moves
from tiebout.equilibrium.seam import Outcome
from tiebout.ext import nodes as kernel

_CELLS = 6_000_000
"""Nodes times regions, in all: about 70 MB."""
_MOST_CELLS = 40_000_000
_FEWEST_NODES, _MOST_NODES = 32, 32_768
"""For each favourite region."""
_RANKED = 4
_BITS = 30


class Quadrature(Masses):
    """Each cohort has a block of nodes for its first tastes and, with turnover, one for renewed tastes."""

    saved = ("stock", "mass", "moves")

    def __init__(self, people: People, start: Floats | None = None) -> None:
        super().__init__(people, start)
        self.places = [np.flatnonzero(row) for row in people.reachable]
        renewed = renewed_scale(people) * (people.settings.turnover > 0)
        favourites = np.count_nonzero(self.start, axis=1) + np.count_nonzero(renewed, axis=1)
        cells = favourites * people.reachable.sum(axis=1)
        if cells.sum() * _FEWEST_NODES > _MOST_CELLS:
            raise ConvergenceError(
                "The path without agents cannot be computed with moving costs or immigration, lasting tastes, and this "
                "many places and types (about 1,100 places of one type at most). Run households instead, or "
                "aggregate the economy."
            )
        size = int(np.clip(2 ** np.floor(np.log2(_CELLS / cells.sum())), _FEWEST_NODES, _MOST_NODES))
        self.node_share = 1 / size
        self.bounds = size * np.concatenate([[0], np.cumsum(cells)])
        self.mass: Floats = np.zeros(self.bounds[-1])
        self.moves: Floats = np.zeros((self.stock.shape[1],) * 2)
        self.log_times, self.weights = [], []
        for cohort, places in enumerate(self.places):
            fresh = renewed[cohort, places]
            homes, later = np.flatnonzero(self.start[cohort, places]), np.flatnonzero(fresh)
            blocks = [np.zeros((0, len(places)), np.float32)]
            blocks += [_log_times(people.scale[cohort, places], home, size) for home in homes.tolist()]
            self.log_times.append(np.concatenate(blocks + [_log_times(fresh, first, size) for first in later.tolist()]))
            self.weights.append(np.repeat(np.concatenate([np.zeros(len(homes)), fresh[later]]), size) / size)
        self.admit(1, keep=False)

    def admit(self, part: float, *, keep: bool) -> None:
        """Add this part of `start`. Those who are here already leave, unless they are kept."""
        self.stock, size = keep * self.stock + part * self.start, round(1 / self.node_share)
        self.mass *= keep
        for cohort, places in enumerate(self.places):
            persons = self.start[cohort, places]
            homes = np.flatnonzero(persons).repeat(size)
            self._mass(cohort)[np.arange(len(homes)), homes] += part * persons[homes] / size

    def advance(self, outcome: Outcome, value: Floats) -> None:
        self.moves, stock = np.zeros(self.moves.shape), self.stock.copy()
        for cohort, places in enumerate(self.places):
            moves = self._decide(cohort, value, self.people.reconsider[cohort], self.people.settings.turnover, True)
            self.moves[np.ix_(places, places)] += moves
            stock[cohort, places] += moves.sum(axis=0) - moves.sum(axis=1)
        self.stock = np.maximum(stock, 0)

    def moves_between(self, group: Ints) -> Moves:
        return Moves.from_matrix(self.moves).between(group)

    def unsettled(self, outcome: Outcome, value: Floats) -> float:
        able = np.flatnonzero(self.people.reconsider)
        return float(sum(self._decide(int(cohort), value, 1, 0, False).sum() for cohort in able))

    def gains(self, value: Floats) -> Floats:
        """Each cohort's sum of log utility, over what each person's favourite place gave at the baseline.

        As for households, the cost of one move from home is taken off unless tastes are renewed.
        """
        people, gains = self.people, np.zeros(len(self.places))
        for cohort, places in enumerate(self.places):
            mass, homes = self._mass(cohort), places[people.baseline[cohort, places] > 0]
            shortfall = np.einsum("np,np->", mass, self.log_times[cohort]) / people.elasticity[cohort]
            gains[cohort] = mass.sum(axis=0) @ value[cohort, places] - shortfall
            if not people.settings.turnover:
                by_home = mass.reshape(len(homes), -1, len(places)).sum(axis=1)
                gains[cohort] -= (by_home * people.cost(cohort, homes[:, None], places)).sum()
        return gains

    def _mass(self, cohort: int) -> Floats:
        return self.mass[self.bounds[cohort] : self.bounds[cohort + 1]].reshape(-1, len(self.places[cohort]))

    def _decide(self, cohort: int, value: Floats, reconsider: float, turnover: float, move: bool) -> Floats:
        people, places = self.people, self.places[cohort]
        elasticity, moves = people.elasticity[cohort], np.zeros((len(places), len(places)))
        homes = people.places.home[places]
        flat, pair = elasticity * people.flat_cost[cohort], people.pair_cost_of(cohort)
        if pair is not None:
            pair = elasticity * pair[np.ix_(homes, homes)]
            flat, pair = flat + pair.min(), pair - pair.min()  # The kernel takes `flat` for the least cost of a move.
        kernel.advance(
            self.log_times[cohort], self._mass(cohort), self.weights[cohort], turnover * self.stock[cohort, places],
            people.appeal(value)[cohort, places], flat, pair,
            reconsider, turnover, move, moves,
        )  # fmt: skip
        return moves


@lru_cache(maxsize=2)
def _sobol(dimensions: int, size: int) -> tuple[NDArray[np.int64], Floats]:
    """Sobol points as integers, and from their third coordinate the sum of two unit exponentials."""
    from scipy.special import gammaincinv
    from scipy.stats.qmc import Sobol

    points = Sobol(dimensions, scramble=False).random(size)
    return (points * 2**_BITS).astype(np.int64), gammaincinv(2, points[:, 2] + 0.5 / size)


def _log_times(scale: Floats, first: int, size: int) -> NDArray[np.float32]:
    """`[node, region]`: log T over log T of the favourite, for independent exponential T with rates `scale`.

    The next few regions are drawn in order of rank. The rest follow by the exponential's lack of memory.
    """
    count, rows = len(scale), np.arange(size)
    # Flipping the same bits of every point gives each home its own points, spread as evenly as before.
    flips = np.random.default_rng([count, first]).integers(2**_BITS, size=2 * _RANKED + count)
    digits, total = _sobol(len(flips), size)
    points = ((digits ^ flips).T + 0.5) / 2**_BITS
    # The ratio of the first two waits, rather than each, is what a first move depends on.
    waits = [total * (1 - points[0]), *-np.log(points[3 : 2 * _RANKED - 1 : 2])]
    picks = [points[1], *points[4 : 2 * _RANKED : 2]]
    earliest = latest = total * points[0]
    times, left = np.empty((size, count)), np.tile(scale, (size, 1))
    times[:, first], left[:, first] = earliest, 0
    for wait, pick in list(zip(waits, picks, strict=True))[: count - 1]:
        cumulative = left.cumsum(axis=1)
        region: Ints = (cumulative < pick[:, None] * cumulative[:, -1:]).sum(axis=1)
        latest = latest + wait / cumulative[:, -1]
        times[rows, region], left[rows, region] = latest, 0
    times = np.where(left > 0, latest[:, None] - np.log(points[2 * _RANKED :].T) / scale, times)
    return np.log(times / earliest[:, None]).astype(np.float32)
