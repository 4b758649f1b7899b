"""The path of infinitely many households, with the same steps as the model with agents."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiebout.abm.limit.masses import Attached, LastingTastes, Masses, YearlyTastes
from tiebout.abm.limit.quadrature import Quadrature
from tiebout.abm.settings import HouseholdSettings
from tiebout.abm.transition import State, Transition
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.attachment import AttachmentRule
from tiebout.equilibrium.moves import Moves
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
        self._last_change = np.inf
        if households.needs_reference and self._wants_reference:
            self.reference = _Reference(markets, (), households)

    def moves(self, by: str = "region") -> Moves | None:
        return self._masses.moves_between(self.markets.places.groupings[by].index)

    @property
    def unsettled(self) -> float | None:
        return self._masses.unsettled(self.outcome, self._value(self.outcome))

    def gains(self) -> Floats | None:
        """Each cohort's sum of log utility, tastes included, where tastes are integrated numerically."""
        return self._masses.gains(self._value(self.outcome)) if isinstance(self._masses, Quadrature) else None

    @cached_property
    def patience(self) -> int:
        return 3 * self._steady_state_window() if self.households.keeps_moving else self._steps_to_decay(1e4)

    def _value(self, outcome: Outcome) -> Floats:
        return self.people.present_value(outcome) + self._outlook

    def _move(self, outcome: Outcome, period: int) -> None:
        before = self._masses.stock
        self._masses.advance(outcome, self._value(outcome))
        mobile = self.people.mobile
        self._last_change = float(
            (np.abs(self._masses.stock - before)[:, mobile] / before.sum(axis=0)[mobile]).max(initial=0)
        )

    def _stock(self) -> Floats:
        return self._masses.stock

    def _at_rest(self) -> bool:
        if self._last_change <= _AT_REST:
            return True
        if not self._masses.node_share:
            return False
        # A marginal node goes back and forth as a marginal household does, and the heaviest sets the band.
        baseline = self.people.totals.population
        return self._stayed_within(2 * self._masses.node_share * self.people.baseline.max() / baseline, self.patience)

    def _state(self) -> State:
        return self._masses.state() | {"last_change": np.array(self._last_change)}

    def _restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        self._masses.restore(state)
        self._last_change = float(state["last_change"])


class _Reference(LimitPath):
    _wants_reference = False
