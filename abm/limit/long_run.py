"""Where infinitely many households end up, and how they approach it."""

from collections.abc import Callable, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from tiebout.abm.calibration import observed_chain, turnover_chain
from tiebout.abm.chain import Chain
from tiebout.abm.foresight import Foresight
from tiebout.abm.limit.masses import Attached, switches
from tiebout.abm.limit.path import LimitPath, attachment_rule
from tiebout.abm.moving_costs import chain_under
from tiebout.abm.people import People
from tiebout.abm.settings import HouseholdSettings
from tiebout.abm.shock_checks import check_household_shocks
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.frechet import FrechetRule, choices_of
from tiebout.equilibrium.household_shocks import gross_arrivals, has_immigration
from tiebout.equilibrium.progress import report
from tiebout.equilibrium.seam import Markets, MigrationRule, Outcome, Population
from tiebout.equilibrium.shocks import Policy, Shock, policy_at
from tiebout.equilibrium.stationary import stationary

_MOST_STEPS = 5000
"""After the last change in a shock, where the end point is found by following the path."""
_gains_along_paths: WeakKeyDictionary[Outcome, Floats] = WeakKeyDictionary()
_immigrants_along_paths: WeakKeyDictionary[Outcome, Floats] = WeakKeyDictionary()


def end_point(markets: Markets, shocks: Sequence[Shock], households: HouseholdSettings) -> Outcome:
    """The stationary equilibrium. Raises `ConvergenceError` if none is reached."""
    check_household_shocks(markets, shocks, households)
    policy = policy_at(shocks, None)
    if (attached := attachment_rule(markets, households)) is not None:
        return attached.settle(markets, policy)
    if households.path_dependent or (
        households.turnover and _two_moves_can_cost_less(People(markets, households).under(policy))
    ):
        return _follow_path(markets, shocks, households)
    return stationary(markets, policy, long_run_rule(markets, households), _after_shocks(markets, shocks, households))


def reference_point(markets: Markets, households: HouseholdSettings) -> Outcome | None:
    """The end point with no shock, where that is not the baseline."""
    return end_point(markets, (), households) if households.needs_reference else None


def gains_along_path(end: Outcome) -> Floats | None:
    """Each cohort's sum of log utility at an end point that was found by following the path, or None for any other.

    Who lives where then depends on the path, so the outcome alone cannot give it.
    """
    return _gains_along_paths.get(end)


def immigrants_at(markets: Markets, households: HouseholdSettings, end: Outcome) -> Floats:
    """The immigrants in each place at an `end_point`: NaN under free mobility, where nothing decides who moves."""
    if (followed := _immigrants_along_paths.get(end)) is not None:
        return followed
    if np.isinf(markets.settings.migration_elasticity) and not households.types:
        return np.full(len(markets.places), np.nan)
    rule = LongRun(markets, households)
    arrived = rule.people.like_residents(gross_arrivals(end.policy, markets.places))
    return rule.destinations(end, arrived).sum(axis=0)


def long_run_rule(markets: Markets, households: HouseholdSettings) -> MigrationRule:
    """Where people live if utilities stay as they are. With lasting tastes, moving costs are left out."""
    if (attached := attachment_rule(markets, households)) is not None:
        return attached
    if households.types or households.keeps_moving:
        return LongRun(markets, households)
    return FrechetRule(markets.places, markets.settings.migration_elasticity)


class Adjustment(NamedTuple):
    """One step without agents, as a map of a vector: each cohort's shares of the places that it can live in."""

    step: Callable[[Floats], Floats]
    rest: Floats
    """The point that `step` leaves as it is."""
    cohort: Ints
    """Of each entry. `step` keeps each cohort's sum, so only changes that sum to 0 bear on stability."""
    baseline: Floats
    population: Callable[[Floats], Population]


def adjustment(markets: Markets, households: HouseholdSettings, policy: Policy, outcome: Outcome) -> Adjustment:
    """The step about a stationary `outcome`, for its Jacobian.

    Cohorts that never move are left out, and so are moving costs with lasting tastes, under which every small change
    lasts. Foresight is held at its long-run outlook.
    """
    rule = LongRun(markets, households)
    people, chain = rule.people, rule.chain_under(policy)
    start = people.baseline + people.arrived(policy)
    rate = 1 - (1 - people.reconsider) * (1 - households.turnover)
    total, active = start.sum(axis=1, keepdims=True), people.reachable & (rate > 0)[:, None]
    attached = attachment_rule(markets, households)
    wanted = rule.stock if attached is None else Attached(people, attached).wanted
    outlook = rule.value(outcome) - people.present_value(outcome)

    def stock_at(shares: Floats) -> Floats:
        stock = start / total
        stock[active] = shares
        return stock * total

    def step(shares: Floats) -> Floats:
        stock = stock_at(shares)
        offered = markets.clear(people.population(stock), policy, outcome.state)
        if chain is not None:
            return (chain.advance(stock, people.present_value(offered) + outlook) / total)[active]
        return ((stock + rate[:, None] * (wanted(offered) - stock)) / total)[active]

    rest, baseline = (wanted(outcome) / total)[active], (start / total)[active]
    return Adjustment(step, rest, np.nonzero(active)[0], baseline, lambda shares: people.population(stock_at(shares)))


class LongRun:
    """The `MigrationRule` of types, turnover and observed flows."""

    def __init__(self, markets: Markets, households: HouseholdSettings) -> None:
        self.people = people = People(markets, households)
        self.chain: Chain | None = None
        self.foresight: Foresight | None = None
        if households.observed_flows:
            self.chain = observed_chain(people)
            self.foresight = Foresight(markets, self.chain) if households.discount_factor and len(people) else None
        elif households.needs_reference:
            self.chain = turnover_chain(people)
        self._last: tuple[Policy, Chain | None] = ((), self.chain)

    def chain_under(self, policy: Policy) -> Chain | None:
        """`chain` with the moving costs of a policy."""
        if self.chain is not None and policy is not self._last[0]:
            self._last = policy, chain_under(self.chain, policy)
        return self._last[1]

    def choose(self, outcome: Outcome) -> Population:
        return self.people.population(self.stock(outcome))

    def value(self, outcome: Outcome) -> Floats:
        present = self.people.present_value(outcome)
        return (
            present
            if self.foresight is None
            else self.foresight.lasting_value(present, self.chain_under(outcome.policy))
        )

    def stock(self, outcome: Outcome) -> Floats:
        stock = self.baseline_people(outcome)
        if not has_immigration(outcome.policy):
            return stock
        return stock + self.destinations(outcome, self.people.arrived(outcome.policy))

    def destinations(self, outcome: Outcome, arrived: Floats) -> Floats:
        """Where a stock of people ends up, who are like the baseline's residents of the places where it has them."""
        people, value = self.people, self.value(outcome)
        if (chain := self.chain_under(outcome.policy)) is not None:
            return chain.rest(value, arrived)
        pull = people.pull(value)
        if people.settings.turnover:
            shares = people.scale * pull
            return arrived.sum(axis=1, keepdims=True) * shares / shares.sum(axis=1, keepdims=True)
        chosen = np.array(list(map(choices_of, arrived, people.scale, pull)))
        return np.where(people.reconsider[:, None] > 0, chosen, arrived)

    def baseline_people(self, outcome: Outcome) -> Floats:
        """Where the people of the baseline end up."""
        people, value = self.people, self.value(outcome)
        if (chain := self.chain_under(outcome.policy)) is not None:
            return chain.rest(value)
        pull = people.pull(value)
        shares = people.scale * pull
        if people.by_home and not people.settings.turnover:
            for cohort, home in enumerate(people.home):
                shares[cohort] = switches(people.scale[cohort], pull[cohort])[home]
        stock = people.baseline.sum(axis=1, keepdims=True) * shares / shares.sum(axis=1, keepdims=True)
        return stock if people.settings.turnover else np.where(people.reconsider[:, None] > 0, stock, people.baseline)


def _two_moves_can_cost_less(people: People) -> bool:
    """Whether two moves can cost less than one. Someone who has just chosen may then move on, and no chain holds."""
    if people.pair_cost is None:
        return False
    for cohort, reachable in enumerate(people.reachable):
        # A detour within a region never pays, so one place can stand for each region.
        places = np.flatnonzero(reachable)[np.unique(people.places.home[reachable], return_index=True)[1]]
        cost = people.cost(cohort, places[:, None], places)
        if any((cost[:, via, None] + cost[via] < cost - 1e-12).any() for via in range(len(cost))):
            return True
    return False


def _after_shocks(markets: Markets, shocks: Sequence[Shock], households: HouseholdSettings) -> Population | None:
    """Where people are when the shocks last change, if that may decide which equilibrium they reach."""
    gains_from_size = getattr(markets.settings, "agglomeration", 0) > 0 or markets.settings.congestion < 0
    last_change = max((shock.last_change for shock in shocks), default=1)
    if not gains_from_size or last_change == 1 or np.isinf(markets.settings.migration_elasticity):
        return None
    path = LimitPath(markets, shocks, households)
    while path.period < last_change:
        path.step()
    return path.outcome.population


def _follow_path(markets: Markets, shocks: Sequence[Shock], households: HouseholdSettings) -> Outcome:
    path = LimitPath(markets, shocks, households)
    last_step = max((shock.last_change for shock in shocks), default=1) + _MOST_STEPS
    while not path.settled:
        if path.period >= last_step:
            raise ConvergenceError(
                f"Migration had not settled after {path.period:,} steps. If regions swing back and forth, "
                "lower `reconsider`; if they still creep, raise it.",
                path.outcome,
            )
        report(f"Following the path without agents to its end: step {path.period + 1:,}")
        path.step()
    if (gains := path.gains()) is not None:
        _gains_along_paths[path.outcome] = gains
    _immigrants_along_paths[path.outcome] = path.immigrants
    return path.outcome
