"""`us-housing-2019`: a small version of `us-2019`, in which housing is a stock that each state's residents rent.

The OECD's table holds rents already, as final sales of real estate. Adding a `housing_share` to `us-2019` would count
them twice, so they are first taken out of output, value added and final demand alike. Every other flow is unchanged,
and each state's income stays what it was.
"""

from pathlib import Path

import numpy as np

import tiebout as tb
from scripts.economies_2019.common import OECD_TERMS, store
from tiebout.equilibrium.trade.data import TradeData

_CONFIG = f"""\
# Written by scripts/economies_2019 from us-2019, whose economy.toml says what is observed and what is estimated.
# Housing is the value added by real estate (Bureau of Economic Analysis, SAGDP2), times the part of that industry's
# national sales that goes to final demand. It is taken out of services, so as to count it once. Its supply is fixed.
{OECD_TERMS}\
description = "The US states with housing markets in 2019: us-2019 in three sectors, with one rest of the world."
estimated = true
population_unit = "workers"
currency = "USD"
money_scale = 1e6

[model]
migration_elasticity = 1.5
imbalances = "proportional"
"""
_GROUPS = {"A": "primary", "B": "primary", "C": "manufacturing"}


def build_housing(us: Path, folder: Path) -> Path:
    full = tb.load_economy(us)
    regions = full.data.regions
    merged = full.aggregate(
        regions={
            label: label if country else "ROW" for label, country in zip(regions.labels, regions.countries, strict=True)
        },
        sectors={label: _GROUPS.get(label, "services") for label in full.data.sectors},
    )
    data = merged.data
    rent = np.append(_rents(full.data), 0)
    services, own = data.sectors.index("services"), np.arange(len(rent))
    flows, costs, final = data.flows.copy(), _costs(data), _final_demand(data)
    income = final.sum(0)
    flows[services, own, own] -= rent
    final[services] -= rent
    economy = tb.Economy.from_arrays(
        data.regions.labels,
        data.sectors,
        flows=flows,
        trade_elasticity=data.trade_elasticity.round(2),
        value_added_share=1 - costs / flows.sum(2),
        final_demand_share=final / final.sum(0),
        input_share=data.input_share,
    )
    table = merged.tables["regions"].with_columns(housing_share=rent / income)
    table[-1, "name"] = "Rest of the world"
    return store({**economy.tables, "regions": table, "migration": full.tables["migration"]}, _CONFIG, folder)


def _costs(data: TradeData) -> np.ndarray:
    return (1 - data.value_added_share) * data.flows.sum(2)


def _final_demand(data: TradeData) -> np.ndarray:
    return data.flows.sum(1) - np.einsum("jkn,jn->kn", data.input_share, _costs(data))


def _rents(data: TradeData) -> np.ndarray:
    states, real_estate = data.regions.members["United States"], data.sectors.index("L")
    sales = data.flows[real_estate, states].sum(1)
    to_final_demand = _final_demand(data)[real_estate, states].sum() / sales.sum()
    return data.value_added_share[real_estate, states] * sales * to_final_demand
