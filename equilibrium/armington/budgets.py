"""The incomes and outlays of households, governments and the investment account."""

from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.armington.data import (
    FEDERAL,
    GOVERNMENT,
    HOUSEHOLD,
    INVESTMENT,
    OUTSIDE,
    ArmingtonData,
    ArmingtonSettings,
    totals,
)
from tiebout.equilibrium.armington.production import FactorSupply
from tiebout.equilibrium.arrays import Floats, Ints, ratio
from tiebout.equilibrium.seam import Population


@dataclass(frozen=True, eq=False)
class Residents:
    """Who lives where, in efficiency units. A group is the people of one home in one residence."""

    workers: Floats
    """`[region]`, over the baseline."""
    groups: Floats
    by_residence: Floats
    by_home: Floats


@dataclass(frozen=True, eq=False)
class Transfers:
    """Payments that are not for goods or factors, `[region]`."""

    benefits: Floats
    """From the regional government to households, indexed to wages or prices."""
    rebate: Floats
    """The same, to balance its budget."""
    federal: Floats
    """`[recipient, region]`: to households and to the regional government."""
    equalization: Floats
    """The part of `federal` that is equalization."""
    outside: Floats
    """`[recipient, region]`: to households, the regional government and investment."""
    government_saving: Floats


@dataclass(frozen=True, eq=False)
class Incomes:
    """Households' budgets (Lochindaratn's equations 6-10 and 104)."""

    consumption: Floats
    """`[group]`, per head."""
    income_tax: Floats
    """`[level, region]`."""
    saving: Floats
    remitted: Floats
    """`[region]`: what its residents earn on property in their former homes, less the reverse."""


class Budgets:
    """Rates and fixed payments, calibrated to the accounts.

    Income tax falls on earnings, and on transfers from a regional government that also buys goods. Where it buys
    none, its transfers stand for its services, as in Jones, and are not taxed.
    """

    def __init__(self, data: ArmingtonData, settings: ArmingtonSettings, unemployed: Floats, tracks: bool) -> None:
        paid = data.accounts.payments
        regions = data.regions
        self.population = np.where(regions.country_index < 0, 1.0, regions.population)
        pairs = ~data.foreign if tracks else np.eye(len(regions), dtype=bool)
        self.home, self.residence = np.nonzero(pairs)
        self._tracks = tracks

        self.replacement_rate = settings.replacement_rate
        self.other_benefits = paid[:, GOVERNMENT, HOUSEHOLD] - settings.replacement_rate * unemployed
        self.government_saving = paid[:, GOVERNMENT, INVESTMENT]
        self.federal = paid[:, FEDERAL, [HOUSEHOLD, GOVERNMENT]].T
        # Equalization is paid to governments, and to households only so far as the government's transfer falls short.
        to_government = np.clip(self.federal[1], 0, data.equalization)
        self.equalization = np.array([data.equalization - to_government, to_government])
        self.outside = paid[:, OUTSIDE, HOUSEHOLD:FEDERAL].T
        invests = paid[:, INVESTMENT, data.sector_accounts].any(axis=1)
        self.takes_inflow = np.array([~invests, np.zeros_like(invests), invests])
        self.benefits_taxed = paid[:, GOVERNMENT, data.sector_accounts].any(axis=1)

        taxable = paid[:, data.factor_accounts, HOUSEHOLD].sum(axis=1)
        taxable += self.benefits_taxed * paid[:, GOVERNMENT, HOUSEHOLD]
        tax = paid[:, HOUSEHOLD, [GOVERNMENT, FEDERAL]].T
        self.income_tax_rate = ratio(tax, taxable)
        self.saving_rate = ratio(paid[:, HOUSEHOLD, INVESTMENT], paid[:, :, HOUSEHOLD].sum(axis=1) - tax.sum(axis=0))

    def total(self, per_head: Floats, residents: Residents, by: Ints | None = None) -> Floats:
        """From an amount per head of each group to totals by residence, or `by` home."""
        return totals(self.residence if by is None else by, per_head * residents.groups, len(self.population))

    def residents(self, population: Population) -> Residents:
        size = len(self.population)
        origins = population.by_origin if self._tracks and population.by_origin is not None else np.eye(size)
        groups = self.population[self.home] * origins[self.home, self.residence]
        by_residence = self.population * population.labour
        groups = groups * (by_residence / totals(self.residence, groups, size))[self.residence]
        return Residents(np.asarray(population.labour, float), groups, by_residence, totals(self.home, groups, size))

    def transfers(
        self,
        factors: FactorSupply,
        *,
        prices: tuple[Floats, Floats, float],
        equalization_kept: float,
        others_kept: float,
        rebate: Floats,
        inflow: Floats,
    ) -> Transfers:
        """Each is fixed in real terms by the consumer `prices` of its payer: the region, the country or the world."""
        regional, national, world = prices
        equalization = self.equalization * equalization_kept * national
        return Transfers(
            benefits=self.replacement_rate * factors.wage * factors.unemployed + self.other_benefits * regional,
            rebate=rebate * regional,
            federal=(self.federal - self.equalization) * others_kept * national + equalization,
            equalization=equalization.sum(axis=0),
            outside=(self.outside + self.takes_inflow * inflow) * world,
            government_saving=self.government_saving * regional,
        )

    def incomes(
        self, residents: Residents, wages: Floats, property_income: Floats, transfers: Transfers, tax_rate: Floats
    ) -> Incomes:
        """Wages and transfers are shared among a region's residents, and property among those whose home it is."""
        taxed = wages + self.benefits_taxed * transfers.benefits
        untaxed = ~self.benefits_taxed * transfers.benefits + transfers.rebate
        untaxed += transfers.federal[0] + transfers.outside[0]
        owned = (property_income / residents.by_home)[self.home]
        taxable = (taxed / residents.by_residence)[self.residence] + owned
        disposable = taxable * (1 - tax_rate.sum(axis=0))[self.residence]
        disposable += (untaxed / residents.by_residence)[self.residence]
        return Incomes(
            consumption=disposable * (1 - self.saving_rate[self.residence]),
            income_tax=tax_rate * self.total(taxable, residents),
            saving=self.saving_rate * self.total(disposable, residents),
            remitted=self.total(owned, residents) - property_income,
        )
