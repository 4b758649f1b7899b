"""The core economy's own result tables."""

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.frames import long_table, per_cent, trade_tables
from tiebout.equilibrium.seam import Outcome
from tiebout.equilibrium.trade.accounts import Accounts
from tiebout.equilibrium.trade.baseline import Baseline
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.system import Cleared


def summary_tables(data: TradeData, baseline: Baseline, outcome: Outcome, cleared: Cleared) -> dict[str, pl.DataFrame]:
    """`sectors` and, where regions share a country, `national`. They are cheap enough to make at every step."""
    prices, before, after = np.exp(cleared.log_prices), baseline.sales + baseline.rents, cleared.sales + baseline.rents
    sectors = long_table(
        {"region": data.regions.labels, "sector": data.sectors},
        output_pct=per_cent(after, before).T,
        real_output_pct=per_cent(after / prices, before).T,
        employment_pct=per_cent(cleared.sales / outcome.wage, baseline.sales).T,
        price_pct=per_cent(prices).T,
        output_before=baseline.unit * before.T,
        output=baseline.unit * after.T,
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
    labels, regions = data.regions.labels, {"region": data.regions.labels}
    # Each of these is [sector, partner, region], in per cent of the region's baseline income.
    priced = before.flows * (after.unit_cost - 1)[:, :, None]
    terms = 100 * (priced.transpose(0, 2, 1) - priced) / before.income
    volume = 100 * before.tariff * (after.flows - before.flows * after.unit_cost[:, :, None]) / before.income

    def decomposition(axis: int | tuple[int, int]) -> dict[str, Floats]:
        parts = {"welfare": terms + volume, "terms_of_trade": terms, "volume_of_trade": volume}
        return {f"{name}_pct": part.sum(axis=axis).T for name, part in parts.items()}

    budgets: dict[str, Floats] = {}
    for name in ("wage_bill", "tariff_revenue", "transfers", "trade_surplus", "income"):
        budgets |= {f"{name}_before": getattr(before, name), name: getattr(after, name)}
    return {
        "welfare": long_table(regions, real_income_pct=per_cent(outcome.real_income), **decomposition((0, 1))),
        "welfare_by_partner": long_table(regions | {"partner": labels}, **decomposition(0)),
        "welfare_by_sector": long_table(regions | {"sector": data.sectors}, **decomposition(1)),
        "budgets": long_table(regions, **budgets),
    } | trade_tables(labels, data.sectors, (before.flows, after.flows), (before.tariff, after.tariff))
