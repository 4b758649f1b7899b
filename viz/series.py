"""A run's long tables as the arrays that charts draw."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from tiebout.abm.results import Run
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import InputError, suggest
from tiebout.equilibrium.labels import positions
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.solution import Solution
from tiebout.experiments.page_tables import SECTOR_NAMES
from tiebout.scenarios.groups import selected_regions
from tiebout.viz.colours import scale_limit

MEASURES = {
    "population": "Population",
    "real_income": "Real income",
    "real_wage": "Real wage",
    "wage": "Wage",
    "price": "Price level",
    "house_price": "House prices",
    "employment": "Jobs",
    "welfare": "Welfare",
}
"""What a map or a path can show. Each is the column of `path` with `_pct` after its name, where a result has it."""
LISTED = 12
"""How many regions a table or a chart names before it has to choose."""


def run_of(result: Run | Solution, *, with_households: bool = False) -> Run:
    """A run, or a transition without agents in a run's form, unless the chart is one `with_households`."""
    if isinstance(result, Run):
        return result
    if with_households or not isinstance(result, Solution) or result.places is None or "path" not in result.tables:
        other = "" if with_households else ", or of `solve(scenario, steps=20)` for the path without agents"
        raise InputError(f"This {type(result).__name__} cannot be drawn so.", f"Give the result of `run`{other}.")
    tables = {**result.tables, "convergence": result.tables["path"].select("step").unique(maintain_order=True)}
    return Run(result.title, result.places, tables, "unfinished", "", against_no_shock=result.against_no_shock)


def measures_of(run: Run) -> dict[str, str]:
    """The `MEASURES` that a result has. Where nobody can move, population and jobs are left out unless they change."""

    def has(key: str) -> bool:
        if (column := run.path.get_column(f"{key}_pct", default=None)) is None:
            return False
        values = np.nan_to_num(column.cast(pl.Float64).to_numpy())
        return key not in ("population", "employment") or bool(len(run.places.mobile) or (abs(values) > 1e-9).any())

    return {key: name for key, name in MEASURES.items() if has(key)}


def measure_named(name: str | None, *runs: Run) -> str:
    """The key of a measure, from its key or its column's name. Each of `runs` must have it.

    With no name it is population or, where nobody can move, real income.
    """
    if name is None:
        name = next((key for key in MEASURES if any(key in measures_of(run) for run in runs)), "population")
    key = name.removesuffix("_pct")
    if key not in MEASURES:
        raise InputError(f"There is no measure called {name!r}.", suggest(key, MEASURES))
    for run in runs:
        if f"{key}_pct" not in run.path.columns:
            raise InputError(f"{run.title!r} has no measure {key!r}.", f"Use one of: {', '.join(measures_of(run))}.")
    return key


def unit(run: Run) -> str:
    return "% from the no-shock path" if run.against_no_shock else "% change from the baseline"


def description_of(run: Run) -> str:
    return run.settings.get("scenario", {}).get("description", "")


def title_of(run: Run) -> str:
    """The scenario's title, or else its description if that is short, or else its name without the hyphens."""
    scenario, description = run.settings.get("scenario", {}), description_of(run)
    if title := scenario.get("title") or (description.removesuffix(".") if len(description) <= 100 else ""):
        return str(title)
    name = re.sub(r"(?<=\w)[-_](?=[^\W\d])", " ", scenario.get("name", run.title))
    return name[:1].upper() + name[1:]


def step_word(run: Run) -> str:
    households = run.settings.get("scenario", {}).get("households", {})
    return "year" if households.get("observed_flows") else "step"


def commutes_change(run: Run) -> bool:
    """Whether a shock changes the burden of commuting. Real income leaves that out, so it cannot say who gains."""
    return any(shock.get("kind") == "commuting_cost" for shock in run.settings.get("scenario", {}).get("shocks", ()))


def welfare_by_home(run: Run, steps: Ints) -> Floats | None:
    """The mean gain `[step, region]` of the households who began in each region, where a run has measured it."""
    table = run.tables.get("welfare")
    if table is None or not {"step", "home", "ev_pct"} <= set(table.columns):
        return None
    return by_step(table, "ev_pct", run.places, steps, region="home")


def step_within(run: Run, step: int | None) -> int:
    """A step that the run has taken. None is its last."""
    if step is not None and step not in range(run.steps + 1):
        raise InputError(f"The run has no step {step}.", f"Choose one from 0 to {run.steps}.")
    return run.steps if step is None else step


def featured(places: Regions, chosen: Sequence[str] | None = None) -> Ints:
    """The regions that a chart is about: those chosen, else those between which people move, else all."""
    if chosen:
        return positions(selected_regions(places, chosen), places.labels, "region")
    return places.mobile if len(places.mobile) else np.arange(len(places))


def position(column: str, places: Regions) -> pl.Expr:
    """A column of labels as positions among the regions."""
    return pl.col(column).cast(pl.String).cast(pl.Enum(places.labels)).to_physical().cast(pl.Int64)


def by_step(table: pl.DataFrame, column: str, places: Regions, steps: Ints, *, region: str = "region") -> Floats:
    """`[step, region]` for some steps in rising order, with NaN where the table has no value."""
    rows = table.filter(pl.col("step").is_in(steps.tolist()), pl.col(region).is_not_null())
    values = np.full((len(steps), len(places)), np.nan)
    at = rows.select(position(region, places)).to_series().to_numpy()
    values[np.searchsorted(steps, rows["step"].to_numpy()), at] = rows[column].cast(pl.Float64).to_numpy()
    return values


def path_of(run: Run, measure: str, steps: Ints | None = None) -> Floats:
    """A measure `[step, region]`, in per cent."""
    return by_step(run.path, f"{measure}_pct", run.places, np.arange(run.steps + 1) if steps is None else steps)


def stationary_of(run: Run, measure: str) -> Floats:
    """A measure's stationary value `[region]`, in per cent, or NaN where there is none."""
    if run.stationary is None:
        return np.full(len(run.places), np.nan)
    return by_step(run.stationary.with_columns(step=0), f"{measure}_pct", run.places, np.array([0]))[0]


def peaks(values: Floats) -> Floats:
    """Each column's value farthest from zero. That tells regions apart even after a temporary shock."""
    known = np.nan_to_num(values)
    return known[np.abs(known).argmax(axis=0), np.arange(known.shape[1])]


def most_changed_step(values: Floats) -> int:
    """The row of `[step, region]` at which to label lines: the last, unless they have closed up again by then."""
    spread = np.ptp(np.nan_to_num(values), axis=1)
    return int(spread.argmax()) if spread[-1] < spread.max() / 3 else len(spread) - 1


def opening_step(run: Run) -> int:
    """The step that shows the most: the last, unless a temporary shock has by then been undone."""
    if not run.steps:
        return 0
    return most_changed_step(path_of(run, "population")[:, featured(run.places)]) if run.flows.height else run.steps


def _all_values(run: Run, measure: str) -> Floats:
    path = path_of(run, measure, thinned(run.steps, 1000))
    return np.vstack([path, stationary_of(run, measure)])[:, featured(run.places)]


def limit_of(run: Run, measure: str) -> float:
    """The end of a measure's colour scale. It is the same at every step, so colours can be compared over time."""
    return scale_limit(_all_values(run, measure))


def span_of(runs: Sequence[Run], measure: str) -> tuple[float, float]:
    """Limits for an axis that holds zero and every value of a measure in these runs."""
    values = np.nan_to_num(np.concatenate([_all_values(run, measure).ravel() for run in runs]))
    low, high = float(values.min(initial=0)), float(values.max(initial=0))
    margin = 0.05 * (high - low) or 1.0
    return low - margin, high + margin


def pair_sums(table: pl.DataFrame, column: str, places: Regions, among: Ints, frames: int = 1) -> Floats:
    """A column summed `[frame, origin, destination]` among some regions, with a last row and column for the rest.

    Several frames need a column `frame` that numbers them.
    """
    slot = np.full(len(places), len(among))
    slot[among] = np.arange(len(among))
    origin, destination = table.select(position("origin", places), position("destination", places))
    sums = np.zeros((frames, len(among) + 1, len(among) + 1))
    frame = table["frame"].to_numpy() if frames > 1 else np.zeros(table.height, dtype=np.intp)
    np.add.at(sums, (frame, slot[origin.to_numpy()], slot[destination.to_numpy()]), table[column].to_numpy())
    return sums


def pair_matrix(table: pl.DataFrame, column: str, places: Regions, among: Ints) -> Floats:
    """A column summed `[origin, destination]` among some regions."""
    return pair_sums(table, column, places, among)[0, :-1, :-1]


def busiest(run: Run, count: int) -> Ints:
    """The `count` featured regions with the most arrivals and departures, in the economy's order."""
    regions = featured(run.places)
    moves = np.zeros(len(run.places))
    for end in ("origin", "destination"):
        at = run.flows.select(position(end, run.places)).to_series().to_numpy()
        moves += np.bincount(at, run.flows["movers"].to_numpy(), len(moves))
    return np.sort(regions[np.argsort(-moves[regions], kind="stable")[:count]])


def moves_by_pair(run: Run) -> pl.DataFrame:
    """The rows of `flows` as `step, first, second, forth, back, net`, with `first` the lower of two positions.

    `net` is the movers from first to second less those the other way, not counting any who would move with no shock.
    """
    origin, destination = position("origin", run.places), position("destination", run.places)
    movers, forth = pl.col("movers").cast(pl.Float64), origin < destination
    caused = movers - pl.col("movers_no_shock") if "movers_no_shock" in run.flows.columns else movers
    return run.flows.select(
        "step",
        first=pl.min_horizontal(origin, destination),
        second=pl.max_horizontal(origin, destination),
        forth=movers * forth,
        back=movers * ~forth,
        net=pl.when(forth).then(caused).otherwise(-caused),
    )


def net_moves(run: Run, step: int) -> pl.DataFrame:
    """`origin, destination, movers`: net moves up to a step, largest first, with regions as positions."""
    pairs = moves_by_pair(run).filter(pl.col("step") <= step).group_by("first", "second").agg(pl.sum("net"))
    forth = pl.col("net") > 0
    moves = pairs.filter(pl.col("net").abs() > 1e-9).select(
        origin=pl.when(forth).then("first").otherwise("second"),
        destination=pl.when(forth).then("second").otherwise("first"),
        movers=pl.col("net").abs(),
    )
    return moves.sort("movers", "origin", "destination", descending=True)


def sector_changes(run: Run) -> tuple[str, list[str], Floats] | None:
    """What is measured, the sectors, and its change `[sector, region]`; or None where there are not several."""
    table = run.tables.get("sectors")
    if table is None or not {"region", "sector", "output_pct"} <= set(table.columns):
        return None
    sectors = table.unique("sector", keep="first", maintain_order=True)
    if sectors.height < 2:
        return None
    what = "real_output" if "real_output_pct" in table.columns else "output"
    names = dict(run.tables[SECTOR_NAMES].drop_nulls().rows()) if SECTOR_NAMES in run.tables else {}
    return (
        what.replace("_", " ").capitalize(),
        [names.get(one, one) for one in sectors["sector"]],
        by_sector(run, f"{what}_pct"),
    )


def by_sector(run: Run, column: str) -> Floats:
    """A column of the table `sectors` as `[sector, region]`."""
    table = run.tables["sectors"]
    sectors = table["sector"].unique(maintain_order=True)
    rows = table.with_columns(step=pl.col("sector").cast(pl.Enum(sectors)).to_physical())
    return by_step(rows, column, run.places, np.arange(len(sectors)))


def extremes(values: Floats, among: Ints, count: int) -> Ints:
    """At most `count` of these regions, the highest value first: all, or else those at the two ends."""
    order = among[np.argsort(-np.nan_to_num(values[among]), kind="stable")]
    return order if len(order) <= count else np.r_[order[: count - count // 2], order[len(order) - count // 2 :]]


def thinned(last: int, most: int) -> Ints:
    """At most `most` of the steps from 0 to `last`, with both ends. Early steps, where most happens, are kept."""
    if last < most:
        return np.arange(last + 1)
    return np.arange(most) + np.round(np.linspace(0, 1, most) ** 3 * (last + 1 - most)).astype(np.intp)
