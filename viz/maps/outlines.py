"""Outlines from GeoJSON, and what is done to rings of points."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.labels import fold

Rings = list[Floats]
"""The edges of one place's polygons. A hole follows its polygon, and winds the other way."""


def read_outlines(shapes: Mapping[str, Any] | None, labels: Sequence[str]) -> tuple[dict[int, Rings], Rings]:
    """The rings of each region that has any, by position, and those of features that are no region of the economy."""
    index = {fold(label): at for at, label in enumerate(labels)}
    found: dict[int, Rings] = {}
    context: Rings = []
    for feature in (shapes or {}).get("features", ()):
        at = index.get(fold(str((feature.get("properties") or {}).get("region", ""))))
        for ring in _rings(feature.get("geometry") or {}):
            (context if at is None else found.setdefault(at, [])).append(ring)
    return found, context


def _rings(geometry: Mapping[str, Any]) -> Iterator[Floats]:
    """Outer edges run clockwise, so that their signed area is positive on a page whose y runs down."""
    for part in geometry.get("geometries") or ():
        yield from _rings(part)
    coordinates = geometry.get("coordinates") or []
    for polygon in {"Polygon": [coordinates], "MultiPolygon": coordinates}.get(geometry.get("type", ""), []):
        try:
            rings = [np.array([point[:2] for point in ring], dtype=float) for ring in polygon]
        except (TypeError, ValueError, LookupError):
            continue  # A broken outline costs that region its shape, and not the run its report.
        for number, ring in enumerate(rings):
            if ring.shape[1:] == (2,) and len(ring) >= 3 and np.isfinite(ring).all():
                yield ring if (signed_area(ring) > 0) == (number > 0) else ring[::-1]


def signed_area(ring: Floats) -> float:
    """On the page: positive for an outer edge, and negative for a hole."""
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - y[:-1] @ x[1:]) / 2


def area(rings: Rings) -> float:
    return abs(sum(map(signed_area, rings)))


def mainland(rings: Rings) -> Floats:
    """The largest ring."""
    return max(rings, key=lambda ring: abs(signed_area(ring)))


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
