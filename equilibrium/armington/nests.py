"""The CES nests of demand, in calibrated shares. Levels are those of Jones's Appendix I."""

from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.armington.data import ArmingtonData, ArmingtonSettings
from tiebout.equilibrium.arrays import Floats, Ints, ratio


def sector_elasticity(data: ArmingtonData, settings: ArmingtonSettings, name: str) -> Floats:
    """`[sector, 1]`: the sector's own value where it has one, or else the setting."""
    own = data.elasticities[name]
    return np.where(np.isnan(own), getattr(settings, name), own)[:, None]


class Nest:
    """CES aggregates over the first axis of `values`, the baseline spending. An empty one keeps a price of 1."""

    def __init__(self, values: Floats, elasticity: Floats | float) -> None:
        self.total = values.sum(axis=0)
        self.shares = ratio(values, self.total)
        self.elasticity = elasticity
        # With expm1 and log1p, a tiny exponent gives Cobb-Douglas to the last digit, so that needs no formula.
        self.exponent = np.where(np.equal(elasticity, 1), 1e-100, np.subtract(1, elasticity))
        self.used_exponent = self.exponent * (values > 0)

    def __call__(self, log_prices: Floats) -> tuple[Floats, Floats]:
        """The log price index, and the new shares of spending."""
        mean = (self.shares * log_prices).sum(axis=0)
        growth = self.shares * np.expm1(self.used_exponent * (log_prices - mean))
        total = growth.sum(axis=0)
        return mean + np.log1p(total) / self.exponent, (self.shares + growth) / (1 + total)


class Baskets:
    """Levels 1 and 2: each buyer's choice among groups of goods, and among the goods of a group."""

    def __init__(self, spending: Floats, groups: Ints, between: Floats, within: Floats) -> None:
        """`spending` is `[good, buyer]`, and the elasticities are `[buyer]`."""
        self.members = [np.flatnonzero(groups == group) for group in np.unique(groups)]
        self.within = [Nest(spending[goods], within) for goods in self.members]
        self.between = Nest(np.array([nest.total for nest in self.within]), between)
        self.shares = ratio(spending, self.between.total)

    def __call__(self, log_prices: Floats) -> tuple[Floats, Floats]:
        """Each buyer's log price index, and its shares of spending `[good, buyer]`."""
        inner = [nest(log_prices[goods]) for nest, goods in zip(self.within, self.members, strict=True)]
        if len(inner) == 1:
            return inner[0]
        log_index, weights = self.between(np.array([log_price for log_price, _ in inner]))
        shares = np.empty_like(log_prices)
        for goods, weight, (_, within) in zip(self.members, weights, inner, strict=True):
            shares[goods] = weight * within
        return log_index, shares


@dataclass(frozen=True, eq=False)
class Sources:
    """Where each region buys each good."""

    log_price: Floats
    """`[sector, destination]`: of the composite good, tariffs included."""
    log_import_price: Floats
    """`[sector, destination]`: of the composite from other countries."""
    shares: Floats
    """`[sector, origin, destination]`: of spending on the composite."""
    among_peers: Floats
    """The same within the origin's lowest nest: the other regions of the country, or foreign origins."""
    among_nationals: Floats
    """The same within the country's goods, or within foreign ones."""


class Sourcing:
    """Levels 3 to 5: home country or abroad; own region or the rest of the country; which other region.

    Foreign origins form a nest of their own. Where each region is a country, this is two-level Armington demand.
    """

    def __init__(self, data: ArmingtonData, settings: ArmingtonSettings) -> None:
        spending = np.moveaxis(data.accounts.flows * (1 + data.accounts.tariff), 1, 0)
        self._own = np.eye(len(data.regions))
        self._foreign = data.foreign
        partner = ~data.foreign & (self._own == 0)

        def nest(values: Floats, name: str) -> Nest:
            return Nest(values, sector_elasticity(data, settings, name))

        self.partners = nest(spending * partner[:, None], "regional_origin_elasticity")
        self.abroad = nest(spending * data.foreign[:, None], "foreign_origin_elasticity")
        self.national = nest(np.array([np.einsum("rsr->sr", spending), self.partners.total]), "regional_elasticity")
        self.top = nest(np.array([self.national.total, self.abroad.total]), "import_elasticity")

    def __call__(self, log_delivered: Floats) -> Sources:
        """From delivered prices `[sector, origin, destination]`."""
        by_origin = log_delivered.swapaxes(0, 1)
        log_partners, partners = self.partners(by_origin)
        log_abroad, abroad = self.abroad(by_origin)
        log_national, (own, rest) = self.national(np.array([log_delivered.diagonal(0, 1, 2), log_partners]))
        log_price, (home, away) = self.top(np.array([log_national, log_abroad]))
        national = own * self._own[:, None] + rest * partners
        peers = self._own[:, None] + partners + abroad
        shares = (home * national + away * abroad, peers, national + abroad)
        return Sources(log_price, log_abroad, *(share.swapaxes(0, 1) for share in shares))

    def demand_elasticity(self, sources: Sources, flows: Floats) -> Floats:
        """`[sector, origin]`: how sales answer the industry's own price, if spending on each composite is given.

        With one region to a country this is Lochindaratn's equation 80.
        """
        partners, abroad, national, top = (
            np.asarray(nest.elasticity)[..., None] for nest in (self.partners, self.abroad, self.national, self.top)
        )
        by_market = (
            np.where(self._foreign, abroad, partners) * (1 - sources.among_peers)
            + national * (sources.among_peers - sources.among_nationals)
            + top * (sources.among_nationals - sources.shares)
            + sources.shares
        )
        return ratio((flows * by_market).sum(axis=2), flows.sum(axis=2), 1.0)
