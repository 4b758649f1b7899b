"""How often `validate` fails a correct run, and how well the Jacobian predicts the speed of adjustment."""

import numpy as np

import tiebout as tb
from benchmarks.harness import Row, Tables
from tests.scenarios import small


def _false_alarms(case: str, scenario: tb.Scenario, seeds: int) -> Row:
    """With the right standard errors, the gaps measured in them have a root mean square of 1."""
    validations = (tb.validate(scenario, seed=seed, starts=0) for seed in range(1, seeds + 1))
    results = [(each.passed, each.table("regions")["standard_errors"]) for each in validations]
    passed, scores = zip(*results, strict=True)
    spread = float(np.sqrt(np.mean(np.square(scores))))
    return {
        "case": case,
        "households": scenario.households.count,
        "seeds": seeds,
        "passed": sum(passed),
        "rms gap": spread,
    }


def tables(quick: bool) -> Tables:
    seeds = 2 if quick else 100
    canada = tb.load_scenario("canada-no-transfers")
    rows = [_false_alarms("canada-no-transfers", canada, seeds)]
    rows += [_false_alarms(name, small.scenario(**option), seeds) for name, option in small.OPTIONS.items()]
    yield "Correct runs that pass validation", rows

    shock = {"kind": "productivity", "regions": ["AB"], "factor": 1.01}
    validation = tb.validate(canada.replace(shocks=[shock]), households=10**5 if quick else 10**7, starts=0)
    by_region = validation.table("regions").select("region", "predicted_half_life", "half_life")
    yield (
        f"Half-lives after a 1% rise in Alberta's productivity. {validation['half-life'].detail}",
        by_region.to_dicts(),
    )
