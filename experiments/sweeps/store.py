"""A sweep's folder. Finished cases are saved in parts as they come, and the parts are merged at the end."""

import json
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.experiments.sweeps.cases import Case
from tiebout.experiments.sweeps.plan import Plan
from tiebout.io.files import atomic, output_folder, refuse_newer, user_path

FORMAT = 1
RECORD = "sweep.json"
TABLES = ("results", "paths", "cases")
"""`cases` is written last, so a part or a merge counts only once that file exists."""

_CASES = {"case": pl.Int64, "error": pl.String, "steps": pl.Int64}


def read_record(folder: Path) -> dict[str, Any]:
    path = folder / RECORD
    try:
        record = json.loads(path.read_text("utf-8"))
        refuse_newer("sweep", record["format"], FORMAT, path)
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError("This is missing or damaged.", "Give the folder of a sweep.", file=str(path)) from None
    return record


def open_folder(out: str | Path | None, name: str, record: Mapping[str, Any], overwrite: bool) -> Path:
    """The folder that holds this very sweep, to go on with, or else a new one."""
    text = json.dumps({"format": FORMAT, **record}, indent=2, ensure_ascii=False) + "\n"

    def same(folder: Path) -> bool:
        return (folder / RECORD).is_file() and (folder / RECORD).read_bytes() == text.encode()

    unfinished = (parts.parent for parts in sorted(Path("results").glob("*/parts")))
    if not overwrite and (found := next(filter(same, unfinished if out is None else [user_path(out)]), None)):
        return found
    folder = output_folder(out, f"{name}-sweep", overwrite)
    if (folder / RECORD).exists():
        shutil.rmtree(folder / "parts", ignore_errors=True)
    for table in (*reversed(TABLES), "bands"):
        (folder / f"{table}.parquet").unlink(missing_ok=True)
    with atomic(folder / RECORD) as draft:
        draft.write_bytes(text.encode())
    return folder


def is_merged(folder: Path) -> bool:
    return (folder / "cases.parquet").exists()


def _parts(folder: Path, table: str) -> list[Path]:
    marks = sorted(folder.glob("parts/cases-*.parquet"))
    return [path for mark in marks if (path := mark.with_name(mark.name.replace("cases", table))).exists()]


def finished(folder: Path) -> set[int]:
    return {number for path in _parts(folder, "cases") for number in scan(path).collect()["case"]}


def scan(path: Path) -> pl.LazyFrame:
    try:
        frame = pl.scan_parquet(path, glob=False)
        frame.collect_schema()
    except (OSError, pl.exceptions.PolarsError):
        raise InputError("This is missing or damaged.", "Sweep again with --overwrite.", file=str(path)) from None
    return frame


def save_part(folder: Path, cases: Sequence[Case]) -> None:
    (folder / "parts").mkdir(exist_ok=True)
    part = len(_parts(folder, "cases"))
    frames = {
        "results": [_numbered(case.result, case.number) for case in cases if case.result is not None],
        "paths": [_numbered(case.path, case.number) for case in cases if case.path is not None],
        "cases": [pl.DataFrame([(case.number, case.error, case.steps) for case in cases], _CASES, orient="row")],
    }
    for table in TABLES:
        path = folder / "parts" / f"{table}-{part:06}.parquet"
        path.unlink(missing_ok=True)  # left by a part that was cut short
        if frames[table]:
            with atomic(path) as draft:
                pl.concat(frames[table], how="diagonal_relaxed").write_parquet(draft)


def _numbered(frame: pl.DataFrame, number: int) -> pl.DataFrame:
    return frame.select(pl.lit(number, pl.Int64).alias("case"), pl.all())


def merge(folder: Path, plan: Plan) -> None:
    """One file a table, in the order of the cases, with each case's settings beside its rows."""
    settings = _settings(plan).lazy()
    for table in TABLES:
        if parts := _parts(folder, table):
            rows = pl.concat(map(scan, parts), how="diagonal_relaxed").sort("case", maintain_order=True)
            joined = settings.join(rows, on="case", how="right", maintain_order="right")
            with atomic(folder / f"{table}.parquet") as draft:
                joined.select("case", pl.exclude("case")).sink_parquet(draft, metadata={"tiebout_format": str(FORMAT)})
    shutil.rmtree(folder / "parts")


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
