"""Running a sweep: plan it, compute what its folder lacks, and merge."""

import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.experiments.sweeps import store
from tiebout.experiments.sweeps.cases import Case, Job
from tiebout.experiments.sweeps.plan import make_plan
from tiebout.experiments.sweeps.result import Sweep, load_sweep
from tiebout.experiments.sweeps.workers import computed
from tiebout.io.files import atomic
from tiebout.scenarios.scenario import ScenarioLike, load_scenario

Progress = Callable[[int, int], object]

_SAVE_SECONDS = 2.0
_MOST_WORKERS = 1024


def sweep(
    scenario: ScenarioLike,
    *,
    grid: Mapping[str, Iterable[Any]] | None = None,
    draws: Mapping[str, str] | None = None,
    samples: int | None = None,
    seeds: int | None = None,
    steps: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | Path | bool = False,
    overwrite: bool = False,
    on_case: Progress | None = None,
) -> Sweep:
    """Solve a scenario at every point of a `grid` and for `samples` (100) random `draws` of its settings.

    Settings are named as for `Scenario.replace`, and a draw is written as `"uniform(1, 3)"`. With `seeds`, each
    point is instead run that many times with households. A case that fails is recorded, and the rest go on.

    Cases go to `workers` local processes (one a core), or to the Dask `scheduler` at an address. `out` is a folder,
    or True for a new one under `results/`; the same sweep started again goes on from what that folder holds.
    `on_case(done, total)` is called as cases finish.
    """
    scenario = load_scenario(scenario)
    if workers is not None and (scheduler is not None or not 1 <= workers <= _MOST_WORKERS):
        raise InputError(f"`workers` is {workers}.", f"Give 1 to {_MOST_WORKERS}, or leave it out with a scheduler.")
    job = Job.of(scenario, make_plan(scenario, grid or {}, draws or {}, samples, seeds, steps))
    record = {
        "scenario": scenario.describe(),
        "plan": asdict(job.plan),
        "data_hashes": job.hashes,
        "version": version("tiebout"),
    }

    def complete(place: str | Path | None) -> Sweep:
        folder = store.open_folder(place, scenario.name, record, overwrite)
        if not store.is_merged(folder):
            _compute(job, folder, workers, scheduler, on_case)
            store.merge(folder, job.plan)
        return load_sweep(folder)

    if not out:
        with TemporaryDirectory() as scratch:
            result = complete(scratch)
            paths = None if result.paths is None else result.paths.collect().lazy()
            return replace(result, results=result.results.collect().lazy(), paths=paths, folder=None)
    result = complete(None if out is True else out)
    _save_bands(result)
    return result


def _compute(job: Job, folder: Path, workers: int | None, scheduler: str | None, on_case: Progress | None) -> None:
    total, done = len(job.plan), store.finished(folder)
    unsaved: list[Case] = []
    saved_at = time.monotonic()
    try:
        with closing(computed(job, sorted(set(range(total)) - done), workers, scheduler)) as cases:
            for count, case in enumerate(cases, start=len(done) + 1):
                unsaved.append(case)
                if time.monotonic() - saved_at > _SAVE_SECONDS:
                    batch, unsaved = unsaved, []
                    store.save_part(folder, batch)
                    saved_at = time.monotonic()
                if on_case is not None:
                    on_case(count, total)
    finally:
        if unsaved:
            store.save_part(folder, unsaved)


def _save_bands(result: Sweep) -> None:
    rows = result.paths if result.axis == "step" and result.paths is not None else result.results
    measures = [name for name in result.measures if name in rows.collect_schema()]
    if measures and result.folder is not None:
        bands = pl.concat(result.bands(name).select(pl.lit(name).alias("measure"), pl.all()) for name in measures)
        with atomic(result.folder / "bands.parquet") as draft:
            bands.rename({"x": result.axis}).write_parquet(draft, metadata={"tiebout_format": str(store.FORMAT)})
