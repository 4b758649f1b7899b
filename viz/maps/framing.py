"""Which part of the world a map shows, and in which projection. The frame fits the land where people live."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.viz.maps.outlines import Rings, area, bounds, mainland
from tiebout.viz.maps.projection import (
    MAINLAND,
    Projection,
    is_planar,
    part_of_united_states,
    projection_for,
    united_states,
)

_NEAR = 0.15
"""An island widens the frame if it lies within this part of the frame's size from it. French Guiana does not."""
_FEW_PEOPLE, _MUCH_LAND = 0.005, 0.05
"""A region with under this share of the people and over this share of the land, such as Nunavut, may be cropped."""


@dataclass(frozen=True)
class Frame:
    project: Projection
    low: Floats
    high: Floats
    """Two corners, in the projection's units."""
    towns: dict[int, Floats]
    """The regions' coordinates, projected."""
    shows: Callable[[Floats], bool]
    """Whether the projection has a place for a ring."""
    caption: str = ""


def frame_of(
    outlines: Mapping[int, Rings], located: Mapping[int, Floats], wanted: Sequence[int], population: Floats
) -> Frame:
    """The frame around the wanted regions, each of which has an outline, coordinates or neither."""
    shapes = {at: outlines[at] for at in wanted if at in outlines}
    mains = {at: mainland(rings) for at, rings in shapes.items()}
    if planar := is_planar(np.concatenate(list(mains.values()))):
        located = {}  # Degrees cannot be placed on a map that is already projected.
    points = [located[at][None] for at in wanted if at not in shapes and at in located]
    if _is_united_states([*mains.values(), *points]):
        return _of_united_states(shapes, points, located)

    project = projection_for(np.concatenate([*mains.values(), *points]))
    sparse = _sparse({at: area([project(ring)]) for at, ring in mains.items()}, population)
    core = [project(ring) for ring in (*points, *(ring for at, ring in mains.items() if at not in sparse))]
    core += [project(mains[at]).mean(axis=0, keepdims=True) for at in sparse]
    low, high = bounds(core)
    whole_world = not planar and high[0] - low[0] > np.pi  # on the unit sphere
    reach = np.inf if whole_world else _NEAR * (high - low).max()
    islands = (project(ring) for at, rings in shapes.items() if at not in sparse for ring in rings)
    near = [ring for ring in islands if (ring > low - reach).all() and (ring < high + reach).all()]
    towns = {at: project(point[None])[0] for at, point in located.items()}

    def shows(ring: Floats) -> bool:
        """Land that the projection cuts in two, on the far side of the Earth, would streak across the map."""
        return planar or whole_world or bool(np.abs(np.diff(project(ring)[:, 0])).max() < 1)

    return Frame(project, *bounds(core + near), towns, shows)


def _sparse(areas: Mapping[int, float], population: Floats) -> set[int]:
    """A map of countries, whose populations need not be known, crops none of them."""
    people, land = population[list(areas)].sum(), sum(areas.values())
    return {at for at, own in areas.items() if population[at] < _FEW_PEOPLE * people and own > _MUCH_LAND * land}


def _is_united_states(rings: Rings) -> bool:
    """Whether the rings have Alaska or Hawaii, other states, and nothing else larger than a Pacific territory."""
    parts = [part_of_united_states(ring) for ring in rings]
    elsewhere = [ring for ring, part in zip(rings, parts, strict=True) if part is None]
    small = len(elsewhere) <= len(rings) / 10 and area(elsewhere) < 1  # square degrees
    return small and MAINLAND in parts and bool({"Alaska", "Hawaii"} & set(parts))


def _of_united_states(shapes: Mapping[int, Rings], points: Rings, located: Mapping[int, Floats]) -> Frame:
    def shows(ring: Floats) -> bool:
        return part_of_united_states(ring) is not None

    rings = [united_states(ring) for rings in (*shapes.values(), points) for ring in rings if shows(ring)]
    towns = {at: united_states(point[None])[0] for at, point in located.items() if shows(point[None])}
    return Frame(united_states, *bounds(rings), towns, shows, "Alaska and Hawaii are moved, and Alaska is shrunk.")
