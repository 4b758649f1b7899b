"""Computing one case of a sweep. This is all that a worker runs."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import polars as pl

from tiebout.equilibrium.errors import TieboutError
from tiebout.experiments.solving import solve, with_targets_met
from tiebout.experiments.sweeps.plan import Plan
from tiebout.scenarios.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Case:
    number: int
    error: str | None = None
    """Why it failed."""
    steps: int | None = None
    result: pl.DataFrame | None = None
    path: pl.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class Job:
    """The scenario with all of its data, so that workers need no files."""

    scenario: Scenario
    plan: Plan
    tables: dict[str, dict[str, object]]
    """For a grid over files: by setting and then by name, what the file holds."""

    @classmethod
    def of(cls, scenario: Scenario, plan: Plan) -> "Job":
        def read(key: str, name: str) -> object:
            found: Any = scenario.replace({key: name})
            for part in key.split("."):
                found = found[int(part)] if part.isdecimal() else getattr(found, part)
            return found

        files = [key for key in plan.grid if key.rpartition(".")[2] in ("economy", "start_from", "table")]
        return cls(scenario, plan, {key: {name: read(key, name) for name in plan.grid[key]} for key in files})

    @property
    def hashes(self) -> dict[str, str]:
        """Digests of all the data, so that a sweep is never resumed on files that have changed."""
        return self.scenario.hashes | {
            f"{key}={name}: {table}": digest
            for key, files in self.tables.items()
            for name, read in files.items()
            for table, digest in self.scenario.replace({key: read}).hashes.items()
        }

    @cached_property
    def _calibrated(self) -> Scenario:
        """The scenario with its markets made, so that the cases that leave the baseline as it is can share them."""
        with suppress(Exception):  # Each case that has the same fault records it.
            _ = self.scenario.markets
        return self.scenario

    def compute(self, number: int) -> Case:
        """A case's result, or the cause of its failure."""
        changes = self.plan.settings(number)
        changes |= {key: read[changes[key]] for key, read in self.tables.items()}
        try:
            scenario = with_targets_met(self._calibrated.replace(changes))
            found = [pl.lit(value).alias(key) for key, value in scenario.varied.items()]
            scenario = scenario.without_targets()
            if not self.plan.seeds:
                result = solve(scenario).table()
                return Case(number, result=result.with_columns(found) if found else result)
            from tiebout.experiments.running import run

            done = run(scenario, steps=self.plan.steps, threads=1, detail=False)
            return Case(number, steps=done.steps, result=done.regions.with_columns(found), path=done.path)
        except TieboutError as error:
            return Case(number, str(error))
        except Exception as error:  # One case's fault must not cost the rest.
            return Case(number, f"{type(error).__name__}: {error}")
