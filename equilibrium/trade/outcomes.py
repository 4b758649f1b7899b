"""From cleared markets to what each place offers, and from there back to results by region."""

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.places import Places
from tiebout.equilibrium.seam import Outcome, Population
from tiebout.equilibrium.shocks import Policy
from tiebout.equilibrium.trade.baseline import Baseline
from tiebout.equilibrium.trade.state import Cleared
from tiebout.equilibrium.trade.system import Technology, Terms


def log_house_prices(
    technology: Technology, log_housing: Floats, income: Floats, earnings: Floats, labour: Floats
) -> Floats:
    """The log change by region, from income and earnings in levels, and the change in labour by place.

    Spending on housing is a fixed share of income, and supply rises with the price over the country's earnings per
    worker. A region that spends nothing on housing gets a number too, which has no weight in its cost of living.
    """
    assert technology.land is not None
    markets, elasticity = technology.labour, technology.land.housing_supply_elasticity

    def national_change(now: Floats, before: Floats) -> Floats:
        return (np.bincount(markets.nation, now) / np.bincount(markets.nation, before))[markets.nation]

    employment = national_change(markets.employed_share * markets.by_workplace(labour), markets.employed_share)
    log_pay = np.log(national_change(earnings, technology.earnings) / employment)
    return (np.log(income / technology.income) + elasticity * log_pay - log_housing) / (1 + elasticity)


def outcome_of(
    technology: Technology, terms: Terms, population: Population, policy: Policy, cleared: Cleared
) -> Outcome:
    """Those who do not work have no wage, and their real income does not change."""
    markets, log_cost = technology.labour, cleared.log_goods_price
    if technology.land is not None:
        assert terms.log_housing is not None
        labour = markets.staffed(population).labour
        log_house = log_house_prices(technology, terms.log_housing, cleared.income, cleared.earnings, labour)
        log_cost = log_cost + technology.land.housing_share * (log_house - log_cost)
    wage, cost_of_living = markets.for_places(np.exp(cleared.log_wage), 1), np.exp(log_cost)
    if not markets.jobs:
        real_income = cleared.income / (technology.income * population.labour * cost_of_living)
        return Outcome(population, policy, wage, cost_of_living, real_income, real_income, cleared.state)
    # Residents share all other income in proportion to their earnings.
    per_earnings = cleared.income / technology.income * technology.earnings / cleared.earnings / cost_of_living
    utility = real_income = np.where(markets.working, wage * per_earnings[markets.home], 1)
    if terms.log_commuting_cost is not None:
        utility = real_income * np.exp(-terms.log_commuting_cost)
    return Outcome(population, policy, wage, cost_of_living[markets.home], real_income, utility, cleared.state)


def earnings_and_income(baseline: Baseline, outcome: Outcome) -> tuple[Floats, Floats]:
    """Residents' totals by region, in the baseline's money, from the outcome's own arrays."""
    technology, markets = baseline.technology, baseline.technology.labour
    at_baseline_wages = baseline.place_earnings * markets.staffed(outcome.population).labour
    growth = markets.sum_places(at_baseline_wages * outcome.real_income * outcome.price_index) / technology.earnings
    return markets.sum_places(at_baseline_wages * outcome.wage), technology.income * growth


def ratios_by_region(baseline: Baseline, places: Places, terms: Terms, outcome: Outcome) -> dict[str, Floats]:
    """`Markets.by_region` for an economy with land or jobs. The wage is earnings per resident who works."""
    technology, markets, population = baseline.technology, baseline.technology.labour, outcome.population
    earnings, income = earnings_and_income(baseline, outcome)
    labour, cost_of_living = markets.staffed(population).labour, outcome.price_index[markets.first_place[:-1]]
    wage, real_income = outcome.wage, outcome.real_income
    if markets.jobs:
        wage = earnings / technology.earnings / markets.by_home_working(labour)
        real_income = income / technology.income / (places.by_region(labour) * cost_of_living)
    ratios = {
        "population": places.by_region(population.persons),
        "wage": wage,
        "price": cost_of_living,
        "real_income": real_income,
        "employment": markets.by_workplace(population.persons),
    }
    if technology.land is not None and (housing_share := technology.land.housing_share).any():
        assert terms.log_housing is not None
        log_house = log_house_prices(technology, terms.log_housing, income, earnings, labour)
        ratios["house_price"] = np.where(housing_share > 0, np.exp(log_house), np.nan)
    return ratios
