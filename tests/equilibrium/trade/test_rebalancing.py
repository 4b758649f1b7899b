"""Economies that nearly split into blocks."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import tiebout as tb
from tests.equilibrium.trade.economies import random_data
from tests.equilibrium.trade.hard_cases import case
from tests.equilibrium.trade.search import Search
from tiebout.equilibrium.frechet import FrechetRule
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.shocks import policy_at
from tiebout.equilibrium.stationary import stationary
from tiebout.equilibrium.trade.data import TradeSettings
from tiebout.equilibrium.trade.markets import TradeMarkets
from tiebout.equilibrium.trade.shocks import ProductivityShock, TradeCostShock

BLOCKS = (slice(0, 3), slice(3, 7), slice(7, 12))


def walled(factor):
    """Three blocks, with a wall round each of the first two."""
    data = random_data(3, 12, 3)
    data = replace(data, transfers=0 * data.transfers, trade_elasticity=np.array([3.0, 4.0, 3.5]))
    labels, shocks = data.regions.labels, [ProductivityShock(regions=["r0", "r8"], factor=1.5)]
    for block in BLOCKS[:2]:
        inside, outside = labels[block], labels[block.stop :]
        shocks.append(TradeCostShock(origins=inside, destinations=outside, factor=factor))
        shocks.append(TradeCostShock(origins=outside, destinations=inside, factor=2 * factor))
    return TradeMarkets(data, TradeSettings(imbalances="zero", transfer_elasticity=0.0)), policy_at(shocks, None)


@pytest.mark.parametrize("factor", [100, 1000])
def test_trade_across_each_wall_balances(factor):
    markets, policy = walled(factor)
    outcome = stationary(markets.solvers(policy)[-1], policy, FrechetRule(markets.places, 1.5))
    assert max(markets.residuals(outcome).values()) < 1e-10
    flows = markets.accounts(outcome).flows.sum(axis=0)
    for block in BLOCKS:
        inside = np.zeros(12, dtype=bool)
        inside[block] = True
        assert_allclose(flows[inside][:, ~inside].sum(), flows[~inside][:, inside].sum(), rtol=1e-4)


def test_a_step_of_a_run_clears_behind_any_wall():
    for factor in (30, 300, 3000):
        markets, policy = walled(factor)
        outcome = markets.clear(Population.baseline(markets.places), policy)
        assert max(markets.residuals(outcome).values()) < 1e-10


@pytest.mark.parametrize("seed", [221, 535])
def test_transfers_that_dwarf_trade_match_an_independent_search(seed):
    data, settings, shocks = case(seed, balanced=False)
    (expected,) = (found for found in Search(data, settings).equilibria(shocks, starts=0) if found.stable)
    markets = TradeMarkets(data, settings)
    outcome = stationary(markets, policy_at(shocks, None), FrechetRule(data.regions, settings.migration_elasticity))
    assert_allclose(outcome.population.persons, expected.persons, rtol=1e-6)
    assert max(markets.residuals(outcome).values()) < 1e-10
    assert markets.tables(outcome)


def test_an_ordinary_economy_has_one_solver():
    markets, policy = walled(2)
    assert markets.solvers(policy) == (markets,)


def test_the_wall_across_germany_matches_an_independent_solution(outside_data):
    expected = pl.read_csv(outside_data / "expected" / "germany_wall.csv", schema_overrides={"region": pl.String})
    regions = tb.solve(outside_data / "germany-trade" / "wall.toml").regions
    assert regions["region"].to_list() == expected["region"].to_list()
    assert_allclose(regions["population_pct"], expected["population_pct"], rtol=0, atol=1e-6)
