"""How often a run's standard errors cover the path without agents, over seeds, for each household option."""

from collections.abc import Sequence

import numpy as np

import tiebout as tb
from benchmarks.harness import Row, Tables
from tiebout.abm.sampling.errors import standard_errors
from tiebout.equilibrium.region_results import results_by_region

_TYPES = [
    {"name": "young", "share": 0.35, "migration_elasticity": 2.5, "reconsider": 0.4, "efficiency": 0.8},
    {"name": "old", "migration_elasticity": 1.0, "reconsider": 0.1, "efficiency": 1.1},
]
_YEARLY = {"observed_flows": True, "movers_scale": 0.5}
OPTIONS = {
    "Lasting tastes": {},
    "Types": {"types": _TYPES},
    "Moving costs": {"moving_cost": 0.05},
    "Turnover": {"turnover": 0.1},
    "Turnover and moving costs": {"turnover": 0.1, "moving_cost": 0.1},
    "Observed flows": _YEARLY,
    "Foresight": _YEARLY | {"discount_factor": 0.7},
    "Attachment, fixed shares": {"rule": "fixed_shares", "migration_elasticity": 0.3, "imbalances": "proportional"},
    "Attachment, best destination": {
        "rule": "best_destination",
        "migration_elasticity": 0.3,
        "imbalances": "proportional",
    },
}


def scores(scenario: tb.Scenario, steps: Sequence[int], seeds: int) -> np.ndarray:
    """`[step, population or real income, seed, region]`: the gaps from the path without agents, in standard errors."""
    mobile, names = scenario.markets.regions.mobile, ["population_pct", "real_income_pct"]
    if scenario.households.has_costs and len(mobile) > 20:
        # With many regions, the integral over tastes has too few points for each to be the standard.
        large = scenario.replace(count=100 * scenario.households.count, seed=seeds)
        exact = tb.run(large, steps=max(steps), detail=False).path
    else:
        exact = tb.solve(scenario, steps=max(steps)).table("path")
    found = np.empty((len(steps), 2, seeds, len(mobile)))
    for seed in range(seeds):
        simulation, movers = tb.start(scenario, seed=seed, detail=False, threads=1), [0.0]
        for at, step in enumerate(steps):
            while simulation.steps < step:
                simulation.step()
                movers.append(simulation.movers)
            model = simulation.model
            errors = standard_errors(model, np.array(movers))
            run = results_by_region(model.markets, model.outcome, model.reference and model.reference.outcome)
            gaps = (run[names] - exact.filter(step=step)[names]).to_numpy().T[:, mobile]
            found[at, :, seed] = gaps / np.array([errors.population, errors.real_income])[:, mobile]
    return found


def many_regions(count: int) -> tb.Scenario:
    """One country of unequal regions with gravity trade and migration, half of which gain 10% in productivity."""
    generator = np.random.default_rng(count)
    size, point = generator.lognormal(0, 0.8, count), generator.random((count, 2))
    near = 1 / (0.03 + np.linalg.norm(point[:, None] - point, axis=2))
    pairs = np.outer(size, size) * near / (size @ near @ size) * size.sum()
    labels = [f"R{at}" for at in range(count)]
    economy = tb.Economy.from_arrays(
        labels,
        flows=pairs + np.diag(size),
        trade_elasticity=4,
        movers=2000 * pairs * (1 - np.eye(count)),
        country="Country",
        population=1e5 * size,
        model={"congestion": 0.2},
    )
    shock = {"kind": "productivity", "regions": labels[::2], "factor": 1.1}
    return tb.load_scenario({"economy": economy, "shocks": [shock]})


def coverage(case: str, scenario: tb.Scenario, steps: Sequence[int], seeds: int) -> Row:
    row: Row = {"case": case}
    for step, found in zip(steps, scores(scenario, steps, seeds), strict=True):
        for name, each in zip(("population", "real income"), found, strict=True):
            row[f"{name}, step {step}"] = f"{np.mean(np.abs(each) < 1.96):.1%}"
    return row


def tables(quick: bool) -> Tables:
    seeds, steps = (2 if quick else 40), (5, 60)
    canada = tb.load_scenario("canada-no-transfers").replace(count=50_000)
    rows = [coverage(name, canada.replace(option), steps, seeds) for name, option in OPTIONS.items()]
    yield f"Within 1.96 standard errors: canada-no-transfers, 50,000 households, {seeds} seeds", rows

    seeds, many = (1 if quick else 4), many_regions(100).replace(count=100_000)
    chosen = ("Lasting tastes", "Types", "Moving costs", "Turnover", "Observed flows")
    rows = [coverage(name, many.replace(OPTIONS[name]), steps, seeds) for name in chosen]
    yield f"The same with 100 regions, where the errors are approximate: 100,000 households, {seeds} seeds", rows
