"""Naming how a run ends: in a cycle, with a region that collapses, or at one equilibrium among several."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tiebout.abm.limit import end_point, long_run_rule
from tiebout.abm.people import People
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.household_shocks import MovingCostShock
from tiebout.equilibrium.seam import Markets, Outcome, Population
from tiebout.equilibrium.shocks import Shock, policy_at
from tiebout.equilibrium.stability import same_equilibrium, settle_from

_NAMED = 3
_CLOSE = 0.01
"""A run whose populations are all this near an equilibrium, in proportion, has reached that one."""
_UNDAMPED = 0.97
"""Swings that keep this much of their size from one window to the next are not dying out."""
_COLLAPSED = 0.5
"""A region is said to collapse only once it has fallen below this part of its baseline population."""


@dataclass(frozen=True)
class Cycle:
    """Swings in population that do not die out."""

    period: int | None
    """In steps. None where the swings do not repeat."""
    swings: dict[str, tuple[float, float]]
    """The lowest and highest population, as ratios to the baseline, of the regions that swing most."""

    def __str__(self) -> str:
        pattern = f"in a cycle of {self.period} steps" if self.period else "in an irregular cycle"
        swings = "; ".join(
            f"{region} swings between {100 * (low - 1):+.3g}% and {100 * (high - 1):+.3g}%"
            for region, (low, high) in self.swings.items()
        )
        return (
            f"Migration is caught {pattern}: {swings}. So many move at once that they undo their reason for moving. "
            "Lower `reconsider` or `migration_elasticity`."
        )


def find_cycle(labels: Sequence[str], persons: Floats, noise: Floats) -> Cycle | None:
    """The cycle in populations `[step, region]` under an unchanging policy, if there is one.

    The later half of the steps is compared with the earlier half. A swing counts only if it exceeds `noise`.
    """
    window = len(persons) // 2
    if window < 4:
        return None
    earlier, later = persons[-2 * window : -window], persons[-window:]
    swing = np.ptp(later, axis=0)
    travelled = np.abs(np.diff(later, axis=0)).sum(axis=0)
    # To cross its own range four times a region must turn back at least three times, which no trend does.
    cycling = (swing > noise) & (swing >= _UNDAMPED * np.ptp(earlier, axis=0)) & (travelled >= 4 * swing)
    widest = np.argsort(-swing, kind="stable")
    if not cycling[widest[0]]:
        return None
    series = later[:, widest[0]]
    repeats = (
        lag
        for lag in range(2, window // 2 + 1)
        if np.abs(series[lag:] - series[:-lag]).mean() < 0.25 * np.abs(np.diff(series)).mean()
    )
    named = widest[cycling[widest]][:_NAMED]
    return Cycle(next(repeats, None), {labels[at]: (later[:, at].min(), later[:, at].max()) for at in named})


def find_growing_swing(labels: Sequence[str], persons: Floats) -> str | None:
    """The region that moved most in the last of populations `[step, region]`, if that more than undid its last move."""
    if len(persons) < 3:
        return None
    before, last = np.diff(np.log(persons[-3:]), axis=0)
    at = int(np.abs(last).argmax())
    return labels[at] if before[at] * last[at] < 0 and abs(last[at]) > max(abs(before[at]), 0.1) else None


def find_collapse(labels: Sequence[str], persons: Floats) -> str | None:
    """A sentence on the smallest region in populations `[step, region]`, if it has shrunk far and is still falling."""
    at = int(np.argmin(persons[-1]))
    recent = persons[-10:, at]
    if recent[-1] >= _COLLAPSED or recent[-1] > recent.min() or recent[-1] > 0.99 * recent[0]:
        return None
    return f"{labels[at]} is collapsing: it has lost {1 - recent[-1]:.1%} of its population and is still shrinking."


def has_rule(households: HouseholdSettings, shocks: Sequence[Shock] = ()) -> bool:
    """Whether the end point is sure to be a rest point of the long-run rule. Otherwise only the path gives it."""
    by_pair = households.moving_costs or any(isinstance(shock, MovingCostShock) for shock in shocks)
    return not (households.path_dependent or (households.turnover and by_pair))


def equilibrium_reached(
    markets: Markets, shocks: Sequence[Shock], households: HouseholdSettings, end: Population, expected: Outcome | None
) -> Outcome | None:
    """The stationary equilibrium to which adjustment leads from `end`. It is `expected` itself unless it is another."""
    if not has_rule(households, shocks):
        return expected
    if expected is not None:
        totals = People(markets, households).totals
        if np.abs(totals.of(end.persons) / totals.of(expected.population.persons) - 1).max() < _CLOSE:
            return expected
    if end.persons.min() <= 0:  # Chance has emptied a place, and the solver cannot start from nobody.
        end = replace(end, persons=0.999 * end.persons + 0.001, labour=0.999 * end.labour + 0.001)
    reached = settle_from(markets, policy_at(shocks, None), long_run_rule(markets, households), end)
    return expected if expected is not None and same_equilibrium(reached, expected) else reached


def tipped(markets: Markets, shocks: Sequence[Shock], households: HouseholdSettings, reached: Outcome) -> bool:
    """Whether temporary shocks have led to another equilibrium than the lasting ones alone would have."""
    lasting = [shock for shock in shocks if shock.end is None]
    if len(lasting) == len(shocks) or not has_rule(households, shocks):
        return False
    try:
        return not same_equilibrium(reached, end_point(markets, lasting, households))
    except ConvergenceError:
        return True
