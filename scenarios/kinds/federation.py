"""A federation whose regions set payroll taxes to pay for a public good."""

from dataclasses import replace

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.federation.data import FederationData, FederationSettings
from tiebout.equilibrium.federation.markets import FederationMarkets
from tiebout.equilibrium.federation.shocks import SHOCKS
from tiebout.equilibrium.federation.solve import solve_federation
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.tables import Column, Table
from tiebout.io.reading.source import Source
from tiebout.scenarios.kinds import Kind
from tiebout.scenarios.regions import MIGRATION, read_regions, regions_schema

REGIONS = regions_schema(
    Column("consumption", "number"),
    Column("wage_bill", "number"),
    Column("public_spending", "number"),
    Column("transfers", "number", required=False),
    Column("public_good_weight", "rate", required=False),
)

_SILENT, _ROUNDING = 1e-6, 1e-3
"""Shares of a country's output by which its transfers may miss zero: unremarked, and at all."""


def read_federation(source: Source) -> FederationData:
    table = source.require(REGIONS)
    frame = table.frame.with_columns(pl.col("transfers").fill_null(0.0))
    if frame["country"].is_null().all():
        frame = frame.with_columns(country=pl.lit("Federation"))
    table = replace(table, frame=frame)
    _check(source, table)
    regions = read_regions(source, table)
    source.stop_if_problems()

    consumption, wage, spending, transfer = (
        frame[column].to_numpy() / regions.population
        for column in ("consumption", "wage_bill", "public_spending", "transfers")
    )
    transfer = _balanced(source, table, regions, transfer, consumption + spending)
    public_good = spending + transfer
    source.refuse(
        table,
        pl.lit(pl.Series(public_good <= 0)),
        "Transfers of {transfers:g} leave {region!r} no public good: they come out of its public_spending.",
        "Transfers are net, and negative for a region that pays. Check their size and unit.",
    )
    source.stop_if_problems()
    # The weight under which the observed budget is the one that households would choose.
    revealed = public_good / (consumption + public_good)
    given = frame["public_good_weight"].to_numpy()
    return FederationData(regions, consumption, wage, spending, transfer, np.where(np.isnan(given), revealed, given))


def _check(source: Source, table: Table) -> None:
    source.refuse(
        table,
        pl.col("population").is_null(),
        "{region!r} has no population.",
        "Give every region its number of households.",
    )
    source.refuse(
        table,
        pl.col("country").is_null() & (pl.col("transfers") != 0),
        "{region!r} has transfers but no country to pay or receive them.",
        "Give it a country, or set its transfers to 0.",
    )
    source.refuse(table, pl.col("wage_bill") <= 0, "The wage_bill {wage_bill:g} is not positive.", "Give total wages.")
    source.refuse(
        table,
        pl.col("public_spending") < 0,
        "The public_spending {public_spending:g} is negative.",
        "Give what the region's own taxes pay for.",
    )
    source.refuse(
        table,
        pl.col("consumption") <= pl.col("wage_bill"),
        "The consumption {consumption:g} does not exceed the wage_bill {wage_bill:g}, so {region!r} has no profits and "
        "returns to labour do not diminish.",
        "Households spend wages and profits. Give both columns as totals in one unit.",
    )
    source.refuse(
        table,
        ~pl.col("public_good_weight").is_between(0, 1, closed="none"),
        "The public_good_weight {public_good_weight:g} is not between 0 and 1.",
        "Leave it blank to use the public good's share of all consumption.",
    )


def _balanced(source: Source, table: Table, regions: Regions, transfer: Floats, output: Floats) -> Floats:
    """Transfers per head, with any rounding error in a country's total spread over its people."""
    transfer = transfer.copy()
    for country, members in regions.members.items():
        heads = regions.population[members]
        excess, size = heads @ transfer[members], heads @ output[members]
        if abs(excess) > _ROUNDING * size:
            source.problem(
                f"The transfers of {country} sum to {excess:g}, not 0.",
                "Transfers are net: subtract the country's mean per head, times each region's population.",
                table,
            )
            continue
        if abs(excess) > _SILENT * size:
            source.notice(f"The transfers of {country} summed to {excess:g}. That was taken off equally per head.")
        transfer[members] -= excess / heads.sum()
    return transfer


KIND = Kind(
    schemas=(REGIONS, MIGRATION),
    settings=FederationSettings,
    shocks=SHOCKS,
    read=read_federation,
    markets=FederationMarkets,
    solve=solve_federation,
)
