"""Each country's welfare in the long run, with tastes for places counted, for infinitely many households.

Welfare is the geometric mean, over persons, of utility with the shocks over utility without them. It is the figure
that a run measures on its households, so each household option has the formula for what those households report.
Immigrants are not counted. The private functions give sums of log utility, in persons.
"""

import numpy as np

from tiebout.abm.calibration import renewed_scale
from tiebout.abm.limit.long_run import LongRun, gains_along_path
from tiebout.abm.people import People
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.seam import Markets, Outcome

_NO_RESPONSE = 1e-7
"""Below this κ nobody moves, and dividing by it would only magnify rounding."""


def long_run_welfare(
    markets: Markets, households: HouseholdSettings, end: Outcome, reference: Outcome | None
) -> dict[str, float]:
    """The per cent change by country, from `end_point` and `reference_point`."""
    plain = not (households.types or households.has_costs or households.keeps_moving or markets.tracks_origin)
    if plain and households.rule == "frechet":
        return welfare_with_lasting_tastes(markets, end, markets.settings.migration_elasticity)
    rule = LongRun(markets, households)
    people, places = rule.people, markets.places
    chain = rule.chain_under(end.policy)
    if households.observed_flows and rule.chain is not None and chain is not None and reference is not None:
        # Flows reveal only the change in what someone can expect from the place where they live.
        value = rule.value(end)
        change = chain.expected(value) - rule.chain.expected(rule.value(reference))
        gains = (chain.rest(value) * change).sum(axis=1)
    else:
        gains = _gains(rule, end) - (0 if reference is None else _gains(rule, reference))
    country = places.country_index[people.home]
    totals, persons = (np.bincount(country, x, len(places.members)) for x in (gains, people.baseline.sum(axis=1)))
    moving = {
        name: 100 * float(np.expm1(totals[at] / persons[at])) for at, name in enumerate(places.members) if persons[at]
    }
    return welfare_of_stayers(markets, end, reference) | moving


def welfare_with_lasting_tastes(markets: Markets, end: Outcome, elasticity: float) -> dict[str, float]:
    """(Σ share × utility ** κ) ** (1 / κ) by country, as a per cent change. κ may be 0 or infinite."""
    places, log_utility = markets.places, np.log(end.utility)
    return {
        country: 100 * float(np.expm1(_log_mean(places.shares[members], log_utility[members], elasticity)))
        for country, members in places.members.items()
    }


def welfare_of_stayers(markets: Markets, end: Outcome, reference: Outcome | None) -> dict[str, float]:
    """By country, were everyone to stay put. That is the whole of it in a country of one place."""
    after = welfare_with_lasting_tastes(markets, end, 0)
    before = dict.fromkeys(after, 0.0) if reference is None else welfare_with_lasting_tastes(markets, reference, 0)
    return {country: 100 * ((100 + after[country]) / (100 + before[country]) - 1) for country in after}


def _log_mean(shares: Floats, log_utility: Floats, elasticity: float) -> float:
    if elasticity < _NO_RESPONSE:
        return float(shares @ log_utility)
    best = float(log_utility[shares > 0].max())
    if elasticity == np.inf:
        return best
    return best + float(np.log(shares @ np.exp(elasticity * np.minimum(log_utility - best, 0)))) / elasticity


def _gains(rule: LongRun, outcome: Outcome) -> Floats:
    """By cohort."""
    people, settings = rule.people, rule.people.settings
    if (followed := gains_along_path(outcome)) is not None:
        return followed
    if settings.rule != "frechet":
        return _attached(people, outcome)
    if settings.needs_reference:
        return _turnover_with_costs(
            people.under(outcome.policy), people.present_value(outcome), rule.baseline_people(outcome)
        )
    value, gains = people.present_value(outcome), np.empty(len(people))
    for cohort, (scale, kappa) in enumerate(zip(people.scale, people.elasticity.tolist(), strict=True)):
        baseline = people.baseline[cohort]
        if not (settings.turnover or people.reconsider[cohort]) or kappa < _NO_RESPONSE:
            gains[cohort] = (baseline.sum() * scale if settings.turnover else baseline) @ value[cohort]
        elif people.by_home and not settings.turnover:
            at_home = value[cohort, people.home[cohort]]
            gains[cohort] = baseline.sum() * (at_home + _option_value(scale, kappa * (value[cohort] - at_home)) / kappa)
        else:
            gains[cohort] = baseline.sum() * _log_mean(scale, value[cohort], kappa)
    return gains


def _option_value(shares: Floats, appeal: Floats) -> float:
    """κ times the mean gain from moving, for one home's natives. `appeal` is κ times log utility over that at home.

    The chance of gaining less than t is 1 / D(t), with D(t) = Σ shares × max(1, exp(appeal - t)). Between two appeals
    D is A + B exp(-t), and the integral of its inverse is log(A exp(t) + B) / A.
    """
    order = np.argsort(appeal[shares > 0])
    level, weight = np.maximum(appeal[shares > 0][order], 0), shares[shares > 0][order]
    below, log_above = np.cumsum(weight)[:-1], np.logaddexp.accumulate((np.log(weight) + level)[::-1])[::-1][1:]
    upper, lower = (np.logaddexp(np.log(below) + ends, log_above) for ends in (level[1:], level[:-1]))
    return float(level[-1] - ((upper - lower) / below).sum())


def _turnover_with_costs(people: People, value: Floats, stock: Floats) -> Floats:
    """Those who draw new tastes get the log sum of their options, with the cost of the move added back."""
    home, gains, highest = people.places.home, np.empty(len(people)), np.where(people.reachable, value, -np.inf).max(1)
    for cohort, weight in enumerate(renewed_scale(people) * people.pull(value)):
        kappa, flat, persons = people.elasticity[cohort], people.flat_cost[cohort], stock[cohort]
        if kappa < _NO_RESPONSE:
            gains[cohort] = persons @ value[cohort]
            continue
        by_region, ease = np.bincount(home, weight), np.exp(-kappa * flat)
        if (pair_cost := people.pair_cost_of(cohort)) is None:
            elsewhere, paid = np.full(len(home), weight.sum()), np.zeros(len(home))
        else:
            between = np.exp(-kappa * pair_cost)
            elsewhere, paid = (between @ by_region)[home], ((between * pair_cost) @ by_region)[home]
        leaving = ease * np.maximum(elsewhere - weight, 0)
        options = np.maximum(weight + leaving, 1e-300)
        gains[cohort] = persons @ (highest[cohort] + np.log(options) / kappa + (flat * leaving + ease * paid) / options)
    return gains


def _attached(people: People, outcome: Outcome) -> Floats:
    """Leavers are the least attached: the one of rank q, from 0 to 1, gives up q / η of baseline utility."""
    assert outcome.population.by_origin is not None
    shares, utility = outcome.population.by_origin[people.home], np.exp(people.present_value(outcome))
    cohorts = np.arange(len(people))
    staying = shares[cohorts, people.home]
    nodes, weights = np.polynomial.legendre.leggauss(16)
    penalty = ((1 - staying) / people.elasticity)[:, None, None] * (nodes + 1) / 2
    log_utility = np.log(np.maximum(utility[..., None] - penalty, 1e-300)) @ weights / 2
    log_utility[cohorts, people.home] = np.log(utility[cohorts, people.home])
    return np.asarray(people.baseline.sum(axis=1) * (shares * log_utility).sum(axis=1))
