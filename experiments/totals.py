"""Results in money, and results by group. They are made from the table by region, alike for `solve` and for a run.

Every amount is a region's per cent change applied to its baseline income a head, so amounts are at baseline prices
and a group's totals are the sums of its regions'.
"""

from collections.abc import Callable, Mapping

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.labels import positions
from tiebout.equilibrium.trade.markets import TradeMarkets
from tiebout.scenarios.groups import Groups
from tiebout.scenarios.scenario import Scenario

Tables = dict[str, pl.DataFrame]

_INDEXES = ("wage_pct", "price_pct", "house_price_pct")
"""A group's change in these is the mean of its regions', weighted by their baseline incomes."""


def total_tables(scenario: Scenario, regions: pl.DataFrame, path: pl.DataFrame | None = None) -> Tables:
    """`groups`, `group_path` and `money`, where the scenario has groups and its economy names a currency.

    `regions` and `path` have the `_pct` columns and `population`, with the regions in the economy's order.
    """
    if not (scenario.groups or scenario.economy.money):
        return {}
    tables, totals = {}, Totals(scenario)
    if scenario.groups:
        tables["groups"] = totals.by_group(regions, scenario.groups)
        if path is not None:
            tables["group_path"] = totals.by_group(path, scenario.groups)
    if scenario.economy.money is not None and totals.knows_income:
        tables["money"] = totals.by_region(regions)
    return tables


def why_tables(scenario: Scenario, regions: pl.DataFrame, why: pl.DataFrame | None) -> Tables:
    """`why` with its parts in money a head too, and `why_by_group`, where the scenario allows each."""
    if why is None or not (scenario.groups or scenario.economy.money):
        return {}
    totals = Totals(scenario)
    tables = {"why": totals.with_per_head(why, totals.by_region(regions))}
    if scenario.groups:
        tables["why_by_group"] = totals.parts_by_group(why, regions, scenario.groups)
    return tables


class Totals:
    """The baseline amounts of a scenario's regions, with which changes become money and are added up."""

    def __init__(self, scenario: Scenario) -> None:
        markets, self._money = scenario.markets, scenario.economy.money
        self._regions = regions = markets.regions
        income = markets.baseline_income()
        self.knows_income = income is not None
        # An economy that has no incomes in money counts everyone's alike.
        self._income = np.nan_to_num(regions.population, nan=1.0) if income is None else income
        self._employment = regions.population
        if isinstance(markets, TradeMarkets) and markets.data.jobs is not None:
            self._employment = regions.population / regions.shares * markets.data.labour.employed_share

    def by_region(self, regions: pl.DataFrame) -> pl.DataFrame:
        """Each region's change in population and in real income, as numbers of people and as money."""
        columns = self._amounts(self._arrays(regions), lambda values: values)
        values = {name: x.ravel() for name, x in columns.items()}
        return pl.DataFrame({"region": self._regions.labels} | values, nan_to_null=True)

    def by_group(self, table: pl.DataFrame, groups: Groups) -> pl.DataFrame:
        """A table by region, or by step and region, as one by group."""
        arrays = self._arrays(table)
        total = self._sum_by(groups)

        def mean(name: str, weights: Floats) -> Floats:
            known = np.isfinite(arrays[name])
            with np.errstate(invalid="ignore"):
                return total(np.where(known, weights * arrays[name], 0)) / total(known * weights)

        amounts = self._amounts(arrays, total)
        indexes = {name: mean(name, self._income) for name in _INDEXES if name in arrays}
        columns = {"population_pct": amounts.pop("population_pct")}
        columns |= {name: indexes.pop(name) for name in ("wage_pct", "price_pct")}
        columns["real_wage_pct"] = 100 * ((100 + columns["wage_pct"]) / (100 + columns["price_pct"]) - 1)
        columns["real_income_pct"] = amounts.pop("real_income_pct")
        if "employment_pct" in arrays:
            columns["employment_pct"] = mean("employment_pct", self._employment)
        steps = len(arrays["population_pct"])
        keys = {"step": np.repeat(table["step"].unique(maintain_order=True), len(groups))} if "step" in table else {}
        values = {name: x.ravel() for name, x in (columns | indexes | amounts).items()}
        return pl.DataFrame(keys | {"group": list(groups) * steps} | values, nan_to_null=True)

    def parts_by_group(self, why: pl.DataFrame, regions: pl.DataFrame, groups: Groups) -> pl.DataFrame:
        """The parts of each group's change in real income a head.

        `moves_within` is one more: the mean rises if the group's richer regions gain people faster than its others.
        """
        total, arrays, whole = self._sum_by(groups), self._arrays(regions), self.by_group(regions, groups)
        growth = 1 + arrays["population_pct"][0] / 100
        income = self._income * self._drift(arrays["population"][0] / growth)
        divisor = total(income) * (1 + whole["population_pct"].to_numpy() / 100)
        parts = {
            name: total(income * growth * np.nan_to_num(why[name].to_numpy())) / divisor
            for name in why.columns
            if name.endswith("_pct") and name != "real_income_pct"
        }
        parts["moves_within_pct"] = 100 * (total(income * growth) / divisor - 1)
        return self.with_per_head(whole.select("group", "real_income_pct").with_columns(**parts), whole)

    @staticmethod
    def with_per_head(why: pl.DataFrame, amounts: pl.DataFrame) -> pl.DataFrame:
        """Each per cent of income a head as money too, if `amounts` has the incomes."""
        if "income_per_head_before" not in amounts.columns:
            return why
        return why.with_columns(
            (why[name] * amounts["income_per_head_before"] / 100).alias(name.replace("_pct", "_per_head"))
            for name in why.columns
            if name.endswith("_pct")
        )

    def _sum_by(self, groups: Groups) -> Callable[[Floats], Floats]:
        members = [positions(labels, self._regions.labels, "region") for labels in groups.values()]
        return lambda values: np.stack([values[..., at].sum(axis=-1) for at in members], axis=-1)

    def _drift(self, population_before: Floats) -> Floats:
        """How populations would have changed with no shock. It is 1 unless people move even then."""
        return np.asarray(np.nan_to_num(population_before / self._regions.population, nan=1.0))

    def _arrays(self, table: pl.DataFrame) -> dict[str, Floats]:
        """The table's columns of numbers as `[step, region]`."""
        names = [name for name in table.columns if name.endswith("_pct") or name == "population"]
        return {name: table[name].to_numpy().reshape(-1, len(self._regions)) for name in names}

    def _amounts(self, arrays: Mapping[str, Floats], total: Callable[[Floats], Floats]) -> dict[str, Floats]:
        growth, real_income = 1 + arrays["population_pct"] / 100, 1 + arrays["real_income_pct"] / 100
        # Where people move even with no shock, "before" is the population that there would have been without it.
        before = arrays["population"] / growth
        drift = self._drift(before)
        income_before = total(self._income * drift)
        income = total(self._income * drift * growth * real_income)
        population_before, population = total(before), total(arrays["population"])
        # Where a population is not known, incomes weight the changes in it.
        heads = np.where(
            np.isnan(population), total(self._income * drift * growth) / income_before, population / population_before
        )
        change = income / income_before / heads - 1
        columns = {
            "population_pct": 100 * (heads - 1),
            "population_before": population_before,
            "population_change": population - population_before,
            "real_income_pct": 100 * change,
        }
        if self._money is not None and self.knows_income:
            per_head = self._money.scale * income_before / population_before
            columns |= {
                "real_income_per_head": per_head * change,
                "income_per_head_before": per_head,
                "total_real_income_change": income - income_before,
                "total_income_before": income_before,
            }
        return columns
