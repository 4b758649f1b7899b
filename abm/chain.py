"""Choices with fresh tastes, which make places a Markov chain.

Someone in p who decides takes n with probability proportional to `chance[p, n] * exp(κ value[n])`. That is every
year's choice with observed flows, and the choice after turnover with moving costs.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tiebout.abm.chances import Chances, FactoredChances, ListedChances, MatrixChances
from tiebout.abm.people import People
from tiebout.equilibrium.arrays import Bools, Floats, Ints
from tiebout.equilibrium.errors import ConvergenceError, NoEquilibriumError
from tiebout.equilibrium.moves import Moves

_MOST_EIGENVALUES = 500


@dataclass(frozen=True, eq=False)
class Chain:
    """Values are `[cohort, place]`, in log utility."""

    people: People
    blocks: Sequence[tuple[Chances, Ints]]
    """Baseline chances for those who decide, each with the cohorts that have them. Observed flows have one a type."""
    rate: Floats
    """The share of each cohort who decide in a step."""
    saving: Floats | None = None
    """What a shock to moving costs adds to the worth of deciding in each place, while all values are equal."""

    def advance(self, stock: Floats, value: Floats) -> Floats:
        """The stock one step on."""
        pull = self.people.pull(value)
        deciding = self.rate[:, None] * stock
        return stock - deciding + pull * self.spread(deciding / self.average(pull))

    def moves(self, stock: Floats, value: Floats) -> Moves:
        """The movers between places in that step, with observed flows."""
        pull = self.people.pull(value)
        deciding = self.rate[:, None] * stock / self.average(pull)
        listed = ((chances, cohorts) for chances, cohorts in self.blocks if not isinstance(chances, FactoredChances))
        parts = [vars(chances.moves(deciding[cohorts], pull[cohorts])).values() for chances, cohorts in listed]
        return Moves.of(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def expected(self, value: Floats) -> Floats:
        """What it is worth to begin a step in each place, with the option of moving."""
        appeal = self.people.appeal(value)
        pull = np.exp(np.maximum(appeal, -300))
        # With a tiny κ every pull is 1 to rounding, so the option's value comes from log1p and expm1.
        shortfall = self.average(np.expm1(appeal))
        log_mean = np.where(shortfall > -0.5, np.log1p(np.maximum(shortfall, -0.5)), np.log(self.average(pull)))
        option = (log_mean - np.maximum(appeal, -300)) / self.people.elasticity[:, None]
        if self.saving is not None:
            option += self.saving
        return np.where(self.people.reachable, value + self.rate[:, None] * option, 0)

    def average(self, by_destination: Floats) -> Floats:
        """For each origin, the mean of a value over destinations, at the baseline chances."""
        if len(self.blocks) == 1:
            return self.blocks[0][0].average(by_destination)
        result = np.empty(by_destination.shape)
        for chances, cohorts in self.blocks:
            result[cohorts] = chances.average(by_destination[cohorts])
        return result

    def spread(self, by_origin: Floats) -> Floats:
        """Where those in each origin would go, at the baseline chances."""
        if len(self.blocks) == 1:
            return self.blocks[0][0].spread(by_origin)
        result = np.empty(by_origin.shape)
        for chances, cohorts in self.blocks:
            result[cohorts] = chances.spread(by_origin[cohorts])
        return result

    def chances_of(self, cohort: int) -> Chances:
        return next(chances for chances, cohorts in self.blocks if cohort in cohorts)

    def rest(self, value: Floats, start: Floats | None = None) -> Floats:
        """The stock that `start`, or the baseline, tends to while values stay as they are."""
        baseline, pull = self.people.baseline, self.people.pull(value)
        stock = (baseline if start is None else start).copy()
        for cohort, places in self._communicating_classes:
            chances = self.chances_of(cohort)
            if isinstance(chances, MatrixChances):
                persons = _rest_of_matrix(chances, pull[cohort], places)
            else:
                persons = _rest_by_iteration(chances, pull[cohort], places, baseline[cohort, places])
            stock[cohort, places] = stock[cohort, places].sum() * persons / persons.sum()
        return stock

    @cached_property
    def relaxation_time(self) -> float:
        """The steps in which the slowest gap from rest shrinks by a factor of e, at fixed prices.

        With many places it is taken to be the longest that people stay in any one.
        """
        slowest = 1.0
        for cohort in np.flatnonzero(self.rate).tolist():
            places, chances = np.flatnonzero(self.people.reachable[cohort]), self.chances_of(cohort)
            rates = 1 - chances.staying[places]
            if isinstance(chances, MatrixChances) and len(places) <= _MOST_EIGENVALUES:
                generator = np.eye(len(places)) - chances.matrix[np.ix_(places, places)]
                rates = np.linalg.eigvals(generator).real.astype(float)
            slowest = min(slowest, self.rate[cohort] * rates.min(where=rates > 1e-10, initial=1))
        return 1 / slowest

    @cached_property
    def _communicating_classes(self) -> list[tuple[int, Ints]]:
        """For each cohort, the sets of places within which people circulate."""
        circuits = []
        for cohort in np.flatnonzero(self.rate).tolist():
            reachable, chances = self.people.reachable[cohort], self.chances_of(cohort)
            if isinstance(chances, FactoredChances):
                circuits += [(cohort, np.flatnonzero(reachable))] * int(reachable.sum() > 1)
                continue
            pairs = chances.pairs if isinstance(chances, ListedChances) else Moves.from_matrix(chances.matrix)
            origin, destination = pairs.origin[reachable[pairs.origin]], pairs.destination[reachable[pairs.origin]]
            part = _strong_components(origin, destination, reachable)
            for at in np.flatnonzero(part[origin] != part[destination])[:1]:
                labels = self.people.places.labels
                raise NoEquilibriumError(
                    f"Observed flows have no steady state: people leave {labels[origin[at]]} for "
                    f"{labels[destination[at]]} and no route leads back. Add those movers to the `migration` table, "
                    "or run a set number of steps."
                )
            circuits += [(cohort, np.flatnonzero(part == at)) for at in np.flatnonzero(np.bincount(part) > 1)]
        return circuits


def _strong_components(origin: Ints, destination: Ints, reachable: Bools) -> Ints:
    """A number for each place, shared by those among which the distinct moves given lead both ways."""
    count = int(reachable.sum())
    if len(origin) == count * (count - 1) and reachable[destination].all():  # As is usual, every pair has movers.
        return np.where(reachable, 0, 1 + np.arange(len(reachable)))
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    linked = coo_array((np.ones(len(origin)), (origin, destination)), (len(reachable),) * 2)
    return connected_components(linked, connection="strong")[1].astype(np.intp)


def solve_linear(product: Callable[[Floats], Floats], target: Floats, guess: Floats | None = None) -> Floats:
    """The x at which a linear map gives `target`, nearly to rounding, with no matrix formed."""
    from scipy.sparse.linalg import LinearOperator, lgmres

    operator = LinearOperator((target.size, target.size), matvec=product, dtype=np.float64)
    solution = np.asarray(lgmres(operator, target, guess, rtol=1e-14, maxiter=100, inner_m=40)[0], np.float64)
    if not np.linalg.norm(product(solution) - target) <= 1e-11 * np.linalg.norm(target):
        raise ConvergenceError(
            "The steady state of the moves between places was not found: some places are barely linked to the rest. "
            "Run a set number of steps."
        )
    return solution


def _rest_of_matrix(chances: MatrixChances, pull: Floats, places: Ints) -> Floats:
    """Persons at rest, up to a factor. The unknowns are departures, which are well scaled however slow some are."""
    weight = chances.matrix[places] * pull
    leaving = (weight / weight.sum(axis=1, keepdims=True))[:, places].copy(order="C")
    np.fill_diagonal(leaving, 0)
    outflow = leaving.sum(axis=1)
    balance = (leaving / outflow[:, None]).T - np.eye(len(places)) + 1
    return np.maximum(np.linalg.solve(balance, np.ones(len(places))), 1e-300) / outflow


def _rest_by_iteration(chances: ListedChances | FactoredChances, pull: Floats, places: Ints, guess: Floats) -> Floats:
    """The same without a matrix. Departures are taken over a guess at them, so that a small place's are as exact."""
    elsewhere = chances.average_elsewhere(pull[None])[0, places]
    outflow, everywhere = elsewhere / (elsewhere + (chances.staying * pull)[places]), np.zeros((1, len(pull)))

    def arrivals(departures: Floats) -> Floats:
        everywhere[0, places] = departures / elsewhere
        return (pull * chances.spread_elsewhere(everywhere)[0])[places]

    def imbalance(ratio: Floats) -> Floats:
        return ratio - arrivals(ratio * size) / size + (ratio @ size) / size.sum()

    size, ones = (guess + 1e-3 * guess.mean()) * outflow, np.ones(len(places))
    for _ in range(6):
        for _ in range(10):
            size = np.maximum((size + arrivals(size)) / 2, 1e-300)
        ratio = solve_linear(imbalance, ones, ones)
        size = size * np.maximum(ratio, 1e-10)
        if ratio.min() > 0.01 * ratio.max():
            break
    return size / outflow
