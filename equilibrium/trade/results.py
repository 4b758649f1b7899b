"""The core economy's own result tables."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats, ratio
from tiebout.equilibrium.frames import long_table, per_cent, trade_by_pair, trade_by_sector
from tiebout.equilibrium.lazy_tables import Tables
from tiebout.equilibrium.seam import Outcome
from tiebout.equilibrium.shocks import Policy
from tiebout.equilibrium.trade.accounts import Accounts
from tiebout.equilibrium.trade.baseline import Baseline, formula_equalization
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.fiscal import fiscal, grants
from tiebout.equilibrium.trade.job_results import employment_tables, jobs_table, national_employment
from tiebout.equilibrium.trade.state import Cleared


def summary_tables(
    data: TradeData, baseline: Baseline, outcome: Outcome, cleared: Cleared, ratios: Mapping[str, Floats]
) -> dict[str, pl.DataFrame]:
    """The tables that are cheap enough to make at every step. `ratios` are those of `Markets.by_region`.

    They are `sectors`; `national` where people can move; and those of employment where there is a `jobs` table.
    """
    prices, before, after = np.exp(cleared.log_prices), baseline.sales + baseline.rents, cleared.sales + baseline.rents
    wage = data.labour.for_sectors(data.labour.by_market(outcome.wage))
    sectors = long_table(
        {"region": data.regions.labels, "sector": data.sectors},
        output_pct=per_cent(after, before).T,
        real_output_pct=per_cent(after / prices, before).T,
        employment_pct=per_cent(cleared.sales / wage, baseline.sales).T,
        price_pct=per_cent(prices).T,
        output_before=baseline.unit * before.T,
        output=baseline.unit * after.T,
    )
    tables = {"national": national_table(data, baseline, outcome, cleared, ratios)} if len(data.places.mobile) else {}
    tables["sectors"] = sectors
    if data.jobs is not None:
        tables |= {"jobs": jobs_table(data, baseline, outcome, ratios["price"])} | employment_tables(data, outcome)
    return tables


def national_table(
    data: TradeData, baseline: Baseline, outcome: Outcome, cleared: Cleared, ratios: Mapping[str, Floats]
) -> pl.DataFrame:
    """Real GDP (equation 11) and real income (equation 13), as weighted means of the regions' changes in them.

    GDP is value added and the rents of housing, over the cost of living. Landlords buy only goods.
    """
    technology, regions, labour = baseline.technology, data.regions, data.places.by_region(outcome.population.labour)
    land, earnings = technology.land, technology.earnings
    gdp, real_gdp = technology.value_added, labour * ratios["wage"] / ratios["price"]
    if land is not None or data.jobs is not None:
        housing_share = 0.0 if land is None else land.housing_share
        gdp = technology.value_added + housing_share * baseline.income
        real_gdp = (cleared.value_added + housing_share * cleared.income) / gdp / ratios["price"]
    # Each column is a mean of changes by region, weighted by these baseline amounts.
    means = {"real_gdp_pct": (real_gdp, gdp), "real_income_pct": (labour * ratios["real_income"], baseline.income)}
    if land is not None and land.landlords:
        real_rents, everyone = (
            cleared.rent_income / np.exp(cleared.log_goods_price),
            baseline.income + baseline.rent_income,
        )
        means["landlord_real_income_pct"] = ratio(real_rents, baseline.rent_income), baseline.rent_income
        real_total = baseline.income * means["real_income_pct"][0] + real_rents
        means["real_income_with_landlords_pct"] = real_total / everyone, everyone
    columns: dict[str, list[float | None]] = {name: [] for name in means}
    for at in regions.members.values():
        real_earnings = earnings[at]
        if data.real_wage is not None and np.isfinite(data.real_wage[at]).all():
            real_earnings = (data.real_wage * regions.population)[at]
        for name, (change, amount) in means.items():
            weights = real_earnings * (amount / earnings)[at]
            columns[name].append(100 * (np.average(change[at], weights=weights) - 1) if weights.any() else None)
    table = pl.DataFrame(
        {"country": list(regions.members), **columns}, schema_overrides=dict.fromkeys(means, pl.Float64)
    )
    if data.labour.has_non_employment:
        table = table.with_columns(**national_employment(data, outcome))
    if land is not None:
        whose = (
            "residents, whose rents go to landlords" if land.landlords else "residents, who own the land and housing"
        )
        table = table.with_columns(real_income_of=pl.lit(whose))
    return table


def budget_table(data: TradeData, baseline: Baseline, before: Accounts, after: Accounts) -> pl.DataFrame:
    """Each region's accounts in money, before and after."""
    names, land = ["wage_bill", "tariff_revenue", "transfers", "trade_surplus", "income"], baseline.technology.land
    if data.labour.commuting:
        names += ["earnings"]
    if land is not None:
        names += ["structure_rents", "housing_rents", "rent_income"]
    columns: dict[str, Floats] = {}
    for name in names:
        columns |= {f"{name}_before": getattr(before, name), name: getattr(after, name)}
    if land is not None and land.landlords:
        goods_price = np.exp((data.final_demand_share * np.log(after.prices)).sum(axis=0))
        columns["landlord_real_income_pct"] = per_cent(after.rent_income / goods_price, before.rent_income)
    return long_table({"region": data.regions.labels}, **columns)


def lever_columns(
    data: TradeData, baseline: Baseline, policy: Policy, residents: Floats, before: Accounts, after: Accounts
) -> list[pl.Series]:
    """Further columns of `budgets` that show who pays, each only where its policy is in force."""
    regions, base, columns = data.regions, baseline.terms.fiscal, {}
    if (granted := grants(data, baseline, policy)) is not None:
        columns["grants_received"], columns["grants_paid"] = granted
    if (share := fiscal(data, baseline, policy).equalize) or base.equalize:
        formula = formula_equalization(regions, after.earnings, regions.population * residents, share)
        columns["equalization_received"], columns["equalization_paid"] = formula
    if base.national_revenue or after.export_tax is not None:
        for suffix, accounts in (("_before", before), ("", after)):
            columns[f"tariffs_collected{suffix}"] = (accounts.flows * accounts.tariff).sum(axis=(0, 1))
    if after.export_tax is not None:
        for suffix, accounts in (("_before", before), ("", after)):
            columns[f"export_taxes_collected{suffix}"] = accounts.export_taxes.sum(axis=(0, 2))
    return [pl.Series(name, values) for name, values in columns.items()]


def detail_tables(
    data: TradeData,
    baseline: Baseline,
    policy: Policy,
    ratios: Mapping[str, Floats],
    before_and_after: Callable[[], tuple[Accounts, Accounts]],
) -> Tables:
    """Budgets, trade by pair, and welfare in total and by part. Each is computed when it is first read."""
    labels, regions, accounts = data.regions.labels, {"region": data.regions.labels}, cache(before_and_after)

    def decomposition(axis: int | tuple[int, int]) -> dict[str, Floats]:
        return {f"{name}_pct": part.sum(axis=axis).T for name, part in _welfare_parts(*accounts()).items()}

    def budgets() -> pl.DataFrame:
        levers = lever_columns(data, baseline, policy, ratios["population"], *accounts())
        return budget_table(data, baseline, *accounts()).with_columns(levers)

    def trade() -> pl.DataFrame:
        before, after = accounts()
        return trade_by_pair(labels, (before.flows, after.flows), (before.tariff, after.tariff))

    def sector_trade() -> pl.DataFrame:
        before, after = accounts()
        flows, tariff = (before.flows, after.flows), (before.tariff, after.tariff)
        return trade_by_sector(labels, data.sectors, flows, tariff, **_export_tax_rates(before, after))

    real_income = per_cent(ratios["real_income"])
    return Tables(
        {
            "welfare": lambda: long_table(regions, real_income_pct=real_income, **decomposition((0, 1))),
            "welfare_by_partner": lambda: long_table(regions | {"partner": labels}, **decomposition(0)),
            "welfare_by_sector": lambda: long_table(regions | {"sector": data.sectors}, **decomposition(1)),
            "budgets": budgets,
            "trade": trade,
            "trade_by_sector": sector_trade,
        }
    )


def _export_tax_rates(before: Accounts, after: Accounts) -> dict[str, Floats]:
    if after.export_tax is None:
        return {}
    old_rate = np.zeros_like(after.export_tax) if before.export_tax is None else before.export_tax
    return {"export_tax_before": old_rate, "export_tax": after.export_tax}


def _welfare_parts(before: Accounts, after: Accounts) -> dict[str, Floats]:
    """Caliendo and Parro's (2015) decomposition `[sector, partner, region]`, in per cent of baseline income."""
    price = after.unit_cost[:, :, None]
    if rates := _export_tax_rates(before, after):  # The price at the border includes the tax.
        price = price * (1 + rates["export_tax"]) / (1 + rates["export_tax_before"])
    priced = before.flows * (price - 1)
    terms = 100 * (priced.transpose(0, 2, 1) - priced) / before.income
    volume = 100 * before.tariff * (after.flows - before.flows * price) / before.income
    if (rate := before.export_tax) is not None:
        volume += 100 * (rate / (1 + rate) * (after.flows - before.flows * price)).transpose(0, 2, 1) / before.income
    return {"welfare": terms + volume, "terms_of_trade": terms, "volume_of_trade": volume}
