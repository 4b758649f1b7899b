"""How time and memory grow with the number of places. Each case runs in a process of its own, on one thread."""

import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

import tiebout as tb
from benchmarks.crowded import CrowdedJobs, commuting_country
from benchmarks.harness import Row, Tables
from tiebout.abm.limit import LimitPath
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.shocks import AmenityShock
from tiebout.scenarios.building.arrays import tables_from_arrays

HOUSEHOLDS_A_PLACE = 20


def counties(count: int, pairs: int) -> tb.Scenario:
    """Counties on a ring, which all trade, and commute to their neighbours. A tenth become more productive."""
    places = commuting_country(count, pairs)
    labels, workplace = places.regions.labels, places.groupings["workplace"]
    at = np.array([int(str(label)[1:]) for label in workplace.labels])[workplace.index]
    size, apart = np.bincount(at, places.population), np.abs(np.arange(count)[:, None] - np.arange(count))
    flows = 1 / (1 + np.minimum(apart, count - apart)) ** 1.5
    for _ in range(50):  # Each county then sells what its workers make, and buys what its residents earn.
        flows *= (size / flows.sum(axis=1))[:, None]
        flows *= places.regions.population / flows.sum(axis=0)
    tables = tables_from_arrays(labels, ["all"], flows=flows, trade_elasticity=4, by_region={})
    regions = pl.DataFrame({"region": labels, "country": "country", "population": places.regions.population})
    homes = pl.Series(labels).gather(places.home)
    jobs = pl.DataFrame({"region": homes, "workplace": places.attributes["workplace"], "workers": places.population})
    return tb.load_scenario(
        {
            "economy": tb.Economy.from_frames(**tables | {"regions": regions, "jobs": jobs}),
            "model": {"migration_elasticity": 3, "housing_share": 0.25},
            "shocks": [{"kind": "productivity", "regions": labels[: count // 10], "factor": 1.1}],
        }
    )


def _counties(count: int, pairs: int) -> Row:
    start = time.process_time()
    scenario = counties(count, pairs)
    scenario.markets  # noqa: B018
    built, held = time.process_time(), _peak()
    tb.solve(scenario)
    solved = time.process_time()
    run = tb.run(scenario, households=HOUSEHOLDS_A_PLACE * pairs, threads=1)
    end = run.regions
    gap = (end["population_pct"] - end["stationary_population_pct"]) / end["standard_error_points"]
    return {
        "counties": count,
        "commuting pairs": pairs,
        "build (s)": built - start,
        "solve (s)": solved - built,
        "run (s)": time.process_time() - solved,
        "steps": run.steps,
        "gap (standard errors, rms)": float(np.sqrt(np.mean(gap.to_numpy() ** 2))),
        "peak after building (GB)": held,
        "peak (GB)": _peak(),
    }


def _foresight(count: int) -> Row:
    markets = CrowdedJobs(commuting_country(count // 50, count, moves_each=4), elasticity=4)
    households = HouseholdSettings(observed_flows=True, discount_factor=0.96, expectations="rational")
    path = LimitPath(markets, [AmenityShock(factor=1.1, regions=markets.regions.labels[::3], start=5)], households)
    start = time.process_time()
    for _ in range(30):
        path.step()
    return {"places": count, "30 steps (s)": time.process_time() - start, "peak (GB)": _peak()}


def _peak() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def _on_one_thread(case: Callable[[], Row]) -> Row:
    with threadpool_limits(1):
        return case()


def _alone(case: Callable[[], Row]) -> Row:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_on_one_thread, case).result()


def tables(quick: bool) -> Tables:
    sizes = [(32, 300)] if quick else [(320, 15_000), (3200, 150_000)]
    title = f"Counties with commuting, {HOUSEHOLDS_A_PLACE} households a place, CPU time"
    yield title, [_alone(partial(_counties, *size)) for size in sizes]
    counts = [500] if quick else [2000, 20_000]
    yield "Foresight at β = 0.96, with markets that cost nothing", [_alone(partial(_foresight, n)) for n in counts]
