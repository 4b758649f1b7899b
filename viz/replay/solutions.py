"""A solution without agents in the form of a run, so that one page shows both, and the sentences that open its page."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import polars as pl

from tiebout.abm.results import Run
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.display import decimals
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.solution import Solution
from tiebout.experiments.page_tables import sector_names
from tiebout.scenarios.scenario import Scenario
from tiebout.viz import series
from tiebout.viz.maps.bundled import full_names

_NOTHING = 1e-6
"""Per cent. Smaller changes are the solver's rounding."""


def as_run(solution: Solution, scenario: Scenario | None) -> Run:
    """A transition keeps its steps. An equilibrium becomes a single step, 0, and may have no regions at all."""
    if "path" in solution.tables:
        run = series.run_of(solution)
    else:
        regions = solution.tables.get("regions", pl.DataFrame(schema={"region": pl.String}))
        labels = tuple(regions["region"])
        places = getattr(scenario and scenario.data, "regions", None)
        if not isinstance(places, Regions):
            places = Regions(labels, labels, (None,) * len(labels), np.full(len(labels), np.nan))
        growth = 1 + regions["population_pct"].to_numpy() / 100 if "population_pct" in regions.columns else 1
        path = regions.with_columns(step=pl.lit(0, pl.Int64), population=places.population * growth)
        flows = {"step": pl.Int64, "origin": pl.String, "destination": pl.String, "movers": pl.Float64}
        tables = {**solution.tables, "regions": regions, "path": path, "flows": pl.DataFrame(schema=flows)}
        tables["convergence"] = pl.DataFrame({"step": [0]})
        trade = tables["trade"].with_columns(value="value_before") if "trade" in tables else None
        run = Run(
            solution.title, places, tables, "converged", "", against_no_shock=solution.against_no_shock, trade=trade
        )
    settings = {} if scenario is None else {"scenario": scenario.describe(), "data_hashes": scenario.hashes}
    of_tables = {caption.notice for caption in solution.captions.values()}
    run = replace(run, tables={**run.tables, **(sector_names(scenario.economy) if scenario else {})})
    return replace(
        run, notices=tuple(notice for notice in solution.notices if notice not in of_tables), settings=settings
    )


def sentences(run: Run) -> list[str]:
    """The largest rise and fall in income and in population, or in the sectors of an economy with no regions."""
    if not len(run.places):
        return _sector_sentences(run)
    when = f"By {series.step_word(run)} {run.steps}" if run.steps else "In the new equilibrium"
    return _regional_sentences(run, when, "national", lambda key: series.path_of(run, key, np.array([run.steps]))[0])


def long_run_sentences(run: Run) -> list[str]:
    """The same of a run's stationary equilibrium, which has no sampling error to qualify."""
    return _regional_sentences(
        run, "In the long run", "stationary_national", lambda key: series.stationary_of(run, key)
    )


def _regional_sentences(run: Run, when: str, national: str, changes_in: Callable[[str], Floats]) -> list[str]:
    among, names = series.featured(run.places), full_names(run.places)
    when += " and against a future with no shock, " if run.against_no_shock else ", "
    measures = series.measures_of(run)
    keys = [key for key in ("real_income", "population") if key in measures] or list(measures)[:1]
    told: list[str] = []
    if series.commutes_change(run):  # Real income can then fall in a town whose people gain.
        keys, told = [key for key in keys if key != "real_income"], _welfare_sentences(run.tables.get(national))
    told += [_extremes(measures[key], changes_in(key)[among], [names[at] for at in among]) for key in keys]
    return [when + first[0].lower() + first[1:] for first in told[:1]] + told[1:]


def _welfare_sentences(national: pl.DataFrame | None) -> list[str]:
    if national is None or "welfare_pct" not in national.columns:
        return []
    changes = [
        f"{'rises' if change > 0 else 'falls'} by {_size(change)} in {country}"
        for country, change in national.select("country", "welfare_pct").drop_nulls().rows()
        if abs(change) > _NOTHING
    ]
    return [f"Welfare, which counts the commute, {' and '.join(changes)}."] if changes else []


def _size(change: float) -> str:
    return f"{abs(change):.{1 if abs(change) >= 0.95 else decimals(abs(change))}f}%"


def _sector_sentences(run: Run) -> list[str]:
    table, summary = run.tables.get("sectors"), run.tables.get("summary")
    totals = {} if summary is None else dict(summary.select("quantity", "change_pct").drop_nulls().rows())
    names = {"real_gdp": "real GDP", "employment": "employment"}
    changes = [
        f"{name} changes by {totals[key]:+.1f}%".replace("-", "−") for key, name in names.items() if key in totals
    ]
    return [f"In all, {' and '.join(changes)}."] * bool(changes) + [
        _extremes(name, table[column].to_numpy(), table["sector"].to_list())
        for column, name in (("output_pct", "Output"), ("employment_pct", "Employment"))
        if table is not None and column in table.columns
    ]


def _extremes(what: str, changes: Floats, names: list[str]) -> str:
    changes = np.nan_to_num(changes)

    def where(value: float) -> str:
        """Regions that tie are named together, since in a symmetric economy none of them comes first."""
        tied = [name for name, own in zip(names, changes, strict=True) if abs(own - value) <= _NOTHING]
        named = " and ".join(tied) if len(tied) <= 3 else f"{tied[0]} and {len(tied) - 1} others"
        return f"{named} ({_size(value)})"

    low, high = float(changes.min()), float(changes.max())
    if max(high, -low) <= _NOTHING:
        return f"{what} is unchanged everywhere."
    if high - low <= _NOTHING:
        return f"{what} changes by {high:+.{decimals(abs(high))}f}% everywhere."
    if low > _NOTHING:
        return f"{what} rises everywhere: most in {where(high)} and least in {where(low)}."
    if high < -_NOTHING:
        return f"{what} falls everywhere: most in {where(low)} and least in {where(high)}."
    parts = [f"rises most in {where(high)}"] * (high > _NOTHING) + [f"falls most in {where(low)}"] * (low < -_NOTHING)
    return f"{what} {' and '.join(parts)}."
