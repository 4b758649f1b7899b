"""The kernels that `benchmarks/kernels.py` times, written so that the first release can run them too.

Run as a script, this reads a case's name from each line of input. It answers with the least time that the case took in
a short while, and a number that sums up its result.
"""

import gc
import os
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import tiebout as tb
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.frechet import FrechetRule
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.shocks import policy_at
from tiebout.equilibrium.stationary import stationary

DATA = Path(os.environ.get("TIEBOUT_DATA", Path(__file__).parents[2] / "shared" / "data"))
Job = Callable[[], float]


def _steps(name: str, count: int, steps: int, **options: Any) -> Job:
    scenario = tb.load_scenario(name).replace({"shocks.0.over": steps})
    households = HouseholdSettings(count=count, reconsider=1, **options)

    def job() -> float:
        model = tb.MigrationModel(scenario.markets, scenario.shocks, households, threads=1)
        for _ in range(steps):
            model.step()
        return float(model.outcome.population.persons[0])

    return job


def _solve(file: str) -> Job:
    scenario = tb.load_scenario(DATA / file)
    kind, policy = type(scenario.markets), policy_at(scenario.shocks, None)

    def job() -> float:
        markets = kind(scenario.data, scenario.model)
        rule = FrechetRule(markets.regions, markets.settings.migration_elasticity)
        return float(stationary(markets, policy, rule).real_income[0])

    return job


def _clear(scenario: tb.Scenario) -> Job:
    markets, policy = scenario.markets, policy_at(scenario.shocks, None)
    return lambda: float(markets.clear(Population.baseline(markets.regions), policy).real_income[0])


def _many_regions(count: int) -> Job:
    flows = np.random.default_rng(0).lognormal(0, 1, (count, count)) + count * np.eye(count)
    economy = tb.Economy.from_arrays([f"r{at}" for at in range(count)], flows=flows + flows.T, trade_elasticity=5)
    shock = {"kind": "productivity", "regions": ["r0"], "factor": 1.2}
    return _clear(tb.load_scenario({"economy": economy, "shocks": [shock]}))


_canada = partial(_steps, "canada-no-transfers")
CASES: dict[str, Callable[[], Job]] = {
    "17 million households, 50 steps": partial(_canada, 17_000_000, 50),
    "Observed flows: 2 million households, 5 steps": partial(_canada, 2_000_000, 5, observed_flows=True),
    "New tastes: 1 million households, 5 steps": partial(_canada, 1_000_000, 5, turnover=1),
    "Attachment: 1 million households, 5 steps": partial(_canada, 1_000_000, 5, rule="best_destination"),
    "Solving `canada-statcan-2010`": partial(_solve, "canada-statcan-2010/no-transfers.toml"),
    "Solving `nafta-1993`": partial(_solve, "nafta-1993/nafta.toml"),
    "Clearing 100 regions": partial(_many_regions, 100),
    "Clearing 1,000 regions": partial(_many_regions, 1000),
    "Clearing 3,200 regions": partial(_many_regions, 3200),
    "Clearing `canada-six-regions` (Armington)": lambda: _clear(tb.load_scenario("six-regions-no-equalization")),
}


def serve() -> None:
    prepared = cache(lambda name: CASES[name]())
    for line in sys.stdin:
        job, times = prepared(line.strip()), []
        gc.collect()
        while sum(times) < 0.1:
            start = time.perf_counter()
            result = job()
            times.append(time.perf_counter() - start)
        print(min(times), result, flush=True)


if __name__ == "__main__":
    serve()
