"""Replacing one region of an economy by its parts. Merging the parts again gives back the original."""

from dataclasses import replace

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Bools, Floats, ratio
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import fold, positions
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.tables import SECTOR, Column, Schema, Table
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.internal_costs import DISTANCES, distances_among
from tiebout.io.reading import limits
from tiebout.io.reading.findings import listed
from tiebout.io.reading.placing import place
from tiebout.io.reading.source import Source
from tiebout.scenarios.building.arrays import tables_from_arrays
from tiebout.scenarios.building.split_flows import fit_flows
from tiebout.scenarios.kinds.trade import schemas
from tiebout.scenarios.kinds.trade.jobs import job_rows, with_population

_AMOUNT = Column("output", "number", aliases=("value_added", "gdp", "gross_output", "sales"))
OUTPUT = Schema("output", (Column("region", "label"), SECTOR, _AMOUNT), key=("region", "sector"))
_GIVEN = replace(schemas.TRADE, columns=schemas.TRADE.columns[:4])
_PATTERN = replace(_GIVEN, name="pattern")
_SLOPES = Schema("sectors", (SECTOR, Column("distance_elasticity", "number", required=False)), key=("sector",))
_ABOUT_PEOPLE = [schema for schema in schemas.SCHEMAS if schema.name in ("migration", "jobs")]
_SUMS = ("population", "transfers", "equalization", "rents", "fund_share")
"""The columns of `regions` that add up over regions. A part takes any other from the whole, unless it has its own."""
_STEEPEST = 10
Tables = dict[str, pl.DataFrame]


def split_tables(data: TradeData, tables: Tables, region: str, source: Source, distance_elasticity: float) -> Tables:
    """The tables of the economy with the parts that `source` describes in place of `region`. Notices go to `source`."""
    if not 0 <= distance_elasticity <= _STEEPEST:
        raise InputError(f"The distance elasticity is {distance_elasticity:g}.", f"Give 0 to {_STEEPEST}; 1 is usual.")
    (whole,) = positions([region], data.regions.labels, "region")
    source.report_unread_files([schemas.REGIONS, OUTPUT, _GIVEN, _PATTERN, _SLOPES, DISTANCES, *_ABOUT_PEOPLE])
    parts, others = source.require(schemas.REGIONS), np.delete(np.arange(len(data.regions)), whole)
    count, partners = parts.frame.height, [data.regions.labels[at] for at in others]
    limits.check_economy_size(count + len(others), len(data.sectors), source.name)
    taken = pl.lit(pl.Series([fold(label) in map(fold, partners) for label in parts.frame["region"]]))
    source.refuse(parts, taken, "The economy has a region {region!r} already.", "Give the part another label.")
    labels, copied = [*parts.frame["region"], *partners], np.array([whole] * count + [*others])
    if (jobs := job_rows(source, labels[:count], data.sectors)) is not None:
        parts = with_population(source, parts, jobs)
    output = _output_shares(data, whole, source, parts)
    sales = output * data.flows[:, whole].sum(1, keepdims=True)
    regions = _regions(tables["regions"], whole, parts, sales.sum(0), source)
    spending = _spending_shares(data, whole, sales, regions.head(count))
    given = _flows(source, _GIVEN, data, labels)
    source.stop_if_problems()
    if not np.isnan(given[:, count:, count:]).all():
        raise InputError("A flow in the trade table involves none of the parts.", "Remove it.", file=source.name)

    weights, by_distance = _weights(data, source, regions, count, distance_elasticity, output)
    pairs, shares = np.ix_([whole, *others], [whole, *others]), np.stack([output, spending], axis=1)
    flows = np.empty_like(given)
    for at, sector in enumerate(data.sectors):
        before = data.flows[at][pairs], data.tariff[at][pairs]
        flows[at] = fit_flows(weights[at], given[at], *before, shares[at], by_distance[at], sector)
    internal = flows[:, :count, :count]
    source.notice(
        f"Estimated the parts' trade. Of what they sell within {data.regions.labels[whole]}, "
        f"{np.einsum('jnn', internal).sum() / max(internal.sum(), 1e-300):.0%} stays in the part that makes it."
    )
    made = tables_from_arrays(
        labels,
        data.sectors,
        flows=flows,
        trade_elasticity=data.trade_elasticity,
        tariff=data.tariff[:, copied][:, :, copied],
        value_added_share=data.value_added_share[:, copied],
        final_demand_share=data.final_demand_share[:, copied],
        input_share=data.input_share[:, :, copied],
        by_region={},
    )
    people = _people(tables, data.regions.labels[whole], regions.head(count), source)
    return made | {"regions": regions, "sectors": tables["sectors"]} | people


def _check_cells(source: Source, table: Table, column: str, data: TradeData) -> None:
    source.refuse(table, pl.col(column) < 0, f"The {column} is negative ({{{column}:g}}).", "Give 0 or more.")
    if len(data.sectors) > 1:
        source.refuse(table, pl.col("sector").is_null(), "The sector is blank.", "Fill it in, in every row.")


def _output_shares(data: TradeData, whole: int, source: Source, parts: Table) -> Floats:
    """Each part's share of each sector `[sector, part]`."""
    table, labels = source.require(OUTPUT), parts.frame["region"].to_list()
    _check_cells(source, table, "output", data)
    rows = place(source, table, sector=(data.sectors, "sector"), region=(labels, "region"))
    source.stop_if_problems()
    amounts = np.zeros((len(data.sectors), len(labels)))
    amounts[rows.at] = rows.values("output")
    shares, sales = ratio(amounts, amounts.sum(1, keepdims=True)), data.flows[:, whole].sum(1)
    size = (data.value_added_share[:, whole] * sales) @ shares
    if idle := [label for label, value_added in zip(labels, size, strict=True) if value_added <= 0]:
        raise InputError(f"There is no output for {listed(idle)}.", "Add it, or remove them.", file=table.file)
    absent = ~amounts.any(1)
    if unlisted := [data.sectors[at] for at in np.flatnonzero(absent & (sales > 0))]:
        source.notice(f"{table.file}: No part has {listed(unlisted)}, so it was divided as the rest of the economy is.")
    shares[absent] = size / size.sum()
    return shares


def _regions(regions: pl.DataFrame, whole: int, table: Table, sales: Floats, source: Source) -> pl.DataFrame:
    parent, parts = regions.row(whole, named=True), table.frame.drop("row")
    for name, value in parent.items():
        if value is None or name in ("region", "name", "country", "lon", "lat"):
            continue
        if name not in _SUMS:
            parts = parts.with_columns(pl.col(name).fill_null(value))
            continue
        own = parts[name].fill_null(0).to_numpy()
        if abs(gap := value - own.sum()) > 1e-12 * abs(value):
            blank = parts[name].is_null().to_numpy()
            spread_by = sales * blank if blank.any() else own if own.min() >= 0 < own.sum() else sales
            own = own + gap * spread_by / spread_by.sum()
            source.notice(f"{table.file}: Spread {gap:+,.6g} of {name} over the parts, to keep {value:,.6g} in all.")
        parts = parts.with_columns(pl.Series(name, own))
    default = pl.when(pl.col("population").is_not_null()).then(pl.lit(parent.get("name") or parent["region"]))
    parts = parts.with_columns(country=pl.coalesce(pl.lit(parent.get("country"), pl.String), "country", default))
    return pl.concat([parts, regions.filter(pl.int_range(pl.len()) != whole)], how="diagonal_relaxed")


def _spending_shares(data: TradeData, whole: int, sales: Floats, parts: pl.DataFrame) -> Floats:
    """`[sector, part]`. A part buys the inputs that it needs, and spends its value added and transfers."""
    rents, transfers = (parts[name].fill_null(0).to_numpy() for name in ("rents", "transfers"))
    costs = sales * (1 - rents / sales.sum(0))
    inputs = data.input_share[:, :, whole].T @ ((1 - data.value_added_share[:, whole, None]) * costs)
    value_added = sales.sum(0) - inputs.sum(0)
    before_transfers = (data.flows[:, :, whole] * (1 + data.tariff[:, :, whole])).sum() - inputs.sum() - transfers.sum()
    income = (before_transfers * value_added / value_added.sum() + transfers).clip(0)
    spending = (inputs + np.outer(data.final_demand_share[:, whole], income)).clip(0)
    spending[~spending.any(1)] = income
    return spending / spending.sum(1, keepdims=True)


def _flows(source: Source, schema: Schema, data: TradeData, labels: list[str]) -> Floats:
    """A table of flows as `[sector, origin, destination]`, with NaN where it has no row."""
    flows, axis = np.full((len(data.sectors), len(labels), len(labels)), np.nan), (labels, "region")
    if (table := source.table(schema)) is not None:
        _check_cells(source, table, "value", data)
        rows = place(source, table, sector=(data.sectors, "sector"), origin=axis, destination=axis)
        flows[rows.at] = rows.values("value")
    return flows


def _weights(
    data: TradeData, source: Source, regions: pl.DataFrame, count: int, slope: float, output: Floats
) -> tuple[Floats, Bools]:
    """How readily each pair trades `[sector, origin, destination]`, and which sectors lack a pattern for it."""
    pattern = np.nan_to_num(_flows(source, _PATTERN, data, [*regions["region"].head(count), "abroad"]))
    slopes = np.full(len(data.sectors), slope)
    if (table := source.table(_SLOPES)) is not None:
        cause = "The distance_elasticity is {distance_elasticity:g}."
        source.refuse(table, ~pl.col("distance_elasticity").is_between(0, _STEEPEST), cause, f"Give 0 to {_STEEPEST}.")
        rows = place(source, table, sector=(data.sectors, "sector"))
        slopes[rows.at] = np.nan_to_num(rows.values("distance_elasticity"), nan=slope)
    source.stop_if_problems()
    # A pair that the pattern lacks may still trade a little, so that any totals can be met.
    size, totals = np.append(output.mean(0), 1), pattern.sum((1, 2), keepdims=True)
    at = np.arange(regions.height).clip(max=count)
    weights = (ratio(pattern, totals) + 1e-6 * np.outer(size, size))[:, at][:, :, at]
    if (by_distance := totals.ravel() == 0).any():
        weights[by_distance] = 1
        if count > 1 and slopes[by_distance].any():
            distances = _distances(source, regions, count)
            weights[by_distance] = 1 / distances
            within = distances[:count, :count] / distances[:count, :count].min()
            weights[by_distance, :count, :count] = within ** -slopes[by_distance, None, None]
    return weights, by_distance


def _distances(source: Source, frame: pl.DataFrame, count: int) -> Floats:
    """A partner with no coordinates is equally far from every part. A table of distances covers only the parts."""
    labels, lon_lat, table = tuple(frame["region"]), frame.select("lon", "lat").to_numpy(), source.table(DISTANCES)
    regions = Regions(labels, labels, (None,) * len(labels), np.ones(len(labels)), lon_lat)
    distances, located = np.ones((len(labels), len(labels))), np.flatnonzero(~np.isnan(lon_lat[:, 0]))
    if not np.isnan(lon_lat[:count]).any():
        distances[np.ix_(located, located)] = distances_among(regions, located, None)
    distances[:count, :count] = distances_among(regions, np.arange(count), table)
    return distances


def _people(tables: Tables, whole: str, parts: pl.DataFrame, source: Source) -> Tables:
    """The economy's `migration` and `jobs` with those of the parts. Moves to and from the whole go by population."""
    shares = parts.select(part="region", share=pl.col("population") / pl.col("population").sum())
    found, axis = {}, (parts["region"].to_list(), "part")
    for schema in _ABOUT_PEOPLE:
        frames = [tables[schema.name]] if schema.name in tables else []
        ends = [
            column.name for column in schema.columns if column.name in ("origin", "destination", "region", "workplace")
        ]
        for end in (end for end in ends if frames and end in frames[0].columns):
            names_whole = pl.col(end).str.to_lowercase().eq_missing(whole.lower())
            if (rows := frames[0].filter(names_whole)).height and schema.name == "jobs":
                raise InputError(
                    f"{whole!r} has rows in the jobs table, and nothing tells in which part those people live or work.",
                    "Remove the rows that name it, and give the parts a `jobs` table of their own.",
                )
            if rows.height:
                rows = rows.join(shares, how="cross").with_columns(
                    pl.col("part").alias(end), pl.col("movers") * pl.col("share")
                )
                frames[0] = pl.concat([frames[0].filter(~names_whole), rows.drop("part", "share")])
        if (table := source.table(schema)) is not None:
            place(source, table, **dict.fromkeys(ends, axis))
            frames.append(table.frame.drop("row"))
        if frames:
            found[schema.name] = pl.concat(frames, how="diagonal_relaxed")
    source.stop_if_problems()
    return found
