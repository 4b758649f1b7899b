"""Names for the array types, and division that allows for empty cells."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def ratio(top: Floats, bottom: Floats, empty: float = 0.0) -> Floats:
    """A quotient that is `empty` where there is nothing to divide by."""
    return np.divide(top, bottom, out=np.full(np.broadcast(top, bottom).shape, float(empty)), where=bottom != 0)
