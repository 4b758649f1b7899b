"""Labels that never overlap: inside a region where there is room, beside it where not, and otherwise left out."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.regions import Regions
from tiebout.viz.maps.atlas import EMPTY, WIDTH, Atlas, innermost
from tiebout.viz.maps.outlines import bounds

LINE = 1.15
"""The height of a line of text, in font sizes."""
_VALUE = "+00.0%"
_MOST_LABELLED = 400
_PASSES = ((False, True, _MOST_LABELLED), (True, True, 16), (False, False, _MOST_LABELLED), (True, False, 60))
"""In order of preference: whether a label is beside its region, whether it has a value, and on how full a map."""


@dataclass(frozen=True)
class Label:
    region: int
    text: str
    x: float
    y: float
    """The centre of the text, or of the text and the value beneath it."""
    with_value: bool
    leader: tuple[float, float, float, float] | None = None
    """The two ends of a line from the label to its region."""

    def box(self, size: float, value: str) -> tuple[float, float, float, float]:
        """Left, top, right and bottom, at a font size and with the widest value."""
        across = size / 2 * max(text_width(self.text), text_width(value) * self.with_value)
        down = size / 2 * LINE * (1 + self.with_value)
        return self.x - across, self.y - down, self.x + across, self.y + down


def text_width(text: str) -> float:
    """The width of a text in font sizes: a little more than it takes in the usual sans-serif fonts."""
    return sum(
        0.32
        if c in " .,'iljtfrI-"
        else 0.92
        if c in "mwMW%…"
        else 1.05
        if c > "\u2e7f"
        else 0.72
        if c.isupper()
        else 0.58
        for c in text
    )


def shorten(text: str, room: float) -> str:
    """A text within `room` font sizes. Leading words become initials, so the two Dakotas can still be told apart."""
    if text_width(text) <= room:
        return text
    *leading, last = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text).split() or [""]
    text = "".join(f"{word[0]}." if word[0].isalpha() else f"{word} " for word in leading) + last
    if text_width(text) <= room:
        return text
    text = text[: math.ceil(4 * room)]
    while text and text_width(text + ".") > room:
        text = text[:-1]
    return text + "."


def place_labels(atlas: Atlas, places: Regions, size: float, value: str = _VALUE) -> list[Label]:
    """Labels at a font size in the map's units, with room for the widest `value`. The most populous choose first."""
    if len(atlas.rings) > _MOST_LABELLED:
        return []
    order = sorted(atlas.rings, key=lambda at: -np.nan_to_num(places.population[at]))
    if atlas.style == "tiles":
        return [label for at in order if (label := _on_tile(atlas, places, at, size, value))]
    owner, cores = atlas.owner.copy(), dict(atlas.cores)
    limits = dict.fromkeys(order, (0, 0, WIDTH, atlas.height))
    if inset := atlas.inset:
        left, top, width, height = (round(side) for side in inset.frame)
        magnified = np.full_like(owner, EMPTY)
        window = np.s_[top : top + height, left : left + width]
        owner[window] = magnified[window] = atlas.paint(inset)[window]
        cores |= {at: core for at, core in innermost(magnified, {}).items() if at in inset.regions}
        limits |= dict.fromkeys(inset.regions, (left, top, left + width, top + height))
    taken = np.zeros(owner.shape, dtype=bool)
    labels = []
    for beside, with_value, most in _PASSES:
        for at in order.copy() if len(atlas.rings) <= most else ():
            for label, box in _options(at, places, cores[at], size, beside, value * with_value):
                if _is_free(box, at, limits[at], owner, taken, beside):
                    taken[box[1] : box[3], box[0] : box[2]] = True
                    labels.append(label)
                    order.remove(at)
                    break
    return labels


_Box = tuple[int, int, int, int]
"""Left, top, right and bottom."""


def _on_tile(atlas: Atlas, places: Regions, at: int, size: float, value: str) -> Label | None:
    low, high = bounds(atlas.rings[at])
    room, lines = np.round((high - low) / size - [0.15, 0], 3)
    if room < 2.2 or lines < LINE:
        return None
    text = places.names[at] if text_width(places.names[at]) <= room else shorten(places.labels[at], room)
    x, y = (low + high) / 2
    return Label(at, text, float(x), float(y), with_value=bool(lines >= 2 * LINE and room >= text_width(value)))


def _options(
    at: int, places: Regions, core: tuple[Floats, float], size: float, beside: bool, value: str
) -> Iterator[tuple[Label, _Box]]:
    """Where a label might go, best first. `value` is empty for a label that has none."""
    (centre, depth), with_value = core, bool(value)
    text = shorten(places.labels[at], 11 if with_value else 7)
    half = size / 2 * np.array([max(text_width(text), text_width(value)), LINE * (1 + with_value)])
    for distance in (depth + size * gap for gap in (0.2, 0.8, 1.6, 2.6)) if beside else (0,):
        for angle in np.radians([90, 270, 0, 180, 45, 135, 315, 225, 20, 160, 340, 200] if beside else [0]):
            direction = np.array([math.cos(angle), math.sin(angle)])
            edge = centre + distance * direction
            x, y = edge + direction / np.max(np.abs(direction) / half) if beside else centre
            leader = (*(centre + 0.5 * depth * direction).tolist(), *edge.tolist()) if beside else None
            box = (int(x - half[0]), int(y - half[1]), math.ceil(x + half[0]), math.ceil(y + half[1]))
            yield Label(at, text, float(x), float(y), with_value, leader), box


def _is_free(box: _Box, at: int, limits: _Box, owner: Ints, taken: np.ndarray, beside: bool) -> bool:
    left, top, right, bottom = box
    if left < limits[0] or top < limits[1] or right > limits[2] or bottom > limits[3]:
        return False
    if taken[top:bottom, left:right].any():
        return False
    under = owner[top:bottom, left:right]
    if beside:
        return bool(np.mean((under >= 0) & (under != at)) < 0.03)
    return bool(np.mean(under == at) >= 0.62)
