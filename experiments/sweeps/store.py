"""A sweep's folder. Finished cases are saved in parts as they come, and the parts are merged at the end."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from tiebout.experiments.sweeps.cases import Case
from tiebout.experiments.sweeps.plan import Plan
from tiebout.experiments.sweeps.record import (
    BANDS,
    CHART,
    FORMAT,
    PART,
    RECORD,
    TABLES,
    holds_sweep,
    part_files,
    record_text,
    scan,
)
from tiebout.io.output import Output, new_results_folder
from tiebout.scenarios.scenario import Scenario

_CASES = {"case": pl.Int64, "error": pl.String, "steps": pl.Int64}
_METADATA = {"tiebout_format": str(FORMAT)}


def default_folder(record: Mapping[str, Any], scenario: Scenario, overwrite: bool) -> Path:
    """The folder under `results/` in which this very sweep is unfinished, or else a new one."""
    unfinished = [] if overwrite else [parts.parent for parts in sorted(Path("results").glob("*/parts"))]
    same = (folder for folder in unfinished if holds_sweep(folder, record, scenario))
    return next(same, None) or new_results_folder(f"{scenario.name}-sweep", overwrite)


class SweepStore:
    """Saves one sweep in a folder that is locked for it. Making one refuses a folder where something is in the way.

    An earlier sweep in the folder stays whole until the first cases of this one are saved in its place.
    """

    def __init__(
        self, output: Output, record: Mapping[str, Any], scenario: Scenario, *, overwrite: bool, chart: bool
    ) -> None:
        self.folder, self._output, self._record = output.folder, output, record_text(record)
        self._begun = not overwrite and holds_sweep(self.folder, record, scenario)
        earlier = output.earlier_files()
        self.merged = self._begun and "cases.parquet" in earlier
        self._parts = set(filter(PART.fullmatch, earlier)) if self._begun else set()
        names = [CHART] if chart else []
        if not self.merged:
            tables = [table for table in TABLES if table != "paths" or record["plan"]["seeds"]]
            names += [BANDS, *(f"{table}.parquet" for table in tables), _part("cases", 0), *part_files(self.folder)]
        output.reserve(names if self._begun else [*names, RECORD, *earlier])
        if not (self._begun or overwrite):
            output.require_empty()

    def finished(self) -> set[int]:
        """The numbers of the cases that are saved."""
        return {number for path in self._saved("cases") for number in scan(path).collect()["case"]}

    def save_part(self, cases: Sequence[Case]) -> None:
        number = len(self._saved("cases"))
        frames = {
            "results": [_numbered(case.result, case.number) for case in cases if case.result is not None],
            "paths": [_numbered(case.path, case.number) for case in cases if case.path is not None],
            "cases": [pl.DataFrame([(case.number, case.error, case.steps) for case in cases], _CASES, orient="row")],
        }
        # The first release could leave a part that was cut short.
        stale = self._parts & {_part(table, number) for table in TABLES}
        if not self._begun:
            stale = set(self._output.earlier_files())
            self._output.write(RECORD, self._record)
        written = {_part(table, number): frames[table] for table in TABLES if frames[table]}
        for name, pieces in written.items():
            self._output.write(name, pl.concat(pieces, how="diagonal_relaxed"))
        self._output.commit(remove=stale)
        self._begun, self._parts = True, self._parts - stale | set(written)

    def merge(self, plan: Plan) -> None:
        """One file a table, in the order of the cases, with each case's settings beside its rows."""
        settings = _settings(plan).lazy()
        for table in TABLES:
            if parts := self._saved(table):
                rows = pl.concat(map(scan, parts), how="diagonal_relaxed").sort("case", maintain_order=True)
                joined = settings.join(rows, on="case", how="right", maintain_order="right")
                self._output.write(f"{table}.parquet", joined.select("case", pl.exclude("case")), metadata=_METADATA)
        self._output.commit(remove=self._parts)

    def add(self, name: str, content: pl.DataFrame | bytes) -> None:
        """Save a file that is made from the finished sweep."""
        self._output.write(name, content, metadata=_METADATA)
        self._output.commit()

    def _saved(self, table: str) -> list[Path]:
        marks = sorted(name for name in self._parts if name.startswith("parts/cases-"))
        return [self.folder / name for mark in marks if (name := mark.replace("cases", table)) in self._parts]


def _part(table: str, number: int) -> str:
    return f"parts/{table}-{number:06}.parquet"


def _numbered(frame: pl.DataFrame, number: int) -> pl.DataFrame:
    return frame.clone().insert_column(0, pl.Series("case", [number] * frame.height, pl.Int64))


def _settings(plan: Plan) -> pl.DataFrame:
    rows = [plan.settings(case) for case in range(len(plan))]
    columns = [pl.Series("case", range(len(plan)), pl.Int64)]
    for key in rows[0]:
        values = [row[key] for row in rows]
        kinds = set(map(type, values))
        if kinds == {int, float}:
            values = list(map(float, values))
        elif len(kinds) > 1 or list in kinds:
            values = [value if isinstance(value, str) else json.dumps(value, ensure_ascii=False) for value in values]
        columns.append(pl.Series(key, values))
    return pl.DataFrame(columns)
