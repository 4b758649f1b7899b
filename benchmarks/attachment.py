"""How closely attached households reach the best-destination equilibrium of the core economy."""

import numpy as np

import tiebout as tb
from benchmarks.harness import Tables
from tiebout.abm.limit import end_point
from tiebout.abm.model import MigrationModel

_ELASTICITIES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5)
"""Those of Jones (1988)."""
_MOST_STEPS = 5000


def tables(quick: bool) -> Tables:
    for name in ("canada-attached", "canada-free-trade"):
        count, elasticities = (50_000, (0.1,)) if quick else (1_000_000, _ELASTICITIES)
        yield f"{count:,} attached households: {name}", [_measure(name, count, x) for x in elasticities]


def _measure(name: str, count: int, elasticity: float) -> dict[str, object]:
    households = {"rule": "best_destination", "count": count}
    scenario = tb.load_scenario(name).replace({"model.migration_elasticity": elasticity, "households": households})
    markets, mobile = scenario.markets, scenario.markets.regions.mobile
    end = end_point(markets, scenario.shocks, scenario.households)
    model = MigrationModel(markets, scenario.shocks, scenario.households)
    while not model.settled and model.period < _MOST_STEPS:
        model.step()
    gap = np.abs(model.outcome.population.persons - end.population.persons)[mobile]
    return {
        "elasticity": elasticity,
        "steps": model.period,
        "want to move": model.want_to_move,
        "misplaced per million": round(1e6 * markets.regions.shares[mobile] @ gap / 2),
        "largest population gap, points": float(100 * gap.max()),
        "largest real income gap, points": float(100 * np.abs(model.outcome.real_income - end.real_income).max()),
    }
