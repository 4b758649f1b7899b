"""A Newton step on a whole path with every place's effect on every other, for economies in which the simple one fails.

With s the stock and x the (1 - β) log utility, in changes,

    w[t] = x[t] + β P w[t + 1],    s[t] = P's[t - 1] + B w[t],    x[t] = gap[t] + H s[t - 1],

or H s[t] with rational expectations. The solution is w[t] = X s[t - 1] + y[t], where X solves a Riccati equation and y
is summed back from the end. The matrices are by pair of entries, so this is only for few places.
"""

from collections.abc import Callable

import numpy as np

from tiebout.abm.chain import Chain
from tiebout.equilibrium.arrays import Floats

MOST_ENTRIES = 1500
_RICCATI_STEPS = 200


class FullNewtonStep:
    """As `NewtonStep`, about one `stock` and `value`, both `[cohort, place]`. `present_at` clears markets."""

    def __init__(
        self, chain: Chain, stock: Floats, value: Floats, present_at: Callable[[Floats], Floats], *, anchored: bool
    ) -> None:
        from scipy.linalg import block_diag

        people, transitions, responses = chain.people, [], []
        for cohort, pull in enumerate(people.pull(value)):
            places, rate = np.flatnonzero(people.reachable[cohort]), chain.rate[cohort]
            weight = (chain.chances_of(cohort).spread(np.eye(len(pull))[places]) * pull)[:, places]
            choice, persons = weight / weight.sum(axis=1, keepdims=True), stock[cohort, places]
            transitions.append(rate * choice + (1 - rate) * np.eye(len(places)))
            spread = np.diag(persons @ choice) - choice.T * persons @ choice
            responses.append(people.elasticity[cohort] * rate * spread)
        self._transition, self._response = block_diag(*transitions), block_diag(*responses)
        self._after_moves, self._anchored = people.settings.expectations == "rational", anchored
        ahead, crowding = people.settings.discount_factor * self._transition, _crowding(chain, stock, present_at)
        # Where a place gains from size, the linear economy may have no stable path. Less feedback still guides well.
        for part in (1, 0.5, 0.2, 0):
            self._crowding = part * crowding
            if self._solve_riccati(ahead):
                break
        self._carry = self._gain @ ahead

    def __call__(self, path: Floats) -> None:
        own = path @ self._gain.T
        own[-1] = np.linalg.lstsq(np.eye(len(self._carry)) - self._carry, own[-1])[0]
        for at in range(len(own) - 2, -1, -1):
            own[at] += self._carry @ own[at + 1]
        if self._anchored:
            own -= own[0]
        before = np.zeros(path.shape[1])
        for at in range(len(own)):
            after = before @ self._transition + self._response @ (self._feedback @ before + own[at])
            path[at] += self._crowding @ (after if self._after_moves else before)
            before = after

    def _solve_riccati(self, ahead: Floats) -> bool:
        """Whether X was found, and gives a stable path."""
        now, lagged = self._after_moves * self._crowding, (not self._after_moves) * self._crowding
        self._feedback = lagged
        for _ in range(_RICCATI_STEPS):
            future = now + ahead @ self._feedback
            try:
                self._gain = np.linalg.inv(np.eye(len(ahead)) - future @ self._response)
            except np.linalg.LinAlgError:
                return False
            self._feedback, before = self._gain @ (lagged + future @ self._transition.T), self._feedback
            if np.abs(self._feedback - before).max() <= 1e-4 * np.abs(self._feedback).max():
                step = self._transition.T + self._response @ self._feedback
                return bool(np.abs(np.linalg.eigvals(step)).max() < 1.002)
        return False


def _crowding(chain: Chain, stock: Floats, present_at: Callable[[Floats], Floats]) -> Floats:
    """H: how (1 - β) log u responds to one more person of each cohort in each place, drawn from all of them."""
    reachable, centre, columns = chain.people.reachable, present_at(stock), []
    for cohort, place in np.argwhere(reachable):
        size = 1e-5 * max(min(stock[:, place].sum(), stock[cohort].sum()), 1e-9 * stock[cohort].sum())
        moved = stock.copy()
        moved[cohort] *= 1 - size / stock[cohort].sum()
        moved[cohort, place] += size
        columns.append((present_at(moved) - centre)[reachable] / size)
    return np.column_stack(columns)
