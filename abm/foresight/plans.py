"""Which plan households follow in each step, and when news makes them plan again."""

from collections.abc import Mapping, Sequence
from hashlib import sha256
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from tiebout.abm.chain import Chain, solve_linear
from tiebout.abm.chances import MatrixChances
from tiebout.abm.fingerprints import Fingerprints, fingerprint
from tiebout.abm.foresight.window import Plan, Window
from tiebout.abm.moving_costs import chain_under
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import ConvergenceError, InputError
from tiebout.equilibrium.seam import Markets
from tiebout.equilibrium.shocks import Shock, policy_at

MOST_ENTRIES = 200_000
"""Types times places. A window holds a number for each in every one of some hundreds of steps."""
_CACHED_PLANS = 16
_CACHED_BYTES = 200e6

_plans: WeakKeyDictionary[Markets, dict[str, Plan]] = WeakKeyDictionary()
"""Plans do not depend on the seed or the count, so a run, its reference and its end point share them."""


class Foresight:
    """The outlook of each step, planned as it is needed."""

    def __init__(self, markets: Markets, chain: Chain) -> None:
        self.markets, self.chain, self.people = markets, chain, chain.people
        self.discount = self.people.settings.discount_factor
        if (entries := int(self.people.reachable.sum())) > MOST_ENTRIES:
            raise InputError(
                f"Foresight takes up to {MOST_ENTRIES:,} types times places, and there are {entries:,}. It keeps the "
                "value of each for hundreds of years ahead.",
                "Aggregate the economy, use fewer types, or remove `discount_factor`.",
            )
        self._plan: Plan | None = None
        self._known, self._fingerprints = "", Fingerprints()
        self._offset: Floats | None = None
        self._expected: Floats | None = None
        """Where infinitely many households are. It is followed only while a shock is still to be announced."""

    @property
    def offset(self) -> Floats:
        if self._offset is None:
            self._offset = self._window(1, (), self.people.baseline).offset
        return self._offset

    def outlook(self, period: int, shocks: Sequence[Shock], stock: Floats) -> Floats:
        """What households add to each place's (1 - β) log utility on offer. Ask once for each step, in order.

        News of a shock starts a new plan. That starts from `stock` if the shock was added in mid-run.
        """
        heard = [shock for shock in shocks if shock.announced <= period]
        known = self._fingerprints.of(tuple((shock, 1) for shock in heard))
        stock = stock if self._expected is None else self._expected
        if self._plan is None or known != self._known:
            self._plan, self._known = self._window(period, heard, stock), known
        elif period >= self._plan.first + len(self._plan.outlook):
            self._plan = self._window(period, heard, self._plan.stock)
        outlook, self._expected = self._plan.outlook[period - self._plan.first], None
        if len(heard) < len(shocks):
            offered = self._offered(stock, shocks, period)
            if self.people.settings.expectations == "rational":  # A shock that nobody knows of plays no part.
                outlook = outlook + (self._offered(stock, heard, period) - offered)
            chain = chain_under(self.chain, policy_at(shocks, period))
            self._expected = chain.advance(self._with_arrivals(stock, shocks, period), offered + outlook)
        return outlook

    def lasting_value(self, present: Floats, chain: Chain | None = None) -> Floats:
        """The value of each place if utility stays as it is for ever, by Newton's method.

        Give a `chain` where shocks have changed moving costs.
        """
        flow, chain = present - self.offset, chain or self.chain
        value = flow / (1 - self.discount)
        for _ in range(100):
            gap = flow + self.discount * chain.expected(value) - value
            pulls = enumerate(self.people.pull(value))
            value = value + np.array([self._newton_step(chain, cohort, pull, gap[cohort]) for cohort, pull in pulls])
            if np.abs(gap).max() < 1e-11 * (1 + np.abs(value).max()):
                return value
        raise ConvergenceError("The long-run values of places did not converge. Lower `discount_factor`.")

    def state(self) -> dict[str, NDArray[Any]]:
        if self._plan is None:
            return {}
        state = {name: np.asarray(value) for name, value in vars(self._plan).items()} | {"known": np.array(self._known)}
        return state if self._expected is None else state | {"expected": self._expected}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        self._plan, self._expected = None, state.get("expected")
        if state:
            self._plan = Plan(int(state["first"]), state["outlook"], state["stock"], state["offset"])
            self._known, self._offset = str(state["known"]), state["offset"]

    def _offered(self, stock: Floats, shocks: Sequence[Shock], period: int) -> Floats:
        population = self.people.population(self._with_arrivals(stock, shocks, period))
        return self.people.present_value(self.markets.clear(population, policy_at(shocks, period)))

    def _with_arrivals(self, stock: Floats, shocks: Sequence[Shock], period: int) -> Floats:
        now, before = (self.people.arrived(policy_at(shocks, step)) for step in (period, period - 1))
        return stock + (now - before)

    def _newton_step(self, chain: Chain, cohort: int, pull: Floats, gap: Floats) -> Floats:
        chances, moving = chain.chances_of(cohort), self.discount * chain.rate[cohort]
        mean, own = chances.average(pull[None])[0], 1 - self.discount + moving
        if isinstance(chances, MatrixChances):
            slope = own * np.eye(len(pull)) - moving * chances.matrix * pull / mean[:, None]
            return np.asarray(np.linalg.solve(slope, gap), np.float64)
        return solve_linear(lambda step: own * step - moving * chances.average((pull * step)[None])[0] / mean, gap)

    def _window(self, first: int, shocks: Sequence[Shock], stock: Floats) -> Plan:
        settings = self.people.settings
        behaviour = settings.model_copy(update={"count": 1, "seed": 0})
        calibrating = first == 1 and not shocks and np.array_equal(stock, self.people.baseline)
        offset = None if calibrating else self.offset
        key = fingerprint([(entry, first) for entry in (behaviour, *settings.moving_costs, *shocks)])
        key += sha256(stock.tobytes() + (b"" if offset is None else offset.tobytes())).hexdigest()
        plans = _plans.setdefault(self.markets, {})
        if (plan := plans.pop(key, None)) is None:
            plan = Window(self.markets, self.chain, first, shocks, stock, offset).solve()
        plans[key] = plan
        while len(plans) > max(4, min(_CACHED_PLANS, _CACHED_BYTES / plan.outlook.nbytes)):
            del plans[next(iter(plans))]
        return plan
