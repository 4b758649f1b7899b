"""What people are able to buy, what they compare when they move, and equivalent variation."""

from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.armington.data import FEDERAL, GOVERNMENT, HOUSEHOLD, OUTSIDE, Accounts, ArmingtonData
from tiebout.equilibrium.armington.system import Snapshot, System
from tiebout.equilibrium.arrays import Floats


@dataclass(frozen=True, eq=False)
class LivingStandard:
    """The standard of living of each group: the people of one home in one residence."""

    spending: Floats
    """Per head: own consumption, and an equal share of the residence's government purchases and investment."""
    price_index: Floats
    """Their prices, weighted geometrically by the residence's baseline spending (Lochindaratn's equation 42)."""

    @property
    def real(self) -> Floats:
        return self.spending / self.price_index


def living(system: System, now: Snapshot) -> LivingStandard:
    buyers, residence = system.buyers, system.budgets.residence
    public = now.spending[buyers.public].reshape(system.public.shape)[:2].sum(axis=0)
    log_public = (system.public * now.log_basket_price[buyers.public].reshape(system.public.shape))[:2].sum(axis=0)
    log_index = system.consumption[residence] * now.log_basket_price[buyers.households] + log_public[residence]
    return LivingStandard(
        spending=now.incomes.consumption + (public / now.residents.by_residence)[residence],
        price_index=np.exp(log_index / system.final_spending[residence]),
    )


def attraction(system: System, base: Snapshot, now: Snapshot) -> tuple[Floats, Floats]:
    """What migrants compare: utility by group, and Jones and Whalley's income by region, as ratios to the baseline.

    Living elsewhere would have given a different utility in the baseline too. That difference is taken out, since
    nobody chose to move then (Jones's equation 9).
    """
    home, residence = system.budgets.home, system.budgets.residence
    counted, counted_before = np.zeros((2, len(system.data.regions)))
    for name, (change, intensity) in now.levers.pulls.items():
        amount, before = (x.transfers.equalization if name == "equalization" else x.rents for x in (now, base))
        if change == "remove":
            counted -= intensity * amount
        else:
            seen = amount if change == "add" else system.equal_shares(amount, now.residents)
            counted += intensity * seen - amount
            counted_before -= before

    def felt(at: Snapshot, extra: Floats) -> tuple[Floats, Floats]:
        people, standard = at.residents.by_residence, living(system, at)
        income = at.factors.labour_income + at.transfers.federal.sum(axis=0) + at.rents + extra
        return standard.real + (extra / people)[residence] / standard.price_index, income / people

    (utility, income), (utility_before, income_before) = felt(now, counted), felt(base, counted_before)
    return 1 + (utility - utility_before) / utility_before[home == residence][home], income / income_before


def income_sources(data: ArmingtonData, accounts: Accounts) -> dict[str, Floats]:
    """What pays for a region's final spending: `[sector, region]` where it arises in a sector, else `[region]`.

    Taxes count where they are collected, and `federal` is what comes back from that government less what goes to it.
    """
    paid, taxes, sectors, factors = accounts.payments, accounts.taxes, data.sector_accounts, data.factor_accounts
    levied, duties = taxes.sum(axis=0), accounts.tariff * accounts.flows
    earnings = paid[:, sectors, factors].sum(axis=2).T
    to_federal = paid[:, :, FEDERAL].sum(axis=1) + taxes[1].sum(axis=(1, 2))
    to_federal += (duties * data.federal_tariff).sum(axis=(0, 1))
    return {
        "production": earnings,
        "profits": paid[:, sectors, HOUSEHOLD].T,
        "commodity_taxes": levied[:, :, sectors].sum(axis=1).T,
        "factor_taxes": levied[:, sectors, factors].sum(axis=2).T,
        "production_taxes": (paid[:, sectors, GOVERNMENT] + paid[:, sectors, FEDERAL]).T,
        "tariffs": duties.sum(axis=1),
        "migrants_commodity_taxes": levied[:, HOUSEHOLD, OUTSIDE],
        "federal": paid[:, FEDERAL, HOUSEHOLD:].sum(axis=1) - to_federal,
        "property_elsewhere": paid[:, factors].sum(axis=(1, 2)) - earnings.sum(axis=0),
        "capital_inflow": paid[:, OUTSIDE, HOUSEHOLD:].sum(axis=1),
    }


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Equivalent variation by region of residence (Lochindaratn's equations 41-55). The effects sum to it.

    The split depends on the unit of money, and each region's is its own currency.
    """

    equivalent_variation: Floats
    income: Floats
    """Final spending in the region's currency, over the baseline."""
    income_effects: dict[str, Floats]
    """The change in each of `income_sources`, deflated."""
    price_effects: dict[str, Floats]
    """The consumer surplus effect on the household's, the government's and investment's baseline spending."""


def decompose(system: System, now: Snapshot, accounts: Accounts) -> Decomposition:
    standard, total = living(system, now), system.budgets.total
    spending, real = total(standard.spending, now.residents), total(standard.real, now.residents)
    deflator = spending / real / now.currency_value
    before, after = income_sources(system.data, system.data.accounts), income_sources(system.data, accounts)
    baseline = {"household": system.consumption, "government": system.public[0], "investment": system.public[1]}
    return Decomposition(
        equivalent_variation=real - system.final_spending,
        income=spending / now.currency_value / system.final_spending,
        income_effects={name: (after[name] / now.currency_value - before[name]) / deflator for name in before},
        price_effects={name: (1 / deflator - 1) * amount for name, amount in baseline.items()},
    )
