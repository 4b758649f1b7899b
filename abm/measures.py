"""What a path says about adjustment: its speed, its overshooting, and its gross and net flows."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from tiebout.abm.immigration import with_results_per_head
from tiebout.equilibrium.arrays import Floats, sum_by
from tiebout.equilibrium.household_shocks import has_immigration
from tiebout.equilibrium.seam import Markets, Outcome


def half_life(gaps: Floats) -> float | None:
    """The steps that a gap takes to halve from its first value, or None if it never does.

    Between two steps the gap is taken to shrink at a constant rate, so a geometric path gives log(1/2) / log(rate).
    """
    if len(gaps) == 0 or gaps[0] == 0:
        return None
    left = gaps / gaps[0]
    if not (halved := np.flatnonzero(left <= 0.5)).size:
        return None
    step = int(halved[0])
    before, after = left[step - 1], left[step]
    part = np.log(2 * before) / np.log(before / after) if after > 0 else (before - 0.5) / (before - after)
    return step - 1 + float(part)


def overshoot(path: Floats, end: Floats) -> Floats:
    """How far each column of changes `[step, region]` went beyond its end value, away from the baseline."""
    beyond = np.where(end == 0, np.abs(path), np.sign(end) * (path - end))
    return np.maximum(beyond.max(axis=0), 0.0)


def end_table(
    path: pl.DataFrame, flows: pl.DataFrame, stationary: pl.DataFrame | None, *, origin: int, at_rest: bool
) -> pl.DataFrame:
    """Each region's last step beside its stationary values, and how it got there.

    Half-lives count from step `origin`. They and overshooting are measured against the run's own end if it is
    `at_rest`, which keeps sampling error out of them, and otherwise against the stationary equilibrium.
    """
    table = path.filter(pl.col("step") == pl.col("step").max()).drop("step")
    for name in ("population_pct", "real_income_pct"):
        values = pl.lit(None, pl.Float64) if stationary is None else stationary[name]
        table = table.with_columns(values.alias(f"stationary_{name}"))
    moves = migration_table(table.select(step=pl.lit(0), region="region"), flows.with_columns(step=pl.lit(0)))
    changes = path["population_pct"].to_numpy().reshape(-1, table.height)
    end = changes[-1] if at_rest else table["stationary_population_pct"].to_numpy()
    later = table.columns[table.columns.index("employment_pct") : -2]
    table = table.with_columns(
        moves["arrivals"],
        moves["departures"],
        pl.Series("half_life", [half_life(gaps) for gaps in (changes[origin:] - end).T], pl.Float64),
        pl.Series("overshoot_points", overshoot(changes, end), nan_to_null=True),
    )
    return table.select(pl.exclude(later), *later)  # Newer columns go last, so that older ones keep their positions.


def relative_tables(tables: Mapping[str, pl.DataFrame], others: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """An economy's tables with each per cent change taken from the same cell of `others`, not from the baseline."""
    return {
        name: frame.with_columns(
            (100 * ((100 + frame[column]) / (100 + others[name][column]) - 1)).fill_nan(None)
            for column in frame.columns
            if column.endswith("_pct")
        )
        for name, frame in tables.items()
    }


def economy_tables(markets: Markets, outcome: Outcome, reference: Outcome | None) -> dict[str, pl.DataFrame]:
    """An economy's own tables, with per cent changes taken from `reference` where there is one."""
    tables = markets.tables(outcome)
    if reference is not None:
        tables = relative_tables(tables, markets.tables(reference))
    if "national" in tables and has_immigration(outcome.policy):
        tables["national"] = with_results_per_head(tables["national"], markets.places, outcome.policy)
    return tables | markets.why(outcome, reference)


def migration_table(path: pl.DataFrame, flows: pl.DataFrame) -> pl.DataFrame:
    """Arrivals, departures and net migration for every step and region of a path."""
    table = path.select("step", "region")
    for side, name in (("destination", "arrivals"), ("origin", "departures")):
        totals = _movers_by(flows, "step", side).rename({side: "region", "movers": name})
        table = table.join(totals, on=["step", "region"], how="left", maintain_order="left")
    return table.with_columns(pl.col("arrivals", "departures").fill_null(0.0)).with_columns(
        net=pl.col("arrivals") - pl.col("departures")
    )


def net_flow_table(flows: pl.DataFrame) -> pl.DataFrame:
    """All moves from each origin to each destination, and those less the moves the other way."""
    gross = _movers_by(flows, "origin", "destination").rename({"movers": "gross"})
    back = gross.select(origin="destination", destination="origin", back="gross")
    return (
        gross.join(back, on=["origin", "destination"], how="left")
        .select("origin", "destination", "gross", net=pl.col("gross") - pl.col("back").fill_null(0.0))
        .sort("gross", "origin", "destination", descending=[True, False, False])
    )


def _movers_by(flows: pl.DataFrame, *keys: str) -> pl.DataFrame:
    """Totals by key. Polars would add in an order that depends on its threads, which shows in the last digit."""
    first = flows.with_row_index().select(pl.col("index").first().over(keys)).to_series().to_numpy().astype(np.intp)
    rows, movers = np.flatnonzero(first == np.arange(len(first))), flows["movers"].to_numpy()
    # Rounded to the last digit of twice the grand total, movers add up exactly. What rounding took off is added apart.
    large = (movers + (total := 2 * movers.sum())) - total
    return flows.select(keys)[rows].with_columns(movers=(sum_by(first, large) + sum_by(first, movers - large))[rows])
