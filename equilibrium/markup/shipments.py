"""How shipments, capacity and employment follow prices."""

from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.arrays import Floats, ratio
from tiebout.equilibrium.markup.data import (
    EXPORTS,
    HOME_SALES,
    IMPORTS,
    PARTNER_EXPORTS,
    PARTNER_IMPORTS,
    SALES,
    WORLD_EXPORTS,
    WORLD_IMPORTS,
    MarkupData,
    MarkupSettings,
)
from tiebout.equilibrium.markup.demand import SOURCES, elasticities
from tiebout.equilibrium.markup.prices import Prices, prices
from tiebout.equilibrium.markup.shocks import Instruments


@dataclass(frozen=True, eq=False)
class Response:
    """Every sector's changes under some instruments."""

    instruments: Instruments
    prices: Prices
    volume: Floats
    """`[flow, sector]`, at baseline prices."""
    closed: Floats
    """`[flow, sector]` over the three flows of sales: the change in the capacity that serves each."""
    shipments: Floats
    capacity: Floats
    employment: Floats


def respond(data: MarkupData, settings: MarkupSettings, instruments: Instruments) -> Response:
    """Solve the model for given instruments. It is recursive, so nothing is iterated."""
    price = prices(data, settings, instruments)
    # Plants close where a margin falls, and none open where it rises: the model's kinks. Those that sell to the world
    # are not the marginal ones (43).
    closed = data.manufacturing * data.capacity_elasticity * np.minimum(price.at_home[SALES] - price.cost, 0)
    closed[WORLD_EXPORTS] = 0
    volume = np.select(
        [data.primary, data.manufacturing],
        [_primary(data, settings, price), _manufactures(data, settings, price, closed)],
        _services(data, price),
    )
    weights = data.flows[SALES] / data.shipments
    shipments, capacity = (weights * volume[SALES]).sum(axis=0), (weights * closed).sum(axis=0)
    jobs = data.employment_elasticity * volume[SALES]
    shed = (data.exit_employment_elasticity - 1) * closed  # (53)
    if settings.formulas == "tables":
        # The tables use the survivors' jobs per unit of output (50) as it stands, where the text linearises it.
        shed = ratio(shed * (1 + jobs), 1 + closed)
    return Response(instruments, price, volume, closed, shipments, capacity, (weights * (jobs + shed)).sum(axis=0))


def _primary(data: MarkupData, settings: MarkupSettings, price: Prices) -> Floats:
    """Supply and demand follow world prices, and trade makes up the difference (10-17)."""
    home, imports, exports = data.flows[HOME_SALES], data.flows[IMPORTS].sum(axis=0), data.flows[EXPORTS].sum(axis=0)
    demand = data.demand_elasticity * price.at_home[HOME_SALES]
    sheltered, exposed = data.supply_elasticity * (price.at_home[[HOME_SALES, WORLD_EXPORTS]] - price.cost)
    # The tables leave the tariff out of the supply that imports replace, so there a tariff does not clear the market.
    replaced = exposed if settings.formulas == "tables" else sheltered
    bought = ratio(data.consumption * demand - home * replaced, imports)
    sold = ratio(data.shipments * exposed - home * demand, exports)
    importer = [sheltered, sheltered, sheltered, bought, bought]
    exporter = [demand, sold, sold, demand, demand]
    return np.where(imports > exports, importer, exporter) * (data.flows != 0)


def _manufactures(data: MarkupData, settings: MarkupSettings, price: Prices, closed: Floats) -> Floats:
    """Demand sets sales, less the part of closed plants' custom that goes to rivals elsewhere (40-46)."""
    elasticity = elasticities(data, settings)
    volume = np.empty_like(data.flows)
    volume[SOURCES] = np.einsum("abs,bs->as", elasticity.home_market, price.at_home[SOURCES])
    volume[HOME_SALES] += (1 - ratio(data.flows[HOME_SALES], data.consumption)) * closed[HOME_SALES]
    volume[WORLD_EXPORTS] = data.export_elasticity * price.paid_by_world
    volume[PARTNER_EXPORTS] = (
        elasticity.partner_market * price.paid_by_partner
        + elasticity.partner_cross * price.world_goods_in_partner
        + (1 - data.home_share) * closed[PARTNER_EXPORTS]
    )
    return volume


def _services(data: MarkupData, price: Prices) -> Floats:
    """Each flow follows its own price alone (62-64)."""
    home, world, partner = price.at_home[[HOME_SALES, WORLD_IMPORTS, PARTNER_IMPORTS]]
    paid = np.array([home, price.paid_by_world, price.paid_by_partner, world, partner])
    return data.demand_elasticity * paid * (data.flows != 0)
