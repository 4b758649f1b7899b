"""Households who look ahead, by dynamic hat algebra (Caliendo, Dvorkin and Parro 2019).

With u[t] the utility on offer when step t's choices are made, a region is worth

    w[t] = (1 - β) log u[t] + β expected(w[t + 1]) - offset,

where `expected` adds the option of moving again (`Chain.expected`). Values are differences from the first step of the
path with no shock, whose choices are the observed flows; `offset` is what makes w[1] zero on that path. At β = 0 this
is the myopic rule. The weight 1 - β makes w a yearly average, so that κ means what it does for myopic households, who
act as if today's utility would last. Households expect the path of infinitely many, and see each step's actual
utility.

The future is endless, so it is planned in windows, of which only the first part is used. The rest is long enough that
what is assumed at its end is discounted away.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from hashlib import sha256
from math import ceil, log
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from tiebout.abm.chain import Chain
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import ConvergenceError, InputError
from tiebout.equilibrium.numerics import anderson_blend
from tiebout.equilibrium.seam import Markets
from tiebout.equilibrium.settings import Settings
from tiebout.equilibrium.shocks import Shock, policy_at
from tiebout.equilibrium.tables import Table

_TOLERANCE = 1e-10
_NEGLIGIBLE_DISCOUNT = 1e-7
_MOST_UNKNOWNS = 1500
_CACHED_PLANS = 16
_MEMORY = 15


def fingerprint(weighted: Sequence[tuple[Settings, float]]) -> str:
    """Tells policies apart, in a form that a checkpoint can hold."""
    digest = sha256()
    for entry, weight in weighted:
        digest.update(f"{entry.model_dump_json(exclude={'table'})}*{weight!r}".encode())
        if isinstance(table := getattr(entry, "table", None), Table):
            digest.update(table.frame.drop("row").write_csv().encode())
    return digest.hexdigest()


@dataclass(frozen=True, eq=False)
class Plan:
    """The usable part of one window."""

    first: int
    outlook: Floats
    """`[step - first, cohort, region]`: w less (1 - β) log u."""
    stock: Floats
    """Where people are expected to be after its last step."""
    offset: Floats


_plans: WeakKeyDictionary[Markets, dict[str, Plan]] = WeakKeyDictionary()
"""Plans do not depend on the seed or the count, so a run, its reference and its end point share them."""


class Foresight:
    """The outlook of each step, planned as it is needed."""

    def __init__(self, markets: Markets, chain: Chain) -> None:
        self.markets, self.chain, self.people = markets, chain, chain.people
        self.discount = self.people.settings.discount_factor
        if (unknowns := int(self.people.reachable.sum())) > _MOST_UNKNOWNS:
            raise InputError(
                f"Foresight takes up to {_MOST_UNKNOWNS:,} types times regions, and there are {unknowns:,}.",
                "Aggregate the economy, use fewer types, or remove `discount_factor`.",
            )
        self._plan: Plan | None = None
        self._known = ""

    @property
    def offset(self) -> Floats:
        return self._window(1, (), self.people.baseline).offset

    def outlook(self, period: int, shocks: Sequence[Shock], stock: Floats) -> Floats:
        """What the future adds to each region's log utility. News of a shock starts a new plan from `stock`."""
        known = fingerprint([(shock, 1) for shock in shocks])
        if self._plan is None or known != self._known:
            self._plan, self._known = self._window(period, shocks, stock), known
        elif period >= self._plan.first + len(self._plan.outlook):
            self._plan = self._window(period, shocks, self._plan.stock)
        return self._plan.outlook[period - self._plan.first]

    def lasting_value(self, present: Floats) -> Floats:
        """The value of each region if utility stays as it is for ever, by Newton's method."""
        flow = present - self.offset
        value, identity = flow / (1 - self.discount), np.eye(flow.shape[1])
        for _ in range(100):
            gap = flow + self.discount * self.chain.expected(value) - value
            slope = identity - self.discount * _transition(self.chain, value)
            value = value + np.linalg.solve(slope, gap[..., None])[..., 0]
            if np.abs(gap).max() < 1e-11 * (1 + np.abs(value).max()):
                return value
        raise ConvergenceError("The long-run values of regions did not converge. Lower `discount_factor`.")

    def state(self) -> dict[str, NDArray[Any]]:
        if self._plan is None:
            return {}
        return {name: np.asarray(value) for name, value in vars(self._plan).items()} | {"known": np.array(self._known)}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        self._plan = None
        if state:
            self._plan = Plan(int(state["first"]), state["outlook"], state["stock"], state["offset"])
            self._known = str(state["known"])

    def _window(self, first: int, shocks: Sequence[Shock], stock: Floats) -> Plan:
        settings = self.people.settings
        behaviour = settings.model_copy(update={"count": 1, "seed": 0})
        key = fingerprint([(entry, first) for entry in (behaviour, *settings.moving_costs, *shocks)])
        key += sha256(stock.tobytes()).hexdigest()
        plans = _plans.setdefault(self.markets, {})
        if (plan := plans.pop(key, None)) is None:
            calibrating = first == 1 and not shocks and np.array_equal(stock, self.people.baseline)
            plan = _Window(self, first, shocks, stock, None if calibrating else self.offset).solve()
        plans[key] = plan
        if len(plans) > _CACHED_PLANS:
            del plans[next(iter(plans))]
        return plan


class _Window:
    """Solves for w over one window. With no `offset` it finds the one that makes w[1] zero."""

    def __init__(
        self, foresight: Foresight, first: int, shocks: Sequence[Shock], stock: Floats, offset: Floats | None
    ) -> None:
        self.markets, self.chain, self.people = foresight.markets, foresight.chain, foresight.people
        self.discount, self.first, self.stock, self.offset = foresight.discount, first, stock, offset
        margin = ceil(log(_NEGLIGIBLE_DISCOUNT) / log(self.discount))
        self.used = max(margin, 100)
        self.policies = [policy_at(shocks, first + at) for at in range(self.used + margin)]
        self.starts: list[Floats | None] = [None] * len(self.policies)

    def solve(self) -> Plan:
        """Newton-like steps from a linear model of the whole path, with Anderson acceleration to make up the rest."""
        value = np.zeros((len(self.policies), *self.stock.shape))
        newton = self._linear_model(self.stock, value[0])
        images: list[Floats] = []
        steps: list[Floats] = []
        accepted, error = value, np.inf
        for iteration in range(200):
            try:
                present, stocks = self._forward(value)
            except ConvergenceError:
                if not iteration:
                    raise
                value, images, steps = (value + accepted) / 2, [], []
                continue
            ahead = self.discount * np.array([self.chain.expected(w) for w in (*value[1:], value[-1])])
            offset = present[0] + ahead[0] if self.offset is None else self.offset
            gap = present + ahead - offset - value
            if (error := np.abs(gap).max()) < _TOLERANCE:
                return Plan(self.first, (ahead - offset)[: self.used], stocks[self.used - 1], offset)
            if iteration % 20 == 19:
                newton, images, steps = self._linear_model(stocks[self.used // 2], value[self.used // 2]), [], []
            step = newton(gap)
            # No region's pull may change by more than a factor of e ** 2 against another's in one go.
            spread = max(-self.people.appeal(change).min(where=self.people.reachable, initial=0) for change in step)
            if spread > 2:
                accepted, value, images, steps = value, value + step * 2 / spread, [], []
                continue
            images, steps = [*images[-_MEMORY:], (value + step).ravel()], [*steps[-_MEMORY:], step.ravel()]
            accepted, value = value, anderson_blend(images, steps, rcond=1e-12).reshape(value.shape)
        raise ConvergenceError(
            f"The path that households foresee did not converge: its Bellman equations are still off by {error:.1e}. "
            "Where a region gains from size, as under a fixed trade surplus, there may be no such path. "
            'Lower the migration elasticity, `discount_factor` or the shock, or set imbalances = "proportional".'
        )

    def _forward(self, value: Floats) -> tuple[Floats, Floats]:
        """(1 - β) log u in each step, and the stock after it, if people choose by `value`."""
        present, stocks = np.empty(value.shape), np.empty(value.shape)
        stock, latest, drift = self.stock, None, np.zeros(1)
        for at, policy in enumerate(self.policies):
            # The best start is this step's last solution, moved as the previous step's has since moved.
            earlier = self.starts[at]
            outcome = self.markets.clear(
                self.people.population(stock), policy, latest if earlier is None else earlier + drift
            )
            latest = self.starts[at] = outcome.state
            drift = np.zeros(1) if earlier is None else latest - earlier
            present[at] = self.people.present_value(outcome)
            stock = stocks[at] = self.chain.advance(stock, value[at])
        return present, stocks

    def _linear_model(self, stock: Floats, value: Floats) -> Callable[[Floats], Floats]:
        """The change in w that closes gaps in the Bellman equations, were the economy linear about one point.

        With s the stock, ds[t] = P'ds[t - 1] + B dw[t] and dw[t] = H ds[t - 1] + βP dw[t + 1] + gap[t]. The solution is
        dw[t] = X ds[t - 1] + y[t], where X solves a Riccati equation and y is summed back from the end.
        """
        from scipy.linalg import block_diag

        people, chain, reachable = self.people, self.chain, self.people.reachable.ravel()
        block = np.ix_(reachable, reachable)
        transition = block_diag(*_transition(chain, value))[block]
        responses = (
            kappa * rate * (np.diag(persons @ choice) - choice.T * persons @ choice)
            for kappa, rate, persons, choice in zip(
                people.elasticity, chain.rate, stock, _choices(chain, value), strict=True
            )
        )
        response, crowding = block_diag(*responses)[block], self._crowding(stock)[block]
        identity = np.eye(len(transition))
        # Where a region gains from size, the linear economy may have no stable path. Less feedback still guides well.
        for part in (1, 0.5, 0.2, 0):
            feedback = part * crowding
            for _ in range(self.used):
                future = self.discount * transition @ feedback
                gain = np.linalg.inv(identity - future @ response)
                feedback, before = gain @ (part * crowding + future @ transition.T), feedback
                if converged := np.abs(feedback - before).max() <= 1e-4 * np.abs(feedback).max():
                    break
            growth = np.abs(np.linalg.eigvals(transition.T + response @ feedback)).max()
            if converged and growth < 1 + 1 / len(self.policies):
                break
        carry = self.discount * gain @ transition

        def newton(gap: Floats) -> Floats:
            own = gap.reshape(len(gap), -1)[:, reachable] @ gain.T
            own[-1] = np.linalg.solve(identity - carry, own[-1])
            for at in range(len(own) - 2, -1, -1):
                own[at] += carry @ own[at + 1]
            if self.offset is None:  # The offset takes up whatever would move w[1].
                own -= own[0]
            step, moved = np.zeros((len(gap), len(reachable))), np.zeros(len(transition))
            for at in range(len(own)):
                step[at, reachable] = change = feedback @ moved + own[at]
                moved = moved @ transition + response @ change
            return step.reshape(gap.shape)

        return newton

    def _crowding(self, stock: Floats) -> Floats:
        """H: how (1 - β) log u responds to one more person of each cohort in each region, drawn from all of them."""
        people = self.people
        try:
            centre = self.markets.clear(people.population(stock), self.policies[self.used])
        except ConvergenceError:  # Markets may clear under the last policy only once people have moved.
            centre = self.markets.clear(people.population(stock))
        slope = np.zeros((stock.size, *stock.shape))
        for cohort, region in np.argwhere(people.reachable):
            size = 1e-5 * min(stock[:, region].sum(), stock[cohort].sum())
            moved = stock.copy()
            moved[cohort] *= 1 - size / stock[cohort].sum()
            moved[cohort, region] += size
            outcome = self.markets.clear(people.population(moved), centre.policy, centre.state)
            slope[cohort * stock.shape[1] + region] = (
                people.present_value(outcome) - people.present_value(centre)
            ) / size
        return slope.reshape(stock.size, stock.size).T


def _choices(chain: Chain, value: Floats) -> Floats:
    identity = np.eye(value.shape[1])
    pulls = enumerate(chain.people.pull(value))
    weight = np.array([chain.chances_of(at).spread(identity) * pull for at, pull in pulls])
    return weight / weight.sum(axis=2, keepdims=True)


def _transition(chain: Chain, value: Floats) -> Floats:
    rate = chain.rate[:, None, None]
    return rate * _choices(chain, value) + (1 - rate) * np.eye(value.shape[1])
