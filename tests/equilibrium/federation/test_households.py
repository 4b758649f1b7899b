"""The federation behind the seam, with households."""

import numpy as np

from tiebout.experiments.running import run
from tiebout.experiments.solving import solve
from tiebout.experiments.validating import validate
from tiebout.scenarios.scenario import load_scenario
from tiebout.viz import write_report


def test_a_run_passes_validation():
    validation = validate(load_scenario("australia-no-transfers").replace(count=20_000))
    assert validation.passed


def test_a_run_writes_its_report(tmp_path):
    write_report(run("australia-no-transfers", households=2_000, steps=5), tmp_path / "report.html")
    assert "Tasmania" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_households_approach_free_mobility_as_tastes_weaken():
    scenario = load_scenario("australia-grant")
    free = solve(scenario).regions["population_pct"].to_numpy()
    gaps = []
    for elasticity in (1.5, 10.0, 100.0):
        # Fewer reconsider at once as tastes weaken, or they would overshoot.
        case = scenario.replace(migration_elasticity=elasticity, reconsider=min(0.3, 1.5 / elasticity))
        moved = run(case, households=200_000, steps=30, detail=False).regions["population_pct"].to_numpy()
        gaps.append(np.abs(moved - free).max())
    assert gaps[0] > 2 * gaps[1] > 4 * gaps[2]
    assert gaps[2] < 0.2
