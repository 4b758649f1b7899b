"""Everyone who buys goods, side by side, so that one pass through the nests serves them all."""

import numpy as np

from tiebout.equilibrium.armington.data import (
    FEDERAL,
    GOVERNMENT,
    HOUSEHOLD,
    INVESTMENT,
    ArmingtonData,
    ArmingtonSettings,
    totals,
)
from tiebout.equilibrium.armington.nests import Baskets
from tiebout.equilibrium.arrays import Floats, Ints, ratio

PUBLIC = (GOVERNMENT, INVESTMENT, FEDERAL)
"""The final buyers other than households, in the order in which they are held."""


class Buyers:
    """Industries `[sector, region]`, then `PUBLIC` `[agent, region]`, then households by home and residence.

    A migrant buys the composite goods of home, in the proportions of home, and pays the taxes of the new region.
    """

    def __init__(self, data: ArmingtonData, settings: ArmingtonSettings, home: Ints, residence: Ints) -> None:
        self._sectors, self._regions = sectors, regions = len(data.sectors), len(data.regions)
        local = np.tile(np.arange(regions), sectors + len(PUBLIC))
        self.account = np.concatenate([np.repeat([*range(sectors), *PUBLIC], regions), np.full(len(home), HOUSEHOLD)])
        self.market = np.concatenate([local, home])
        """The region whose composite goods each buys."""
        self.region = np.concatenate([local, residence])
        """The region whose taxes each pays."""
        self.industries = slice(sectors * regions)
        self.public = slice(sectors * regions, len(local))
        self.households = slice(len(local), None)
        self.natives = len(local) + np.flatnonzero(home == residence)
        self._cell = np.arange(sectors)[:, None] * regions + self.market

        accounts = data.accounts
        net = accounts.payments[self.market, self.account, :sectors].T
        gross = net + accounts.taxes.sum(axis=0)[self.market, self.account, :sectors].T
        self._baseline_wedge = ratio(gross, net, 1.0)
        self.spending = gross.sum(axis=0)
        """In the baseline, with tax. Households have the whole of their home region's."""
        firm = self.account >= 0
        between = np.where(firm, settings.input_group_elasticity, settings.demand_group_elasticity)
        within = np.where(firm, settings.input_elasticity, settings.demand_elasticity)
        self.baskets = Baskets(gross, data.groups, between, within)

    def tax_rates(self, rates: Floats) -> Floats:
        """From `[level, region, payer, receiver]` to `[level, good, buyer]`."""
        return rates[:, self.region, self.account, : self._sectors].swapaxes(1, 2)

    def log_wedge(self, tax_rates: Floats) -> Floats:
        """`[good, buyer]`: the change in price that is due to taxes."""
        return np.log((1 + tax_rates.sum(axis=0)) / self._baseline_wedge)

    def total(self, purchases: Floats) -> Floats:
        """From `[good, buyer]` to `[good, market]`."""
        return totals(self._cell, purchases, self._sectors * self._regions).reshape(self._sectors, self._regions)
