"""The result tables of an Armington economy."""

import numpy as np
import polars as pl

from tiebout.equilibrium.armington.data import totals
from tiebout.equilibrium.armington.statement import accounts_of, sam_table
from tiebout.equilibrium.armington.system import Snapshot, System
from tiebout.equilibrium.armington.welfare import decompose, living
from tiebout.equilibrium.arrays import Floats, ratio
from tiebout.equilibrium.frames import long_table, per_cent, trade_tables


class Results:
    """Prices are relative to the world's consumer prices. Volumes and welfare are in money of the baseline."""

    def __init__(self, system: System, now: Snapshot) -> None:
        self._system, self._now, self._data = system, now, system.data
        self._regions = {"region": system.data.regions.labels}
        self._volume = now.flows / now.price[:, :, None]
        self._living = living(system, now)
        self._real_public = (now.spending / np.exp(now.log_basket_price))[system.buyers.public].reshape(3, -1)
        industries = system.industries
        self._value_added = (industries.revenue - industries.inputs).sum(axis=0)
        self._real_gdp = (industries.revenue * now.output - now.production.input_volume).sum(axis=0)

    def sectors(self) -> pl.DataFrame:
        """Exports and imports cross a national border. Imports are the Armington composite."""
        now, industries, accounts = self._now, self._system.industries, self._data.accounts
        foreign, imperfect = self._data.foreign, industries.imperfect
        imports = (now.flows * (1 + now.tariff) * foreign).sum(axis=1) / np.exp(now.sources.log_import_price)
        columns = {
            "output_pct": per_cent(now.output, industries.active * 1.0),
            "price_pct": per_cent(now.price, industries.active * 1.0),
            "composite_price_pct": per_cent(np.exp(now.log_composite_price), np.sign(accounts.flows.sum(axis=1))),
            "exports_pct": per_cent((self._volume * foreign).sum(axis=2), (accounts.flows * foreign).sum(axis=2)),
            "imports_pct": per_cent(imports, (accounts.flows * (1 + accounts.tariff) * foreign).sum(axis=1)),
        }
        if imperfect.any():
            columns["firms_pct"] = per_cent(now.firms, imperfect * 1.0)
            columns["output_per_firm_pct"] = per_cent(now.output, imperfect * now.firms)
            columns["margin_pct"] = per_cent(now.margin, industries.baseline_margin)
        return long_table(self._regions | {"sector": self._data.sectors}, **{name: x.T for name, x in columns.items()})

    def activity(self) -> pl.DataFrame:
        """Volumes by region. Exports and imports add up bilateral volumes across national borders."""
        system, now = self._system, self._now
        consumption = now.incomes.consumption / np.exp(now.log_basket_price[system.buyers.households])
        sold, before = self._volume * self._data.foreign, self._data.accounts.flows * self._data.foreign
        revenue = system.industries.revenue
        return long_table(
            self._regions,
            real_gdp_pct=per_cent(self._real_gdp, self._value_added),
            gross_output_pct=per_cent((revenue * now.output).sum(axis=0), revenue.sum(axis=0)),
            consumption_pct=per_cent(system.budgets.total(consumption, now.residents), system.consumption),
            government_pct=per_cent(self._real_public[0], system.public[0]),
            investment_pct=per_cent(self._real_public[1], system.public[1]),
            unemployed_pct=per_cent(now.factors.unemployed, system.factors.unemployed),
            exports_pct=per_cent(sold.sum(axis=(0, 2)), before.sum(axis=(0, 2))),
            imports_pct=per_cent(sold.sum(axis=(0, 1)), before.sum(axis=(0, 1))),
        )

    def terms_of_trade(self) -> pl.DataFrame:
        """Laspeyres export prices over import prices, on trade with all other regions, before tariffs.

        `with_tariffs_pct` is Lochindaratn's equation 56: on foreign trade, over the price of the import composite.
        """
        now, accounts, foreign = self._now, self._data.accounts, self._data.foreign

        def index(prices: Floats, weights: Floats, side: tuple[int, ...] | int) -> Floats:
            return ratio((prices * weights).sum(axis=side), weights.sum(axis=side), np.nan)

        price, between = now.price[:, :, None], accounts.flows * ~np.eye(len(foreign), dtype=bool)
        imports = (accounts.flows * (1 + accounts.tariff) * foreign).sum(axis=1)
        return long_table(
            self._regions,
            terms_of_trade_pct=per_cent(
                index(price, between, (0, 2)), index(price * now.levers.trade_cost, between, (0, 1))
            ),
            with_tariffs_pct=per_cent(
                index(price, accounts.flows * foreign, (0, 2)), index(np.exp(now.sources.log_import_price), imports, 0)
            ),
            exchange_rate_pct=per_cent(now.currency_value),
        )

    def welfare_by_origin(self) -> pl.DataFrame:
        """Equivalent variation of each region's original people, wherever they live now, from what they consume."""
        system, people, budgets = self._system, self._now.residents, self._system.budgets
        real = budgets.total(self._living.real, people, budgets.home)
        moved = people.groups * (budgets.home != budgets.residence)
        return long_table(
            self._regions,
            equivalent_variation=real - system.final_spending,
            welfare_pct=per_cent(real, system.final_spending),
            leavers=totals(budgets.home, moved, len(real)),
            arrivals=totals(budgets.residence, moved, len(real)),
        )

    def national(self) -> pl.DataFrame:
        """One row a country. `equivalent_variation` includes the change in federal purchases."""
        system, data, total = self._system, self._data, self._data.national_total
        real, before = total(system.budgets.total(self._living.real, self._now.residents)), total(system.final_spending)
        federal = total(self._real_public[2] - system.public[2])
        return long_table(
            {"country": data.nation_labels},
            real_gdp_pct=per_cent(total(self._real_gdp), total(self._value_added)),
            real_income_pct=per_cent(real, before),
            equivalent_variation=real - before + federal,
            federal_purchases_pct=per_cent(total(self._real_public[2]), total(system.public[2])),
            subsidy_rate=total(self._now.subsidy) / total(np.ones_like(self._now.subsidy)),
        ).head(len(data.regions.members) or len(data.regions))

    def factors(self) -> pl.DataFrame:
        now, before = self._now, self._system.industries.factor_use
        used = before.sum(axis=1)
        return long_table(
            self._regions | {"factor": self._data.factors},
            price_pct=per_cent((now.factor_price * before).sum(axis=1), used).T,
            use_pct=per_cent(now.production.factor_use.sum(axis=1), used).T,
        )

    def trade(self) -> dict[str, pl.DataFrame]:
        data, before, now = self._data, self._data.accounts, self._now
        flows, tariff = (before.flows, now.flows), (before.tariff, now.tariff)
        volume = per_cent(self._volume, before.flows)
        return trade_tables(data.regions.labels, data.sectors, flows, tariff, volume_pct=volume)

    def from_accounts(self) -> dict[str, pl.DataFrame]:
        """Equivalent variation by residence, its effects one by one, and the new social accounting matrix."""
        accounts = accounts_of(self._system, self._now)
        parts, size = decompose(self._system, self._now, accounts), len(self._data.regions)
        welfare = long_table(
            self._regions,
            equivalent_variation=parts.equivalent_variation,
            income_effect=sum((x.reshape(-1, size).sum(axis=0) for x in parts.income_effects.values()), np.zeros(size)),
            price_effect=sum(parts.price_effects.values(), np.zeros(size)),
            income_pct=per_cent(parts.income),
        )
        effects = parts.income_effects | {f"{name}_prices": x for name, x in parts.price_effects.items()}
        rows = [
            long_table(self._regions | ({"sector": self._data.sectors} if x.ndim == 2 else {}), value=x.T).with_columns(
                effect=pl.lit(name)
            )
            for name, x in effects.items()
            if np.abs(x).max() > 1e-10 * self._system.final_spending.min() or name == "production"
        ]
        return {
            "welfare": welfare,
            "welfare_effects": pl.concat(rows, how="diagonal").select("region", "effect", "sector", "value"),
            "sam": sam_table(self._data.regions.labels, self._data.labels, accounts),
        }
