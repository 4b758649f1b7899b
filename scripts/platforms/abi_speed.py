"""Compares the CPU time of two builds of Tiebout, such as those with and without TIEBOUT_STABLE_ABI=0.

    python scripts/platforms/abi_speed.py FIRST SECOND

Each argument is a folder that holds a built package `tiebout`. The builds take turns, so that a machine whose speed
drifts favours neither. The cases are small, since the stable ABI adds a cost to each call and none to the loops.
"""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable

ROUNDS = 15
CASES = {
    "python engine, 2,000 households": ("canada-no-transfers", {"households": 2000, "engine": "python"}),
    "compiled engine, 2,000 households": ("canada-no-transfers", {"households": 2000}),
    "compiled engine, 1,000,000 households": ("canada-no-transfers", {"households": 1_000_000}),
    "foresight, 2,000 households": ("canada-announced", {"households": 2000}),
    "solve": ("canada-no-transfers", None),
}


def job(case: str) -> Callable[[], object]:
    import tiebout as tb

    name, options = CASES[case]
    scenario = tb.load_scenario(name)
    if options is None:
        return lambda: tb.solve(scenario)
    return lambda: tb.run(scenario, steps=5, detail=False, **options)


def answer_requests() -> None:
    """Reads the name of a case from each line of input, and prints its CPU time."""
    jobs = {case: job(case) for case in CASES}
    for line in sys.stdin:
        start = time.process_time()
        jobs[line.strip()]()
        print(time.process_time() - start, flush=True)


def seconds(build: subprocess.Popen[str], case: str) -> float:
    assert build.stdin and build.stdout
    print(case, file=build.stdin, flush=True)
    return float(build.stdout.readline())


def started(folder: str) -> subprocess.Popen[str]:
    environment = os.environ | {"PYTHONPATH": folder, "OMP_NUM_THREADS": "1", "POLARS_MAX_THREADS": "1"}
    command = [sys.executable, __file__, "--answer"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment)


if __name__ == "__main__":
    if sys.argv[1:] == ["--answer"]:
        answer_requests()
    elif len(sys.argv) != 3:
        sys.exit(__doc__)
    else:
        with started(sys.argv[1]) as first, started(sys.argv[2]) as second:
            for case in CASES:
                pairs = [(seconds(first, case), seconds(second, case)) for _ in range(ROUNDS)]
                ratio = statistics.median(after / before for before, after in pairs)
                least = " and ".join(f"{1000 * min(times):.1f}" for times in zip(*pairs, strict=True))
                print(f"{case}: at best {least} ms; the median ratio is {ratio:.2f}", flush=True)
