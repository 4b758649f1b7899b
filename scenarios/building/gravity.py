"""Trade flows estimated from each region's output and spending, and the distances between regions.

Flows are `seller[o] * buyer[d] * distance[o, d] ** -distance_elasticity`, times `border` between countries, with the
two vectors set so that sales add up to output and purchases to spending (the doubly constrained gravity model).
"""

from dataclasses import replace

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import ConvergenceError, InputError
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.tables import SECTOR, Column, Schema, Table
from tiebout.equilibrium.trade.internal_costs import DISTANCES, distances_among
from tiebout.io.reading import limits
from tiebout.io.reading.findings import listed
from tiebout.io.reading.placing import place
from tiebout.io.reading.source import Source
from tiebout.scenarios.building.arrays import trade_table
from tiebout.scenarios.kinds.trade import schemas
from tiebout.scenarios.kinds.trade.jobs import job_rows, with_population
from tiebout.scenarios.regions import read_regions

TOTALS = Schema(
    "totals",
    (
        Column("region", "label"),
        SECTOR,
        Column("output", "number", aliases=("gross_output", "sales")),
        Column("spending", "number", aliases=("expenditure", "absorption")),
        Column("own_sales", "number", required=False),
    ),
    key=("region", "sector"),
)
_SECTORS = replace(
    schemas.SECTORS, columns=(*schemas.SECTORS.columns, Column("distance_elasticity", "number", required=False))
)
_STEEPEST = 10
_MOST_RESCALING = 0.1
_TOLERANCE = 1e-11
_SWEEPS = 20_000


def with_estimated_trade(source: Source, distance_elasticity: float, border: float) -> Source:
    """The same economy with a `trade` table in place of `totals` and `distances`."""
    if not 0 <= distance_elasticity <= _STEEPEST:
        raise InputError(f"The distance elasticity is {distance_elasticity:g}.", f"Give 0 to {_STEEPEST}; 1 is usual.")
    if not 0 < border <= 1:
        raise InputError(f"The border factor is {border:g}.", "Give a number above 0 and up to 1, which is no border.")
    if source.has(schemas.TRADE):
        raise InputError("There is a trade table already.", "Remove it to have flows estimated.", file=source.name)
    for schema in (schemas.REGIONS, _SECTORS, TOTALS):
        with source.gathering():
            source.require(schema)
    source.stop_if_problems()
    places, goods, totals = (source.require(schema) for schema in (schemas.REGIONS, _SECTORS, TOTALS))
    limits.check_economy_size(places.frame.height, goods.frame.height, source.name)
    sectors = goods.frame["sector"].to_list()
    if (rows := job_rows(source, tuple(places.frame["region"]), sectors)) is not None:
        places = with_population(source, places, rows)
    regions = read_regions(source, places, schemas.MIGRATION)
    cause = "The distance_elasticity of {sector!r} is {distance_elasticity:g}."
    source.refuse(goods, ~pl.col("distance_elasticity").is_between(0, _STEEPEST), cause, f"Give 0 to {_STEEPEST}.")
    output, spending, own_sales = _read_totals(source, totals, regions, sectors)
    with source.gathering():
        distances = distances_among(regions, np.arange(len(regions)), source.table(DISTANCES))
    source.stop_if_problems()

    country = regions.country_index
    at_home = ((country[:, None] == country) & (country >= 0)) | np.eye(len(regions), dtype=bool)
    relative, openness = (
        distances / distances.min() if len(regions) > 1 else np.ones((1, 1)),
        np.where(at_home, 1, border),
    )
    flows = np.empty((len(sectors), len(regions), len(regions)))
    for at, slope in enumerate(goods.frame["distance_elasticity"].fill_null(distance_elasticity)):
        flows[at] = fit_margins(relative**-slope * openness, output[at], spending[at], own_sales[at], sectors[at])

    method = f"Flows estimated by gravity (distance elasticity {distance_elasticity:g}, border factor {border:g})."
    estimated = Source(
        source.name,
        [
            *(entry for entry in source.entries if entry[0] not in (TOTALS.name, DISTANCES.name, _SECTORS.name)),
            ("sectors", goods.frame.drop("row", "distance_elasticity")),
            ("trade", trade_table(places.frame["region"], goods.frame["sector"], flows)),
        ],
        {**source.config, "estimated": True, "description": f"{source.config.get('description', '')} {method}".strip()},
        source.shapes,
        source.shapes_file,
    )
    for text in source.adjustments:
        estimated.notice(text, minor=text not in source.notices)
    return estimated


def _read_totals(source: Source, table: Table, regions: Regions, sectors: list[str]) -> tuple[Floats, Floats, Floats]:
    """Output, spending scaled to match it, and own sales (NaN where not given), each `[sector, region]`."""
    for name in ("output", "spending", "own_sales"):
        source.refuse(table, pl.col(name) < 0, f"The {name} of {{region!r}} is negative.", "Give gross values.")
    too_much = pl.col("own_sales") > pl.min_horizontal("output", "spending")
    source.refuse(table, too_much, "The own_sales of {region!r} exceed its output or its spending.", "Correct them.")
    if len(sectors) > 1 or table.frame["sector"].count():
        source.refuse(table, pl.col("sector").is_null(), "The sector is blank.", "Fill it in, in every row.")
    rows = place(source, table, sector=(sectors, "sector"), region=(regions.labels, "region"))
    output, spending, own_sales = arrays = np.zeros((3, len(sectors), len(regions)))
    own_sales[:] = np.nan
    for array, name in zip(arrays, ("output", "spending", "own_sales"), strict=True):
        array[rows.at] = rows.values(name)
    if absent := [regions.labels[at] for at in np.flatnonzero(~(output + spending).any(0))]:
        source.problem(f"There are no totals for {listed(absent)}.", "Add them, or remove the regions.", table)
    for at, sector in enumerate(sectors):
        made, spent = output[at].sum(), spending[at].sum()
        own = np.nan_to_num(own_sales[at])
        if abs(made - spent) > _MOST_RESCALING * made or (made != spent and spent <= own.sum()):
            remedy = "They must be about equal: add a region for the rest of the world, or check the units."
            source.problem(f"In {sector!r}, output sums to {made:g} but spending to {spent:g}.", remedy, table)
        elif made != spent:
            spending[at] = own + (spending[at] - own) * ((made - own.sum()) / (spent - own.sum()))
            text = f"{table.file}: Spending on {sector!r} was scaled by {made / spent - 1:+.2%} to equal output."
            source.notice(text, minor=abs(made / spent - 1) < 1e-4)
    return output, spending, own_sales


def fit_margins(weights: Floats, output: Floats, spending: Floats, own_sales: Floats, sector: str) -> Floats:
    """Scale the rows and columns of `weights[origin, destination]` in turn, until both sets of totals hold."""
    known, own = ~np.isnan(own_sales), np.nan_to_num(own_sales)
    weights = np.where(np.diag(known), 0, weights)
    sales, purchases = output - own, spending - own
    # A region whose own sales are fixed must sell the rest to others, and buy the rest from them.
    if (known & (sales + purchases > sales.sum() * (1 + 1e-9))).any():
        cause = f"In {sector!r}, a region would have to export more than all the others import."
        raise InputError(cause, "Raise its own_sales, or leave them blank.")

    def scale(target: Floats, access: Floats) -> Floats:
        return np.divide(target, access, out=np.zeros_like(target), where=access > 0)

    access = weights @ purchases
    for _ in range(_SWEEPS):
        seller = scale(sales, access)
        buyer = scale(purchases, seller @ weights)
        access = weights @ buyer
        if (np.abs(seller * access - sales) <= _TOLERANCE * output).all():
            return seller[:, None] * weights * buyer + np.diag(own)
    raise ConvergenceError(
        f"The flows of {sector!r} could not be fitted to its totals. Lower the distance elasticity, raise the border "
        "factor, or leave own_sales blank."
    )
