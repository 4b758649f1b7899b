"""How each type of sector sets its prices."""

from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.arrays import Floats, ratio
from tiebout.equilibrium.markup.data import MarkupData, MarkupSettings
from tiebout.equilibrium.markup.shocks import HOME, PARTNER, WORLD, Instruments


@dataclass(frozen=True, eq=False)
class Prices:
    """Changes in prices."""

    cost: Floats
    """Of a unit of output. Only wages move it (67)."""
    at_home: Floats
    """`[flow, sector]`: what the region's producers receive and its buyers pay, in its currency."""
    paid_by_partner: Floats
    paid_by_world: Floats
    """What buyers there pay for the region's goods, in their own currencies, duty included."""
    world_goods_in_partner: Floats
    """The effect of the partner's tariff on what it pays for the world's goods."""


def markup(data: MarkupData, settings: MarkupSettings) -> Floats:
    """A manufacturer's baseline price over the world's (20)."""
    protection = settings.protection_coefficient * data.herfindahl * data.net_protection
    return settings.price_constant + protection + settings.cost_coefficient * data.relative_cost


def prices(data: MarkupData, settings: MarkupSettings, instruments: Instruments) -> Prices:
    """Equations 6-9 for primary sectors, 24-39 for manufacturing and 58-61 for services."""
    tariff, level = instruments.tariff, markup(data, settings)
    cost = data.wage_share * (instruments.wage - 1)
    devaluation = 1 - instruments.exchange_rate
    partner_currency = instruments.partner_exchange_rate / instruments.exchange_rate
    # Services pass on all of their costs, and nothing else.
    cost_weight = np.where(data.manufacturing, settings.export_cost_weight, 1.0)

    def duty(place: int) -> Floats:
        return (tariff[:, WORLD, place] - data.tariff) / (1 + data.tariff)

    def shelter(place: int) -> Floats:
        """What a market's tariff on the world adds to the price of manufactures made inside the union (24)."""
        # Net protection keeps its proportion to the tariff. A new tariff is all net protection.
        net_over_nominal = np.where(data.tariff > 0, ratio(data.net_protection, data.tariff), 1.0)
        protection = net_over_nominal * (tariff[:, WORLD, place] - data.tariff)
        return data.manufacturing * settings.protection_coefficient * data.herfindahl * protection / level

    def across_border(origin: int, destination: int, cost: Floats, currency: float) -> tuple[Floats, Floats]:
        """The seller's price and the buyer's (31, 32), given the value of the buyer's currency in the seller's."""
        rate = tariff[:, origin, destination]
        received = cost_weight * cost + (1 - cost_weight) * (currency - 1 - rate) + shelter(destination)
        return received, (1 + received) * (1 + rate) / currency - 1

    marked_up = (
        settings.exchange_rate_pass_through * devaluation
        + shelter(HOME)
        + settings.cost_coefficient * data.relative_cost * cost / level
    )
    from_world = devaluation + duty(HOME)
    to_world = cost_weight * cost + (1 - cost_weight) * devaluation
    to_partner, paid_by_partner = across_border(HOME, PARTNER, cost, partner_currency)
    _, from_partner = across_border(PARTNER, HOME, np.zeros_like(cost), 1 / partner_currency)

    set_by_sellers = [np.where(data.manufacturing, marked_up, cost), to_world, to_partner, from_world, from_partner]
    exported = np.full_like(cost, devaluation)
    one_price = [from_world, exported, exported, from_world, from_world]
    return Prices(
        cost,
        at_home=np.where(data.primary, one_price, set_by_sellers),
        paid_by_partner=paid_by_partner,
        paid_by_world=to_world - devaluation + tariff[:, HOME, WORLD],
        world_goods_in_partner=duty(PARTNER),
    )
