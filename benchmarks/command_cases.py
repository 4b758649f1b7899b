"""The commands that `benchmarks/commands.py` times, and the data that they read."""

import os
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import tiebout as tb

DATA = Path(os.environ.get("TIEBOUT_DATA", Path(__file__).parents[2] / "shared" / "data"))

_ONE_STEP = """
import sys, time, tiebout
simulation = tiebout.start(sys.argv[1], households=100_000)
simulation.step()
wall, cpu = time.perf_counter(), time.process_time()
simulation.step()
print("timed", time.perf_counter() - wall, time.process_time() - cpu)
"""


@dataclass(frozen=True)
class Case:
    """One command, which runs in an empty folder."""

    description: str
    target: float
    """How many times as fast as the release it should be."""
    command: str
    """What follows `tiebout`. `{scenario}` stands for the file that `prepare` returns."""
    prepare: Callable[[Path], Path] | None = None
    """Writes the data into a folder that all cases share, and returns the scenario file."""
    compared: str | None = None
    """A pattern for a table that the command writes, whose values must be the release's."""
    script: str | None = None
    """Python to run in place of the command. It prints `timed WALL CPU` for the part that counts."""

    def arguments(self, folder: Path) -> list[str]:
        scenario = self.prepare(folder) if self.prepare else None
        words = [word.format(scenario=scenario) for word in shlex.split(self.command)]
        return ["-c", self.script, *words] if self.script else ["-m", "tiebout", *words]


def cases(quick: bool) -> dict[str, Case]:
    households, steps, solves = (2000, 3, 4) if quick else (100_000, 400, 2000)
    many, moving, foreseen = (40, 20, 2) if quick else (3200, 1000, 30)
    path = "out/path.*"
    return {
        "observed-flows": Case(
            f"`run canada-observed-flows`, {households:,} households, {steps} steps",
            3,
            f"run canada-observed-flows --households {households} --steps {steps} --out out",
            compared=path,
        ),
        "announced": Case(
            f"`run canada-announced`, {households:,} households",
            4,
            f"run canada-announced --households {households} --out out" + " --steps 3" * quick,
            compared=path,
        ),
        "foresight": Case(
            f"`solve --steps {foreseen}`, `us-states-2000`, foresight at 0.96",
            6,
            f"solve {{scenario}} --steps {foreseen} --set observed_flows=true --set discount_factor=0.96",
            lambda _: DATA / "us-states-2000/china.toml",
        ),
        "sweep": Case(
            f"`sweep` of {solves:,} solves, `canada-statcan-2010`",
            3,
            f"sweep {{scenario}} --grid migration_elasticity=0.5:1.5:{solves} --out out",
            lambda _: DATA / "canada-statcan-2010/no-transfers.toml",
            compared="out/results.parquet",
        ),
        "validate": Case(
            "`validate six-regions-no-equalization`",
            5,
            "validate six-regions-no-equalization" + " --starts 1" * quick,
        ),
        "large-solve": Case(
            f"`solve`, {many:,} regions, from Parquet", 4, "solve {scenario}", lambda folder: counties(folder, many)
        ),
        "large-run": Case(
            f"`run`, {many:,} regions, {households:,} households",
            3,
            f"run {{scenario}} --households {households} --out out",
            lambda folder: counties(folder, many),
            compared=path,
        ),
        "one-step": Case(
            f"One step with observed flows, {moving:,} regions",
            10,
            "{scenario}",
            lambda folder: counties(folder, moving, observed_flows=True),
            script=_ONE_STEP,
        ),
        "help": Case("`--help`", 1, "--help"),
        "small-solve": Case("`solve canada-no-transfers`", 1, "solve canada-no-transfers"),
    }


def counties(folder: Path, count: int, *, observed_flows: bool = False) -> Path:
    """A scenario in which a tenth of `count` regions become 5% more productive. Every pair of regions trades."""
    folder /= f"counties-{count}"
    scenario = folder / "boom.toml"
    if scenario.exists():
        return scenario
    random, labels = np.random.default_rng(count), [f"R{at:04}" for at in range(count)]
    population, (x, y) = random.lognormal(11, 0.5, count), random.random((2, count))
    near = np.outer(population, population) / (0.02 + np.hypot(x - x[:, None], y - y[:, None])) ** 2
    np.fill_diagonal(near, 0)
    near /= (near.sum(axis=1) / population).max()
    economy = tb.Economy.from_arrays(
        labels,
        flows=0.6 * near + np.diag(population - 0.6 * near.sum(axis=1)),
        trade_elasticity=5,
        population=population,
        country="country",
        movers=0.05 * near if observed_flows else None,
    )
    economy.save(folder, format="parquet")
    households = "[households]\nobserved_flows = true\n" * observed_flows
    shock = f'[[shocks]]\nkind = "productivity"\nregions = {labels[::10]}\nfactor = 1.05\n'
    scenario.write_text(f'economy = "."\n{households}{shock}')
    return scenario
