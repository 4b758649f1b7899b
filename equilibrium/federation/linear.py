"""The federation under free mobility, linearised as published: equations 16' to 22', for any number of regions."""

import numpy as np

from tiebout.equilibrium.errors import NoEquilibriumError
from tiebout.equilibrium.federation.accounts import Accounts, real_income
from tiebout.equilibrium.federation.markets import FederationMarkets
from tiebout.equilibrium.federation.shocks import levers
from tiebout.equilibrium.seam import Outcome, Population
from tiebout.equilibrium.shocks import Policy

_SINGULAR = 1e12


def linearised(markets: FederationMarkets, policy: Policy) -> tuple[Outcome, Accounts]:
    """The first-order effect of a policy. Each level is its baseline plus its own first-order change.

    Taxes and transfers enter as changes, not growth rates, so that either may start from zero.
    """
    data, lever, size = markets.data, levers(markets.data, policy), len(markets.regions)
    heads, weight = data.regions.population, data.public_good_weight[:, None]
    output, consumption, public_good, spending, wage, tax = (
        level[:, None]
        for level in (
            data.output,
            data.consumption,
            data.public_good,
            data.public_spending,
            data.wage,
            data.payroll_tax,
        )
    )

    # Each change below is a matrix [region, term]: a coefficient on each region's growth in population, and a constant.
    people, constant = np.eye(size, size + 1), np.eye(size + 1)[size]
    product = (markets.labour_elasticity - 1)[:, None] * people + np.outer(np.log(lever.productivity), constant)

    transfer = np.outer(lever.transfer - data.transfer, constant)
    for members in data.federations:  # (18')
        payers = members[lever.pays[members]]
        deficit = heads[members] @ (transfer + data.transfer[:, None] * people)[members]
        transfer[payers] -= deficit / heads[payers].sum()

    revenue_per_point = wage / (1 + tax)
    tax_change = np.outer(lever.imposed_tax - (1 - lever.discretion) * data.payroll_tax, constant)
    if markets.settings.governments == "optimising":  # (21')
        wanted = (public_good * output * product - consumption * transfer) / (consumption + public_good)
        tax_change += lever.discretion[:, None] * (wanted - spending * product) / revenue_per_point
    wage_growth = product - tax_change / (1 + tax)  # (16')
    spending_change = spending * product + revenue_per_point * tax_change  # (17')
    consumption_growth = (output * product - spending_change) / consumption  # (22')
    utility = (1 - weight) * consumption_growth + weight * (spending_change + transfer) / public_good
    utility += np.outer(np.log(markets.amenity(policy)), constant) - markets.settings.congestion * people

    system = utility.copy()
    for members in data.federations:
        system[members] -= utility[members[0]]  # (20')
        system[members[0]] = data.regions.shares[members] @ people[members]  # (19')
    if np.linalg.cond(system[:, :size]) > _SINGULAR:
        raise NoEquilibriumError(
            "The linearised federation has no unique solution, because utility does not fall as people arrive. "
            "Raise `congestion`."
        )
    terms = np.append(np.linalg.solve(system[:, :size], -system[:, size]), 1)

    accounts = Accounts(
        output=data.output * (1 + product @ terms),
        total_output=heads * data.output * (1 + (product + people) @ terms),
        wage=data.wage * (1 + wage_growth @ terms),
        payroll_tax=data.payroll_tax + tax_change @ terms,
        consumption=data.consumption * (1 + consumption_growth @ terms),
        public_spending=data.public_spending + spending_change @ terms,
        transfer=data.transfer + transfer @ terms,
    )
    persons = 1 + people @ terms
    outcome = Outcome(
        Population(persons, persons),
        policy,
        wage=accounts.wage / data.wage,
        price_index=np.ones(size),
        real_income=real_income(data, accounts),
        utility=1 + utility @ terms,
        state=accounts.payroll_tax,
    )
    return outcome, accounts
