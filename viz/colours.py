"""The colours of every chart and page. Orange against blue stays distinct in each common kind of colour blindness."""

import math

import numpy as np

from tiebout.equilibrium.arrays import Floats

SCALE = ("#a84a10", "#dc8638", "#f3c9a0", "#f6f4ef", "#abd0ec", "#5a9fcb", "#1f62a3")
"""From the largest fall, through no change, to the largest rise."""
FALL, RISE = SCALE[0], SCALE[-1]
INK, MUTED, RULE, LAND = "#1d2530", "#5b6572", "#dde1e6", "#e4e6e9"
MOVER = "#ffe14d"
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
"""Okabe and Ito's colours, for lines that have no sign."""

_MANY = 100


def scale_limit(values: Floats) -> float:
    """A round number for both ends of the scale, from changes `[step, region]`, so that zero is in its middle.

    Among many regions, the most extreme fiftieth is let off the scale rather than let wash out the rest.
    Nothing can fall by more than 100%, so the scale goes no further.
    """
    largest = np.nan_to_num(np.abs(values), posinf=0).max(axis=0, initial=0)
    top = float(np.quantile(largest, 0.98) if len(largest) > _MANY else largest.max(initial=0))
    top = min(top, 100.0)
    if top < 1e-7:  # no change but the solver's rounding
        return 1.0
    unit = 10.0 ** math.floor(math.log10(top))
    return next(
        float(f"{m * unit:.2g}") for m in (1, 1.2, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8, 10) if m * unit >= top * (1 - 1e-9)
    )
