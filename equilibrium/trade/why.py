"""Why each region's real income changed: parts that add up to `real_income_pct`.

With y for income a head and P for the change in the cost of living, real income changes by

    y' / (y P) - 1  =  (y' - y) / (y P)  +  (1 / P - 1).

The first term is split by source of income. The second is what the old income has gained or lost in purchasing power,
and is split between goods and housing by their shares in log P.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats, ratio
from tiebout.equilibrium.frames import long_table
from tiebout.equilibrium.seam import Outcome
from tiebout.equilibrium.trade.baseline import Baseline
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.state import Cleared
from tiebout.equilibrium.trade.system import Terms


@dataclass(frozen=True, eq=False)
class Livelihood:
    """What residents live on, by region. Amounts are a head, and over the region's baseline income a head."""

    income: Floats
    sources: Mapping[str, Floats]
    """All of income but the private trade surplus, which is what they leave."""
    log_cost_of_living: Floats
    log_housing_cost: Floats
    """The part of `log_cost_of_living` that is due to house prices."""


def livelihood_of(
    data: TradeData, baseline: Baseline, terms: Terms, outcome: Outcome, cleared: Cleared, ratios: Mapping[str, Floats]
) -> Livelihood:
    """`ratios` are those of `Markets.by_region`."""
    land, rents, log_housing_cost = baseline.technology.land, baseline.rents.sum(axis=0), np.zeros(len(data.regions))
    if land is not None and not land.landlords:
        rents = rents + cleared.rent_income
    if land is not None and "house_price" in ratios:
        log_housing_cost = land.housing_share * np.log(np.nan_to_num(ratios["house_price"], nan=1))
    totals = {
        "earnings": cleared.earnings,
        "transfers": cleared.transfers * terms.trade.openness,
        "tariff_revenue": cleared.revenue_received,
        "rents": rents,
    }
    unit = baseline.income * data.places.by_region(data.labour.staffed(outcome.population).labour)
    sources = {name: total / unit for name, total in totals.items()}
    return Livelihood(ratios["real_income"] * ratios["price"], sources, np.log(ratios["price"]), log_housing_cost)


def why_table(data: TradeData, before: Livelihood, after: Livelihood) -> pl.DataFrame:
    """Each part in points of the per cent change in real income, and then their sum."""
    log_cost = after.log_cost_of_living - before.log_cost_of_living
    log_housing_cost = after.log_housing_cost - before.log_housing_cost
    deflator = before.income * np.exp(log_cost)
    parts = {name: (after.sources[name] - amount) / deflator for name, amount in before.sources.items()}
    trade_surplus = (after.income - before.income) / deflator - sum(parts.values())
    per_log_point = ratio(np.expm1(-log_cost), log_cost, -1.0)
    parts |= {
        "goods_prices": per_log_point * (log_cost - log_housing_cost),
        "house_prices": per_log_point * log_housing_cost,
        "trade_surplus": trade_surplus,
        "real_income": after.income / deflator - 1,
    }
    return long_table({"region": data.regions.labels}, **{f"{name}_pct": 100 * x + 0.0 for name, x in parts.items()})
