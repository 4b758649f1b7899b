"""Runs a few bundled scenarios with one seed, to compare two builds of Tiebout.

    python seed_paths.py --save first.npz       # with one build
    python seed_paths.py --compare first.npz    # with the other

The comparison fails unless the same number of households make each move in each step. It also reports how far real
incomes differ, since their last digits depend on the system's mathematical library.
"""

import argparse
import platform
import sys
from pathlib import Path

import numpy as np

import tiebout as tb
from tiebout.ext import households as kernel

SCENARIOS = ("canada-no-transfers", "canada-observed-flows", "river-city-rail", "canada-announced")


def results(name: str) -> dict[str, np.ndarray]:
    run = tb.run(name, households=100_000, steps=8, seed=7, detail=False)
    flows = run.tables["flows"]
    return {
        f"{name} routes": np.array([str(row) for row in flows.select("step", "origin", "destination").rows()]),
        f"{name} movers": flows["movers"].to_numpy(),
        f"{name} income": run.tables["path"]["real_income_pct"].drop_nulls().to_numpy(),
    }


def has_same_path(name: str, theirs: dict[str, np.ndarray]) -> bool:
    """Run one scenario, and print how it compares with the saved results."""
    ours = results(name)
    routes, movers, income = ours
    # Movers are persons: a count of households times a weight, whose last digit may differ.
    same = np.array_equal(ours[routes], theirs[routes]) and np.allclose(ours[movers], theirs[movers], 1e-12, 0)
    gap = np.abs(ours[income] - theirs[income]).max()
    verdict = "the same" if same else "DIFFERENT"
    print(f"{name}: {len(ours[routes]):,} flows are {verdict}; real incomes differ by {gap:.1e} points at most")
    return same


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    action = parser.add_mutually_exclusive_group(required=True)
    action.add_argument("--save", type=Path, metavar="FILE")
    action.add_argument("--compare", type=Path, metavar="FILE")
    options = parser.parse_args()
    print(f"Python {platform.python_version()}, {platform.machine()}, OpenMP {kernel.HAS_THREADS}: {kernel.__file__}")
    if options.save:
        np.savez(options.save, **{key: array for name in SCENARIOS for key, array in results(name).items()})
    else:
        saved = dict(np.load(options.compare))
        verdicts = [has_same_path(name, saved) for name in SCENARIOS]
        sys.exit(0 if all(verdicts) else 1)
