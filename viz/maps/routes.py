"""Courses for the arrows of a drawn map. Each bows to whichever side keeps it clear of labels and of the others."""

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.viz.maps.atlas import WIDTH, Atlas

_BENDS = (0.14, -0.14, 0.26, -0.26, 0.4, -0.4, 0.56, -0.56, 0.7, -0.7)
_ALONG = np.linspace(0.06, 0.94, 45)[:, None]
_APART = 0.025 * WIDTH


class Router:
    """Gives each pair of regions a bend, and remembers it. Pairs that are asked for first get the best ones.

    `boxes` are the labels to keep off, as rows of left, top, right and bottom.
    """

    def __init__(self, atlas: Atlas, boxes: Floats) -> None:
        self._atlas, self._boxes = atlas, boxes.reshape(-1, 4)
        self._bends: dict[tuple[int, int], float] = {}
        self._taken = np.empty((0, 2))

    def bend(self, origin: int, destination: int) -> float:
        """How far an arrow bows to its own right, as a part of its length."""
        pair = origin, destination
        if pair not in self._bends:
            self._bends[pair] = min(_BENDS, key=lambda bend: self._cost(self._course(pair, bend)) + 10 * abs(bend))
            self._taken = np.vstack([self._taken, self._course(pair, self._bends[pair])])
        return self._bends[pair]

    def crosses(self, box: tuple[float, float, float, float]) -> bool:
        """Whether one of the arrows so far passes through a box."""
        return bool(_within(self._taken, np.array([box])).any())

    def _course(self, pair: tuple[int, int], bend: float) -> Floats:
        start, end = (np.array(self._atlas.anchors[at][:2]) for at in pair)
        bow = (start + end) / 2 + bend * (end - start)[::-1] * [-1, 1]
        return np.asarray((1 - _ALONG) ** 2 * start + 2 * _ALONG * (1 - _ALONG) * bow + _ALONG**2 * end)

    def _cost(self, course: Floats) -> float:
        hidden = ~_within(course, np.array([[5, 5, WIDTH - 5, self._atlas.height - 5]]))
        if inset := self._atlas.inset:
            left, top, width, height = inset.frame
            hidden |= _within(course, np.array([[left, top, left + width, top + height]]))
        nearness = np.maximum(1 - np.linalg.norm(course[:, None] - self._taken, axis=2) / _APART, 0)
        return float(6 * hidden.sum() + 1.5 * _within(course, self._boxes).sum() + 0.8 * nearness.sum())


def _within(points: Floats, boxes: Floats) -> np.ndarray:
    """`[point, box]`: whether the point is inside the box."""
    return np.asarray(((points[:, None] > boxes[:, :2]) & (points[:, None] < boxes[:, 2:])).all(axis=2))
