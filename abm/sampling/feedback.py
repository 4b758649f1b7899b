"""How prices and households answer a sampling error.

A region that draws too many households by chance pays less, and loses some of them again. With n the error at fixed
prices and y the answer, the whole error is x = n + y, and from one step to the next

    n' = persistence n + fresh error,        y' = carry y + answer x.

With lasting tastes an error stays for good, so `persistence` is 1. Turnover wears it away, and where places are a
Markov chain both `persistence` and `carry` are that chain. The three are matrices where there are few places, and
otherwise one number for each region.
"""

from dataclasses import dataclass

import numpy as np

from tiebout.abm.calibration import turnover_chain
from tiebout.abm.chain import Chain
from tiebout.abm.household_model import HouseholdModel
from tiebout.abm.sampling.noise import Migrants
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.seam import Outcome

_RATCHET = 0.5
"""With moving costs and lasting tastes a move is not undone when prices recover, so only those who have yet to
reconsider answer an error. While the error builds up, that is half of them on average."""
_AGES_APART = 20


@dataclass(frozen=True, eq=False)
class Feedback:
    persistence: Floats
    carry: Floats
    answer: Floats

    def covariances(self, noise: Floats, movers: Floats) -> tuple[Floats, Floats]:
        """The covariance of errors with the answer of prices and without it, up to a factor that the two share.

        Each step is taken to have added error of the pattern `noise`, in proportion to its `movers`.
        """
        times = np.matmul if noise.ndim == 2 else np.multiply
        whole = fixed = np.eye(len(noise)) if noise.ndim == 2 else np.ones(len(noise))
        with_answer, without, weight = np.zeros(noise.shape), np.zeros(noise.shape), 0.0
        with np.errstate(over="ignore", invalid="ignore"):
            for age, moved in enumerate(movers[:0:-1]):
                weight += moved
                # Old errors differ little from one age to the next, so they are added up several ages at a time.
                if age % (1 + age // _AGES_APART) == 0 or age == len(movers) - 2:
                    with_answer += weight * times(times(whole, noise), whole.T)
                    without += weight * times(times(fixed, noise), fixed.T)
                    weight = 0.0
                answered, fixed = times(self.carry, whole - fixed), times(self.persistence, fixed)
                whole = fixed + answered + times(self.answer, whole)
        return with_answer, without


class Prices:
    """Markets near where a run stands."""

    def __init__(self, model: HouseholdModel) -> None:
        self.model, self.people, self.stock = model, model.people, model.rule.stock()
        self.persons = np.maximum(np.bincount(model.markets.places.home, self.stock.sum(axis=0)), 1e-100)
        """By region."""
        self._residents = np.where(self.people.reachable, self.stock + 1e-9 * self.people.baseline.max(), 0)
        self._before = self._levels(model.outcome)

    def changes(self, added: Floats) -> tuple[Floats, Floats]:
        """The change in each place's value and each region's log real income, with persons `[cohort, place]` added."""
        outcome, population = self.model.outcome, self.people.population(np.maximum(self.stock + added, 0))
        value, income = self._levels(self.model.markets.clear(population, outcome.policy, outcome.state))
        return value - self._before[0], income - self._before[1]

    def _levels(self, outcome: Outcome) -> tuple[Floats, Floats]:
        total = (self._residents * self.people.present_value(outcome)).sum(axis=0)
        value = total / np.maximum(self._residents.sum(axis=0), 1e-300)
        return value, np.log(self.model.markets.by_region(outcome)["real_income"])


def feedback_by_place(model: HouseholdModel, migrants: Migrants, among: Ints, slope: Floats) -> Feedback:
    """The matrices for the places `among`. `slope[p, q]` is the change in p's value for each further person in q."""
    people, identity = model.people, np.eye(len(among))
    if (chain := _chain(model)) is not None:
        stock, value = model.rule.stock(), people.present_value(model.outcome) + getattr(model.rule, "outlook", 0)
        deciding = people.reachable * (chain.rate * stock.sum(axis=1))[:, None]
        carry, pull, centre = np.empty(identity.shape), np.empty(identity.shape), chain.advance(stock, value)
        nudge = 1e-6 / max(people.elasticity.max(), 1)
        for column, place in enumerate(among):
            only = np.arange(stock.shape[1]) == place
            person = deciding * only / max(deciding[:, place].sum(), 1e-300)
            carry[:, column] = chain.advance(person, value).sum(axis=0)[among]
            pull[:, column] = (chain.advance(stock, value + nudge * only) - centre).sum(axis=0)[among] / nudge
        return Feedback(carry, carry, pull @ slope)

    # Fréchet tastes: each pair of places trades people in proportion to κ, both populations, and the gap in value.
    country = model.markets.places.country_index[among]
    linked, pairs, stocks = country[:, None] == country, np.zeros(identity.shape), model.stocks
    for kind, cohort in zip(*np.unique(people.type, return_index=True), strict=True):
        persons = stocks[kind, among] * (choosing_rates(model)[cohort] > 0)
        pairs += people.elasticity[cohort] * linked * np.outer(persons, persons / np.maximum(linked @ persons, 1e-300))
    if people.settings.path_dependent:
        # Nobody is on the margin between two places unless the gain from moving has outweighed the cost.
        used = np.zeros(identity.shape, bool)
        used[tuple(np.searchsorted(among, at) for at in (model.census.home[migrants.group], migrants.place))] = True
        pairs *= _RATCHET * (used | used.T)
    rate, pull = mean_rate(model), np.diag(pairs.sum(axis=1)) - pairs
    return Feedback((1 - people.settings.turnover) * identity, (1 - rate) * identity, rate * pull @ slope)


def feedback_by_region(model: HouseholdModel, persons: Floats, slope: float) -> Feedback:
    """One number a region, where value changes by `slope` times the change in the region's own log population."""
    people, regions = model.people, model.markets.regions
    moving = model.rule.stock().sum(axis=1) * (choosing_rates(model) > 0)
    elasticity = moving @ people.elasticity / model.rule.stock().sum()
    if people.settings.needs_reference:
        moves = model.moves()
        leaving, arriving = (np.bincount(at, moves.persons, len(regions)) for at in (moves.origin, moves.destination))
        # Arrivals and departures are about equal, and their mean is the less noisy measure of either.
        gross = np.minimum((leaving + arriving) / 2 / persons, 0.5)
        return Feedback(1 - gross, 1 - gross, 2 * gross * elasticity * slope)
    rate, ones = mean_rate(model), np.ones(len(regions))
    pull = elasticity * (1 - regions.shares) * (_RATCHET if people.settings.path_dependent else 1)
    return Feedback((1 - people.settings.turnover) * ones, (1 - rate) * ones, rate * pull * slope)


def _chain(model: HouseholdModel) -> Chain | None:
    return (model.chain or turnover_chain(model.people)) if model.households.needs_reference else None


def choosing_rates(model: HouseholdModel) -> Floats:
    """The share of each cohort who choose in a step."""
    return 1 - (1 - model.people.reconsider) * (1 - model.households.turnover)


def mean_rate(model: HouseholdModel) -> float:
    rates = choosing_rates(model)
    weight = model.people.elasticity * model.rule.stock().sum(axis=1) * (rates > 0)
    return float(rates @ weight / max(weight.sum(), 1e-300))
