"""Refusing the shocks to people that a scenario's households cannot follow."""

from collections.abc import Sequence

import numpy as np

from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.household_shocks import ImmigrationShock, MovingCostShock, gross_arrivals, net_arrivals
from tiebout.equilibrium.seam import Markets
from tiebout.equilibrium.shocks import Shock


def check_household_shocks(markets: Markets, shocks: Sequence[Shock], households: HouseholdSettings) -> None:
    """Raises `InputError` before any step is taken, however late a shock starts."""
    for shock in shocks:
        if isinstance(shock, MovingCostShock):
            shock.log_factors(markets.regions)
            if not (households.observed_flows or households.has_costs):
                raise InputError(
                    "The moving_cost shock has nothing to act on: these households move at no cost.",
                    "Under [households], set observed_flows = true, which takes costs from the `migration` table, or "
                    "give a `moving_cost`.",
                )
    if immigration := [shock for shock in shocks if isinstance(shock, ImmigrationShock)]:
        _check_options(markets, immigration, households)
        _check_sizes(markets, immigration)


def _check_options(markets: Markets, shocks: Sequence[ImmigrationShock], households: HouseholdSettings) -> None:
    if markets.tracks_origin:
        raise InputError(
            "In this economy people carry capital or tastes from a home region, and immigrants have none.",
            'Use an economy of the kind "trade".',
        )
    if households.rule != "frechet":
        raise InputError(
            f"The rule {households.rule!r} ranks each region's natives by their attachment to home, so it has no "
            "place for immigrants.",
            'Set rule = "frechet" under [households].',
        )
    if households.discount_factor and any(x.end is not None or x.arrivals(markets.places).min() < 0 for x in shocks):
        raise InputError(
            "Households with foresight can foresee arrivals but not departures: their plans do not keep track of "
            "where those who will leave are living.",
            "Remove `discount_factor`, or give immigration with no `end` and no negative number.",
        )


def _check_sizes(markets: Markets, shocks: Sequence[ImmigrationShock]) -> None:
    places, regions, policy = markets.places, markets.regions, tuple((shock, shock.strength) for shock in shocks)
    arriving, unit = gross_arrivals(policy, places), regions.population_unit
    leaving = np.bincount(places.home, arriving - net_arrivals(policy, places))
    if len(emptied := np.flatnonzero(leaving >= regions.population)):
        at = emptied[0]
        raise InputError(
            f"{leaving[at]:,.0f} {unit} are to leave {regions.labels[at]}, which has {regions.population[at]:,.0f}.",
            "Count `persons` in the unit of the regions' `population`.",
        )
    # The tally of moves is in 64-bit integers, which leave room for the population to double.
    if arriving.sum() >= (present := places.population[places.mobile].sum()):
        raise InputError(
            f"{arriving.sum():,.0f} {unit} are to arrive, and there must be fewer than the {present:,.0f} who are "
            "already there.",
            "Count `persons` in the unit of the regions' `population`.",
        )
