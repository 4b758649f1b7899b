"""The scale as colour-blind readers see it."""

import numpy as np
import pytest
from matplotlib.colors import to_rgba_array

from tiebout.viz.colours import SCALE, scale_limit

# Viénot, Brettel and Mollon (1999): what a reader with no long-wave, or no middle-wave, cones sees, in linear RGB.
VISIONS = {
    "usual": np.eye(3),
    "protanopia": [[0.1124, 0.8876, 0], [0.1124, 0.8876, 0], [0.004, -0.004, 1]],
    "deuteranopia": [[0.2928, 0.7072, 0], [0.2928, 0.7072, 0], [-0.0223, 0.0223, 1]],
}


@pytest.mark.parametrize("vision", VISIONS)
def test_rises_and_falls_look_different_and_darken_away_from_zero(vision):
    seen = np.clip(to_rgba_array(SCALE)[:, :3] ** 2.2 @ np.transpose(VISIONS[vision]), 0, 1) ** (1 / 2.2)
    blueness, lightness = seen[:, 2] - seen[:, :2].mean(axis=1), seen @ [0.2126, 0.7152, 0.0722]
    assert (blueness[:3] < -0.1).all() and (blueness[4:] > 0.1).all()
    assert (np.diff(lightness[:4]) > 0.05).all() and (np.diff(lightness[3:]) < -0.05).all()


@pytest.mark.parametrize(
    ("values", "limit"),
    [([14.1, -29.9], 30), ([0.013, np.nan], 0.015), ([0, 1e-12], 1), ([862, -96], 100), ([*[2.0] * 200, 900], 2)],
)
def test_the_scale_ends_at_a_round_number(values, limit):
    assert scale_limit(np.array([values])) == limit
