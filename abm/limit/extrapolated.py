"""A quicker path without agents, for drawing. It agrees with `LimitPath` to the markets' tolerance, not to the bit."""

from contextlib import suppress

from tiebout.abm.limit.path import LimitPath
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.seam import Outcome, Population


class ExtrapolatedPath(LimitPath):
    """With observed flows a path is long and smooth, so markets start from a cubic through their last four states.

    That saves over half of the passes. `state()` lacks those states, so a restored path differs in its last digits.
    """

    _last_outcomes: tuple[Outcome, ...] = ()

    def _clear(self, population: Population, before: Outcome) -> Outcome:
        # A new policy clears markets once more before the moves, which breaks the series.
        known = self._last_outcomes if self._last_outcomes and self._last_outcomes[-1] is before else ()
        outcome = None
        if len(known) == 4 and self.households.observed_flows:
            first, second, third, fourth = (each.state for each in known)
            with suppress(ConvergenceError):
                outcome = self.markets.clear(population, before.policy, 4 * (fourth + second) - 6 * third - first)
        outcome = outcome or super()._clear(population, before)
        self._last_outcomes = (*known[-3:], outcome)
        return outcome

    def _without_shocks(self) -> LimitPath:
        return _Reference(self.markets, (), self.households)


class _Reference(ExtrapolatedPath):
    _wants_reference = False
