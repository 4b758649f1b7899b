"""What the migration elasticity κ implies for population where households follow observed flows.

With lasting tastes, 1% more utility in a region raises its population, against the rest of its country, by κ%. With
observed flows κ governs each year's choice instead. Arrivals rise by about κ% and departures fall by about κ%, so
population moves very little in one year and by nearly 2κ% in the long run.

The figures here are that elasticity at fixed prices, for κ = 1, averaged over regions by their populations. They take
households as one type.
"""

from typing import NamedTuple

import numpy as np

from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.moves import Moves
from tiebout.equilibrium.places import Places

_MOST_PLACES = 500
"""With more than these in a country, each region's flows in and out are taken to balance."""


class Elasticities(NamedTuple):
    one_year: float
    long_run: float
    approximate: bool = False


def implied_elasticities(places: Places, settings: HouseholdSettings, reconsider: float) -> Elasticities:
    """For κ = 1, where a share `reconsider` choose each year. They are 0 if nobody is observed to move."""
    moves, totals, approximate = places.observed_moves(), np.zeros(3), False
    if moves is None or not reconsider:
        return Elasticities(0.0, 0.0)
    # In a country of one region, people move only between jobs.
    region = places.home if len(places.regions.mobile) else np.arange(len(places))
    for members in places.members.values():
        labels, group = np.unique(region[members], return_inverse=True)
        if len(labels) < 2:
            continue
        position = np.full(len(places), -1)
        position[members] = np.arange(len(members))
        origin, destination = position[moves.origin], position[moves.destination]
        inside = (origin >= 0) & (destination >= 0)
        own = Moves(origin[inside], destination[inside], moves.persons[inside] * settings.movers_scale)
        persons = places.population[members]
        exact = len(members) <= _MOST_PLACES and _circulate(own, len(members))
        by_region = (_exact if exact else _balanced)(own, persons, group, reconsider, settings.discount_factor)
        totals += [*(by_region @ np.bincount(group, persons)), persons.sum()]
        approximate |= not exact
    one_year, long_run = totals[:2] / (totals[2] or 1)
    return Elasticities(float(one_year), float(long_run), approximate)


def _circulate(moves: Moves, count: int) -> bool:
    """Whether every place can be reached from every other, so that the flows have one steady state."""
    # SciPy's `connected_components` does this too, but importing it would add a tenth to a short command.
    linked = moves.matrix(count) > 0
    for links in (linked, linked.T):  # From the first place to every other, and then back.
        reached = newest = np.arange(count) == 0
        while newest.any():
            newest = links[newest].any(axis=0) & ~reached
            reached = reached | newest
        if not reached.all():
            return False
    return True


def _exact(moves: Moves, persons: Floats, group: Ints, reconsider: float, discount: float) -> Floats:
    """`[one year or long run, region]`, from the derivatives of the Markov chain and of its steady state."""
    identity, in_region = np.eye(len(persons)), np.eye(group.max() + 1)[group]
    choice = moves.matrix(len(persons)) / (reconsider * persons[:, None])
    choice += np.diag(1 - choice.sum(axis=1))
    transition = identity + reconsider * (choice - identity)
    value = (1 - discount) * np.linalg.solve(identity - discount * transition, in_region)

    def first_year(shares: Floats) -> Floats:
        return reconsider * ((shares @ choice)[:, None] * value - (choice.T * shares) @ (choice @ value))

    def elasticity(change: Floats, shares: Floats) -> Floats:
        share = shares @ in_region
        return np.asarray((in_region * change).sum(axis=0) / (share * (1 - share)))

    balance, now = identity - transition.T + 1, persons / persons.sum()
    steady = np.linalg.solve(balance, np.ones(len(persons))).astype(np.float64)
    lasting = np.asarray(np.linalg.solve(balance, first_year(steady)), np.float64)
    return np.array([elasticity(first_year(now), now), elasticity(lasting, steady)])


def _balanced(moves: Moves, persons: Floats, group: Ints, reconsider: float, discount: float) -> Floats:
    """As `_exact`, for regions whose flows balance, and whose leavers are slow to return."""
    between, population = moves.between(group), np.bincount(group, persons)
    rest = 1 - population / population.sum()
    leaving, arriving = (
        np.bincount(at, between.persons, len(population)) / population for at in (between.origin, between.destination)
    )
    staying = np.maximum(1 - leaving / reconsider, 0)
    value = (1 - discount) / (1 - discount * (1 - leaving))
    return value * np.array([(arriving + leaving * staying) / rest, (1 + staying) * (arriving + leaving > 0)])


def elasticity_notice(settings: HouseholdSettings, kappa: float, implied: Elasticities) -> str:
    """Why observed flows give another long run than lasting tastes do. `implied` is at this `kappa`."""
    about = "about " if implied.approximate or settings.types else ""
    figures = (
        f"At fixed prices, 1% more utility in an average region raises its population, against the rest of its "
        f"country, by {about}{implied.one_year:.2g}% in one year and by {about}{implied.long_run:.3g}% in the long run"
    )
    name = "the types' mean migration elasticity" if settings.types else "migration_elasticity"
    if settings.long_run_elasticity is not None:
        return f"long_run_elasticity sets {name} to {kappa:.3g}, in place of the scenario's. {figures}."
    return (
        f"With observed flows, {name} ({kappa:.3g}) governs each year's choice, so both arrivals and departures "
        f"respond. {figures}; with lasting tastes it would be {kappa:.3g}%. "
        f"To match that, set long_run_elasticity = {kappa:.3g} under [households]."
    )
