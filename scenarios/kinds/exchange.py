"""A pure exchange economy with CES preferences, for tariff games (Jones 1988, Essay III)."""

import numpy as np
import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.exchange.data import ExchangeData, ExchangeSettings
from tiebout.equilibrium.exchange.economy import solve_exchange
from tiebout.equilibrium.labels import column_positions, fold
from tiebout.equilibrium.tables import Column, Schema, Table
from tiebout.equilibrium.trade.shocks import TariffShock
from tiebout.io.reading.limits import check_economy_size
from tiebout.io.reading.source import Source
from tiebout.scenarios.kinds import Kind
from tiebout.scenarios.regions import read_regions, regions_schema

REGIONS = regions_schema(
    Column("import_elasticity", "number", required=False), Column("substitution_elasticity", "number", required=False)
)
ENDOWMENTS = Schema(
    "endowments",
    (
        Column("region", "label"),
        Column("sector", "label", aliases=("good",)),
        Column("endowment", "number"),
        Column("weight", "number", required=False),
        Column("tariff", "rate", required=False),
    ),
    key=("region", "sector"),
)
_LEAST_ELASTIC, _MOST_ELASTIC = 0.05, 50


def read(source: Source) -> ExchangeData:
    places, owned = source.require(REGIONS), source.require(ENDOWMENTS)
    regions = read_regions(source, places)
    _check_cells(source, places, owned)
    source.stop_if_problems()
    spellings: dict[str, str] = {}
    for label in owned.frame["sector"]:
        spellings.setdefault(fold(label), label)
    sectors = tuple(spellings.values())
    if len(regions) < 2 or len(sectors) < 2:
        raise InputError("An exchange economy needs two regions and two goods at least.", "Add rows.", file=owned.file)
    check_economy_size(len(regions), len(sectors))
    at = column_positions(owned, "region", regions.labels, "region"), column_positions(owned, "sector", sectors, "good")
    endowment, tariff, weight = np.zeros((3, len(regions), len(sectors)))
    for array, column in ((endowment, "endowment"), (tariff, "tariff"), (weight, "weight")):
        array[at] = owned.frame[column].fill_null(0).to_numpy()
    weighted = weight.sum(1) > 0
    rows = places.frame.with_columns(weighted=weighted, poor=endowment.sum(1) == 0)
    marked, calibrated = Table(rows, places.file), pl.col("import_elasticity").is_not_null()
    source.refuse(marked, pl.col("poor"), "{region} owns nothing.", "Give it a row in the endowments table.")
    source.refuse(
        marked,
        pl.col("weighted") == calibrated,
        "{region} needs either an `import_elasticity` here or a `weight` for its goods in the endowments table.",
        "Give exactly one.",
    )
    source.refuse(
        marked,
        pl.col("weighted") & ~calibrated & pl.col("substitution_elasticity").is_null(),
        "{region} has weights but no `substitution_elasticity`.",
        "Fill it in.",
    )
    source.refuse(
        Table(owned.frame.with_columns(weighted=weighted[at[0]]), owned.file),
        pl.col("weighted") & pl.col("weight").is_null(),
        "{region} has a weight for other goods but none for {sector}.",
        "Fill it in. A weight of 0 means that the region does not want the good.",
    )
    for good in np.flatnonzero(~endowment.any(0)):
        source.problem(f"Nobody owns any {sectors[good]}.", "Give a region some, or delete its rows.", owned)
    for good in np.flatnonzero(weighted.all() & ~weight.any(0)):
        source.problem(f"Nobody wants any {sectors[good]}.", "Give it a weight, or delete its rows.", owned)
    source.stop_if_problems()
    imports = places.frame["import_elasticity"].abs()
    substitution = places.frame["substitution_elasticity"].fill_null(imports)
    weight /= np.where(weighted, weight.sum(1), np.nan)[:, None]
    return ExchangeData(regions, sectors, endowment, tariff, substitution.to_numpy(), weight, imports.to_numpy())


def _check_cells(source: Source, places: Table, owned: Table) -> None:
    for column, size in (
        ("import_elasticity", pl.col("import_elasticity").abs()),
        ("substitution_elasticity", pl.col("substitution_elasticity")),
    ):
        source.refuse(
            places,
            ~size.is_between(_LEAST_ELASTIC, _MOST_ELASTIC),
            f"The {column} {{{column}}} is out of range.",
            f"Use a size from {_LEAST_ELASTIC} to {_MOST_ELASTIC}.",
        )
    for column in ("endowment", "weight"):
        source.refuse(owned, pl.col(column) < 0, f"The {column} {{{column}}} is negative.", "Use 0 or more.")
    source.refuse(owned, pl.col("tariff") <= -1, "The tariff {tariff} is -100% or less.", "Write 10% as 0.1.")


KIND = Kind(
    schemas=(REGIONS, ENDOWMENTS), settings=ExchangeSettings, shocks=(TariffShock,), read=read, solve=solve_exchange
)
