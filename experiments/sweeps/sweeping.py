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
from tiebout.experiments.interrupts import terminate_as_interrupt
from tiebout.experiments.solving import data_notices
from tiebout.experiments.sweeps.cases import Case, Job
from tiebout.experiments.sweeps.plan import make_plan
from tiebout.experiments.sweeps.record import BANDS, CHART, SWEEP, released_sweep
from tiebout.experiments.sweeps.result import Sweep, load_sweep
from tiebout.experiments.sweeps.store import SweepStore, default_folder
from tiebout.experiments.sweeps.workers import computed
from tiebout.io.output import locked_folder
from tiebout.scenarios.scenario import ScenarioLike, load_scenario

Progress = Callable[[int, int], object]

_SAVE_SECONDS = 2.0
_SAVING_SHARE = 0.05
"""The most time that saving may take. A long sweep has many parts to list, and so saves less often."""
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
    """Solve or run a scenario many times, over a grid of settings, random draws and seeds.

    A case that fails is recorded, and the rest go on.

    Parameters
    ----------
    scenario
        A bundled name such as "canada-no-transfers", the path of a TOML file, a dictionary with the same keys, or a
        `Scenario`.
    grid
        Values to try, by the name of a setting as `Scenario.replace` takes it. Every combination is tried.
    draws
        Distributions to draw from, by the name of a setting: "uniform(low, high)", "normal(mean, sd)", "lognormal(mean
        of the log, sd of the log)" or "triangular(low, mode, high)".
    samples
        How many draws to make. The default is 100.
    seeds
        Run each point this many times with households. By default each point is solved, with no agents.
    steps
        With `seeds`: stop each run at this step.
    workers
        How many local processes share the cases. The default is one for each core.
    scheduler
        In place of `workers`: the address of a Dask scheduler.
    out
        A folder for the results, or True for a new one under `results/`. The same sweep, started again, goes on from
        what that folder holds. By default nothing is saved.
    overwrite
        Whether to replace an earlier sweep in that folder.
    on_case
        A function that is called as `on_case(done, total)` when a case finishes.

    Returns
    -------
    Sweep
        Its `bands()` sum the results up, and `failed` lists the cases that have none.

    Raises
    ------
    InputError
        If the scenario or the plan cannot be used, or `out` holds results that may not be replaced.

    Examples
    --------
    >>> import tiebout as tb
    >>> sweep = tb.sweep("canada-no-transfers", grid={"migration_elasticity": [1, 3]}, workers=1)
    >>> sweep.bands("population_pct").filter(region="AB")["median"].round(1).to_list()
    [9.5, 28.9]
    """
    return sweep_and_chart(
        scenario, grid, draws, samples, seeds, steps, workers, scheduler, out, overwrite, on_case, draw_chart=None
    )


def sweep_and_chart(
    scenario: ScenarioLike,
    grid: Mapping[str, Iterable[Any]] | None,
    draws: Mapping[str, str] | None,
    samples: int | None,
    seeds: int | None,
    steps: int | None,
    workers: int | None,
    scheduler: str | None,
    out: str | Path | bool,
    overwrite: bool,
    on_case: Progress | None,
    draw_chart: Callable[[Sweep], bytes] | None,
) -> Sweep:
    """`sweep`, with a function that draws the folder's `chart.png`. The command passes one in from `viz/`."""
    scenario = load_scenario(scenario)
    if workers is not None and (scheduler is not None or not 1 <= workers <= _MOST_WORKERS):
        raise InputError(f"`workers` is {workers}.", f"Give 1 to {_MOST_WORKERS}, or leave it out with a scheduler.")
    job = Job.of(scenario, make_plan(scenario, grid or {}, draws or {}, samples, seeds, steps))
    record = {
        "scenario": scenario.describe(),
        "plan": asdict(job.plan),
        "data_hashes": job.hashes,
        "version": version("tiebout"),
        "notices": data_notices(scenario),
    }

    def complete(folder: str | Path) -> Sweep:
        with terminate_as_interrupt(), locked_folder(folder, SWEEP, released_sweep) as output:
            store = SweepStore(output, record, scenario, overwrite=overwrite, chart=draw_chart is not None)
            if not store.merged:
                _compute(job, store, workers, scheduler, on_case)
                store.merge(job.plan)
            result = load_sweep(store.folder)
            if out and result.measures:
                if not (store.merged and (store.folder / BANDS).exists()):
                    store.add(BANDS, _all_bands(result))
                if draw_chart is not None:
                    store.add(CHART, draw_chart(result))
            return result

    if out:
        return complete(default_folder(record, scenario, overwrite) if out is True else out)
    with TemporaryDirectory() as scratch:
        result = complete(scratch)
        paths = None if result.paths is None else result.paths.collect().lazy()
        return replace(result, results=result.results.collect().lazy(), paths=paths, folder=None)


def _compute(job: Job, store: SweepStore, workers: int | None, scheduler: str | None, on_case: Progress | None) -> None:
    total, done = len(job.plan), store.finished()
    unsaved: list[Case] = []
    save_at = time.monotonic() + _SAVE_SECONDS
    try:
        with closing(computed(job, sorted(set(range(total)) - done), workers, scheduler)) as cases:
            for count, case in enumerate(cases, start=len(done) + 1):
                unsaved.append(case)
                if (began := time.monotonic()) > save_at:
                    batch, unsaved = unsaved, []
                    store.save_part(batch)
                    save_at = began + max(_SAVE_SECONDS, (time.monotonic() - began) / _SAVING_SHARE)
                if on_case is not None:
                    on_case(count, total)
    finally:
        if unsaved:
            store.save_part(unsaved)


def _all_bands(result: Sweep) -> pl.DataFrame:
    rows = result.paths if result.axis == "step" and result.paths is not None else result.results
    measures = [name for name in result.measures if name in rows.collect_schema()]
    bands = pl.concat(result.bands(name).select(pl.lit(name).alias("measure"), pl.all()) for name in measures)
    return bands.rename({"x": result.axis})
