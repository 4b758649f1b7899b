"""The kernels, on one thread, beside those of an earlier release of Tiebout.

    python -m benchmarks.kernels --released PYTHON [--rounds N] [WORD ...]

`PYTHON` is the interpreter of an environment that has the release installed. Each version has a process of its own, and
the two take short turns. A ratio is the release's time over this version's, so more is better. It is the median over
the turns, so that a machine whose speed drifts favours neither. A `WORD` keeps to the cases whose names have it.
"""

import argparse
import os
import sys
from statistics import median
from subprocess import PIPE, Popen

from benchmarks import kernel_cases
from benchmarks.harness import Row, markdown

_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


def _start(python: str) -> Popen[str]:
    command = [python, "-P", kernel_cases.__file__]
    return Popen(command, stdin=PIPE, stdout=PIPE, text=True, env=os.environ | _ONE_THREAD)


def _turn(process: Popen[str], case: str) -> tuple[float, float]:
    print(case, file=process.stdin, flush=True)
    if not (answer := process.stdout.readline()):
        raise SystemExit(f"{process.args[0]} failed in the case {case!r}.")
    seconds, result = map(float, answer.split())
    return seconds, result


def _row(case: str, ours: Popen[str], theirs: Popen[str], rounds: int) -> Row:
    turns = [(*_turn(ours, case), *_turn(theirs, case)) for _ in range(rounds)]
    if not (gap := abs(turns[0][1] - turns[0][3])) <= 1e-12:
        raise AssertionError(f"{case}: the result differs from the release's by {gap:.1e}.")
    return {
        "case": case,
        "time (ms)": 1000 * min(turn[0] for turn in turns),
        "release's time (ms)": 1000 * min(turn[2] for turn in turns),
        "ratio": median(turn[2] / turn[0] for turn in turns),
        "gap": gap,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("words", nargs="*", metavar="WORD", help="Part of a case's name. Default: all cases.")
    parser.add_argument("--released", metavar="PYTHON", required=True, help="The interpreter that has the release.")
    parser.add_argument("--rounds", type=int, default=15, metavar="N", help="Turns of each version. Default: 15.")
    options = parser.parse_args()
    cases = [case for case in kernel_cases.CASES if any(word in case for word in options.words or [""])]
    if not cases:
        parser.error(f"no case has such a name. They are: {'; '.join(kernel_cases.CASES)}")
    with _start(sys.executable) as ours, _start(options.released) as theirs:
        print(markdown([_row(case, ours, theirs, options.rounds) for case in cases]))


if __name__ == "__main__":
    main()
