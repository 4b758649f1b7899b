"""A Newton step on a whole path, in a simple model of the economy that needs no matrix by pair of places.

In that model each place stands alone. With s its log population and x its (1 - β) log utility, in changes,

    w[t] = x[t] + β p w[t + 1],    s[t] = p s[t - 1] + b w[t],    x[t] = gap[t] - c s[t - 1],

where p is the share who stay, b their response to value, and c crowding. With rational expectations x[t] answers to
s[t] instead. The solution is w[t] = y[t] - X s[t - 1], where X solves a Riccati equation and y is summed back from the
end. The model only guides the search: Anderson acceleration makes up for all that it leaves out.
"""

from collections.abc import Callable

import numpy as np

from tiebout.abm.chain import Chain
from tiebout.equilibrium.arrays import Floats
from tiebout.ext.foresight import allow_for_crowding

_PROBES = 3
_PROBE_SIZE = 1e-4


def measure_crowding(stock: Floats, present_at: Callable[[Floats], Floats]) -> float:
    """How fast (1 - β) log utility falls with log population, in the kind of change that markets answer most.

    A few rounds of power iteration find it. `stock` is `[cohort, place]`, and `present_at` clears markets.
    """
    share, centre = stock / stock.sum(axis=1, keepdims=True), present_at(stock)
    change, slope = np.broadcast_to(np.random.default_rng(0).normal(size=stock.shape[1]), stock.shape), 0.0
    for _ in range(_PROBES):
        change = np.where(stock > 0, change - (share * change).sum(axis=1, keepdims=True), 0)
        if (size := np.abs(change).max()) < 1e-9:
            break
        change = change / size
        answer = (centre - present_at(stock * (1 + _PROBE_SIZE * change))) / _PROBE_SIZE
        slope, change = float((stock * change * answer).sum() / (stock * change**2).sum()), answer
    return max(slope, 0.0)


class NewtonStep:
    """Call it on gaps `[step, entry]` to turn them into the step, in place. With `anchored`, w[1] stays as it is."""

    def __init__(self, chain: Chain, crowding: float, *, anchored: bool) -> None:
        people = chain.people
        stay = np.array([chain.chances_of(cohort).staying for cohort in range(len(people))])
        staying = (1 - chain.rate[:, None] * (1 - stay))[people.reachable]
        response = ((people.elasticity * chain.rate)[:, None] * (1 - stay**2))[people.reachable]
        discount, after_moves = people.settings.discount_factor, people.settings.expectations == "rational"
        # Where so many answer last year's prices that they overshoot, the simple model would explode.
        slope = np.full(len(staying), crowding) if after_moves else crowding / np.maximum(crowding * response, 1)
        feedback = np.zeros(len(staying))
        for _ in range(100):
            cost = after_moves * slope + discount * staying * feedback
            gain = 1 / (1 + cost * response)
            feedback = gain * ((not after_moves) * slope + cost * staying)
        self._arguments = (staying, response, feedback, gain, slope, discount, after_moves, anchored)

    def __call__(self, path: Floats) -> None:
        allow_for_crowding(path, *self._arguments)
