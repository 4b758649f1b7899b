"""How populations respond near an equilibrium: its stability, the speed of adjustment, and sampling error.

Households draw independently, so at fixed prices their shares stray from the limit by multinomial noise n, with
covariance S. Prices answer, and so do the households. Write A for the Jacobian of a step, A₀ for the same at fixed
prices, and B = A − A₀. The gap from the limit is n + y, where the answer follows y' = A y + B n.

- With lasting tastes n never changes, and the gap is (I − A)⁻¹ (I − A₀) n.
- With turnover τ, n keeps a share 1 − τ of itself in a step, so prices have less time to undo it.
- Where places are a Markov chain, n' = A₀ n + fresh noise, and the covariance V solves V = A V Aᵀ + S − A₀ S A₀ᵀ.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from tiebout.abm.limit import Adjustment, adjustment
from tiebout.abm.people import People
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.labels import positions
from tiebout.equilibrium.seam import Markets, Outcome, Population
from tiebout.equilibrium.shocks import Policy
from tiebout.equilibrium.stability import Linearisation, linearise, linearise_roughly

_LONGEST_PREDICTION = 5000
_MOST_IN_MATRIX = 300
"""With jobs, the Jacobian is formed for up to this many types times places."""


@dataclass(frozen=True, eq=False)
class Residents:
    """Where a run's households live at its end. Arrays are by group: one type and home."""

    people: People
    counts: Floats
    """Households `[group, region]`. With immigration, each group is there twice, the second time for immigrants."""
    persons: Floats | None = None
    """The same in persons, where immigration has changed what households stand for."""

    @classmethod
    def of(cls, people: People, residence: pl.DataFrame) -> "Residents":
        """From a run's `residence` table."""
        group = np.zeros(people.by_type.shape, np.intp)
        group[people.group_type, people.group_home] = np.arange(len(people.group_type))
        kind = positions(residence["type"].to_list(), people.type_names, "household type")
        home, region = (
            positions(residence[name].to_list(), people.places.labels, "region") for name in ("home", "region")
        )
        rows, immigration = group[kind, home], "immigrant" in residence.columns
        if immigration:
            rows += len(people.group_type) * residence["immigrant"].to_numpy()
        counts, persons = np.zeros((2, (1 + immigration) * len(people.group_type), len(people.places)))
        np.add.at(counts, (rows, region), residence["households"].to_numpy())
        np.add.at(persons, (rows, region), residence["persons"].to_numpy())
        return cls(people, counts, persons if immigration else None)

    @cached_property
    def _sizes(self) -> Floats:
        return np.maximum(self.counts.sum(axis=1, keepdims=True), 1)

    @cached_property
    def _cohort(self) -> Ints:
        return np.resize(self.people.group_cohort, len(self.counts))

    @cached_property
    def weight(self) -> Floats:
        """The persons that one household stands for."""
        if self.persons is not None:
            return self.persons.sum(axis=1) / self._sizes[:, 0]
        return self.people.by_type[self.people.group_type, self.people.group_home] / self.counts.sum(axis=1)

    @cached_property
    def population(self) -> Population:
        stock = np.zeros(self.people.baseline.shape)
        np.add.at(stock, self._cohort, self.counts * self.weight[:, None] if self.persons is None else self.persons)
        return self.people.population(stock)

    @cached_property
    def household_share(self) -> Floats:
        """`[region]`: the most that one household can change a population, as a ratio to the baseline."""
        regions, household_share = self.people.places, np.zeros(len(self.people.places))
        for places in regions.members.values():
            heaviest = self.weight.max(
                initial=0, where=np.isin(np.resize(self.people.group_home, len(self.counts)), places)
            )
            household_share[places] = heaviest / regions.population[places]
        return household_share

    def covariance(self, cohort: int) -> Floats:
        """Of one cohort's shares `[region, region]` at fixed prices. Each group is a stratum of exact size."""
        groups = self._cohort == cohort
        counts, weight = (
            self.counts[groups],
            self.weight[groups, None] / (self.weight * self._sizes[:, 0])[groups].sum(),
        )
        shares = counts * weight
        return np.diag((shares * weight).sum(axis=0)) - (shares / self._sizes[groups]).T @ shares

    def errors_at_fixed_prices(self) -> Floats:
        """The standard error of each region's population as a ratio to the baseline, were prices not to answer."""
        chance = self.counts / self._sizes
        variance = self.weight**2 @ (self.counts * (1 - chance))
        return np.sqrt(variance) / np.where(self.people.mobile, self.people.places.population, 1)


class _FixedPrices(Markets):
    """Markets that pay the same wherever people live."""

    def __init__(self, markets: Markets, outcome: Outcome) -> None:
        self.regions, self.settings, self.tracks_origin = markets.regions, markets.settings, markets.tracks_origin
        self.places, self._outcome = markets.places, outcome

    def clear(self, population: Population, policy: Policy = (), start: Floats | None = None) -> Outcome:
        return self._clear(population, policy, start)

    def _clear(self, population: Population, policy: Policy, start: Floats | None) -> Outcome:
        return self._outcome

    def residuals(self, outcome: Outcome) -> dict[str, float]:
        return {}


class Response:
    """The adjustment without agents, linearised at a stationary equilibrium."""

    def __init__(self, markets: Markets, people: People, equilibrium: Outcome) -> None:
        self._markets, self._people, self._equilibrium = markets, people, equilibrium
        self._adjustment = adjustment(markets, people.settings, equilibrium.policy, equilibrium)
        self._cohort = self._adjustment.cohort
        self._region: Ints = np.nonzero(people.reachable[np.unique(self._cohort)])[1]
        self._total = (people.baseline + people.arrived(equilibrium.policy)).sum(axis=1)[self._cohort]
        self.rough = len(self._cohort) > _MOST_IN_MATRIX and not people.places.are_regions
        """Whether only the outermost eigenvalues of `linear` mean anything."""
        self.linear = self._linearise(self._adjustment)

    @property
    def gain(self) -> float:
        """The most households that one who is out of place makes want to move, through prices, itself included."""
        if not (self.linear.stable and len(self.linear.free)):
            return 1.0
        return max(1.0, float(np.abs(1 - self.linear.eigenvalues).max() / self._people.reconsider.max()))

    def predicted_gaps(self) -> Floats:
        """`[step, region]`: the gap from equilibrium of populations that start at the baseline, until it is small."""
        gap = (self._adjustment.baseline - self._adjustment.rest)[self.linear.free]
        gaps = [self._persons @ gap]
        while len(gaps) < _LONGEST_PREDICTION and np.abs(gaps[-1]).max() > 1e-3 * np.abs(gaps[0]).max():
            gap = self.linear.matrix @ gap
            gaps.append(self._persons @ gap)
        return np.array(gaps)

    def standard_errors(self, residents: Residents) -> Floats:
        """Of each region's population as a ratio to the baseline, from seed to seed. The equilibrium must be stable."""
        free, noise = self.linear.free, np.zeros((len(self._cohort), len(self._cohort)))
        for cohort in np.unique(self._cohort):
            entries = np.flatnonzero(self._cohort == cohort)
            noise[np.ix_(entries, entries)] = residents.covariance(cohort)[np.ix_(*[self._region[entries]] * 2)]
        noise = noise[np.ix_(free, free)]

        def variance(covariance: Floats) -> Floats:
            return np.maximum(((self._persons @ covariance) * self._persons).sum(axis=1), 0)

        if not (self.linear.stable and len(free)):
            return np.sqrt(variance(noise))
        with_feedback = variance(self._with_feedback(noise))
        if self._people.settings.path_dependent:
            # Costs mute the answer to prices by an amount that depends on the path: the truth is between all and none.
            return np.sqrt(np.maximum(with_feedback, variance(noise)))
        return np.sqrt(with_feedback)

    def _with_feedback(self, noise: Floats) -> Floats:
        from scipy.linalg import solve_discrete_lyapunov

        settings, equilibrium = self._people.settings, self._equilibrium
        fixed = adjustment(_FixedPrices(self._markets, equilibrium), settings, equilibrium.policy, equilibrium)
        step, fixed_step = self.linear.matrix, self._linearise(fixed).matrix
        feedback, identity = step - fixed_step, np.eye(len(step))
        if settings.needs_reference:
            fresh = noise - fixed_step @ noise @ fixed_step.T
            return solve_discrete_lyapunov(step, fresh, method="bilinear").astype(float)
        if not settings.turnover:
            through = identity + np.linalg.solve(identity - step, feedback)
            return through @ noise @ through.T
        survival = 1 - settings.turnover
        cross = survival * np.linalg.solve(identity - survival * step, feedback @ noise)
        driven = step @ cross @ feedback.T
        answer = solve_discrete_lyapunov(step, driven + driven.T + feedback @ noise @ feedback.T, method="bilinear")
        return noise + cross + cross.T + answer

    @cached_property
    def _persons(self) -> Floats:
        """`[region, free entry]`: the change in populations, as ratios to the baseline, for each unit of gap."""
        persons = np.zeros((len(self._people.places), len(self.linear.free)))
        size = self._total / self._people.places.population[self._region]
        np.add.at(persons, self._region, size[:, None] * self.linear.moves)
        return persons

    def _linearise(self, about: Adjustment) -> Linearisation:
        if self.rough:
            return linearise_roughly(about.step, np.maximum(about.rest, 1e-30), self._cohort)
        living = (self._people.places.population * self._equilibrium.population.persons)[self._region]
        return linearise(about.step, about.rest, self._cohort, np.minimum(living / self._total, 1))
