import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from tiebout.equilibrium.errors import ConvergenceError, NoEquilibriumError
from tiebout.equilibrium.frechet import FrechetRule, choices_from
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.seam import Markets, Outcome, Population
from tiebout.equilibrium.settings import ModelSettings
from tiebout.equilibrium.shocks import AmenityShock
from tiebout.equilibrium.stationary import stationary


class Toy(Markets):
    """Real income is a given function of a region's own population."""

    def __init__(self, population, income):
        labels = tuple("abcdef"[: len(population)])
        self.regions = Regions(labels, labels, ("x",) * len(labels), np.array(population, dtype=float))
        self.settings, self.income = ModelSettings(), income

    def _clear(self, population, policy, start):
        income = self.income(population.persons)
        return Outcome(population, policy, income, np.ones_like(income), income, income, np.zeros(0))

    def residuals(self, outcome):
        return {}


def nicer(region, factor):
    return ((AmenityShock(regions=region, factor=factor), 1.0),)


@pytest.mark.parametrize("elasticity", [0, 0.5, 3, 200, 10_000])
def test_diminishing_returns_have_a_closed_form(elasticity):
    markets = Toy([1, 5, 2], lambda persons: persons**-0.3)
    outcome = stationary(markets, nicer("c", 1.2), FrechetRule(markets.regions, elasticity))
    pull = np.array([1, 1, 1.2]) ** (elasticity / (1 + 0.3 * elasticity))
    assert_allclose(outcome.population.persons, pull / (markets.regions.shares @ pull), rtol=1e-9)


def test_of_three_equilibria_it_finds_the_one_that_people_reach():
    markets = Toy([1, 1], lambda persons: np.exp(0.4 * persons))
    rule = FrechetRule(markets.regions, 3)
    # With x = a's population less 1, an equilibrium solves x = tanh(1.2 x + 1.5 log 1.01). One root is near 0.
    gap = lambda x: np.tanh(1.2 * x + 1.5 * np.log(1.01)) - x  # noqa: E731
    assert_allclose(stationary(markets, nicer("a", 1.01), rule).population.persons[0], 1 + brentq(gap, 0.3, 1))
    start = Population(np.array([0.7, 1.3]), np.array([0.7, 1.3]))
    assert_allclose(stationary(markets, nicer("a", 1.01), rule, start).population.persons[0], 1 + brentq(gap, -1, -0.3))


def test_a_region_that_empties_is_named():
    markets = Toy([3, 1], lambda persons: persons**0.8)
    with pytest.raises(NoEquilibriumError, match="b is emptying"):
        stationary(markets, nicer("a", 1.1), FrechetRule(markets.regions, 2))


def test_a_failure_to_clear_is_not_called_emptying():
    def income(persons):
        if persons.min() < 0.99:
            raise ConvergenceError("Markets did not clear.")
        return persons**-0.3

    markets = Toy([3, 1], income)
    with pytest.raises(NoEquilibriumError, match=r"No equilibrium was found.*Markets could not be cleared") as caught:
        stationary(markets, nicer("a", 1.5), FrechetRule(markets.regions, 2))
    assert "emptying" not in str(caught.value)


def test_choices_by_home_match_simulated_tastes():
    shares, pull = np.array([0.1, 0.4, 0.3, 0.2]), np.array([1.7, 0.6, 1.0, 1.2])
    draws = np.random.default_rng(0).exponential(size=(400_000, 4)) / shares
    home, place = draws.argmin(axis=1), (draws / pull).argmin(axis=1)
    exact = np.array([choices_from(at, shares, pull) for at in range(4)])
    assert_allclose(
        shares[:, None] * exact, np.bincount(4 * home + place, minlength=16).reshape(4, 4) / len(draws), atol=0.003
    )
    assert_allclose(shares @ exact, shares * pull / (shares @ pull))
