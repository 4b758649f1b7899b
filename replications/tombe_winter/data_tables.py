"""Tables 1, 3 and 9-11: how near the economy's data are to the paper's, which explains the gaps in its results."""

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.labels import fold, positions
from tiebout.experiments import analysis
from tiebout.replications.tombe_winter import printed_data as printed
from tiebout.replications.tombe_winter.comparison import Comparison, columns_of
from tiebout.replications.tombe_winter.distances import COLUMNS, distance_table
from tiebout.replications.tombe_winter.experiments import FITTED_DISTANCES, Canada
from tiebout.replications.tombe_winter.printed_data import PROVINCES

_OTHER_DATA = "The flows are not the paper's own, whose grouping of products into sectors is not printed."


def data_tables(canada: Canada) -> list[Comparison]:
    tables = [_table_1(), _table_3(canada), _table_9(canada), _table_10(canada), _table_11(canada)]
    return [table for table in tables if table.cells]


def _has_printed_sectors(canada: Canada) -> bool:
    return set(map(fold, canada.baseline.data.sectors)) == set(map(fold, printed.TABLE_10))


def _by_sector(canada: Canada, table: pl.DataFrame, *columns: str) -> Floats:
    return table.select(columns).to_numpy()[positions(list(printed.TABLE_10), canada.baseline.data.sectors, "sector")]


def _table_1() -> Comparison:
    shows = "Net transfers in dollars a head, from the table's own spending and revenue."
    table = Comparison(
        "Table 1", shows, 20, 0, "the national averages are taken with rounded population shares.", decimals=0
    )
    spending, revenue, _, _, people, _ = np.array(list(printed.TABLE_1.values()), dtype=float).T
    budget = {"region": PROVINCES, "spending": spending * people, "revenue": revenue * people}
    net = analysis.net_transfers(pl.DataFrame(budget), pl.DataFrame({"region": PROVINCES, "population": people}))
    computed = net.select("transfers_per_head").rows()
    table.add(["net transfers"], columns_of(printed.TABLE_1, 2, 1), computed, "The paper's averages are not printed.")
    return table


def _table_3(canada: Canada) -> Comparison:
    shows = "Trade-weighted internal costs in per cent, by exporter and by sector."
    table = Comparison(
        "Table 3", shows, 2, 0.1, "the paper prints neither its flows nor its distances.", canada.estimated
    )
    costs = canada.costs
    computed = costs.measured(canada.distances, costs.flows)
    table.add(COLUMNS[:1], columns_of(costs.published, 0, 1), computed[:, :1], _OTHER_DATA)
    rests = fitted = ""
    if not canada.estimated:
        computed = costs.measured(canada.distances, costs.fitted_weights)
        rests, fitted = FITTED_DISTANCES, "The distances within provinces were fitted to these cells."
    table.add(COLUMNS[1:2], columns_of(costs.published, 1, 1), computed[:, 1:2], _OTHER_DATA, rests)
    table.add(COLUMNS[2:], columns_of(costs.published, 2, 2), computed[:, 2:], _OTHER_DATA, fitted, fitted=True)
    return table


def distances_within(canada: Canada) -> dict[str, pl.DataFrame]:
    """The fitted distances beside the census's, under their title. It is empty if none were fitted."""
    if canada.estimated:
        return {}
    distances = {"census_km": np.diag(canada.costs.census_distances), "fitted_km": np.diag(canada.distances)}
    return {"Distances within provinces, fitted to Table 3": pl.DataFrame({"province": PROVINCES, **distances})}


def _table_9(canada: Canada) -> Comparison:
    shows = "The baseline: surplus over income and shares of Canada in per cent, and mean upstreamness."
    table = Comparison("Table 9", shows, 0.05, 0.02, "the first is its rounding.", canada.estimated)
    bill, income, surplus = map(canada.levels, ("wage_bill", "income", "trade_surplus"))
    stages = canada.by_province(analysis.upstreamness(canada.baseline), "upstreamness")
    computed = 100 * np.column_stack([surplus / income, bill / bill.sum(), income / income.sum()])
    table.add(["trade surplus", "wage bill", "income"], columns_of(printed.TABLE_9, 2, 3), computed, _OTHER_DATA)
    table.add(["upstreamness"], columns_of(printed.TABLE_9, 6, 1), stages, _OTHER_DATA)
    return table


def _table_10(canada: Canada) -> Comparison:
    shows = "Input-output multipliers and upstreamness, with Ontario's technology."
    table = Comparison(
        "Table 10", shows, 0.001, 0.05, "the paper's input-output table is not printed.", canada.estimated
    )
    if _has_printed_sectors(canada):
        ontario = canada.baseline.data.regions.labels[canada.places[PROVINCES.index("ON")]]
        links = analysis.linkages(canada.baseline).filter(pl.col("region") == ontario)
        computed = _by_sector(canada, links, "multiplier", "upstreamness")
        cause = "The input-output table is not the paper's own."
        table.add(["multiplier", "upstreamness"], columns_of(printed.TABLE_10, 2, 2), computed, cause)
    return table


def pooled_costs(canada: Canada, column: str) -> Floats:
    """`[importer, exporter]`, in the order of `PROVINCES`, with price levels taken as equal."""
    costs = analysis.pooled_trade_costs(
        canada.baseline,
        prices=dict.fromkeys(PROVINCES, 1.0),
        regions=PROVINCES,
        distances=distance_table(canada.distances),
    )
    matrix = np.full((len(PROVINCES), len(PROVINCES)), np.nan)
    pairs = tuple(positions(costs[end].to_list(), PROVINCES, "region") for end in ("destination", "origin"))
    matrix[pairs] = costs[column].to_numpy()
    return matrix


def _table_11(canada: Canada) -> Comparison:
    shows = "Costs of all trade together, in per cent, by importer."
    table = Comparison("Table 11", shows, 5, 0.05, "that is 5% of the cost as a factor.", canada.estimated, decimals=0)
    symmetric, directed = ([f"{title}: from {name}" for name in PROVINCES] for title in ("symmetric", "price-based"))
    table.add(symmetric, printed.TABLE_11A, pooled_costs(canada, "symmetric_pct"), _OTHER_DATA)
    remark = "The paper's price levels are not printed, and are taken as equal."
    table.add(directed, printed.TABLE_11B, pooled_costs(canada, "price_based_pct"), _OTHER_DATA, remark)
    return table
