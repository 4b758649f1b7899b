"""The path of infinitely many households, with the same steps as the model with agents."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiebout.abm.limit.masses import Attached, LastingTastes, Masses, YearlyTastes
from tiebout.abm.limit.newcomers import Newcomers
from tiebout.abm.limit.quadrature import Quadrature
from tiebout.abm.settings import HouseholdSettings
from tiebout.abm.transition import State, Transition
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.attachment import AttachmentRule
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.household_shocks import ImmigrationShock
from tiebout.equilibrium.moves import Moves, add_up_pairs
from tiebout.equilibrium.seam import Markets, Outcome
from tiebout.equilibrium.shocks import Shock

_AT_REST = 1e-10
"""The most that any cohort's share of a place may change in a step."""


def attachment_rule(markets: Markets, households: HouseholdSettings) -> AttachmentRule | None:
    """Jones's rule, if the settings choose it."""
    if households.rule == "frechet":
        return None
    return AttachmentRule(markets.places, markets.settings.migration_elasticity, households.rule, households.crowding)


class LimitPath(Transition):
    """What `MigrationModel` tends to as its households grow in number. It takes no notice of `count` or `seed`."""

    reference: "LimitPath | None"
    _wants_reference = True

    def __init__(
        self, markets: Markets, shocks: Sequence[Shock] = (), households: HouseholdSettings | None = None
    ) -> None:
        households = households or HouseholdSettings()
        super().__init__(markets, shocks, households)
        self._masses: Masses
        if (rule := attachment_rule(markets, households)) is not None:
            self._masses = Attached(self.people, rule)
        elif self.chain is not None:
            self._masses = YearlyTastes(self.chain)
        elif len(self.people) and (households.has_costs or self.people.by_home):
            self._masses = Quadrature(self.people)
        else:
            self._masses = LastingTastes(self.people)
        self._newcomers = {at: self._newcomers_of(shock) for at, shock in self.immigration.items()}
        self._last_change = np.inf
        if households.needs_reference and self._wants_reference:
            self.reference = self._without_shocks()

    def moves(self, by: str = "region") -> Moves | None:
        group, parts = self.markets.places.groupings[by].index, []
        for masses, weight in self._all_masses:
            if (moves := masses.moves_between(group)) is None or not self._newcomers:
                return moves
            parts.append((moves.origin, moves.destination, weight * moves.persons))
        origin, destination, persons = add_up_pairs(*(np.concatenate(column) for column in zip(*parts, strict=True)))
        return Moves(origin[persons > 0], destination[persons > 0], persons[persons > 0])

    def add_shock(self, shock: Shock) -> None:
        if self.period and isinstance(shock, ImmigrationShock) and shock.arrivals(self.markets.places).min() < 0:
            raise InputError(
                "A path without agents cannot add emigration once it is under way: it has not followed those who "
                "would leave.",
                "Give the shock from the start, with a later `start`.",
            )
        super().add_shock(shock)
        if isinstance(shock, ImmigrationShock):
            self._newcomers[len(self.shocks) - 1] = self._newcomers_of(shock)

    @property
    def immigrants(self) -> Floats:
        arrived = (each.arriving.stock.sum(axis=0) for each in self._newcomers.values() if each.arriving is not None)
        return sum(arrived, np.zeros(len(self.markets.places)))

    @property
    def unsettled(self) -> float | None:
        if self.households.observed_flows:
            return None
        value = self._value(self.outcome)
        return max(sum(weight * (x.unsettled(self.outcome, value) or 0) for x, weight in self._all_masses), 0.0)

    def gains(self) -> Floats | None:
        """Each cohort's sum of log utility, tastes included, where tastes are integrated numerically."""
        return self._masses.gains(self._value(self.outcome)) if isinstance(self._masses, Quadrature) else None

    @cached_property
    def patience(self) -> int:
        return 3 * self._steady_state_window() if self.households.keeps_moving else self._steps_to_decay(1e4)

    def _without_shocks(self) -> "LimitPath":
        return _Reference(self.markets, (), self.households)

    def _value(self, outcome: Outcome) -> Floats:
        return self.people.present_value(outcome) + self._outlook

    def _move(self, outcome: Outcome, period: int) -> None:
        before, value = self._stock(), self._value(outcome)
        for masses, _ in self._all_masses:
            masses.advance(outcome, value)
        mobile = self.people.mobile
        self._last_change = float(
            (np.abs(self._stock() - before)[:, mobile] / before.sum(axis=0)[mobile]).max(initial=0)
        )

    def _newcomers_of(self, shock: ImmigrationShock) -> Newcomers:
        return Newcomers(self.people, self.chain, shock.arrivals(self.markets.places))

    @property
    def _all_masses(self) -> list[tuple[Masses, float]]:
        """Those of the baseline's people and then of each immigration shock, with their weights in the population."""
        return [(self._masses, 1.0), *(weighted for each in self._newcomers.values() for weighted in each)]

    def _phase_in(self, at: int, earlier: float, part: float, period: int) -> None:
        self._newcomers[at].phase_in(part)

    def _take_up_costs(self) -> None:
        for masses, _ in self._all_masses:
            masses.take_up_costs(self.people, self.chain)

    def _stock(self) -> Floats:
        if not self._newcomers:
            return self._masses.stock
        return np.maximum(np.sum([weight * masses.stock for masses, weight in self._all_masses], axis=0), 0)

    def _at_rest(self) -> bool:
        if self._last_change <= _AT_REST:
            return True
        if not (heaviest := max(masses.node_share * masses.start.max() for masses, _ in self._all_masses)):
            return False
        # A marginal node goes back and forth as a marginal household does, and the heaviest sets the band.
        return self._stayed_within(2 * heaviest / self.people.totals.population, self.patience)

    def _state(self) -> State:
        state = self._masses.state() | {"last_change": np.array(self._last_change)}
        for at, (masses, _) in enumerate(self._all_masses[1:]):
            state |= {f"newcomers.{at}.{name}": array for name, array in masses.state().items()}
        return state

    def _restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        self._masses.restore(state)
        for at, (masses, _) in enumerate(self._all_masses[1:]):
            masses.restore({name: state[f"newcomers.{at}.{name}"] for name in masses.saved})
        self._last_change = float(state["last_change"])


class _Reference(LimitPath):
    _wants_reference = False
