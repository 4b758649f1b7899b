"""The tables of the core economy."""

from dataclasses import replace

from tiebout.equilibrium.tables import DESTINATION, ORIGIN, SECTOR, Column, Schema
from tiebout.equilibrium.trade.data import LAND_COLUMNS
from tiebout.scenarios import regions

_SECTOR = replace(SECTOR, required=True)
_REGION = Column("region", "label", required=False, aliases=("country", "province", "state"))

REGIONS = regions.regions_schema(
    Column("transfers", "number", required=False),
    Column("equalization", "number", required=False, aliases=("equalisation",)),
    Column("rents", "number", required=False),
    Column("real_wage", "number", required=False),
    *(Column(name, "rate" if "share" in name else "number", required=False, added=True) for name in LAND_COLUMNS),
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
_MOVE_SECTORS = ("origin_sector", "destination_sector")
MIGRATION = replace(
    regions.MIGRATION,
    columns=(*regions.MIGRATION.columns, *(Column(name, "label", False, added=True) for name in _MOVE_SECTORS)),
    key=(*regions.MIGRATION.key, *_MOVE_SECTORS),
)
JOBS = Schema(
    "jobs",
    (
        Column("region", "label", aliases=("home", "residence", "origin", "from")),
        Column("workplace", "label", required=False, aliases=("work", "destination", "to")),
        SECTOR,
        Column("workers", "number", aliases=("jobs", "employment", "commuters")),
    ),
    key=("region", "workplace", "sector"),
    matrix=("region", "workplace", "workers"),
)
SCHEMAS = (REGIONS, SECTORS, TRADE, PRODUCTION, INPUTS, MIGRATION, JOBS)
