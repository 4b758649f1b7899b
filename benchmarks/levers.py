"""For each policy lever: do a million households track the path without agents, and does a resumed run match?

Run it with `python -m benchmarks.levers`. The gap is the largest over the ten provinces, in the run's own standard
errors of `population_pct`, after eight steps. By chance alone it is below 3.3 in 99 runs of 100.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import tiebout as tb

SCENARIOS = (
    "canada-atlantic-grant",
    "canada-full-equalization",
    "canada-us-shared-revenue",
    "canada-us-export-subsidy",
    "canada-immigration",
    "canada-cheaper-moves",
)
HOUSEHOLDS, STEPS = 1_000_000, 8


def check(scenario: tb.Scenario) -> tuple[float, bool]:
    """The largest gap in standard errors, and whether a run that is resumed after two steps gives the same path."""
    run = tb.run(scenario, households=HOUSEHOLDS, steps=STEPS, detail=False)
    gaps = run.regions["population_pct"] - tb.solve(scenario, steps=STEPS).regions["population_pct"]
    scores = (gaps / run.regions["standard_error_points"]).to_numpy()[scenario.markets.regions.mobile]
    with TemporaryDirectory() as folder:
        tb.run(scenario, households=HOUSEHOLDS, steps=2, detail=False, out=Path(folder, "run"))
        resumed = tb.resume(Path(folder, "run"), steps=STEPS, out=False)
    return float(abs(scores).max()), resumed.path.equals(run.path) and resumed.flows.equals(run.flows)


if __name__ == "__main__":
    cases = {name: tb.load_scenario(name) for name in SCENARIOS}
    cases["canada-immigration, lasting tastes"] = cases["canada-immigration"].replace(observed_flows=False)
    for name, case in cases.items():
        gap, same = check(case)
        print(f"{name:36} gap {gap:.1f}   resumed run {'is the same' if same else 'DIFFERS'}", flush=True)
