"""The stationary equilibrium: the population that a migration rule reproduces once markets have cleared.

There may be several, so the solver first follows the adjustment that people would make from the start, and only
then accelerates. That finds the equilibrium that they reach rather than the nearest root.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import ConvergenceError, NoEquilibriumError
from tiebout.equilibrium.frechet import FrechetRule
from tiebout.equilibrium.numerics import anderson_blend, continuation, find_root, jacobian
from tiebout.equilibrium.seam import Markets, MigrationRule, Outcome, Population
from tiebout.equilibrium.shocks import Policy, scaled

TOLERANCE = 1e-11
"""On each place's relative gap between those who want to live there and those who do."""

EMPTY = 1e-9
"""A region below this fraction of its baseline population has emptied."""

_NEAR = 1e-3
_COLLAPSED_INCOME = 0.05  # of real income before anyone moved: a spiral that markets will soon fail to follow
_EMPTYING = 0.5  # a place is said to be emptying only below this part of its baseline population
_STEPS = 3000
_MEMORY = 12
_NEWTON_PLACES = 200


def stationary(markets: Markets, policy: Policy, rule: MigrationRule, start: Population | None = None) -> Outcome:
    """The equilibrium reached from `start`, or from the baseline. Raises `ConvergenceError` if none is found."""
    if start is None and (outcome := _short_cut(markets, policy, rule)) is not None:
        return outcome
    first, *others = markets.solvers(policy)
    # A short cut answers only where the equilibrium is unique, so any of them may go before the slow searches.
    for other in others if start is None else ():
        with suppress(ConvergenceError):
            if (outcome := _short_cut(other, policy, rule)) is not None:
                return outcome
    try:
        return _search(first, policy, rule, start)
    except ConvergenceError:
        for other in others:
            with suppress(ConvergenceError):
                return _search(other, policy, rule, start)
        raise


def _short_cut(markets: Markets, policy: Policy, rule: MigrationRule) -> Outcome | None:
    """The economy's own quick way to the equilibrium, if it has one and its answer holds."""
    if policy and isinstance(rule, FrechetRule) and rule.elasticity > 0:
        outcome = markets.settle(policy, rule.elasticity)
        if outcome is not None and np.abs(_gap(outcome, rule)[1]).max() < TOLERANCE * (1 + rule.response):
            return outcome
    return None


def _search(markets: Markets, policy: Policy, rule: MigrationRule, start: Population | None) -> Outcome:
    try:
        return _adjust(markets, rule, markets.clear(start or Population.baseline(markets.places), policy))
    except ConvergenceError as error:
        if start is not None or markets.tracks_origin or not 0 < len(markets.places.mobile) <= _NEWTON_PLACES:
            raise
        failure = error
    # Markets may fail to clear before people have moved and yet clear afterwards, and a stiff rule defeats small steps.
    try:
        return _follow_shock(markets, policy, rule)
    except ConvergenceError as error:
        if isinstance(failure, NoEquilibriumError) and error.partial and 0 < error.partial[0] < 0.9:
            message = f"{failure} An equilibrium was found for {error.partial[0]:.0%} of the shock."
            raise NoEquilibriumError(message, failure.partial) from None
        raise failure from None


def _vector(population: Population, origins: bool) -> Floats:
    parts = [population.persons, population.labour]
    if origins:
        parts.append((np.eye(len(parts[0])) if population.by_origin is None else population.by_origin).ravel())
    return np.concatenate(parts)


def _population(vector: Floats, count: int) -> Population:
    by_origin = np.maximum(vector[2 * count :], 0).reshape(count, count) if len(vector) > 2 * count else None
    return Population(vector[:count], vector[count : 2 * count], by_origin)


def _gap(outcome: Outcome, rule: MigrationRule) -> tuple[Floats, Floats, Floats]:
    """The population as a vector, the relative gap to where the rule would put it, and the scale of that gap."""
    chosen = rule.choose(outcome)
    origins = chosen.by_origin is not None
    now = _vector(outcome.population, origins)
    scale = np.ones(len(now))
    scale[: 2 * len(chosen.persons)] = now[: 2 * len(chosen.persons)]
    return now, (_vector(chosen, origins) - now) / scale, scale


def _adjust(markets: Markets, rule: MigrationRule, outcome: Outcome) -> Outcome:
    """Let a part of the people choose at a time, fewer whenever they overshoot."""
    count, pace, near, peak, first = len(markets.places), 0.5, _NEAR, 0.0, outcome
    previous: Floats | None = None
    for _ in range(_STEPS):
        now, gap, scale = _gap(outcome, rule)
        if previous is not None:
            pace = pace / 2 if np.tanh(gap) @ previous < 0 else min(1.2 * pace, 0.7)
        peak = max(peak, size := np.abs(gap).max())
        # A gap that is small but has not yet shrunk may be the start of a move away from an unstable equilibrium.
        if size < max(near * min(1, 10 * peak), TOLERANCE):
            if (settled := _accelerate(markets, rule, outcome, pace)) is not None:
                return settled
            near /= 30
            if near < TOLERANCE:
                break
        previous = np.tanh(gap)
        for part in min(pace, 1 / max(gap.max(), 1)) * 0.25 ** np.arange(2):
            try:
                outcome = markets.clear(_population(now + part * gap * scale, count), outcome.policy, outcome.state)
                break
            except ConvergenceError:
                continue
        else:
            raise _stopped(markets, outcome, gap[:count], "Markets could not be cleared once more people moved.")
        if (
            markets.places.by_region(outcome.population.persons).min() < EMPTY
            or (outcome.real_income < _COLLAPSED_INCOME * first.real_income).any()
        ):
            raise _stopped(markets, outcome, _gap(outcome, rule)[1][:count])
    worst = int(np.abs(gap[:count]).argmax())
    raise ConvergenceError(
        f"Migration did not settle: {markets.places.labels[worst]}'s population is still off by {gap[worst]:.1e}. "
        "Try a lower migration_elasticity or a smaller shock.",
        outcome,
    )


def _accelerate(markets: Markets, rule: MigrationRule, outcome: Outcome, pace: float) -> Outcome | None:
    """Anderson acceleration. Each trial is an affine blend of feasible populations, so totals stay exact."""
    count = len(markets.places)
    images: list[Floats] = []
    gaps: list[Floats] = []
    for _ in range(150):
        now, gap, scale = _gap(outcome, rule)
        # A stiff rule forces a slow pace, and magnifies rounding in utility by as much.
        if np.abs(gap).max() * min(1, 4 * pace) < TOLERANCE:
            return outcome
        images, gaps = [*images[-_MEMORY:], now + pace * gap * scale], [*gaps[-_MEMORY:], gap]
        trial = anderson_blend(images, gaps, rcond=1e-10)
        if np.abs((trial - now) / scale).max() > 0.2:
            return None
        try:
            outcome = markets.clear(_population(trial, count), outcome.policy, outcome.state)
        except ConvergenceError:
            return None
    return None


def _follow_shock(markets: Markets, policy: Policy, rule: MigrationRule) -> Outcome:
    """Newton's method on log populations, with the shock applied in stages."""
    mobile = markets.places.mobile

    def solve(part: float, last: Outcome) -> Outcome:
        partial_policy, latest = scaled(policy, part), last
        chosen = rule.choose(last)
        efficiency = chosen.labour / chosen.persons

        def residual(log_persons: Floats) -> Floats:
            nonlocal latest
            persons = np.ones(len(markets.places))
            persons[mobile] = np.exp(log_persons)
            latest = markets.clear(Population(persons, persons * efficiency), partial_policy, latest.state)
            return np.log(rule.choose(latest).persons / persons)[mobile]

        guess = np.log(last.population.persons[mobile])
        root = find_root(residual, guess, what="Migration", tolerance=1e-7, iterations=8)
        if np.abs(root - guess).max() > 0.5:
            raise ConvergenceError("Migration left the equilibrium that it was following.")
        if part == 1 and np.linalg.eigvals(jacobian(residual, root)).real.max() > 0:
            raise ConvergenceError("The only equilibrium found is unstable.")
        residual(root)
        return latest

    everyone_home = markets.clear(Population.baseline(markets.places))
    outcome = continuation(solve, everyone_home, smallest=0.03)
    return _adjust(markets, rule, replace(outcome, policy=policy))


def _stopped(markets: Markets, outcome: Outcome, gap: Floats, ending: str = "") -> NoEquilibriumError:
    """Where the adjustment had got to, told of the place that people are leaving fastest."""
    at = int(np.argmin(gap))
    label, left, unit = markets.places.labels[at], outcome.population.persons[at], markets.regions.population_unit
    income = f"real income there had changed by {outcome.real_income[at] - 1:+.1%}"
    if left < _EMPTYING:
        cause = f": {label} is emptying. With {left:.1%} of its {unit} left, {income} and they were still leaving."
    else:
        cause = f". The search got as far as {label} having {left:.1%} of its baseline {unit}, when {income}."
        cause += f" {ending}" * bool(ending)
    advice = f"{markets.remedy(outcome)} A lower migration_elasticity or a smaller shock may solve.".strip()
    return NoEquilibriumError(f"No equilibrium was found{cause} {advice}", outcome)
