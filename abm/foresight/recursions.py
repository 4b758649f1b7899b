"""Values backwards in time and stocks forwards, through steps in which immigrants arrive or moving costs change."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tiebout.abm.chain import Chain
from tiebout.abm.chances import ListedChances, MatrixChances
from tiebout.abm.moving_costs import chain_under
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.household_shocks import ImmigrationShock, MovingCostShock
from tiebout.equilibrium.moves import Moves
from tiebout.equilibrium.shocks import Policy
from tiebout.ext.foresight import Recursions


class WindowRecursions:
    """The kernel's two loops, run over each stretch of steps in which no shock to people changes.

    Arrays are by entry, and paths `[step, entry]`. `policies` are by step, and `earlier` is that of the step before.
    """

    def __init__(self, chain: Chain, earlier: Policy, policies: Sequence[Policy]) -> None:
        people, self._discount = chain.people, chain.people.settings.discount_factor
        self.calibrated = _kernel(chain)
        """With the baseline's moving costs."""
        on_people = [
            [(id(shock), part) for shock, part in policy if isinstance(shock, ImmigrationShock | MovingCostShock)]
            for policy in policies
        ]
        starts = [0, *(at for at in range(1, len(policies)) if on_people[at] != on_people[at - 1])]
        self._stretches: list[tuple[int, int, Recursions, Floats | None]] = []
        self._arriving: dict[int, Floats] = {}
        for start, stop in pairwise([*starts, len(policies)]):
            now = chain_under(chain, policies[start])
            saving = None if now.saving is None else (self._discount * now.rate[:, None] * now.saving)[people.reachable]
            self._stretches.append((start, stop, self.calibrated if now is chain else _kernel(now), saving))
            arriving = people.arrived(policies[start]) - people.arrived(policies[start - 1] if start else earlier)
            self._arriving[start] = arriving[people.reachable]

    def with_arrivals(self, stock: Floats, step: int) -> Floats:
        """The stock that the step before left, with those who land as this one begins."""
        return stock + self._arriving[step] if step in self._arriving else stock

    def values(self, path: Floats, beyond: int) -> None:
        """Turn a path of flows into values. The last flow is taken to go on for `beyond` more steps."""
        ahead: Floats | None = None
        for start, stop, kernel, saving in reversed(self._stretches):
            if saving is not None:
                path[start : stop - (ahead is not None)] += saving
            if ahead is None:
                kernel.values(path[start:stop], beyond)
            else:
                # With no step beyond, the kernel starts from the last row over 1 - β, and leaves that row alone.
                last = path[stop - 1] + ahead
                path[stop - 1] = (1 - self._discount) * last
                kernel.values(path[start:stop], -1)
                path[stop - 1] = last
            if start:
                ahead = kernel.ahead(path[start]) + (0 if saving is None else saving)

    def stocks(self, path: Floats, first: Floats) -> None:
        """Turn a path of values into the stocks after each step's moves."""
        for start, stop, kernel, _ in self._stretches:
            kernel.stocks(path[start:stop], self.with_arrivals(path[start - 1] if start else first, start))


def _kernel(chain: Chain) -> Recursions:
    """The kernel, with every cohort's chances as one sparse matrix between entries."""
    people, rows, columns, chances = chain.people, [], [], []
    entry = np.cumsum(people.reachable).reshape(people.reachable.shape) - 1
    for cohort, reachable in enumerate(people.reachable):
        given, places = chain.chances_of(cohort), np.flatnonzero(reachable)
        assert isinstance(given, MatrixChances | ListedChances)
        pairs = Moves.from_matrix(given.matrix) if isinstance(given, MatrixChances) else given.pairs
        chance, inside = pairs.persons if isinstance(given, MatrixChances) else given.chance, reachable[pairs.origin]
        rows += [entry[cohort, places], entry[cohort, pairs.origin[inside]]]
        columns += [entry[cohort, places], entry[cohort, pairs.destination[inside]]]
        chances += [given.staying[places], chance[inside]]
    row, column = np.concatenate(rows), np.concatenate(columns)
    order, bounds = np.lexsort((column, row)), np.append(0, np.cumsum(people.reachable.sum(axis=1)))
    starts = np.searchsorted(row[order], np.arange(bounds[-1] + 1))
    matrix = starts, column[order].astype(np.int32), np.concatenate(chances)[order]
    return Recursions(bounds, *matrix, people.elasticity, chain.rate, people.settings.discount_factor)
