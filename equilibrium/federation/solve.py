"""Solving a federation under free mobility."""

from collections.abc import Sequence

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.federation.accounts import federation_tables
from tiebout.equilibrium.federation.data import FederationData, FederationSettings
from tiebout.equilibrium.federation.linear import linearised
from tiebout.equilibrium.federation.markets import FederationMarkets
from tiebout.equilibrium.numerics import jacobian
from tiebout.equilibrium.region_results import results_by_region
from tiebout.equilibrium.seam import Outcome, Population
from tiebout.equilibrium.shocks import Shock, policy_at
from tiebout.equilibrium.solution import Solution


def solve_federation(data: FederationData, settings: FederationSettings, shocks: Sequence[Shock]) -> Solution | None:
    """The long run under free mobility. With tastes for places it declines, and the stationary solver takes over."""
    if settings.mobility != "free":
        return None
    markets, policy = FederationMarkets(data, settings), policy_at(shocks, None)
    if settings.method == "linear":
        outcome, accounts = linearised(markets, policy)
    else:
        outcome = markets.free_mobility(policy)
        accounts = markets.accounts(outcome.population, policy)
    persons = outcome.population.persons
    levels = {"population": persons, "payroll tax": accounts.payroll_tax, "public good": accounts.public_good}
    notices = [
        f"The linear method gives {data.regions.names[int(level.argmin())]} a negative {name}, so the shock is too "
        'large for it. Set method = "exact".'
        for name, level in levels.items()
        if (level < 0).any()
    ]
    if settings.method == "exact" and (unstable := _unstable(markets, outcome)):
        notices.append(unstable)
    tables = federation_tables(data, accounts, persons, outcome.utility)
    title = f"Free mobility, {settings.governments} governments, {settings.method} solution"
    return Solution(title, {"regions": results_by_region(markets, outcome), **tables}, tuple(notices), outcome)


def _unstable(markets: FederationMarkets, outcome: Outcome) -> str:
    """A warning if people who drift towards higher utility would leave this equilibrium behind."""

    def drift(log_persons: Floats) -> Floats:
        persons = np.exp(log_persons)
        gain = np.log(markets.clear(Population(persons, persons), outcome.policy).utility)
        for members in markets.data.federations:
            shares = markets.regions.shares[members] * persons[members]
            gain[members] -= shares @ gain[members] / shares.sum()
        return gain

    # Each country's fixed head count gives an eigenvalue of zero.
    if np.linalg.eigvals(jacobian(drift, np.log(outcome.population.persons))).real.max() < 1e-6:
        return ""
    return (
        "This equilibrium is unstable: utility rises as people arrive, so free migration leads away from it. "
        "Raise `congestion`, or give households tastes for places."
    )
