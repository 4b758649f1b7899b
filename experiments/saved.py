"""A run's folder: writing it, and reading the whole run back."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, get_args

import numpy as np
import polars as pl

from tiebout.abm.results import Run, Status
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.regions import Regions
from tiebout.experiments.checkpoints import CHECKPOINT, read_checkpoint
from tiebout.experiments.copies import COPY
from tiebout.experiments.workbooks.results import RESULTS, of_run, results_workbook
from tiebout.io.files import read_csv, read_parquet, refuse_newer, user_path
from tiebout.io.output import Content, undo_interrupted_write, writing_folder
from tiebout.io.output.record import is_as_written
from tiebout.io.output.released import UNREADABLE, is_compact_json, is_released_table, released_economy, written_with

FORMAT = 1
RUN = "run"
"""What a run's files are called in a folder's list of written files."""
SUMMARY = "summary.json"
REPORT = "report.html"

_SHAPES = "tables/shapes.geojson"
_TRADE = "map_trade"
_FACTS = ("title", "status", "message", "against_no_shock", "path_dependent")
_OUTLINE = ("format", "converged", "steps", *_FACTS, "notices", "population_unit", "regions", "shapes", "tables")
_TYPES = {str(dtype): dtype for dtype in (pl.String, pl.Float64, pl.Int64, pl.Boolean)}


def save_run(run: Run, folder: Path) -> None:
    """Write a finished run into a folder, in place of any run that was there."""
    files = run_files(run)
    with writing_folder(folder, RUN, [*files, REPORT], overwrite=True, released=released_run) as output:
        for name, content in files.items():
            output.write(name, content)


def run_files(run: Run) -> dict[str, Content]:
    """What each file of a run's results holds, by its name in the folder."""
    tables = {name: _plain(frame) for name, frame in run.tables.items()}
    if run.trade is not None:
        tables[_TRADE] = run.trade
    files: dict[str, Content] = {file_of(name): frame for name, frame in tables.items()}
    files[RESULTS] = results_workbook(of_run(run), file_of)
    if run.places.shapes is not None:
        files[_SHAPES] = _json(dict(run.places.shapes), indent=None)
    summary = {
        "format": FORMAT,
        "converged": run.converged,
        "steps": run.steps,
        **{fact: getattr(run, fact) for fact in _FACTS},
        "notices": run.notices,
        **run.settings,
        "population_unit": run.places.population_unit,
        "regions": _describe(run.places),
        "shapes": run.places.shapes is not None,
        "tables": {
            name: {"rows": frame.height, "columns": {column: str(dtype) for column, dtype in frame.schema.items()}}
            for name, frame in tables.items()
        },
    }
    # Last, so that a folder with a summary is a whole one.
    return files | {SUMMARY: _json(summary, indent=2)}


def load_run(folder: str | Path) -> Run:
    """Open a saved run. This needs neither its scenario nor its economy.

    Parameters
    ----------
    folder
        The folder that `tiebout run`, or `run` with `out`, wrote.

    Returns
    -------
    Run
        The run with all of its tables.

    Raises
    ------
    InputError
        If the folder holds no finished run, or one that is damaged or in a newer format.

    Examples
    --------
    >>> import tiebout as tb
    >>> saved = tb.run("canada-no-transfers", households=2000, steps=2, out="canada")
    >>> tb.load_run("canada").path.equals(saved.path)
    True
    """
    folder = user_path(folder)
    folder = folder.parent if folder.name == SUMMARY else folder
    file = str(folder / SUMMARY)
    if not is_run(folder):
        stopped = (folder / CHECKPOINT).exists()
        remedy = "Finish the run with `tiebout resume`." if stopped else "Give a folder that `tiebout run` wrote."
        raise InputError(f"There is no saved run here: {SUMMARY} is missing.", remedy, file=str(folder))
    try:
        summary = json.loads((folder / SUMMARY).read_bytes())
        refuse_newer("run", summary["format"], FORMAT, file)
        if summary["status"] not in get_args(Status) or {"path", "flows", "convergence", "regions"} - set(
            summary["tables"]
        ):
            raise ValueError("it lacks a status or a table")
        tables = {name: _read_table(folder / file_of(name), entry) for name, entry in summary["tables"].items()}
        shapes = json.loads((folder / _SHAPES).read_bytes()) if summary["shapes"] else None
        return Run(
            places=_regions(summary["regions"], shapes, str(summary.get("population_unit", "people"))),
            trade=tables.pop(_TRADE, None),
            tables=tables,
            notices=tuple(summary["notices"]),
            settings={key: value for key, value in summary.items() if key not in _OUTLINE},
            folder=folder,
            **{fact: summary[fact] for fact in _FACTS},
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"This saved run cannot be read: {cause}.", "Run the scenario again.", file=file) from None


def is_run(folder: str | Path) -> bool:
    """Whether a name is that of a saved run rather than of a scenario."""
    path = user_path(folder)
    try:
        undo_interrupted_write(path.parent if path.name == SUMMARY else path)
        return (path if path.name == SUMMARY else path / SUMMARY).is_file()
    except (OSError, ValueError):
        return False


def lacks_results(checkpoint: Path, step: int) -> bool:
    """Whether a checkpoint is in the folder where its run wrote it, and the results for its step are not there."""
    if not is_as_written(checkpoint):
        return False
    with suppress(*UNREADABLE):
        return bool(json.loads(checkpoint.with_name(SUMMARY).read_bytes())["steps"] != step)
    return True


def file_of(name: str) -> str:
    """Most tables go in a subfolder, as `regions.csv` and `migration.csv` are also names of an economy's own files."""
    if not name.isidentifier():
        raise ValueError(f"{name!r} is not a table's name")
    if name in ("path", "flows"):
        return f"{name}.csv"
    return f"tables/{name}.{'parquet' if name == 'histories' else 'csv'}"


def released_run(folder: Path) -> Iterator[str]:
    """The files of a run that the first release saved, as its summary names them, apart from any that look edited."""
    with suppress(InputError):
        read_checkpoint(folder / CHECKPOINT)
        yield CHECKPOINT
    yield from (f"{COPY}/{name}" for name in released_economy(folder / COPY, in_result=True))
    with suppress(*UNREADABLE):
        text = (folder / SUMMARY).read_text("utf-8")
        summary = json.loads(text)
        if summary["format"] != 1 or "tiebout" not in summary["versions"] or _json(summary, indent=2) != text:
            return
        yield SUMMARY
        for name, entry in summary["tables"].items():
            path, schema = folder / file_of(name), {column: _TYPES[dtype] for column, dtype in entry["columns"].items()}
            if written_with(path, folder / SUMMARY) and is_released_table(path, schema, entry["rows"]):
                yield file_of(name)
        if summary["shapes"] and written_with(folder / _SHAPES, folder / SUMMARY) and is_compact_json(folder / _SHAPES):
            yield _SHAPES


def _plain(frame: pl.DataFrame) -> pl.DataFrame:
    """The table in the four types that a summary can name."""

    def plain(dtype: pl.DataType) -> Any:
        return pl.Int64 if dtype.is_integer() else pl.Float64 if dtype.is_float() else _TYPES.get(str(dtype), pl.String)

    return frame.cast({name: plain(dtype) for name, dtype in frame.schema.items()})


def _read_table(path: Path, entry: Mapping[str, Any]) -> pl.DataFrame:
    schema = {column: _TYPES[dtype] for column, dtype in entry["columns"].items()}
    remedy = "Restore the file, or run the scenario again."
    try:
        frame = read_csv(path, schema) if path.suffix == ".csv" else read_parquet(path)
        frame = frame.select(list(schema))
    except (OSError, pl.exceptions.PolarsError) as error:
        cause = f"cannot be read: {str(error).splitlines()[0]}" if path.exists() else "is missing"
        raise InputError(f"This table of the run {cause}.", remedy, file=str(path)) from None
    if frame.height != entry["rows"]:
        raise InputError(f"This has {frame.height} rows, but the run wrote {entry['rows']}.", remedy, file=str(path))
    return frame


def _describe(regions: Regions) -> list[dict[str, Any]]:
    lon_lat = np.full((len(regions), 2), np.nan) if regions.lon_lat is None else regions.lon_lat
    labels = {"region": regions.labels, "name": regions.names, "country": regions.countries}
    numbers = {"population": regions.population, "lon": lon_lat[:, 0], "lat": lon_lat[:, 1]}
    return pl.DataFrame(labels | numbers, nan_to_null=True).to_dicts()


def _regions(rows: list[dict[str, Any]], shapes: Mapping[str, Any] | None, population_unit: str) -> Regions:
    numbers = np.array([[row["population"], row["lon"], row["lat"]] for row in rows], dtype=float)
    labels, names, countries = (tuple(row[key] for row in rows) for key in ("region", "name", "country"))
    lon_lat = None if np.isnan(numbers[:, 1:]).all() else numbers[:, 1:]
    return Regions(labels, names, countries, numbers[:, 0], lon_lat, shapes, population_unit=population_unit)


def _json(value: Any, indent: int | None) -> str:
    return json.dumps(value, indent=indent, ensure_ascii=False, allow_nan=False) + "\n"
