"""Lochindaratn's experiments, and the paper's measures of their results."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tiebout.equilibrium.armington.data import ArmingtonData
from tiebout.equilibrium.arrays import Floats
from tiebout.experiments.solving import solve
from tiebout.scenarios.economy import Economy

MEMBERS, OUTSIDERS = ("reg1", "reg2"), ("reg3", "reg4")
_REPRESENTATIVE_REGION = {"member": "reg1", "non-member": "reg3"}
_ACTIVITY = {
    "Unemployed": "unemployed_pct",
    "Real GDP": "gross_output_pct",
    "Government": "government_pct",
    "Total imports": "imports_pct",
    "Total exports": "exports_pct",
}
_BY_SECTOR = {"Imports": "imports_pct", "Exports": "exports_pct", "Output per firm": "output_per_firm_pct"}
_INCOME_EFFECTS = ("Production", "Commodity taxes", "Factor taxes", "Tariffs")
_BUYERS = ("Household", "Government", "Investment")
_MONEY = ("Equivalent variation", "Income effect", "Consumer effect")


@dataclass(frozen=True)
class Experiment:
    unions: Sequence[Sequence[str]] = (MEMBERS,)
    competition: str = "perfect"
    entry: str = "free"
    holding: int = 0
    """The paper's scenario. In 1, members hold their imports from outsiders; in 2, outsiders do likewise."""
    changes: tuple[tuple[str, Any], ...] = ()
    """To `[model]` keys."""


class Result:
    """One solved experiment, read by the names of the paper's rows."""

    def __init__(self, economy: Economy, experiment: Experiment, internal_rate: float) -> None:
        unions = [{"kind": "customs_union", "members": x, "internal_rate": internal_rate} for x in experiment.unions]
        held = [{"kind": "kemp_wan", "destinations": x} for x in (MEMBERS, OUTSIDERS)[: experiment.holding]]
        model = {"competition": experiment.competition, "entry": experiment.entry, **dict(experiment.changes)}
        self._solution = solve({"economy": economy, "model": model, "shocks": [*unions, *held]})
        self._data: ArmingtonData = economy.data
        self._rows: dict[str, dict[tuple[str, ...], dict[str, Any]]] = {}
        self._variety = np.zeros(len(self._data.sectors))
        """`[sector]`: the elasticity of a good's price index to its number of firms (equation 98)."""
        if experiment.competition == "monopolistic":
            self._variety = np.nan_to_num(1 / (1 - self._data.variety_elasticity))

    def _value(self, table: str, column: str, *labels: str) -> float:
        """A cell by the labels that its row starts with. An absent one is 0."""
        if table not in self._rows:
            rows = self._solution.table(table).iter_rows(named=True)
            self._rows[table] = {tuple(x for x in row.values() if isinstance(x, str)): row for row in rows}
        return float(self._rows[table].get(labels, {}).get(column) or 0.0)

    def _by_good(self, column: str, region: str) -> Floats:
        return np.array([self._value("sectors", column, region, good) for good in self._data.sectors]) / 100

    def _bought(self, region: str, buyer: str) -> Floats:
        """`[sector]`: baseline spending, with tax."""
        data, accounts = self._data, self._data.accounts
        at = data.regions.labels.index(region), data.labels.index(buyer.lower()), data.sector_accounts
        return accounts.payments[at] + accounts.taxes.sum(axis=0)[at]

    def measure(self, name: str, place: str, sector: str = "sec1") -> float:
        """`place` is a region, `member`, `non-member` or `world`. The world has four regions of one size."""
        if place == "world":
            both = sum(self.measure(name, side) for side in _REPRESENTATIVE_REGION)
            return 2 * both if name in _MONEY else both / 2
        region = _REPRESENTATIVE_REGION.get(place, place)
        if name in _ACTIVITY:
            return self._value("activity", _ACTIVITY[name], region)
        if name in _BY_SECTOR:
            return self._value("sectors", _BY_SECTOR[name], region, sector)
        match name:
            case "Consumption" | "Investment":
                return self._units_bought(region, "household" if name == "Consumption" else "investment")
            case "Terms of trade":
                return 1 + self._value("terms_of_trade", "with_tariffs_pct", region) / 100
            case "Regional income":
                return self._value("welfare", "income_pct", region)
            case "Income effect":  # The paper leaves out profits.
                parts = [self.effect(x, region, good) for x in _INCOME_EFFECTS for good in self._data.sectors]
                return sum(parts) + self._value("welfare_effects", "value", region, "capital_inflow")
            case "Consumer effect":
                return sum(self.effect(buyer, region) for buyer in _BUYERS)
        return self.measure("Income effect", region) + self.measure("Consumer effect", region)

    def _units_bought(self, region: str, buyer: str) -> float:
        """The paper adds up quantities of different goods, and counts differentiated ones in units of their index."""
        data = self._data
        before = data.accounts.payments[
            data.regions.labels.index(region), data.labels.index(buyer), : len(data.sectors)
        ]
        spent = np.array([self._value("sam", "value", region, buyer, good) for good in data.sectors])
        units = np.nan_to_num(data.firms, nan=1.0) ** -self._variety
        return float(
            100 * (units @ (spent / (1 + self._by_good("composite_price_pct", region))) / (units @ before) - 1)
        )

    def effect(self, name: str, place: str, sector: str = "") -> float:
        """A part of equivalent variation, deflated as the paper does: by prices that take no account of variety."""
        if name == "Equivalent variation":
            return self.measure(name, place)
        region = _REPRESENTATIVE_REGION.get(place, place)
        spending = sum(self._bought(region, buyer) for buyer in _BUYERS)
        log_variety = self._variety * np.log1p(self._by_good("firms_pct", region))
        variety = float(np.exp(np.average(log_variety, weights=spending)))
        if name in _BUYERS:
            before = float(self._bought(region, name).sum())
            return (
                before + self._value("welfare_effects", "value", region, f"{name.lower()}_prices")
            ) * variety - before
        return variety * self._value("welfare_effects", "value", region, name.lower().replace(" ", "_"), sector)

    def full_welfare(self, place: str) -> float:
        """Equivalent variation with profits and variety, as `solve` gives it."""
        return self._value("welfare", "equivalent_variation", _REPRESENTATIVE_REGION[place])

    def bilateral(self, column: str, pair: str, sector: str) -> float:
        """A column of `trade_by_sector` for "member from non-member", say."""
        buyer, seller = pair.split(" from ")
        origin = (MEMBERS if seller == "member" else OUTSIDERS)[1]
        return self._value("trade_by_sector", column, origin, _REPRESENTATIVE_REGION[buyer], sector)
