"""How prices carry a sampling error from one region to others, in an economy with too many places for a Jacobian.

Too many people in one county lower wages in every county to which they commute, and change prices wherever it trades.
So a region's error is partly its neighbours'. To measure that, made-up errors are drawn with the covariance of the real
one. Each is followed through a few rounds of prices and households answering one another (Arnoldi's method), which
gives a small matrix that stands for the Jacobian along that error. `Feedback` then runs it through the run's steps.
"""

from dataclasses import dataclass

import numpy as np

from tiebout.abm.household_model import HouseholdModel
from tiebout.abm.sampling.feedback import Feedback, Prices, choosing_rates, mean_rate
from tiebout.abm.sampling.noise import Migrants
from tiebout.equilibrium.arrays import Floats

_ROUNDS = 4
"""Markets are cleared this often for each draw. With Germany's commuters, more rounds change an error by under 1%."""
_FEWEST_DRAWS, _MOST_DRAWS, _REGIONS_DRAWN = 6, 24, 10_000
"""Large economies take longer to clear, and get fewer draws."""
_POOLED_DRAWS = 6
"""The average over all regions counts as this many draws of a region's own, which steadies its estimate."""
_NUDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Spillovers:
    """Variances of log changes by region, each the mean over `draws` made-up errors."""

    draws: int
    fixed: Floats
    """Of population at fixed prices."""
    population: Floats
    income: Floats

    def scaled(self, variance: Floats, noise: Floats) -> Floats:
        """`population` or `income` as a multiple of `noise`, the exact variance of population at fixed prices.

        Dividing by what the same draws gave at fixed prices removes most of their luck.
        """
        own, fixed = (np.divide(x, noise, out=np.zeros(len(x)), where=noise > 0) for x in (variance, self.fixed))
        pooled = own.sum() / fixed.sum()
        return (self.draws * own + _POOLED_DRAWS * pooled) / (self.draws * fixed + _POOLED_DRAWS)


def can_follow(model: HouseholdModel, migrants: Migrants) -> bool:
    """Whether some have moved, and households answer prices by the Fréchet shares of their type and country."""
    settings = model.households
    return bool(len(migrants.count)) and not (
        model.people.by_home or settings.needs_reference or settings.path_dependent
    )


def spillovers(prices: Prices, migrants: Migrants, movers: Floats) -> Spillovers:
    """Follow made-up errors through the steps of a run, whose `movers` are by step."""
    draws = int(np.clip(_REGIONS_DRAWN // len(prices.persons), _FEWEST_DRAWS, _MOST_DRAWS))
    generator = np.random.default_rng(0)
    each = [_follow(prices, _made_up_error(prices.model, migrants, generator), movers) for _ in range(draws)]
    return Spillovers(draws, *np.mean(each, axis=0))


def _made_up_error(model: HouseholdModel, migrants: Migrants, generator: np.random.Generator) -> Floats:
    """Persons `[cohort, place]`, with the covariance of each group's households falling independently."""
    census, group = model.census, migrants.group
    moved = generator.normal(size=len(group)) * np.sqrt(migrants.count)
    stayers = census.sizes - np.bincount(group, migrants.count, len(census.sizes))
    excess = np.bincount(group, moved, len(stayers)) + generator.normal(size=len(stayers)) * np.sqrt(stayers)
    moved = (moved - migrants.count * (excess / census.sizes)[group]) * census.weight[group]
    error = np.zeros(model.people.baseline.shape)
    np.add.at(error, (census.cohort[group], migrants.place), moved)
    np.subtract.at(error, (census.cohort[group], census.home[group]), moved)
    return error


def _follow(prices: Prices, error: Floats, movers: Floats) -> Floats:
    """By region, the squares of one error in population at fixed prices, in population, and in real income."""
    model, stock = prices.model, prices.stock
    size = np.maximum(stock, model.census.weight.max())
    pull = (model.people.elasticity * (choosing_rates(model) > 0))[:, None] * stock
    shares = stock / np.maximum(stock.sum(axis=1, keepdims=True), 1e-300)

    def product(first: Floats, second: Floats) -> float:
        return float((first * second / size).sum())

    if not (length := np.sqrt(product(error, error))):
        return np.zeros((3, len(prices.persons)))
    directions, incomes, answer = [error / length], [], np.zeros((_ROUNDS + 1, _ROUNDS))
    for at in range(_ROUNDS):
        nudge = _NUDGE / np.abs(directions[at] / size).max()
        value, income = (change / nudge for change in prices.changes(nudge * directions[at]))
        incomes.append(income)
        moves = pull * (value - (shares @ value)[:, None])
        for earlier, direction in enumerate(directions):
            answer[earlier, at] = product(direction, moves)
            moves -= answer[earlier, at] * direction
        answer[at + 1, at] = np.sqrt(product(moves, moves))
        if answer[at + 1, at] < 1e-6:
            break
        directions.append(moves / answer[at + 1, at])

    count, rate = len(incomes), mean_rate(model)
    identity = np.eye(count)
    feedback = Feedback(
        (1 - model.households.turnover) * identity, (1 - rate) * identity, rate * answer[:count, :count]
    )
    with_answer, without = feedback.covariances(np.outer(identity[0], identity[0]), movers)
    covariance = with_answer / without[0, 0] if without[0, 0] else np.outer(identity[0], identity[0])
    home = model.markets.places.home
    population = np.array([np.bincount(home, each.sum(axis=0)) / prices.persons for each in directions[:count]])
    squares = [(effect * (covariance @ effect)).sum(axis=0) for effect in (population, np.array(incomes))]
    return length**2 * np.maximum([population[0] ** 2, *squares], 0)
