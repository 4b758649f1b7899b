"""The tables of the core economy, checked against each other and turned into `TradeData`."""

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.tables import Table
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.jobs import ANY_SECTOR
from tiebout.io.reading import limits
from tiebout.io.reading.source import Source
from tiebout.scenarios.kinds.trade import schemas
from tiebout.scenarios.kinds.trade.flows import read_flows
from tiebout.scenarios.kinds.trade.jobs import job_rows, names_sectors, read_jobs, with_population
from tiebout.scenarios.kinds.trade.land import read_land
from tiebout.scenarios.kinds.trade.shares import ShareReader
from tiebout.scenarios.regions import read_regions

_TRANSFER_ROUNDING = 0.01
"""The part of a country's gross transfers by which they may miss a sum of 0."""


def read_trade(source: Source) -> TradeData:
    source.problems.extend(source.missing(schema) for schema in schemas.SCHEMAS[:3] if not source.has(schema))
    places, goods = source.read_partly(schemas.REGIONS), source.read_partly(schemas.SECTORS)
    if places is None or goods is None or not places.frame.height or not goods.frame.height:
        source.stop_if_problems()
    assert places is not None and goods is not None
    limits.check_economy_size(places.frame.height, goods.frame.height, source.name)
    sectors = tuple(goods.frame["sector"])
    if (rows := job_rows(source, tuple(places.frame["region"]), sectors)) is not None:
        places = with_population(source, places, rows)
    regions = read_regions(source, places, schemas.MIGRATION)
    _check_levels(source, places, goods, regions)
    land = read_land(source, places)

    earlier = len(source.problems)
    flows = tariff = np.zeros((len(sectors), len(regions), len(regions)))
    if (trade := source.read_partly(schemas.TRADE)) is not None:
        with source.gathering():
            flows, tariff = read_flows(source, trade, regions.labels, sectors)
    output, spending = flows.sum(2), flows.sum(1) + np.einsum("jod,jod->jd", flows, tariff)

    shares = ShareReader(source, regions.labels, sectors, output)
    production = source.read_partly(schemas.PRODUCTION)
    value_added_share, final_given = shares.production(production)
    inputs = source.read_partly(schemas.INPUTS)
    input_share = shares.inputs(inputs, value_added_share)
    if inputs is not None and not source.has(schemas.PRODUCTION):
        cause = "Input shares need each sector's value-added share, and there is no production table."
        source.problem(cause, "Add production.csv, with the columns sector and value_added_share.", inputs)

    rents = places.frame["rents"].fill_null(0).to_numpy(writable=True)
    sales = output.sum(0)
    costs = output * (1 - np.divide(rents, sales, out=np.zeros_like(rents), where=sales > 0))
    wage_bill = (value_added_share * costs).sum(0)
    final_spending = spending - np.einsum("jkn,jn->kn", input_share, (1 - value_added_share) * costs)
    final_demand_share = shares.final_demand(production, final_given, final_spending)
    # Incomes mean nothing while flows or shares are in doubt.
    if sound := trade is not None and len(source.problems) == earlier:
        _check_incomes(source, places, sales, wage_bill, final_spending.sum(0))
    jobs = (
        None
        if rows is None
        else read_jobs(source, rows, regions, sectors, value_added_share * costs if sound else None)
    )
    migration = source.read_partly(schemas.MIGRATION)
    if migration is not None and names_sectors(migration) and (jobs is None or (jobs.sector == ANY_SECTOR).all()):
        source.notice(f"{migration.file}: Moves were added up over sectors, since no `jobs` table names any.")
    transfers = _balanced_transfers(source, places, regions, wage_bill)
    source.stop_if_problems()

    real_wage = places.frame["real_wage"].to_numpy(writable=True)
    return TradeData(
        regions=regions,
        sectors=sectors,
        sector_names=tuple(goods.frame["name"].fill_null(goods.frame["sector"])),
        trade_elasticity=goods.frame["trade_elasticity"].to_numpy(writable=True),
        flows=flows,
        tariff=tariff,
        value_added_share=value_added_share,
        input_share=input_share,
        final_demand_share=final_demand_share,
        transfers=transfers,
        equalization=places.frame["equalization"].fill_null(0).to_numpy(writable=True),
        real_wage=None if np.isnan(real_wage).all() else real_wage,
        rents=rents if rents.any() else None,
        land=land,
        jobs=jobs,
    )


def _check_levels(source: Source, places: Table, goods: Table, regions: Regions) -> None:
    source.refuse(
        goods,
        ~pl.col("trade_elasticity").is_between(1e-3, 1e3),
        "The trade_elasticity of {sector!r} is {trade_elasticity:g}.",
        "Give it as a positive number, from 0.001 to 1000; 4 to 8 is usual.",
    )
    for name in ("equalization", "rents"):
        source.refuse(places, pl.col(name) < 0, f"{{region!r}} has negative {name}.", "Give gross receipts.")
    real_wage, country = pl.col("real_wage"), pl.lit(pl.Series(regions.country_index))
    source.refuse(places, real_wage <= 0, "The real_wage of {region!r} is {real_wage:g}.", "It must be above 0.")
    some_given = places.frame.select(real_wage, at=country).select(real_wage.is_not_null().any().over("at"))
    source.refuse(
        places,
        (country >= 0) & real_wage.is_null() & pl.lit(some_given.to_series()),
        "{region!r} has no real_wage, though other regions of its country have one.",
        "Give it for all of them or for none.",
    )
    source.refuse(
        places,
        (country < 0) & ((pl.col("transfers") != 0) | (pl.col("equalization") > 0)),
        "{region!r} has transfers or equalization, but no country with a population to pay them.",
        "Give it a country and a population, or clear them.",
    )


def _check_incomes(source: Source, places: Table, sales: Floats, wage_bill: Floats, income: Floats) -> None:
    frame = places.frame.with_columns(sales=sales, wage_bill=wage_bill, income=income, surplus=wage_bill - income)
    table, rich = Table(frame, places.file), (pl.col("rents") >= pl.col("sales")).fill_null(False)
    source.refuse(table, rich, "The rents of {region!r} are not below its sales ({sales:g}).", "Use one money unit.")
    cause = "{region!r} adds no value, so it pays no wages."
    source.refuse(table, ~rich & (pl.col("wage_bill") <= 0), cause, "Raise its value-added shares above 0.")
    source.refuse(
        table,
        (pl.col("wage_bill") > 0) & (pl.col("income") <= 0),
        "The income of {region!r} would be negative ({income:g}): its trade surplus exceeds its value added.",
        "Check that its imports are all there, that origin is the seller, and its value-added shares.",
    )
    source.refuse(
        table,
        (pl.col("income") > 0) & (pl.col("transfers").abs() > 10 * (pl.col("sales") + pl.col("income"))),
        "The transfers of {region!r} ({transfers:g}) are over ten times its sales ({sales:g}).",
        "Use the same money unit as in the trade table.",
    )


def _balanced_transfers(source: Source, places: Table, regions: Regions, wage_bill: Floats) -> Floats:
    transfers = places.frame["transfers"].fill_null(0).to_numpy(writable=True)
    for country, members in regions.members.items():
        excess, gross = transfers[members].sum(), np.abs(transfers[members]).sum()
        if abs(excess) > _TRANSFER_ROUNDING * gross:
            cause = f"The transfers of {country!r} sum to {excess:g}, not 0."
            source.problem(cause, "Give each region's receipts net of what it pays.", places)
        elif abs(excess) > 1e-13 * gross and wage_bill[members].sum() > 0:
            transfers[members] -= excess * wage_bill[members] / wage_bill[members].sum()
            source.notice(
                f"{places.file}: The transfers of {country!r} summed to {excess:g}, "
                "which was taken off in proportion to wage bills.",
                minor=abs(excess) < 1e-3 * gross,
            )
    return transfers
