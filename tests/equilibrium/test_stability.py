import numpy as np
import pytest

import tiebout as tb
from tiebout.equilibrium.frechet import FrechetRule
from tiebout.equilibrium.stability import find_equilibria, linearise


def test_conserved_totals_give_no_eigenvalue():
    """Two Markov chains side by side. Each has an eigenvalue of 1, which only says that nobody is lost."""
    chain = np.zeros((5, 5))
    chain[:3, :3] = [[0.7, 0.2, 0.1], [0.05, 0.9, 0.05], [0.3, 0.1, 0.6]]
    chain[3:, 3:] = [[0.1, 0.9], [0.95, 0.05]]
    rest = np.array([1, 0, 0, 1, 0]) @ np.linalg.matrix_power(chain, 500)
    linear = linearise(lambda x: x @ chain, rest, np.array([4, 4, 4, 7, 7]), np.ones(5))
    assert np.sort(np.linalg.eigvals(linear.matrix)) == pytest.approx(np.sort(np.linalg.eigvals(chain))[:3])
    assert (linear.stable, linear.overshoots) == (True, True)
    assert linear.half_life == pytest.approx(np.log(0.5) / np.log(0.85))


def test_an_empty_entry_is_never_made_negative():
    def step(x):
        assert x.min() >= 0
        return np.array([1 - 1.5 * x[1], 1.5 * x[1]])

    linear = linearise(step, np.array([1.0, 0.0]), np.zeros(2, int), np.ones(2))
    assert (linear.slowest, linear.half_life) == (pytest.approx(1.5), None)


def test_three_like_cities_have_equilibria_that_are_alike_under_relabelling():
    flows = np.full((3, 3), 1.0) + 8 * np.eye(3)
    economy = tb.Economy.from_arrays(list("ABC"), flows=flows, trade_elasticity=3, population=[1e3] * 3, country="X")
    markets = tb.load_scenario({"economy": economy, "model": {"agglomeration": 0.6, "congestion": 0.2}}).markets
    search = find_equilibria(markets, (), FrechetRule(markets.regions, 4), None, 24)
    patterns = [tuple(np.sort(outcome.population.persons).round(5)) for outcome in search.equilibria]
    # The even split, three with one large city, and three with two.
    assert sorted(patterns.count(pattern) for pattern in set(patterns)) == [1, 3, 3]
