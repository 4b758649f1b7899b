"""The order of a step and the rule for stopping, shared by the model with agents and the path without them.

Step 0 is the baseline. Each later one clears markets under the policy then in force, lets some people choose and move,
and clears them once more.
"""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from math import ceil, log, log1p
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from tiebout.abm.calibration import observed_chain, turnover_chain
from tiebout.abm.chain import Chain
from tiebout.abm.fingerprints import Fingerprints
from tiebout.abm.foresight import Foresight
from tiebout.abm.moving_costs import chain_under
from tiebout.abm.people import People
from tiebout.abm.settings import HouseholdSettings
from tiebout.abm.shock_checks import check_household_shocks
from tiebout.equilibrium.arrays import Floats, ratio
from tiebout.equilibrium.errors import ConvergenceError, InputError
from tiebout.equilibrium.household_shocks import ImmigrationShock
from tiebout.equilibrium.moves import Moves
from tiebout.equilibrium.seam import Markets, Outcome, Population
from tiebout.equilibrium.shocks import Policy, Shock, policy_at

State = dict[str, NDArray[Any]]

_LONGEST_WINDOW = 2000


class EmptyRegionError(ConvergenceError):
    """Everyone has left `region`, so its markets cannot clear."""

    region: str = ""


def relative(outcome: Outcome, reference: Outcome | None) -> Outcome:
    """An outcome as ratios to another in place of the baseline. It is for reporting: markets cannot start from it."""
    if reference is None:
        return outcome
    now, otherwise = outcome.population, reference.population
    persons, labour = ratio(now.persons, otherwise.persons, np.nan), ratio(now.labour, otherwise.labour, np.nan)
    population = replace(now, persons=persons, labour=labour)
    names = ("wage", "price_index", "real_income", "utility", "utility_by_origin", "migration_income")
    ratios = {x: getattr(outcome, x) / getattr(reference, x) for x in names if getattr(outcome, x) is not None}
    return replace(outcome, population=population, **ratios)


class Transition(ABC):
    """Markets and migration, taking turns."""

    reference: Self | None = None
    """The same people with no shock, kept in step, where the baseline is not at rest."""

    def __init__(self, markets: Markets, shocks: Sequence[Shock], households: HouseholdSettings) -> None:
        self.markets, self.shocks, self.households = markets, tuple(shocks), households
        check_household_shocks(markets, self.shocks, households)
        self.people = People(markets, households)
        self.period = 0
        """The steps taken."""
        self.outcome: Outcome = markets.clear(self.people.population(self.people.baseline))
        self.chain: Chain | None = observed_chain(self.people) if households.observed_flows else None
        self._calibrated_chain = self.chain
        self._admitted: dict[int, float] = {}
        """The intensity that each immigration shock has reached, by its position in `shocks`."""
        self._foresight = None
        if self.chain is not None and households.discount_factor and len(self.people):
            self._foresight = Foresight(markets, self.chain)
        self._outlook: Floats = np.zeros(self.people.baseline.shape)
        self._fingerprints = Fingerprints()
        self._cleared_under = self._fingerprints.of(())
        self._recent: deque[Floats] = deque()
        """`people.totals` since the shocks last changed, as far back as the rule for stopping looks."""

    def step(self) -> None:
        """Take one step. Raises `ConvergenceError` if markets cannot clear."""
        period, before = self.period + 1, self.outcome
        policy = policy_at(self.shocks, period)
        if self.reference is not None:
            self.reference.step()
        if self._foresight is not None:
            self._outlook = self._foresight.outlook(period, self.shocks, self._stock())
        if (in_force := self._fingerprints.of(policy)) != self._cleared_under:
            self._change_costs(policy)
            population = self.people.population(self._stock()) if self._admit(period) else before.population
            before = self.markets.clear(population, policy, before.state)
            self._recent.clear()
        self._move(before, period)
        self.outcome = self._clear_after_moves(before, period)
        self.period, self._cleared_under = period, in_force
        self._recent.append(self.people.totals.of(self.outcome.population.persons))
        if len(self._recent) > self._memory:
            self._recent.popleft()

    def add_shock(self, shock: Shock) -> None:
        """Add a shock. Households with foresight learn of it now.

        Parameters
        ----------
        shock
            One of a scenario's `shocks`. Its `start` counts from the baseline.

        Raises
        ------
        InputError
            If the shock does not fit the economy or the households.
        """
        self.markets.clear(self.outcome.population, ((shock, 1e-9),), self.outcome.state)  # Bad labels fail here.
        check_household_shocks(self.markets, (*self.shocks, shock), self.households)
        self.shocks = (*self.shocks, shock)

    @property
    def immigration(self) -> dict[int, ImmigrationShock]:
        """The immigration shocks by their positions in `shocks`, in an order that a branch cannot change."""
        found = [(at, shock) for at, shock in enumerate(self.shocks) if isinstance(shock, ImmigrationShock)]
        return dict(sorted(found, key=lambda x: (x[1].start, x[1].arrivals(self.markets.places).tobytes(), x[1].over)))

    @property
    @abstractmethod
    def immigrants(self) -> Floats:
        """The persons in each place who came from outside the economy."""

    @property
    def change(self) -> Outcome:
        """The outcome to report: against the path with no shock where there is one, and else against the baseline."""
        return relative(self.outcome, None if self.reference is None else self.reference.outcome)

    @property
    def stocks(self) -> Floats:
        """Persons `[type, place]`, among those who can move."""
        stocks = np.zeros(self.people.by_type.shape)
        np.add.at(stocks, self.people.type, self._stock())
        return stocks

    @property
    def notices(self) -> tuple[str, ...]:
        if self._foresight is None and any(shock.announced > 1 for shock in self.shocks):
            unused = "`announced` has no effect, because households do not look ahead. Use `start` to put a shock off."
            return (*self._option_notices(), unused)
        return self._option_notices()

    def _option_notices(self) -> tuple[str, ...]:
        if not len(self.people):
            return ("No country has two regions, so nobody can move.",)
        if self.households.path_dependent:
            return ("With moving costs and lasting tastes, the end point depends on the path taken to it.",)
        if self.households.observed_flows:
            drift = "Observed flows are not a steady state, so changes are from the path with no shock."
            return (drift, self.people.elasticity_notice)
        if self.households.needs_reference:
            return ("With turnover and moving costs, changes are from the path with no shock.",)
        return ()

    @property
    def settled(self) -> bool:
        """Whether migration has converged, with no shock still to change."""
        if self.period < max((shock.last_change for shock in self.shocks), default=1):
            return False
        if self._foresight is not None and any(shock.announced > self.period for shock in self.shocks):
            return False
        if self._fingerprints.of(policy_at(self.shocks, self.period)) != self._cleared_under:
            return False
        return not len(self.people) or (self._at_rest() and (self.reference is None or self.reference.settled))

    @property
    @abstractmethod
    def patience(self) -> int:
        """How many steps the rule for stopping looks back."""

    @property
    def flows(self) -> Floats:
        """The persons who moved home in the last step, `[origin, destination]` by region."""
        if (moves := self.moves()) is None:
            raise InputError("There are too many places to count moves without agents.", "Run households instead.")
        return moves.matrix(len(self.markets.regions))

    @abstractmethod
    def moves(self, by: str = "region") -> Moves | None:
        """The last step's moves between regions, or between the values of an attribute of places such as `sector`.

        Positions are those of `markets.places.groupings[by].labels`. Only the path without agents may give None.
        """

    @property
    @abstractmethod
    def unsettled(self) -> float | None:
        """The persons who would move if they reconsidered now. None with observed flows, where tastes do not last."""

    def state(self) -> State:
        """Take a snapshot, from which `restore` can go on.

        Returns
        -------
        dict
            All that the next steps depend on, as NumPy arrays by name.
        """
        state: State = {"period": np.array(self.period), "policy": np.array(self._cleared_under)}
        state |= {"outlook": self._outlook, "recent": np.reshape(self._recent, (-1, len(self.people.totals)))}
        state |= _prefixed("outcome", _arrays(self.outcome)) | _prefixed("population", _arrays(self.outcome.population))
        state |= _prefixed("people", self._state())
        if self._foresight is not None:
            state |= _prefixed("foresight", self._foresight.state())
        return state if self.reference is None else state | _prefixed("reference", self.reference.state())

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Go on from a snapshot. If this model has other shocks, that makes a branch.

        Parameters
        ----------
        state
            What `state()` returned, for the same economy and households.

        Raises
        ------
        InputError
            If the state does not fit this model.
        """
        try:
            self._restore_all(state)
        except (KeyError, ValueError, TypeError) as error:
            raise InputError(
                f"The saved state does not fit this economy and these households ({error}).",
                "Resume with the regions, household count, types and options that it was saved with.",
            ) from None

    def _restore_all(self, state: Mapping[str, NDArray[Any]]) -> None:
        if self._admitted:
            raise ValueError("this model has already admitted immigrants; restore into a new one")
        # Immigrants arrive again as they did before, which makes the households that the state describes.
        last_arrival = max((shock.last_change for shock in self.immigration.values()), default=0)
        for period in range(1, min(int(state["period"]), last_arrival) + 1):
            self._admit(period)
        self._change_costs(policy_at(self.shocks, int(state["period"])))
        self._restore(_within("people", state))
        self.period, self._cleared_under = int(state["period"]), str(state["policy"])
        self._outlook = state["outlook"].reshape(self._outlook.shape)
        self._recent = deque(state["recent"][-self._memory :])
        population = Population(**_within("population", state))
        policy = policy_at(self.shocks, self.period)
        self.outcome = replace(self.outcome, population=population, policy=policy, **_within("outcome", state))
        if self._foresight is not None:
            self._foresight.restore(_within("foresight", state))
        if self.reference is not None:
            self.reference.restore(_within("reference", state))

    def _admit(self, period: int) -> bool:
        """Let this step's immigrants land and its emigrants leave. Returns whether there were any."""
        before = dict(self._admitted)
        for at, shock in self.immigration.items():
            if (part := shock.intensity(period)) != (earlier := before.get(at, 0.0)):
                self._admitted[at] = part
                self._phase_in(at, earlier, part, period)
        return self._admitted != before

    def _change_costs(self, policy: Policy) -> None:
        if self._calibrated_chain is not None:
            self.chain = chain_under(self._calibrated_chain, policy)
        people = self.people.under(policy) if self.chain is None else self.chain.people
        if people is not self.people:
            self.people = people
            self._take_up_costs()

    def _clear_after_moves(self, before: Outcome, period: int) -> Outcome:
        population = self.people.population(self._stock())
        if _same_people(before.population, population):
            return before
        if (residents := self.markets.places.by_region(population.persons)).min() < 1e-9:
            label = self.markets.regions.labels[residents.argmin()]
            error = EmptyRegionError(
                f"Everyone has left {label} by step {period}, so its markets cannot clear. "
                "If that is not the economy's doing, use more households or a lower `reconsider`.",
                before,
            )
            error.region = label
            raise error
        return self._clear(population, before)

    def _clear(self, population: Population, before: Outcome) -> Outcome:
        """Markets after a step's moves, given those before them."""
        return self.markets.clear(population, before.policy, before.state)

    def _steps_to_decay(self, factor: float) -> int:
        """The steps in which the share of people yet to reconsider falls by `factor`, in the slowest type."""
        rates = 1 - (1 - self.people.reconsider) * (1 - self.households.turnover)
        slowest = min(rates.min(where=rates > 0, initial=1), 0.99)
        return min(max(10, ceil(log(factor) / -log1p(-slowest))), _LONGEST_WINDOW)

    def _steady_state_window(self) -> int:
        """Long enough for a population that is still drifting to leave the band of its sampling error."""
        if self.chain is None and not self.households.has_costs:
            return self._steps_to_decay(50)
        chain = self._calibrated_chain or turnover_chain(self.people.calibrated)
        return min(max(self._steps_to_decay(50), ceil(1.5 * chain.relaxation_time)), _LONGEST_WINDOW)

    @property
    def _memory(self) -> int:
        return self.patience

    def _stayed_within(self, band: Floats, steps: int) -> bool:
        if len(self._recent) < steps or (np.abs(self._recent[-1] - self._recent[-steps]) > band).any():
            return False
        return bool((np.ptp(list(self._recent)[-steps:], axis=0) <= band).all())

    @abstractmethod
    def _move(self, outcome: Outcome, period: int) -> None:
        """Let people choose, given what markets pay."""

    @abstractmethod
    def _phase_in(self, at: int, earlier: float, part: float, period: int) -> None:
        """Take the immigration shock `shocks[at]` from one intensity to another."""

    @abstractmethod
    def _take_up_costs(self) -> None:
        """Choose from now on with the moving costs that `people` and `chain` have."""

    @abstractmethod
    def _stock(self) -> Floats: ...

    @abstractmethod
    def _at_rest(self) -> bool: ...

    @abstractmethod
    def _state(self) -> State: ...

    @abstractmethod
    def _restore(self, state: Mapping[str, NDArray[Any]]) -> None: ...


def _same_people(one: Population, other: Population) -> bool:
    if not np.array_equal(one.persons, other.persons):  # This settles it in nearly every step.
        return False
    old, new = _arrays(one), _arrays(other)
    return old.keys() == new.keys() and all(np.array_equal(old[name], new[name]) for name in new)


def _arrays(record: Outcome | Population) -> State:
    values = {field.name: getattr(record, field.name) for field in fields(record)}
    return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}


def _prefixed(prefix: str, state: State) -> State:
    return {f"{prefix}.{name}": value for name, value in state.items()}


def _within(prefix: str, state: Mapping[str, NDArray[Any]]) -> State:
    return {name.removeprefix(f"{prefix}."): state[name] for name in state if name.startswith(f"{prefix}.")}
