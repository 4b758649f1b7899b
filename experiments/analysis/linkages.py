"""Tables on where sectors and regions stand in the chain of production."""

import numpy as np
import polars as pl

from tiebout.equilibrium.analysis import linkages as measures
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.policy import log_productivity
from tiebout.experiments.analysis.subjects import EconomyLike, core_markets, core_scenario, end_point, frame
from tiebout.scenarios.scenario import ScenarioLike


def linkages(economy: EconomyLike) -> pl.DataFrame:
    """By region and sector: the input-output `multiplier`, and `upstreamness`, the mean stages to final use."""
    data: TradeData = core_scenario(economy).data
    return frame(
        {
            "region": np.repeat(data.regions.labels, len(data.sectors)),
            "sector": data.sectors * len(data.regions),
            "multiplier": measures.multipliers(data).T.ravel(),
            "upstreamness": measures.upstreamness(data).T.ravel(),
        }
    )


def upstreamness(scenario: ScenarioLike) -> pl.DataFrame:
    """Each region's upstreamness, weighted by output, at the baseline and at the stationary equilibrium."""
    scenario = core_scenario(scenario)
    markets = core_markets(scenario)
    before, after = (
        measures.mean_upstreamness(markets.data, markets.accounts(outcome).output)
        for outcome in (None, end_point(scenario))
    )
    changes = {"upstreamness_before": before, "upstreamness": after, "upstreamness_pct": 100 * (after / before - 1)}
    return frame({"region": markets.regions.labels} | changes)


def real_wage_sources(scenario: ScenarioLike) -> pl.DataFrame:
    """Each region's change in real wage, as the product of a part from trade and a part from productivity.

    The first is equation 10, from home shares alone, and is null where a region buys none of some sector from itself.
    """
    scenario = core_scenario(scenario)
    markets, outcome = core_markets(scenario), end_point(scenario)
    data = markets.data
    scale = markets.settings.agglomeration * data.value_added_share * np.log(outcome.population.labour)
    logs = {
        "real_wage": np.log(outcome.wage / outcome.price_index),
        "trade": measures.log_gains_from_trade(data, markets.accounts().shares, markets.accounts(outcome).shares).sum(
            0
        ),
        "productivity": (measures.multipliers(data) * (log_productivity(data, outcome.policy) + scale)).sum(0),
    }
    return frame({"region": data.regions.labels} | {f"{name}_pct": 100 * np.expm1(x) for name, x in logs.items()})
