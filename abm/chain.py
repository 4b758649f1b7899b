"""Choices with fresh tastes, which make places a Markov chain.

Someone in p who decides takes n with probability proportional to `chance[p, n] * exp(κ value[n])`. That is every
year's choice with observed flows, and the choice after turnover with moving costs.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tiebout.abm.people import People
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import ConvergenceError, InputError, NoEquilibriumError, Problem


@dataclass(frozen=True, eq=False)
class Chain:
    """Values are `[cohort, region]`, in log utility."""

    people: People
    chance: Floats
    """`[type, origin, destination]` at the baseline, for those who decide. Rows sum to 1."""
    rate: Floats
    """The share of each cohort who decide in a step."""

    def advance(self, stock: Floats, value: Floats) -> Floats:
        """The stock one step on."""
        pull = self.people.pull(value)
        deciding = self.rate[:, None] * stock
        return stock - deciding + pull * self._expected_next(deciding / self._average(pull))

    def flows(self, stock: Floats, value: Floats) -> Floats:
        """The movers `[origin, destination]` of that step."""
        pull = self.people.pull(value)
        deciding = self.rate[:, None] * stock / self._average(pull)
        flows = np.zeros(self.chance.shape[1:])
        for chance, cohorts in self._by_type:
            flows += chance * (deciding[cohorts].T @ pull[cohorts])
        np.fill_diagonal(flows, 0)
        return flows

    def expected(self, value: Floats) -> Floats:
        """What it is worth to begin a step in each region, with the option of moving."""
        appeal = self.people.appeal(value)
        pull = self.people.pull(value)
        # With a tiny κ every pull is 1 to rounding, so the option's value comes from log1p and expm1.
        shortfall = self._average(np.expm1(appeal))
        log_mean = np.where(shortfall > -0.5, np.log1p(np.maximum(shortfall, -0.5)), np.log(self._average(pull)))
        option = (log_mean - np.maximum(appeal, -300)) / self.people.elasticity[:, None]
        return np.where(self.people.reachable, value + self.rate[:, None] * option, 0)

    def choices(self, value: Floats) -> Floats:
        """`[cohort, origin, destination]`, for those who decide."""
        weight = self.chance[self.people.type] * self.people.pull(value)[:, None]
        return weight / weight.sum(axis=2, keepdims=True)

    def transition(self, value: Floats) -> Floats:
        """`[cohort, origin, destination]`, for everyone. It is also the derivative of `expected`."""
        rate = self.rate[:, None, None]
        return rate * self.choices(value) + (1 - rate) * np.eye(len(self.people.regions))

    def rest(self, value: Floats) -> Floats:
        """The stock that the baseline tends to while values stay as they are."""
        stock, choices = self.people.baseline.copy(), self.choices(value)
        for cohort, places in self._communicating_classes:
            leaving = choices[cohort][np.ix_(places, places)]
            np.fill_diagonal(leaving, 0)
            outflow = leaving.sum(axis=1)
            # Solve for each region's departures, which are well scaled however slowly some region empties.
            balance = (leaving / outflow[:, None]).T - np.eye(len(places)) + 1
            persons = np.maximum(np.linalg.solve(balance, np.ones(len(places))), 1e-300) / outflow
            stock[cohort, places] = stock[cohort, places].sum() * persons / persons.sum()
        return stock

    @cached_property
    def relaxation_time(self) -> float:
        """The steps in which the slowest gap from rest shrinks by a factor of e, at fixed prices."""
        slowest = 1.0
        for cohort in np.flatnonzero(self.rate):
            places = np.flatnonzero(self.people.reachable[cohort])
            generator = np.eye(len(places)) - self.chance[self.people.type[cohort]][np.ix_(places, places)]
            rates = np.linalg.eigvals(generator).real if len(places) <= 500 else generator.diagonal()
            slowest = min(slowest, self.rate[cohort] * rates.min(where=rates > 1e-10, initial=1))
        return 1 / slowest

    @cached_property
    def _communicating_classes(self) -> list[tuple[int, Ints]]:
        """For each cohort, the sets of regions within which people circulate."""
        from scipy.sparse.csgraph import connected_components

        circuits = []
        for cohort in np.flatnonzero(self.rate):
            reachable = self.people.reachable[cohort]
            linked = (self.chance[self.people.type[cohort]] > 0) & reachable[:, None]
            count, part = connected_components(linked, connection="strong")
            for origin, destination in np.argwhere(linked & (part[:, None] != part))[:1]:
                labels = self.people.regions.labels
                raise NoEquilibriumError(
                    f"Observed flows have no steady state: people leave {labels[origin]} for {labels[destination]} and "
                    "no route leads back. Add those movers to the `migration` table, or run a set number of steps."
                )
            parts = (np.flatnonzero(part == at) for at in range(count))
            circuits += [(int(cohort), places) for places in parts if len(places) > 1]
        return circuits

    @cached_property
    def _by_type(self) -> list[tuple[Floats, Ints]]:
        return [(chance, np.flatnonzero(self.people.type == kind)) for kind, chance in enumerate(self.chance)]

    def _average(self, by_destination: Floats) -> Floats:
        result = np.empty(by_destination.shape)
        for chance, cohorts in self._by_type:
            result[cohorts] = by_destination[cohorts] @ chance.T
        return result

    def _expected_next(self, by_origin: Floats) -> Floats:
        result = np.empty(by_origin.shape)
        for chance, cohorts in self._by_type:
            result[cohorts] = by_origin[cohorts] @ chance
        return result


def observed_chain(people: People) -> Chain:
    """The chain whose first step, with no shock, moves exactly the people of the `migration` table.

    The odds of leaving p for n are a number for that pair times the type's own (1 - cost) ** κ. So a cost that all
    types share changes nothing, and one that differs decides which types the observed movers are.
    """
    regions = people.regions
    if regions.movers is None:
        raise InputError(
            "Observed flows need the economy's `migration` table, and it has none.",
            "Add one with the columns origin, destination and movers, or remove `observed_flows`.",
        )
    same_country = (regions.country_index[:, None] == regions.country_index) & people.mobile
    movers = regions.movers * same_country * people.settings.movers_scale
    ease = np.zeros((len(people.type_names), len(regions), len(regions)))
    deciding = np.zeros(people.by_type.shape)
    for kind, cohort in zip(*np.unique(people.type, return_index=True), strict=True):
        ease[kind] = np.exp(np.maximum(-people.elasticity[cohort] * people.cost(cohort), -300))
        deciding[kind] = people.reconsider[cohort] * people.by_type[kind]
    leaving, able = movers.sum(axis=1), deciding.sum(axis=0)
    if crowded := [at for at in regions.mobile if leaving[at] and leaving[at] >= able[at]]:
        raise InputError.of(
            Problem(
                f"{leaving[at]:,.0f} people a year leave {regions.labels[at]}, but only {able[at]:,.0f} reconsider.",
                "Raise `reconsider`, or lower `movers_scale` if the table counts more people than `population` does.",
            )
            for at in crowded
        )

    stay = 1 - np.divide(leaving, able, out=np.zeros(len(regions)), where=leaving > 0) * np.ones(deciding.shape)
    for _ in range(100_000):
        capacity = np.einsum("tp,tpn->pn", deciding * stay, ease)
        odds = ease * np.divide(movers, capacity, out=np.zeros(movers.shape), where=movers > 0)
        stay, before = 1 / (1 + odds.sum(axis=2)), stay
        if np.abs(stay / before - 1).max() < 1e-13:
            return Chain(people, (odds + np.eye(len(regions))) * stay[..., None], people.reconsider)
    raise ConvergenceError("No moving costs were found that give the observed flows. Raise `reconsider`.")


def renewed_scale(people: People) -> Floats:
    """`[cohort, region]`: the scales of tastes drawn at turnover, at which the baseline population is at rest.

    They are the baseline shares unless moving is costly. A small region then keeps more of its own, and so needs
    fewer admirers elsewhere.
    """
    scale = people.scale.copy()
    if not (people.settings.turnover and people.settings.has_costs):
        return scale
    for cohort, shares in enumerate(people.scale):
        ease = np.exp(np.maximum(-people.elasticity[cohort] * people.cost(cohort), -300))
        for _ in range(5000):  # Sinkhorn's scaling. Where it is slow, hardly anyone moves whatever the scales.
            chosen = scale[cohort] * ((shares / (ease @ scale[cohort])) @ ease)
            change = np.divide(shares, chosen, out=np.ones(len(shares)), where=shares > 0)
            scale[cohort] *= change / (scale[cohort] @ change)
            if np.abs(change - 1).max() < 1e-14:
                break
    return scale


def turnover_chain(people: People) -> Chain:
    """The chain of those who renew their tastes and then choose, paying moving costs."""
    count = len(people.regions)
    chance = np.tile(np.eye(count), (len(people.type_names), 1, 1))
    for cohort, scale in enumerate(renewed_scale(people)):
        places = people.reachable[cohort]
        weight = scale * np.exp(np.maximum(-people.elasticity[cohort] * people.cost(cohort)[places], -300))
        chance[people.type[cohort], places] = weight / weight.sum(axis=1, keepdims=True)
    return Chain(people, chance, np.full(len(people), people.settings.turnover))
