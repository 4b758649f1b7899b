"""The tables of the core economy."""

import numpy as np

from tiebout.equilibrium.labels import column_positions
from tiebout.equilibrium.tables import DESTINATION, ORIGIN, SECTOR, Column, Schema
from tiebout.equilibrium.trade.data import TradeData
from tiebout.scenarios.reading.regions import MIGRATION, read_regions, regions_schema
from tiebout.scenarios.reading.source import Source

_SECTOR = Column("sector", "label")
_REGION = Column("region", "label", required=False)
REGIONS = regions_schema(*(Column(name, "number", False) for name in ("transfers", "equalization", "real_wage")))
SECTORS = Schema("sectors", (_SECTOR, Column("name", "text", False), Column("trade_elasticity", "number")))
TRADE = Schema("trade", (ORIGIN, DESTINATION, SECTOR, Column("value", "number"), Column("tariff", "rate", False)))
PRODUCTION = Schema(
    "production", (_SECTOR, _REGION, Column("value_added_share", "rate"), Column("final_demand_share", "rate", False))
)
INPUTS = Schema("inputs", (_SECTOR, Column("input", "label"), _REGION, Column("share", "rate")))
SCHEMAS = (REGIONS, SECTORS, TRADE, PRODUCTION, INPUTS, MIGRATION)


def read_trade(source: Source) -> TradeData:
    places, goods, trade = (source.require(schema) for schema in (REGIONS, SECTORS, TRADE))
    regions = read_regions(source, places)
    labels, sectors = regions.labels, tuple(goods.frame["sector"])
    n, j = len(labels), len(sectors)
    flows, tariff = np.zeros((j, n, n)), np.zeros((j, n, n))
    at = (
        column_positions(trade, "sector", sectors, "sector"),
        column_positions(trade, "origin", labels, "region"),
        column_positions(trade, "destination", labels, "region"),
    )
    flows[at], tariff[at] = trade.frame["value"].to_numpy(), trade.frame["tariff"].fill_null(0).to_numpy()
    added, final, inputs = np.ones((j, n)), np.full((j, n), np.nan), np.zeros((j, j, n))
    for schema, target, column, keys in (
        (PRODUCTION, added, "value_added_share", ("sector",)),
        (PRODUCTION, final, "final_demand_share", ("sector",)),
        (INPUTS, inputs, "share", ("sector", "input")),
    ):
        if (table := source.table(schema)) is not None:
            where = [column_positions(table, key, sectors, "sector") for key in keys]
            region, values = column_positions(table, "region", labels, "region"), table.frame[column].to_numpy()
            target[tuple(x[region < 0] for x in where)] = values[region < 0, None]
            target[tuple(x[region >= 0] for x in (*where, region))] = values[region >= 0]
    total = inputs.sum(1, keepdims=True)
    inputs = np.where(total > 0, inputs / np.where(total > 0, total, 1), np.eye(j)[:, :, None])
    if np.isnan(final).any():
        used = np.einsum("jkn,jn->kn", inputs, (1 - added) * flows.sum(2))
        final = np.maximum((flows * (1 + tariff)).sum(1) - used, 0)
    real_wage = places.frame["real_wage"].to_numpy()
    return TradeData(
        regions,
        sectors,
        tuple(goods.frame["name"].fill_null(goods.frame["sector"])),
        goods.frame["trade_elasticity"].to_numpy(writable=True),
        flows,
        tariff,
        added,
        inputs,
        final / final.sum(0),
        places.frame["transfers"].fill_null(0).to_numpy(writable=True),
        places.frame["equalization"].fill_null(0).to_numpy(writable=True),
        None if np.isnan(real_wage).all() else real_wage,
    )
