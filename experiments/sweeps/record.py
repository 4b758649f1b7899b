"""A sweep's files, and `sweep.json`, which says which sweep a folder holds."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import polars as pl

from tiebout.equilibrium.errors import InputError, TieboutError
from tiebout.io.files import polars_source, refuse_newer
from tiebout.io.output.released import UNREADABLE, written_with
from tiebout.scenarios.scenario import Scenario, load_scenario

FORMAT = 1
SWEEP = "sweep"
"""What a sweep's files are called in a folder's list of written files."""
RECORD = "sweep.json"
CHART = "chart.png"
BANDS = "bands.parquet"
TABLES = ("results", "paths", "cases")
"""`cases` is written last, so a part or a merge counts only once that file exists."""
PART = re.compile(rf"parts/({'|'.join(TABLES)})-\d{{6,}}\.parquet")

_START_AGAIN = "Restore it, or delete it and sweep again with --overwrite."


def record_text(record: Mapping[str, Any]) -> str:
    # JSON has no number for an infinite migration_elasticity in a grid, and scenarios take it as text.
    plain = json.loads(json.dumps(dict(record)), parse_constant=lambda name: str(float(name)))
    return json.dumps({"format": FORMAT, **plain}, indent=2, ensure_ascii=False) + "\n"


def read_record(folder: Path) -> dict[str, Any]:
    path = folder / RECORD
    try:
        record: dict[str, Any] = json.loads(path.read_text("utf-8"))
        refuse_newer("sweep", record["format"], FORMAT, path)
        plan = record["plan"]
        if not (isinstance(record["scenario"]["name"], str) and any([*plan["grid"], *plan["draws"], plan["seeds"]])):
            raise ValueError
    except FileNotFoundError:
        raise InputError("This is missing.", "Give the folder of a sweep.", file=str(path)) from None
    except KeyError as error:
        raise InputError(f"This is damaged: it lacks {error}.", _START_AGAIN, file=str(path)) from None
    except (OSError, ValueError, TypeError):
        raise InputError("This is damaged, or cannot be read.", _START_AGAIN, file=str(path)) from None
    return record


def holds_sweep(folder: Path, record: Mapping[str, Any], scenario: Scenario) -> bool:
    """Whether a folder holds this very sweep. An older record may lack settings that have been added since.

    The version of Tiebout may differ, so that an upgrade loses no work. `Sweep.notices` then says so.
    """
    with suppress(TieboutError, *UNREADABLE):
        stored, wanted = read_record(folder), json.loads(record_text(record))
        if all(stored[key] == wanted[key] for key in wanted if key not in ("scenario", "notices", "version")):
            old = stored["scenario"]
            return bool(old == wanted["scenario"] or _on_data_of(scenario, old).describe() == scenario.describe())
    return False


def _on_data_of(scenario: Scenario, described: Mapping[str, Any]) -> Scenario:
    described = {**described, "title": scenario.title}  # A title changes no result, and may have been added since.
    if scenario.start_from is None:
        return load_scenario({**described, "economy": scenario.economy})
    return load_scenario({**described, "start_from": _on_data_of(scenario.start_from, described["start_from"])})


def scan(path: Path) -> pl.LazyFrame:
    """One of a sweep's tables, left on disk. It is read through once now, so that damage shows here and not later."""
    try:
        frame = pl.scan_parquet(polars_source(path), glob=False)
        frame.select(pl.col("case").max(), pl.exclude("case").hash().max()).collect(engine="streaming")
    except (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise damaged(path) from None
    return frame


def damaged(path: Path) -> InputError:
    return InputError("This is missing or damaged.", _START_AGAIN, file=str(path))


def part_files(folder: Path) -> list[str]:
    """The files in `parts/` that are named as a sweep's parts are."""
    names = (f"parts/{path.name}" for path in folder.glob("parts/*.parquet"))
    return sorted(filter(PART.fullmatch, names))


def released_sweep(folder: Path) -> Iterator[str]:
    """The files of a sweep that the first release saved, apart from any that do not look like its own."""
    try:
        record = read_record(folder)
    except InputError:
        return
    if record_text(record) != (folder / RECORD).read_text("utf-8"):
        return
    yield RECORD
    for name in (*(f"{table}.parquet" for table in TABLES), BANDS):
        with suppress(*UNREADABLE):
            if "tiebout_format" in pl.read_parquet_metadata(polars_source(folder / name)):
                yield name
    for name in part_files(folder):
        with suppress(InputError):
            scan(folder / name)
            yield name
    with suppress(OSError):
        picture = (folder / CHART).read_bytes()
        as_drawn = b"Software\0Matplotlib" in picture[:200] and picture.endswith(b"IEND\xaeB`\x82")
        if as_drawn and written_with(folder / CHART, folder / BANDS):
            yield CHART
