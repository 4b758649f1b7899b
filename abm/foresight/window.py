"""The path that infinitely many households foresee over one window of steps.

The unknowns are (1 - β) log utility at the steps that `interpolation` chooses. Given them, values follow backwards in
time and stocks forwards. Markets are then cleared at the chosen steps, and must pay what was supposed.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, log

import numpy as np

from tiebout.abm.chain import Chain
from tiebout.abm.foresight.full_newton import MOST_ENTRIES, FullNewtonStep
from tiebout.abm.foresight.interpolation import Spell
from tiebout.abm.foresight.newton import NewtonStep, measure_crowding
from tiebout.abm.foresight.recursions import WindowRecursions
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.numerics import anderson_blend
from tiebout.equilibrium.seam import Markets
from tiebout.equilibrium.shocks import Policy, Shock, policy_at, same_policy

_TOLERANCE = 1e-9
"""On log utility, in the steps that are used. Later ones are discounted."""
_NEGLIGIBLE_DISCOUNT = 1e-7
_PLAN_SIZE = 2_000_000
"""Steps times entries. With many places fewer steps are used, but never fewer than `_FEWEST_USED`."""
_FEWEST_USED = 50
_FIRST_CHOSEN = 8
_LEAST_WEIGHT = 1e-3
_SIMPLE_ITERATIONS, _ITERATIONS = 80, 200
_WIDEST_STEP = 2
"""No place's log pull may change by more than this against another's in one iteration."""
_HISTORY_SIZE = 12_000_000


@dataclass(frozen=True, eq=False)
class Plan:
    """The usable part of one window."""

    first: int
    outlook: Floats
    """`[step - first, cohort, place]`: w less the (1 - β) log utility on offer before the step's moves."""
    stock: Floats
    """Where people are expected to be after its last step."""
    offset: Floats


class Window:
    """Solves one window. With no `offset` it finds the one that makes w[1] zero.

    Arrays are by entry: the cells of `[cohort, place]` that people can reach.
    """

    def __init__(
        self, markets: Markets, chain: Chain, first: int, shocks: Sequence[Shock], stock: Floats, offset: Floats | None
    ) -> None:
        self.markets, self.chain, self.people, self.first = markets, chain, chain.people, first
        self.discount, self.reachable = self.people.settings.discount_factor, self.people.reachable
        self.after_moves = self.people.settings.expectations == "rational"
        self.stock, self.offset = stock[self.reachable], None if offset is None else offset[self.reachable]
        self.margin = ceil(log(_NEGLIGIBLE_DISCOUNT) / log(self.discount))
        self.used = max(min(max(self.margin, 100), _PLAN_SIZE // len(self.stock)), _FEWEST_USED)
        length = self.used + self.margin
        self.earlier_policy = policy_at(shocks, first - 1)
        self.policies = [policy_at(shocks, first + at) for at in range(length)]
        self.weight = self.discount ** np.maximum(np.arange(length) - self.used, 0)
        changes = (at for at in range(1, length) if not same_policy(self.policies[at - 1], self.policies[at]))
        self.spells = [
            Spell(start, np.maximum(self.weight[start:stop], _LEAST_WEIGHT), ends=stop < length)
            for start, stop in pairwise([0, *changes, length])
        ]
        for spell in self.spells:
            spell.add(_FIRST_CHOSEN)
        self.recursions = WindowRecursions(chain, self.earlier_policy, self.policies)
        self.path: Floats = np.empty((length, len(self.stock)))
        """Room for one whole path. It holds flows, values and stocks in turn."""
        self.states: dict[int, Floats] = {}
        """Markets' own unknowns at each chosen step, from which the next clearing there starts."""

    def solve(self) -> Plan:
        """By the simple model's Newton steps or, where those are slow and there are few places, by full ones."""
        stock, anchored = self._by_place(self.stock), self.offset is None
        present_at = self._markets_near(stock, self.earlier_policy)
        now = present_at(stock)[self.reachable]
        simple = NewtonStep(self.chain, measure_crowding(stock, present_at), anchored=anchored)
        few = len(now) <= MOST_ENTRIES
        try:
            return self._iterate(now, simple, _SIMPLE_ITERATIONS if few else _ITERATIONS)
        except ConvergenceError:
            if not few:
                raise
        for spell in self.spells:  # Such a path may swing from step to step.
            spell.choose_all()
        self.states = {}
        return self._iterate(now, self._full_newton(stock, 0 * stock), _ITERATIONS)

    def _iterate(self, now: Floats, newton: NewtonStep | FullNewtonStep, iterations: int) -> Plan:
        """Newton-like steps from a path that stays at `now`, with Anderson acceleration to make up the rest."""
        # The last row is the offset, which stays as it is unless it is to be found.
        guess = np.vstack([np.tile(now, (len(self._steps), 1)), now if self.offset is None else self.offset])
        images: list[Floats] = []
        changes: list[Floats] = []
        accepted, error = guess, np.inf
        for iteration in range(iterations):
            offset, first_value = self._values(guess)
            value = self._by_place(self.path[self.used // 2])
            self.recursions.stocks(self.path, self.stock)
            try:
                present = self._clear_chosen_steps()
            except ConvergenceError:
                if not iteration:
                    raise
                guess, images, changes = (guess + accepted) / 2, [], []
                continue
            weight = np.append(self.weight[self._steps], 1)[:, None]
            gap = np.vstack([present, offset + first_value - self.recursions.calibrated.ahead(first_value)]) - guess
            error = np.abs(weight * gap).max() / (1 - self.discount)
            rough = self._rough_spells(present, max(0.03 * error, _TOLERANCE))
            if error < _TOLERANCE and not rough:
                return self._plan(guess + gap)
            if isinstance(newton, FullNewtonStep) and iteration % 20 == 19:
                newton, images, changes = self._full_newton(self._by_place(self.path[self.used // 2]), value), [], []
            self._interpolate(gap)
            newton(self.path)
            change = np.vstack([self.path[self._steps], gap[-1]])
            if (spread := self._spread(change)) > _WIDEST_STEP:
                accepted, guess, images, changes = guess, guess + change * _WIDEST_STEP / spread, [], []
            else:
                memory = int(np.clip(_HISTORY_SIZE / guess.size, 8, 40))
                images, changes = [*images[-memory:], guess + change], [*changes[-memory:], change]
                flat = [image.ravel() for image in images], [(weight * each).ravel() for each in changes]
                accepted, guess = guess, anderson_blend(*flat, rcond=1e-12).reshape(guess.shape)
            if rough and spread <= _WIDEST_STEP:
                accepted, guess, *history = self._choose_more(rough, [accepted, guess, *images, *changes])
                images, changes = history[: len(images)], history[len(images) :]
        raise ConvergenceError(
            f"The path that households foresee did not converge: what they expect is still off by {error:.1e}. "
            "Where a region gains from size, as under a fixed trade surplus, there may be no such path. "
            'Lower the migration elasticity, `discount_factor` or the shock, or set imbalances = "proportional".'
        )

    def _markets_near(self, stock: Floats, policy: Policy) -> Callable[[Floats], Floats]:
        """(1 - β) log utility as a function of the stock, for stocks near this one."""
        people, start = self.people, self.markets.clear(self.people.population(stock), policy).state
        return lambda other: people.present_value(self.markets.clear(people.population(other), policy, start))

    def _full_newton(self, stock: Floats, value: Floats) -> FullNewtonStep:
        try:
            present_at = self._markets_near(stock, self.policies[self.used])
        except ConvergenceError:  # Markets may clear under the last policy only once people have moved.
            present_at = self._markets_near(stock, ())
        return FullNewtonStep(self.chain, stock, value, present_at, anchored=self.offset is None)

    @property
    def _steps(self) -> Ints:
        return np.concatenate([spell.steps for spell in self.spells])

    def _by_spell(self, rows: Floats) -> list[Floats]:
        """The rows of each spell's chosen steps, and last whatever rows are left."""
        return np.split(rows, np.cumsum([len(spell.chosen) for spell in self.spells]))

    def _by_place(self, entries: Floats) -> Floats:
        cells = np.zeros((*entries.shape[:-1], *self.reachable.shape))
        cells[..., self.reachable] = entries
        return cells

    def _interpolate(self, rows: Floats) -> None:
        for spell, values in zip(self.spells, self._by_spell(rows), strict=False):
            np.matmul(spell.matrix, values, out=self.path[spell.first : spell.first + len(spell)])

    def _values(self, guess: Floats) -> tuple[Floats, Floats]:
        """Fill the path with values. Returns the offset used, and what is left of w[1] if that is to be zero."""
        offset = guess[-1]
        self._interpolate(guess - offset)
        self.recursions.values(self.path, self.margin // 3)
        if self.offset is not None:
            return offset, np.zeros(len(offset))
        offset = offset + self.path[0] - self.recursions.calibrated.ahead(self.path[0])
        self._interpolate(guess - offset)
        self.recursions.values(self.path, self.margin // 3)
        return offset, self.path[0].copy()

    def _clear_chosen_steps(self) -> Floats:
        """(1 - β) log utility at the chosen steps, once the path holds stocks."""
        steps, latest = self._steps, None
        drift: Floats | float = 0.0
        present = np.empty((len(steps), len(self.stock)))
        for row in np.argsort(steps):
            # The best start is this step's last solution, moved as the previous step's has since moved.
            at, earlier = int(steps[row]), self.states.get(steps[row])
            present[row], latest = self._clear(at, self.after_moves, latest if earlier is None else earlier + drift)
            self.states[at], drift = latest, 0.0 if earlier is None else latest - earlier
        return present

    def _clear(self, at: int, after_moves: bool, start: Floats | None) -> tuple[Floats, Floats]:
        before = self.recursions.with_arrivals(self.path[at - 1] if at else self.stock, at)
        stock = self.path[at] if after_moves else before
        outcome = self.markets.clear(self.people.population(self._by_place(stock)), self.policies[at], start)
        return self.people.present_value(outcome)[self.reachable], outcome.state

    def _rough_spells(self, present: Floats, tolerance: float) -> list[Spell]:
        """The spells in which interpolation is off by more than `tolerance`, in log utility."""

        def error(spell: Spell, values: Floats) -> float:
            misses = spell.misses(values)
            return float((misses * self.weight[spell.steps[len(spell.chosen) - len(misses) :]]).max(initial=0))

        pairs = zip(self.spells, self._by_spell(present / (1 - self.discount)), strict=False)
        return [spell for spell, values in pairs if error(spell, values) > tolerance]

    def _choose_more(self, rough: list[Spell], arrays: list[Floats]) -> list[Floats]:
        """Choose more steps in some spells, and give each array of rows its interpolated values there."""
        parts = [self._by_spell(rows) for rows in arrays]
        for at, spell in enumerate(self.spells):
            if spell in rough:
                matrix, count = spell.matrix, len(spell.chosen)
                spell.add(max(4, count // 4))
                for part in parts:
                    part[at] = np.vstack([part[at], matrix[spell.chosen[count:]] @ part[at]])
        return [np.vstack(part) for part in parts]

    def _spread(self, change: Floats) -> float:
        """The most that a step changes one place's appeal against another's. The path holds the step."""
        ends = np.cumsum(self.people.reachable.sum(axis=1))[:-1]

        def widest(values: Floats) -> float:
            cohorts = zip(self.people.elasticity, np.split(values, ends, axis=1), strict=True)
            return float(max(elasticity * np.ptp(part, axis=1).max() for elasticity, part in cohorts))

        if (at_most := widest(change[:-1]) / (1 - self.discount)) <= _WIDEST_STEP:
            return at_most
        self.path /= at_most  # Small enough for values to be linear in it.
        self.recursions.calibrated.values(self.path, 0)
        return at_most * widest(self.path)

    def _plan(self, solution: Floats) -> Plan:
        offset, _ = self._values(solution)
        value = self.path[: self.used].copy()
        self.recursions.stocks(self.path, self.stock)
        stock = self.path[self.used - 1].copy()
        starts = [spell.first for spell in self.spells if spell.first < self.used]
        # Before a step's moves, markets pay what they did after the last step's, unless the policy has changed.
        new = {at: self._clear(at, False, self.states[at])[0] for at in starts} if self.after_moves else {}
        self._interpolate(solution)
        offered = np.roll(self.path[: self.used], int(self.after_moves), axis=0)
        for at, present in new.items():
            offered[at] = present
        return Plan(self.first, self._by_place(value - offered), self._by_place(stock), self._by_place(offset))
