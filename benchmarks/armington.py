"""The Armington economy: the cost of clearing markets, and a million households attached to home."""

import numpy as np

import tiebout as tb
from benchmarks.harness import Row, Tables, best_time
from tiebout.equilibrium.attachment import AttachmentRule
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.shocks import policy_at

SCENARIO = "six-regions-no-equalization"


def _clearing() -> list[Row]:
    scenario = tb.load_scenario(SCENARIO)
    markets, policy = scenario.markets, policy_at(scenario.shocks, None)
    first, outcome = best_time(lambda: markets.clear(Population.baseline(markets.regions), policy), seconds=0)
    persons = 1 + np.array([-2, -1, 1, -1, 1, 1, 0]) / 1000
    step, _ = best_time(lambda: markets.clear(Population(persons, persons), policy, outcome.state))
    return [{"first clearing (ms)": 1000 * first, "a step's clearing (ms)": 1000 * step, "ratio": first / step}]


def _settling(elasticity: float, households: int) -> Row:
    scenario = tb.load_scenario(SCENARIO).replace(migration_elasticity=elasticity)
    solution, run = tb.solve(scenario), tb.run(scenario, households=households)
    assert solution.outcome is not None
    incentives = AttachmentRule(scenario.markets.regions, elasticity, "best_destination").incentives(solution.outcome)
    moved = solution.regions["population_pct"]
    return {
        "elasticity": elasticity,
        "largest gain left without agents (%)": incentives["marginal_gain_pct"].max(),
        "steps": run.steps,
        "households that want to move": run.convergence["want_to_move"][-1],
        "largest change in population (%)": moved.abs().max(),
        "largest gap (points)": (run.regions["population_pct"] - moved).abs().max(),
    }


def tables(quick: bool) -> Tables:
    yield "Clearing the markets of canada-six-regions", _clearing()
    households, elasticities = (20_000, (0.1,)) if quick else (1_000_000, (0.01, 0.02, 0.05, 0.1, 0.2, 0.5))
    yield f"{households:,} households take their best destination", [_settling(x, households) for x in elasticities]
