"""Whole commands, each in a new process, beside an earlier release of Tiebout.

    python -m benchmarks.commands --released PYTHON [--repeats N] [CASE ...]

`PYTHON` is the interpreter of an environment that has the release installed. Without it, only this version is timed.
A ratio is the release's figure over this version's, so more is better. This needs Linux or macOS.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl
from polars.testing import assert_frame_equal

from benchmarks.command_cases import Case, cases
from benchmarks.harness import Row, Tables, markdown

_WARM_UP = """
import loky, rich.progress, tiebout.cli, tiebout as tb
tb.run, tb.validate, tb.sweep, tb.MigrationModel, tb.viz.write_report, tb.viz.sweep_chart, tiebout.cli.application()
"""
# A process starts with the peak memory of the one that forks it, so a small process starts each command.
_LAUNCH = """
import os, sys, time
start = time.perf_counter()
_, status, used = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print("\\nused", time.perf_counter() - start, used.ru_utime + used.ru_stime, used.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Usage:
    wall: float
    cpu: float
    """Seconds, with those of all threads and of the processes that the command waited for."""
    megabytes: float
    """The peak of the largest process."""
    table: pl.DataFrame | None


def measure(python: str, arguments: Sequence[str], compared: str | None, environment: dict[str, str]) -> Usage:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-S", "-c", _LAUNCH, python, *arguments]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
        if done.returncode:
            raise RuntimeError(f"{python} {' '.join(arguments)} failed:\n{done.stderr}")
        lines = done.stdout.splitlines()
        wall, cpu, peak = map(float, lines[-1].split()[1:])
        if lines[0].startswith("timed "):
            wall, cpu = map(float, lines[0].split()[1:])
        table = None if compared is None else _read(next(Path(folder).glob(compared)))
    return Usage(wall, cpu, peak / (1e6 if sys.platform == "darwin" else 1e3), table)


def _read(file: Path) -> pl.DataFrame:
    return pl.read_parquet(file) if file.suffix == ".parquet" else pl.read_csv(file, infer_schema_length=None)


def rows(chosen: Sequence[Case], released: str | None, repeats: int, *, warm_up: bool = True) -> Iterator[Row]:
    """The versions take turns, and the run with the least wall time counts. A short command is run five times."""
    pythons = [sys.executable, *([str(Path(released).absolute())] if released else [])]
    with tempfile.TemporaryDirectory() as scratch:
        environment = dict(os.environ)
        if warm_up:  # An installed package has its bytecode, so compiling it must not count.
            environment["PYTHONDONTWRITEBYTECODE"] = ""
            environment.setdefault("PYTHONPYCACHEPREFIX", str(Path(scratch, "bytecode")))
            for python in pythons:
                measure(python, ["-c", _WARM_UP], None, environment)
        for case in chosen:
            arguments, started = case.arguments(Path(scratch)), time.perf_counter()
            turns: list[list[Usage]] = []
            while len(turns) < repeats or (warm_up and len(turns) < 5 and time.perf_counter() - started < 5):
                turns.append([measure(python, arguments, case.compared, environment) for python in pythons])
            yield _row(case, *(min(runs, key=lambda usage: usage.wall) for runs in zip(*turns, strict=True)))


def _row(case: Case, ours: Usage, theirs: Usage | None = None) -> Row:
    row = {"case": case.description, "wall (s)": ours.wall, "CPU (s)": ours.cpu, "memory (MB)": round(ours.megabytes)}
    if theirs is None:
        return row
    if ours.table is not None and theirs.table is not None:
        assert_frame_equal(ours.table.select(theirs.table.columns), theirs.table, rel_tol=1e-6, abs_tol=1e-6)
    return row | {
        "release's wall (s)": theirs.wall,
        "wall ratio": theirs.wall / ours.wall,
        "CPU ratio": theirs.cpu / ours.cpu,
        "memory ratio": theirs.megabytes / ours.megabytes,
        "target": case.target,
        "met": "yes" if theirs.wall / ours.wall >= case.target else "NO",
    }


def tables(quick: bool) -> Tables:
    """This version alone. Each process takes seconds to start, so `quick` runs only the two cases that make data."""
    known = cases(quick)
    chosen = [known["large-solve"], known["one-step"]] if quick else list(known.values())
    yield "Whole commands", list(rows(chosen, None, 1, warm_up=not quick))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", metavar="CASE", help=f"Any of {', '.join(cases(True))}. Default: all.")
    parser.add_argument("--released", metavar="PYTHON", help="The interpreter that has the release.")
    parser.add_argument("--repeats", type=int, default=1, metavar="N", help="Runs of each command. Default: 1.")
    parser.add_argument("--quick", action="store_true", help="Small sizes, to check that the benchmark works.")
    options = parser.parse_args()
    known, found = cases(options.quick), []
    if unknown := set(options.names) - set(known):
        parser.error(f"there is no case {unknown.pop()!r}")
    chosen = [known[name] for name in options.names or known]
    for row in rows(chosen, options.released, options.repeats, warm_up=not options.quick):
        found.append(row)
        print(markdown([row]).splitlines()[-1], file=sys.stderr, flush=True)
    print(f"\n{markdown(found)}")


if __name__ == "__main__":
    main()
