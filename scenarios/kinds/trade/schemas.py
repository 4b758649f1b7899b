"""The tables of the core economy."""

from dataclasses import replace

from tiebout.equilibrium.tables import DESTINATION, ORIGIN, SECTOR, Column, Schema
from tiebout.scenarios.regions import MIGRATION, regions_schema

_SECTOR = replace(SECTOR, required=True)
_REGION = Column("region", "label", required=False, aliases=("country", "province", "state"))

REGIONS = regions_schema(
    Column("transfers", "number", required=False),
    Column("equalization", "number", required=False, aliases=("equalisation",)),
    Column("rents", "number", required=False),
    Column("real_wage", "number", required=False),
)
SECTORS = Schema(
    "sectors",
    (_SECTOR, Column("name", "text", required=False), Column("trade_elasticity", "number", aliases=("theta",))),
    key=("sector",),
)
TRADE = Schema(
    "trade",
    (
        ORIGIN,
        DESTINATION,
        SECTOR,
        Column("value", "number", aliases=("flow", "trade")),
        Column("tariff", "rate", required=False, aliases=("tariffs", "tariff_rate")),
    ),
    key=("origin", "destination", "sector"),
    matrix=("origin", "destination", "value"),
)
PRODUCTION = Schema(
    "production",
    (_SECTOR, _REGION, Column("value_added_share", "rate"), Column("final_demand_share", "rate", required=False)),
    key=("sector", "region"),
)
INPUTS = Schema(
    "inputs",
    (_SECTOR, Column("input", "label"), _REGION, Column("share", "rate")),
    key=("sector", "input", "region"),
    matrix=("sector", "input", "share"),
)
SCHEMAS = (REGIONS, SECTORS, TRADE, PRODUCTION, INPUTS, MIGRATION)
