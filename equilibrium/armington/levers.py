"""A policy as arrays: the tariffs, costs, taxes and transfers that its shocks leave in force."""

import numpy as np

from tiebout.equilibrium.armington.data import FEDERAL, GOVERNMENT, HOUSEHOLD, ArmingtonData, totals
from tiebout.equilibrium.armington.demand import Buyers
from tiebout.equilibrium.armington.shocks import (
    CustomsUnionShock,
    KempWanShock,
    MigrationPullShock,
    RentSharingShock,
    TaxShock,
)
from tiebout.equilibrium.arrays import Floats, ratio
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import select
from tiebout.equilibrium.shocks import AmenityShock, Policy, Shock
from tiebout.equilibrium.trade.shocks import ProductivityShock, TariffShock, TradeCostShock, TransfersShock

TYPICAL_ELASTICITY = 3.0
"""Scales the equations of Kemp-Wan tariffs to a slope near 1, which helps the solver and moves no answer."""


class Levers:
    """Tax rates have the level of government as their first axis: regional, then federal."""

    def __init__(self, data: ArmingtonData, buyers: Buyers, cost: Floats, income_tax: Floats, policy: Policy) -> None:
        """`cost` `[sector, region]` and `income_tax` are the baseline's base and rate for two of the taxes."""
        self._data, accounts, sectors = data, data.accounts, data.sector_accounts
        self.tariff = accounts.tariff.copy()
        self.trade_cost = np.ones_like(accounts.flows)
        self.productivity = np.ones_like(cost)
        self.rates = ratio(accounts.taxes, accounts.payments)
        """`[level, region, payer, receiver]`: on goods and factors."""
        self.production_tax = ratio(accounts.payments[:, sectors][..., [GOVERNMENT, FEDERAL]].T, cost)
        self.income_tax = income_tax.copy()
        self.equalization_kept = self.other_transfers_kept = 1.0
        self.rents_shared = 0.0
        self.pulls: dict[str, tuple[str, float]] = {}
        """For each kind of income, the change in its pull on migration, and the intensity."""
        self.held = np.zeros(accounts.flows.shape, dtype=np.intp)
        """Which Kemp-Wan tariff holds each flow, counted from 1."""
        self.holding = np.zeros(0)

        baseline_factor_tax, baseline_production_tax = self._factor_rates(), self.production_tax.sum(axis=0)
        for shock, intensity in policy:
            self._apply(shock, intensity)
        self._check_taxes()
        self.log_trade_wedge = np.log(self.trade_cost) + np.log((1 + self.tariff) / (1 + accounts.tariff))
        """`[sector, origin, destination]`: the change in delivered prices that is due to trade costs and tariffs."""
        self.purchase_tax = buyers.tax_rates(self.rates)
        self.log_purchase_wedge = buyers.log_wedge(self.purchase_tax)
        self.factor_tax = self._factor_rates()
        self.log_factor_wedge = np.log((1 + self.factor_tax.sum(axis=0)) / (1 + baseline_factor_tax.sum(axis=0)))
        self.production_wedge = (1 + self.production_tax.sum(axis=0)) / (1 + baseline_production_tax)

    @property
    def held_count(self) -> int:
        """The number of Kemp-Wan tariffs to find."""
        return len(self.holding)

    def tariff_with(self, adjustments: Floats) -> Floats:
        """Tariffs, given the log of each Kemp-Wan factor on 1 + tariff."""
        if not self.held_count:
            return self.tariff
        return self.tariff + (1 + self.tariff) * np.expm1(np.append(0, adjustments))[self.held]

    def held_errors(self, adjustments: Floats, volume: Floats) -> Floats:
        """How far held imports are from the baseline. While it is phased in, a tariff leans against that gap."""
        if not self.held_count:
            return adjustments
        now, before = (totals(self.held, x, self.held_count + 1)[1:] for x in (volume, self._data.accounts.flows))
        return (1 - self.holding) * adjustments - self.holding * np.log(now / before) / TYPICAL_ELASTICITY

    def _factor_rates(self) -> Floats:
        return self.rates[:, :, self._data.sector_accounts, self._data.factor_accounts].transpose(0, 3, 2, 1).copy()

    def _apply(self, shock: Shock, intensity: float) -> None:
        regions, sectors = self._data.regions.labels, self._data.sectors
        match shock:
            case TradeCostShock():
                cells, factor = shock.cells(regions, sectors)
                self.trade_cost[cells] *= factor**intensity
            case TariffShock():
                cells, rate = shock.cells(regions, sectors)
                self.tariff[cells] += intensity * (rate - self.tariff[cells])
            case ProductivityShock():
                if shock.of == "value_added":
                    raise InputError("In this kind of economy, productivity is that of output.", "Remove `of`.")
                factors = shock.factors(regions, sectors)
                self.productivity *= np.reshape([x**intensity for x in factors.ravel().tolist()], factors.shape)
            case CustomsUnionShock():
                self._form_union(shock, intensity)
            case KempWanShock():
                self._hold_imports(shock, intensity)
            case TaxShock():
                self._set_tax(shock, intensity)
            case TransfersShock():
                self._remove_transfers(shock, intensity)
            case RentSharingShock():
                self._require("resource_rents")
                self.rents_shared += intensity * (1 - self.rents_shared)
            case MigrationPullShock():
                self._require(shock.of)
                if shock.of in self.pulls:
                    raise InputError(f"Two shocks change the pull of {shock.of} at once.", "Keep one of them.")
                self.pulls[shock.of] = shock.change, intensity
            case AmenityShock():
                pass
            case _:
                raise InputError(f"An Armington economy has no shock of the kind {shock.kind!r}.", "Remove it.")

    def _require(self, income: str) -> None:
        data = self._data
        if income == "equalization" and not data.equalization.any():
            raise InputError("The shock acts on equalization, and no region has any.", "Add that column to `regions`.")
        if income == "resource_rents" and not data.has_role("resource").any():
            raise InputError(
                "The shock acts on taxes on resources, and the economy has no resource.",
                "Give a factor the role `resource` in `factors`.",
            )

    def _form_union(self, shock: CustomsUnionShock, intensity: float) -> None:
        data = self._data
        member = select(shock.members, data.regions.labels, "region")
        imports = data.accounts.flows * member
        common = ratio((imports * self.tariff).sum(axis=2, keepdims=True), imports.sum(axis=2, keepdims=True))
        external = common if shock.external_rate is None else shock.external_rate
        target = np.where(member[:, None], shock.internal_rate, external)
        covered = select(shock.sectors, data.sectors, "sector")[:, None, None] & member
        # A member's purchases from the rest of its own country do not cross the union's border.
        crossing = np.where(member[:, None], ~np.eye(len(member), dtype=bool), data.foreign)
        self.tariff += intensity * (covered & crossing) * (target - self.tariff)

    def _hold_imports(self, shock: KempWanShock, intensity: float) -> None:
        data = self._data
        buying = select(shock.destinations, data.regions.labels, "region")
        selling = ~buying if shock.origins is None else select(shock.origins, data.regions.labels, "region")
        if (buying & selling).any():
            raise InputError("A kemp_wan shock has a region among both its origins and its destinations.", "Keep one.")
        cells = select(shock.sectors, data.sectors, "sector")[:, None, None] & np.outer(selling, buying)
        held = (cells * data.accounts.flows).sum(axis=2) > 0
        if not held.any():
            raise InputError("The kemp_wan shock selects no baseline imports.", "Widen `origins` or `sectors`.")
        cells &= held[:, :, None]
        if self.held[cells].any():
            raise InputError("Two kemp_wan shocks hold the same imports.", "Select each flow once.")
        number = self.held_count + np.cumsum(held).reshape(held.shape)
        self.held += cells * number[:, :, None]
        self.holding = np.append(self.holding, np.full(held.sum(), intensity))

    def _set_tax(self, shock: TaxShock, intensity: float) -> None:
        data, level = self._data, int(shock.level == "federal")
        region = select(shock.regions, data.regions.labels, "region")
        if level and not (region := region & data.federal).any():
            raise InputError("The tax is federal, and its regions have no federal account.", "Leave out `level`.")
        sector = select(shock.sectors, data.sectors, "sector")
        of_industries = self.rates[level, :, data.sector_accounts]
        match shock.on:
            case "consumption":
                rates, chosen = self.rates[level, :, HOUSEHOLD, data.sector_accounts], region[:, None] & sector
            case "inputs":
                rates, chosen = of_industries[..., data.sector_accounts], region[:, None, None] & sector
            case "factors":
                factor = select(shock.factors, data.factors, "factor")
                rates, chosen = of_industries[..., data.factor_accounts], np.outer(region, sector)[..., None] & factor
            case "production":
                rates, chosen = self.production_tax[level], np.outer(sector, region)
            case "income":
                rates, chosen = self.income_tax[level], region
        rates += intensity * chosen * (shock.rate - rates)

    def _check_taxes(self) -> None:
        if (self.income_tax.sum(axis=0) >= 1).any():
            raise InputError("Regional and federal income taxes take all of income.", "Lower `rate`: 0.3 is 30%.")
        if (self.rates.sum(axis=0) <= -1).any() or (self.production_tax.sum(axis=0) <= -1).any():
            raise InputError("Regional and federal subsidies cover the whole of a price.", "Raise `rate`.")

    def _remove_transfers(self, shock: TransfersShock, intensity: float) -> None:
        if shock.remove not in ("all", "equalization") or shock.others != "fixed":
            raise InputError(
                "Federal transfers in an Armington economy are fixed in real terms, and do not follow wages.",
                'Give the transfers shock only `remove = "all"` or `remove = "equalization"`.',
            )
        if shock.remove == "equalization":
            self._require("equalization")
        elif not self._data.federal.any():
            raise InputError("The shock removes federal transfers, and `sam` has no federal account.", "Remove it.")
        else:
            self.other_transfers_kept *= 1 - intensity
        self.equalization_kept *= 1 - intensity
