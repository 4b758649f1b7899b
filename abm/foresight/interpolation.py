"""A path over hundreds of steps from its values at a few dozen, so that markets need be cleared only at those.

While the policy stays the same, a path is a sum of decaying exponentials. Such a sum is close to a polynomial in the
logarithm of the time since the policy changed. Each spell of one policy is therefore interpolated by a polynomial, at
Leja points: each next step chosen is the one at which the polynomial so far is least certain. More can be added
without moving any, and a spell that is not smooth ends up with all its steps.
"""

import numpy as np

from tiebout.equilibrium.arrays import Floats, Ints

_SHIFT = 4
"""Added to the time before its logarithm is taken. About this many first steps of a spell are all chosen."""
_CHECKED = 2


class Spell:
    """The steps of one policy. `weight` is how much an error in each matters."""

    def __init__(self, first: int, weight: Floats, *, ends: bool) -> None:
        self.first, self._weight = first, weight
        since = np.arange(len(weight))
        # People also move ahead of the next policy, so where one comes the clock slows down again before it.
        self._time = np.log((since + _SHIFT) / (since[::-1] + _SHIFT if ends else 1))
        self._product: Floats = np.ones(len(weight))
        self._predictions: list[Floats] = []
        self.chosen: list[int] = []
        self.matrix: Floats = np.zeros((len(weight), 0))
        """`[step, chosen step]`: the weights that interpolate."""

    def __len__(self) -> int:
        return len(self._weight)

    def add(self, count: int) -> None:
        """Choose up to `count` more steps."""
        for _ in range(min(count, len(self) - len(self.chosen))):
            size = np.abs(self._product) * self._weight
            size[self.chosen] = -1
            at = int(size.argmax())
            self._predictions.append(self.matrix[at].copy())
            basis = self._product / self._product[at]
            self.matrix = np.column_stack([self.matrix - np.outer(basis, self.matrix[at]), basis])
            self.chosen.append(at)
            self._product = basis * (self._time - self._time[at])

    def choose_all(self) -> None:
        self.chosen, self.matrix = list(range(len(self))), np.eye(len(self))

    @property
    def steps(self) -> Ints:
        """The chosen steps, counted from the start of the window."""
        return self.first + np.array(self.chosen, np.intp)

    def misses(self, values: Floats) -> Floats:
        """By how much the values at the last few chosen steps differ from what the steps chosen before them predict.

        This estimates the error of interpolation. It is empty where every step is chosen.
        """
        latest = self._predictions[-_CHECKED:] if len(self.chosen) < len(self) else []
        return np.array([np.abs(weights @ values[: len(weights)] - values[len(weights)]).max() for weights in latest])
