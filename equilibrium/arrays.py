"""Names for the array types, division that allows for empty cells, and sums by group."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def ratio(top: Floats, bottom: Floats, empty: float = 0.0) -> Floats:
    """A quotient that is `empty` where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.full(np.broadcast(top, bottom).shape, float(empty)), where=bottom != 0)


def sum_by(group: Ints, amounts: Floats, groups: int = 0) -> Floats:
    """The total of each group, for at least this many groups."""
    return np.asarray(np.bincount(group, amounts, groups), dtype=np.float64)
