"""How the time and memory of households grow with their number, and with the number of regions."""

import gc

import numpy as np

from benchmarks.crowded import CrowdedMarkets, one_country
from benchmarks.harness import Row, Tables, best_time
from benchmarks.households import STEPS, TimedModel, bytes_each, canada, transition
from tiebout.abm.limit import end_point
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.shocks import AmenityShock
from tiebout.ext import households as kernel


def _with_households(count: int) -> Row:
    scenario = canada()
    try:
        seconds, model = best_time(lambda: transition(scenario, count), seconds=0)
    except InputError:
        return {"households": count, "run (s)": "too little memory"}
    row = {"households": count, "run (s)": seconds, "ns a household step": 1e9 * model.choosing / count / STEPS}
    for _ in range(20):
        model.step()
    end = end_point(scenario.markets, scenario.shocks, model.households)
    gap = 100 * float(np.abs(model.outcome.population.persons - end.population.persons).max())
    del model
    gc.collect()
    return row | {
        "bytes a household": bytes_each(lambda: transition(scenario, count, steps=2), count),
        "gap (points)": gap,
    }


def _with_regions(regions: int, count: int) -> Row:
    """Amenities move by up to 15% either way. Markets are left out of the times."""
    markets = CrowdedMarkets(one_country(regions))
    factors = np.linspace(0.85, 1.15, 10)
    shocks = [
        AmenityShock(factor=factor, regions=markets.regions.labels[at::10], over=STEPS)
        for at, factor in enumerate(factors.tolist())
    ]
    model = TimedModel(markets, shocks, HouseholdSettings(count=count, reconsider=1), threads=1)
    for _ in range(STEPS):
        model.step()
    renewing = TimedModel(markets, (), HouseholdSettings(count=count, turnover=1), threads=1)
    renewing.rule.open_step(1)
    renewing.rule.offer(model.outcome)
    choice = best_time(lambda: renewing.rule.sweep(1), seconds=0, least=2)[0] / count
    numbers = np.arange(kernel.CHUNK_SIZE, dtype=np.uint32)
    draw = best_time(lambda: kernel.draw(1, 2, 3, numbers), seconds=0.05)[0] / len(numbers)
    return {
        "regions": regions,
        "ns a household step": 1e9 * model.choosing / count / STEPS,
        "ns a choice from new tastes": 1e9 * choice,
        "ns for one draw a region": 1e9 * draw * regions,
    }


def tables(quick: bool) -> Tables:
    counts = (100_000, 1_000_000) if quick else (1_000_000, 17_000_000, 340_000_000, 1_000_000_000)
    yield f"Households: Canada, {STEPS} steps, one thread", [_with_households(count) for count in counts]
    count, sizes = (100_000, (10, 100)) if quick else (17_000_000, (10, 100, 3200))
    yield f"Regions: {count:,} households, one thread", [_with_regions(regions, count) for regions in sizes]
