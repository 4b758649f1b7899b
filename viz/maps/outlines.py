"""Outlines from GeoJSON, and what is done to rings of points."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.regions import Regions

Rings = list[Floats]
"""The outer edges of one place's polygons. Holes are not kept: smaller places are drawn over larger ones."""


def read_outlines(places: Regions) -> tuple[dict[int, Rings], Rings]:
    """The rings of each region that has any, by position, and those of features that are no region of the economy."""
    index = {fold(label): at for at, label in enumerate(places.labels)}
    found: dict[int, Rings] = {}
    context: Rings = []
    for feature in (places.shapes or {}).get("features", ()):
        at = index.get(fold(str((feature.get("properties") or {}).get("region", ""))))
        for ring in _rings(feature.get("geometry") or {}):
            (context if at is None else found.setdefault(at, [])).append(ring)
    return found, context


def _rings(geometry: Mapping[str, Any]) -> Iterator[Floats]:
    for part in geometry.get("geometries") or ():
        yield from _rings(part)
    coordinates = geometry.get("coordinates") or []
    for polygon in {"Polygon": [coordinates], "MultiPolygon": coordinates}.get(geometry.get("type", ""), []):
        try:
            ring = np.array([point[:2] for point in polygon[0]], dtype=float)
        except (TypeError, ValueError, LookupError):
            continue  # A broken outline costs that region its shape, and not the run its report.
        if ring.shape[1:] == (2,) and len(ring) >= 3 and np.isfinite(ring).all():
            yield ring


def area(rings: Rings) -> float:
    return sum(abs(float(x @ np.roll(y, 1) - y @ np.roll(x, 1))) / 2 for x, y in (ring.T for ring in rings))


def bounds(rings: Rings) -> tuple[Floats, Floats]:
    points = np.concatenate(rings)
    return points.min(axis=0), points.max(axis=0)


def snapped(rings: Rings, grid: float) -> Rings:
    """Rings moved to a grid, less the points that then repeat. Shared borders stay shared, and no place vanishes."""
    simplified = []
    for ring in rings:
        points = np.round(ring / grid) * grid
        points = points[(points != np.roll(points, 1, axis=0)).any(axis=1)]
        if len(points) >= 3:
            simplified.append(points)
    return simplified or [rings[0][:: max(1, len(rings[0]) // 4)]]
