"""The stationary solver beside plain NumPy. Each time covers reconciling the data and then solving the shock."""

import os
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import tiebout as tb
from benchmarks import joint_numpy
from benchmarks.harness import Row, Tables, best_time, best_times, comparison
from tests.equilibrium.trade.economies import random_data
from tests.equilibrium.trade.reference import Reference
from tiebout.equilibrium.frechet import FrechetRule
from tiebout.equilibrium.seam import Outcome, Population
from tiebout.equilibrium.shocks import policy_at
from tiebout.equilibrium.stationary import stationary
from tiebout.equilibrium.trade.data import TradeSettings
from tiebout.equilibrium.trade.markets import TradeMarkets
from tiebout.equilibrium.trade.policy import terms_of, touched_cells
from tiebout.equilibrium.trade.shocks import ProductivityShock
from tiebout.equilibrium.trade.system import solve_system

DATA = Path(os.environ.get("TIEBOUT_DATA", Path(__file__).parents[2] / "shared" / "data"))


def _solve(scenario: tb.Scenario) -> Outcome:
    markets = TradeMarkets(scenario.data, scenario.model)
    rule = FrechetRule(markets.regions, markets.settings.migration_elasticity)
    return stationary(markets, policy_at(scenario.shocks, None), rule)


def _against_nested(name: str, scenario: tb.Scenario, target: float, seconds: float, **shock: object) -> list[Row]:
    def nested(warm: bool) -> object:
        return Reference(scenario.data, scenario.model, warm=warm).solve(**shock)

    jobs = partial(_solve, scenario), partial(nested, False), partial(nested, True)
    (ours, outcome), *others = best_times(*jobs, seconds=seconds)
    rows = []
    for start, (theirs, other) in zip(("", ", warm-started"), others, strict=True):
        gap = np.abs([outcome.real_income - other.real_income, outcome.population.persons - other.persons]).max()
        baseline = f"SciPy root over NumPy loops{start}"
        rows.append(comparison(name, baseline, ours=ours, theirs=theirs, target=target, gap=gap, within=1e-8))
    return rows


def _comparisons(seconds: float) -> list[Row]:
    canada = tb.load_scenario(DATA / "canada-statcan-2010/no-transfers.toml")
    nafta = tb.load_scenario(DATA / "nafta-1993/nafta.toml")
    tariff = nafta.data.tariff.copy()
    cells, rates = touched_cells(nafta.data, nafta.shocks[0])
    tariff[cells] = rates
    jobs = partial(_solve, nafta), partial(joint_numpy.real_wages, nafta.data, tariff)
    (ours, outcome), (theirs, real_wages) = best_times(*jobs, seconds=seconds)
    gap = np.abs(outcome.wage / outcome.price_index - real_wages).max()
    return [
        *_against_nested("canada-statcan-2010", canada, 100, seconds, remove="all"),
        *_against_nested("nafta-1993", nafta, 200, seconds, tariff=tariff),
        comparison("nafta-1993", "joint Anderson in NumPy", ours=ours, theirs=theirs, gap=gap, within=1e-8),
    ]


def _passes(regions: int, sectors: int, seconds: float) -> Row:
    """The kernel's time a pass, beside that of BLAS reading as many bytes from the same level of memory."""
    data = random_data(0, regions, sectors, countries=False)
    markets = TradeMarkets(data, TradeSettings(imbalances="zero"))
    policy = ((ProductivityShock(regions="r0", factor=1.2), 1.0),)
    base, terms = markets.baseline, terms_of(data, markets.baseline, policy, partial(touched_cells, data))
    job = partial(solve_system, base.technology, terms, Population.baseline(data.regions), base.state)
    time, cleared = best_time(job, seconds=seconds)
    matrices = terms.trade.weight.nbytes + terms.trade.net_weight.nbytes + base.technology.inputs.nbytes
    block, vector = np.ones((max(matrices // 2048, 1), 256)), np.ones(256)
    reading = best_time(lambda: block @ vector, seconds=seconds / 4)[0]
    return {
        "regions": regions,
        "sectors": sectors,
        "matrices (MB)": matrices / 1e6,
        "passes": cleared.passes,
        "solve (ms)": 1000 * time,
        "a pass (µs)": 1e6 * time / cleared.passes,
        "one read of the matrices (µs)": 1e6 * reading,
    }


def tables(quick: bool) -> Tables:
    seconds = 0.01 if quick else 3.0
    with threadpool_limits(1):
        rows = _comparisons(seconds) if DATA.is_dir() else [{"skipped": "set TIEBOUT_DATA to the outside data sets"}]
        yield "Stationary equilibrium, one thread", rows
        sizes = [(10, 22), (31, 40)] + ([] if quick else [(100, 22), (100, 1), (1000, 1), (3200, 1)])
        yield "Market clearing by size, with tariffs", [_passes(*size, seconds) for size in sizes]
