"""Tables of trade costs, as tariff equivalents in per cent over the cost of trade within a region."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import InputError, suggest
from tiebout.equilibrium.labels import positions, select
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.inferred_costs import Costs, average_costs, estimate_costs, head_ries, price_based
from tiebout.equilibrium.trade.internal_costs import DISTANCES, distances_among, untaxed_flows
from tiebout.experiments.analysis.subjects import EconomyLike, core_scenario, frame, warn_of
from tiebout.io.reading import read_table
from tiebout.scenarios.groups import selected_regions

_AVERAGED_OVER = {"pair": (), "origin": (-3, -1), "destination": (-3, -2), "sector": (-2, -1), "total": (-3, -2, -1)}


def trade_costs(
    economy: EconomyLike,
    *,
    by: Literal["pair", "origin", "destination", "sector", "total"] = "pair",
    regions: Sequence[str] | None = None,
    distances: Any = None,
) -> pl.DataFrame:
    """Infer the costs of trade, other than tariffs, from the flows between regions.

    The method is that of equations 18 and 20 in Tombe and Winter (2019).

    Parameters
    ----------
    economy
        An economy of kind "trade": an `Economy`, its folder or its bundled name. A scenario stands for its baseline.
    by
        "pair" gives a row for each sector and pair of regions. "origin", "destination", "sector" and "total" give means
        weighted by trade.
    regions
        The labels of the regions to measure among. The default is the regions of the one country that has several, and
        otherwise all regions.
    distances
        A file or data frame with the columns origin, destination and distance. The default is great circles between the
        regions' coordinates.

    Returns
    -------
    polars.DataFrame
        Costs as tariff equivalents, in per cent over the cost of trade within a region: symmetric_pct, exporter_pct,
        asymmetric_pct, non_distance_pct and, by pair, directed_pct. With neither distances nor coordinates, only the
        first is known.

    Raises
    ------
    InputError
        If the economy is of another kind, there are fewer than two regions, or an argument cannot be used.

    Examples
    --------
    >>> import tiebout as tb
    >>> economy = tb.Economy.from_arrays(["A", "B"], flows=[[80, 20], [20, 80]], trade_elasticity=2)
    >>> tb.analysis.trade_costs(economy, by="total")["symmetric_pct"].round(1).item()
    100.0
    """
    if by not in _AVERAGED_OVER:
        raise InputError(f"Costs cannot be given by {by!r}.", suggest(str(by), _AVERAGED_OVER))
    data: TradeData = core_scenario(economy).data
    places = _places(data.regions, regions)
    labels = pl.Series(data.regions.labels).gather(places)
    flows = data.flows[:, places[:, None], places]
    costs = _costs(data.regions, places, untaxed_flows(data, places), data.trade_elasticity, distances)
    measures = average_costs(costs, flows, _AVERAGED_OVER[by])
    if by != "pair":
        keys = {} if by == "total" else {by: data.sectors if by == "sector" else labels}
        return frame(keys | _per_cent(measures))
    cells = sector, origin, destination = np.nonzero(flows * ~np.eye(len(places), dtype=bool))
    keys = {"sector": pl.Series(data.sectors)[sector], "origin": labels[origin], "destination": labels[destination]}
    measures["directed"] = costs.directed
    return frame(keys | _per_cent({name: values[cells] for name, values in measures.items()}))


def pooled_trade_costs(
    economy: EconomyLike,
    *,
    trade_elasticity: float = 5.0,
    prices: Mapping[str, float] | None = None,
    regions: Sequence[str] | None = None,
    distances: Any = None,
) -> pl.DataFrame:
    """Infer the cost of trade between each pair of regions, with all sectors added up and tariffs included.

    Parameters
    ----------
    economy
        An economy of kind "trade": an `Economy`, its folder or its bundled name. A scenario stands for its baseline.
    trade_elasticity
        The one elasticity that is assumed for the pooled flows.
    prices
        A price level for each region, by its label. It adds the estimate that is based on prices.
    regions
        The labels of the regions to measure among. The default is the regions of the one country that has several, and
        otherwise all regions.
    distances
        A file or data frame with the columns origin, destination and distance. The default is great circles between the
        regions' coordinates.

    Returns
    -------
    polars.DataFrame
        Tariff equivalents by origin and destination, by each method of Tombe and Winter (2019). symmetric_pct is their
        equation 18, and exporter_based_pct is equation 20. importer_based_pct reads the same effects as costs of
        importing. With `prices`, price_based_pct is equation 19.

    Raises
    ------
    InputError
        If the economy is of another kind, a region lacks a price, or an argument cannot be used.

    Examples
    --------
    >>> import tiebout as tb
    >>> economy = tb.Economy.from_arrays(["A", "B"], flows=[[80, 20], [20, 80]], trade_elasticity=5)
    >>> tb.analysis.pooled_trade_costs(economy, trade_elasticity=2)["symmetric_pct"].round(1).to_list()
    [100.0, 100.0]
    """
    if not 0 < trade_elasticity < math.inf:
        raise InputError(f"The trade elasticity is {trade_elasticity}.", "It must be above 0.")
    data: TradeData = core_scenario(economy).data
    places, elasticity = _places(data.regions, regions), np.array(float(trade_elasticity))
    labels = [data.regions.labels[at] for at in places]
    spent = (data.flows * (1 + data.tariff)).sum(axis=0)
    flows = spent[np.ix_(places, places)]
    costs = _costs(data.regions, places, flows, elasticity, distances)
    directed = np.where(np.isfinite(np.outer(costs.exporter, costs.exporter)), costs.directed, np.nan)
    measures = {"symmetric": costs.symmetric, "exporter_based": directed, "importer_based": directed.T}
    if prices is not None:
        levels = np.full(len(data.regions), np.nan)
        levels[positions(list(prices), data.regions.labels, "region")] = list(prices.values())
        if lacking := [label for label, level in zip(labels, levels[places], strict=True) if not 0 < level < math.inf]:
            raise InputError(f"There is no positive price level for {', '.join(lacking[:12])}.", "Give each one.")
        measures["price_based"] = price_based(flows, spent.sum(axis=0)[places], levels[places], elasticity)
    pairs = origin, destination = np.nonzero(~np.eye(len(places), dtype=bool))
    keys = {"origin": pl.Series(labels)[origin], "destination": pl.Series(labels)[destination]}
    return frame(keys | _per_cent({name: values[pairs] for name, values in measures.items()}))


def _per_cent(factors: Mapping[str, Floats]) -> dict[str, Any]:
    return {f"{name}_pct": 100 * (np.atleast_1d(factor) - 1) for name, factor in factors.items()}


def _places(regions: Regions, wanted: Sequence[str] | None) -> Ints:
    countries = [places for places in regions.members.values() if len(places) > 1]
    if wanted is None and len(countries) == 1:
        return countries[0]
    places = np.flatnonzero(
        select(None if wanted is None else selected_regions(regions, wanted), regions.labels, "region")
    )
    if len(places) < 2:
        raise InputError("Trade costs need at least two regions.", "Select more.")
    return places


def _costs(regions: Regions, places: Ints, flows: Floats, elasticity: Floats, distances: Any) -> Costs:
    if distances is None and (regions.lon_lat is None or np.isnan(regions.lon_lat[places]).all()):
        return Costs(head_ries(flows, elasticity), np.full(flows.shape[:-1], np.nan), np.full(flows.shape, np.nan))
    table = None if distances is None else read_table(distances, DISTANCES)
    warn_of(table.notices if table else ())
    return estimate_costs(flows, elasticity, distances_among(regions, places, table))
