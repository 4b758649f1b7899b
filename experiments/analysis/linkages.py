"""Tables on where sectors and regions stand in the chain of production."""

import numpy as np
import polars as pl

from tiebout.equilibrium.analysis import linkages as measures
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.policy import log_productivity, log_structures_effect
from tiebout.experiments.analysis.subjects import EconomyLike, core_markets, core_scenario, end_point, frame
from tiebout.scenarios.scenario import ScenarioLike


def linkages(economy: EconomyLike) -> pl.DataFrame:
    """Measure where each sector of each region stands in the chain of production.

    Parameters
    ----------
    economy
        An economy of kind "trade": an `Economy`, its folder or its bundled name. A scenario stands for its baseline.

    Returns
    -------
    polars.DataFrame
        By region and sector: the input-output multiplier, and upstreamness, which is the mean number of stages to final
        use.

    Raises
    ------
    InputError
        If the economy is of another kind.

    Examples
    --------
    >>> import tiebout as tb
    >>> tb.analysis.linkages("canada-2010").columns
    ['region', 'sector', 'multiplier', 'upstreamness']
    """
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
    """Measure how far each region's output is from final use, before and after a scenario's shocks.

    Parameters
    ----------
    scenario
        A scenario on an economy of kind "trade", in any form that `load_scenario` takes.

    Returns
    -------
    polars.DataFrame
        By region, weighted by output: upstreamness at the baseline, at the stationary equilibrium, and its change.

    Raises
    ------
    InputError
        If the economy is of another kind, or the scenario has a game, observed flows or turnover.
    ConvergenceError
        If no equilibrium is found.

    Examples
    --------
    >>> import tiebout as tb
    >>> tb.analysis.upstreamness("canada-no-transfers").columns
    ['region', 'upstreamness_before', 'upstreamness', 'upstreamness_pct']
    """
    scenario = core_scenario(scenario)
    markets = core_markets(scenario)
    before, after = (
        measures.mean_upstreamness(markets.data, markets.accounts(outcome).output)
        for outcome in (None, end_point(scenario))
    )
    changes = {"upstreamness_before": before, "upstreamness": after, "upstreamness_pct": 100 * (after / before - 1)}
    return frame({"region": markets.regions.labels} | changes)


def real_wage_sources(scenario: ScenarioLike) -> pl.DataFrame:
    """Split each region's change in real wage into a part from trade and a part from productivity.

    Parameters
    ----------
    scenario
        A scenario on an economy of kind "trade", in any form that `load_scenario` takes.

    Returns
    -------
    polars.DataFrame
        By region: real_wage_pct and its parts, which multiply. trade_pct comes from home shares alone (equation 10 of
        Tombe and Winter, 2019), and is null where a region buys none of some sector from itself. With land there are
        two more parts: structures_pct for structures per worker, and housing_pct for house prices against the prices of
        goods.

    Raises
    ------
    InputError
        If the economy is of another kind or has a `jobs` table, or the scenario has a game, observed flows or turnover.
    ConvergenceError
        If no equilibrium is found.

    Examples
    --------
    >>> import tiebout as tb
    >>> tb.analysis.real_wage_sources("canada-no-transfers").columns
    ['region', 'real_wage_pct', 'trade_pct', 'productivity_pct']
    """
    scenario = core_scenario(scenario)
    markets = core_markets(scenario)
    data, technology = markets.data, markets.baseline.technology
    if data.jobs is not None:
        raise InputError(
            "This split needs one wage in each region, and with a `jobs` table residents earn several.",
            "Use the `jobs` table of `solve`, which has the real wage in each labour market.",
            file=scenario.file,
        )
    outcome, influence = end_point(scenario), measures.multipliers(data)
    after, log_labour, structures = (
        markets.accounts(outcome),
        np.log(outcome.population.labour),
        technology.structures_share,
    )
    scale = markets.settings.agglomeration * (1 - structures) * data.value_added_share * log_labour
    logs = {
        "real_wage": np.log(outcome.wage / outcome.price_index),
        "trade": measures.log_gains_from_trade(data, markets.accounts().shares, after.shares).sum(0),
        "productivity": (influence * (log_productivity(data, outcome.policy) + scale)).sum(0),
    }
    if technology.land is not None:
        built = log_structures_effect(data, technology.land, outcome.policy)
        logs["structures"] = (influence * (built - structures * data.value_added_share * log_labour)).sum(0)
        logs["housing"] = (data.final_demand_share * np.log(after.prices)).sum(0) - np.log(outcome.price_index)
    return frame({"region": data.regions.labels} | {f"{name}_pct": 100 * np.expm1(x) for name, x in logs.items()})
