"""The core economy's own result tables."""

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.seam import Outcome
from tiebout.equilibrium.trade.accounts import Accounts
from tiebout.equilibrium.trade.baseline import Baseline
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.system import Cleared


def _change(name: str, after: Floats, before: Floats) -> pl.Series:
    """A per cent change, null where there was nothing before."""
    ratio = np.divide(after, before, out=np.full(np.shape(after), np.nan), where=before != 0)
    return pl.Series(f"{name}_pct", 100 * (ratio.ravel() - 1), nan_to_null=True)


def summary_tables(data: TradeData, baseline: Baseline, outcome: Outcome, cleared: Cleared) -> dict[str, pl.DataFrame]:
    """`sectors` and, where regions share a country, `national`. They are cheap enough to make at every step."""
    sector, region = np.indices(cleared.sales.shape).transpose(0, 2, 1).reshape(2, -1)
    prices, before, after = np.exp(cleared.log_prices), baseline.sales + baseline.rents, cleared.sales + baseline.rents
    sectors = pl.DataFrame(
        [
            pl.Series("region", data.regions.labels).gather(region),
            pl.Series("sector", data.sectors).gather(sector),
            _change("output", after.T, before.T),
            _change("real_output", (after / prices).T, before.T),
            _change("employment", (cleared.sales / outcome.wage).T, baseline.sales.T),
            _change("price", prices.T, np.ones_like(prices.T)),
            pl.Series("output_before", baseline.unit * before.T.ravel()),
            pl.Series("output", baseline.unit * after.T.ravel()),
        ]
    )
    national = {"national": national_table(data, baseline, outcome)} if len(data.regions.mobile) else {}
    return national | {"sectors": sectors}


def national_table(data: TradeData, baseline: Baseline, outcome: Outcome) -> pl.DataFrame:
    """Real GDP (equation 11) and real income (equation 13, weighting changes in real income and employment)."""
    bill, labour = baseline.technology.wage_bill, outcome.population.labour
    rows = []
    for country, places in data.regions.members.items():
        output = bill[places]
        if data.real_wage is not None and np.isfinite(data.real_wage[places]).all():
            output = (data.real_wage * data.regions.population)[places]
        income = output * (baseline.income / bill)[places]
        real_gdp = np.average((labour * outcome.wage / outcome.price_index)[places], weights=output)
        real_income = np.average((labour * outcome.real_income)[places], weights=income)
        rows.append((country, 100 * (real_gdp - 1), 100 * (real_income - 1)))
    return pl.DataFrame(rows, schema=["country", "real_gdp_pct", "real_income_pct"], orient="row")


def detail_tables(data: TradeData, outcome: Outcome, before: Accounts, after: Accounts) -> dict[str, pl.DataFrame]:
    """Budgets, trade by pair, and Caliendo and Parro's (2015) decomposition of welfare, in total and by part."""
    regions, sectors = pl.Series(data.regions.labels), pl.Series(data.sectors)
    count = len(regions)
    # Each of these is [sector, partner, region], in per cent of the region's baseline income.
    priced = before.flows * (after.unit_cost - 1)[:, :, None]
    terms = 100 * (priced.transpose(0, 2, 1) - priced) / before.income
    volume = 100 * before.tariff * (after.flows - before.flows * after.unit_cost[:, :, None]) / before.income

    def decomposition(axis: int | tuple[int, int]) -> list[pl.Series]:
        parts = {"welfare": terms + volume, "terms_of_trade": terms, "volume_of_trade": volume}
        return [pl.Series(f"{name}_pct", part.sum(axis=axis).T.ravel()) for name, part in parts.items()]

    def levels(name: str, old: Floats, new: Floats) -> list[pl.Series]:
        return [pl.Series(f"{name}_before", old.ravel()), pl.Series(name, new.ravel())]

    first, second = np.indices((count, count)).reshape(2, -1)
    region, sector = np.indices((count, len(sectors))).reshape(2, -1)
    pairs = before.flows.sum(axis=0), after.flows.sum(axis=0)
    duties = [(accounts.flows * accounts.tariff).sum(axis=0) for accounts in (before, after)]
    budget = ("wage_bill", "tariff_revenue", "transfers", "trade_surplus", "income")
    traded = np.nonzero(before.flows)
    tables = {
        "welfare": [
            regions.alias("region"),
            pl.Series("real_income_pct", 100 * (outcome.real_income - 1)),
            *decomposition((0, 1)),
        ],
        "welfare_by_partner": [
            regions.gather(first).alias("region"),
            regions.gather(second).alias("partner"),
            *decomposition(0),
        ],
        "welfare_by_sector": [
            regions.gather(region).alias("region"),
            sectors.gather(sector).alias("sector"),
            *decomposition(1),
        ],
        "budgets": [
            regions.alias("region"),
            *(column for name in budget for column in levels(name, getattr(before, name), getattr(after, name))),
        ],
        "trade": [
            regions.gather(first).alias("origin"),
            regions.gather(second).alias("destination"),
            *levels("value", *pairs),
            _change("value", pairs[1], pairs[0]),
            *levels("tariff_revenue", *duties),
        ],
        "trade_by_sector": [
            regions.gather(traded[1]).alias("origin"),
            regions.gather(traded[2]).alias("destination"),
            sectors.gather(traded[0]).alias("sector"),
            *levels("value", before.flows[traded], after.flows[traded]),
            _change("value", after.flows[traded], before.flows[traded]),
            *levels("tariff", before.tariff[traded], after.tariff[traded]),
        ],
    }
    return {name: pl.DataFrame(columns) for name, columns in tables.items()}
