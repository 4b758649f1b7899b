"""The stationary solver with land, housing and jobs, beside the same equations in NumPy with Anderson acceleration."""

from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import tiebout as tb
from benchmarks import land_numpy
from benchmarks.harness import Row, Tables, best_times, comparison
from benchmarks.solver import DATA
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.frechet import FrechetRule
from tiebout.equilibrium.shocks import policy_at
from tiebout.equilibrium.stationary import stationary
from tiebout.equilibrium.trade.markets import TradeMarkets
from tiebout.equilibrium.trade.policy import barriers, log_commuting_cost, log_productivity, touched_cells

CASES = (
    "us-land-2007/california",
    "us-land-2007/no-distance",
    "grid-housing/road",
    "germany-commuting/border",
    "germany-commuting/no-traffic",
    "us-sectors-2000/barriers",
)


def _real_incomes(scenario: tb.Scenario) -> Floats:
    markets = TradeMarkets(scenario.data, scenario.model)
    rule = FrechetRule(markets.places, markets.settings.migration_elasticity)
    return markets.by_region(stationary(markets, policy_at(scenario.shocks, None), rule))["real_income"]


def _compared(name: str, seconds: float) -> Row:
    scenario = tb.load_scenario(DATA / f"{name}.toml")
    data, policy = scenario.data, policy_at(scenario.shocks, None)
    log_cost = barriers(data, policy, partial(touched_cells, data)).log_cost
    sector, origin, destination = cells = np.nonzero(log_cost)
    shocks = land_numpy.Shocks(
        (sector, origin, destination),
        np.exp(log_cost[cells]),
        log_productivity(data, policy),
        log_commuting_cost(data, policy),
    )
    jobs = partial(_real_incomes, scenario), partial(land_numpy.real_incomes, data, scenario.model, shocks)
    (ours, found), (theirs, other) = best_times(*jobs, seconds=seconds)
    gap = np.abs(found - other).max()
    return comparison(name, "joint Anderson in NumPy", ours=ours, theirs=theirs, target=2, gap=gap, within=1e-8)


def tables(quick: bool) -> Tables:
    with threadpool_limits(1):
        rows: list[Row] = [{"skipped": "set TIEBOUT_DATA to the outside data sets"}]
        if DATA.is_dir():
            rows = [_compared(name, 0.01 if quick else 1.0) for name in CASES]
        yield "Land, housing and jobs, one thread", rows
