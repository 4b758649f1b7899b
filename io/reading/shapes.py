"""The outlines of regions, as GeoJSON. No result depends on them, so a fault in them is only ever a notice."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import fold
from tiebout.io.reading.findings import listed
from tiebout.io.reading.source import Source
from tiebout.io.reading.text import to_utf8


def parse_shapes(raw: bytes, file: str) -> Any:
    text = re.sub(rb"(?m)^```\w*$", b"", to_utf8(raw, file)[0])
    try:
        return json.loads(text, parse_constant=lambda _: None)
    except (ValueError, RecursionError) as error:
        cause, row = getattr(error, "msg", error), getattr(error, "lineno", None)
        raise InputError(
            f"This is not valid JSON: {cause}.", "Export it again as GeoJSON.", file=file, row=row
        ) from None


def matched_shapes(source: Source, labels: Sequence[str]) -> dict[str, Any] | None:
    """The features that can be drawn, with each `region` spelt as the economy spells it.

    Features of other regions stay, as context on a map. One that names no region gets the region "".
    """
    shapes, file = source.shapes, source.shapes_file
    if shapes is None:
        return None
    if not isinstance(shapes, Mapping) or not isinstance(shapes.get("features"), list | tuple):
        source.notice(f"{file}: The map was not used, since it is not a GeoJSON FeatureCollection. Export it again.")
        source.shapes = None
        return None
    spelling = {fold(label): label for label in labels}
    features = []
    left_out: dict[str, list[str]] = defaultdict(list)
    with_heights = []
    for number, feature in enumerate(shapes["features"], 1):
        properties = feature.get("properties") if isinstance(feature, Mapping) else None
        properties = properties if isinstance(properties, Mapping) else {}
        region = _region(properties)
        try:
            geometry, had_heights = _flat_geometry(feature.get("geometry") if isinstance(feature, Mapping) else None)
        except _CannotDraw as fault:
            left_out[str(fault)].append(region or f"feature {number}")
            continue
        if had_heights:
            with_heights.append(region or f"feature {number}")
        region = spelling.get(fold(region), region)
        features.append({**feature, "properties": {**properties, "region": region}, "geometry": geometry})
    for reason, names in left_out.items():
        source.notice(f"{file}: The map leaves out {listed(names)}. {reason}")
    if with_heights:
        source.notice(f"{file}: The points of {listed(with_heights)} have a height, which was not used.", minor=True)
    drawn = {feature["properties"]["region"] for feature in features}
    if drawn.isdisjoint(labels):
        if named := sorted(drawn - {""}):
            cause = f"no feature's region is in the economy; it has {listed(named)}."
        elif features:
            cause = "its features have no property called 'region'. Add one, holding a label from the regions table."
        else:
            cause = "it has no outline that can be drawn."
        source.notice(f"{file}: The map was not used, since {cause}")
        return None
    if "" in drawn:
        source.notice(f"{file}: Features that name no region are drawn as context.", minor=True)
    if undrawn := [label for label in labels if label not in drawn]:
        source.notice(f"{file}: No shape for {listed(undrawn)}.", minor=True)
    return {**shapes, "features": features}


class _CannotDraw(Exception):
    """Why a feature is left off the map."""


def _region(properties: Mapping[Any, Any]) -> str:
    for key, value in properties.items():
        if fold(str(key)) == "region" and isinstance(value, str | int | float):
            return str(value).strip().removesuffix(".0" if isinstance(value, float) else "")
    return ""


def _flat_geometry(geometry: Any) -> tuple[Mapping[str, Any], bool]:
    """A polygon or multipolygon with two numbers for each point, and whether any point had more."""
    if not isinstance(geometry, Mapping) or not geometry.get("coordinates", geometry.get("geometries")):
        raise _CannotDraw("The feature is null or empty.")
    if geometry.get("type") not in ("Polygon", "MultiPolygon"):
        raise _CannotDraw("Only polygons are drawn.")
    several = geometry["type"] == "MultiPolygon"
    try:
        polygons = geometry["coordinates"] if several else [geometry["coordinates"]]
        flat = [[[point[:2] for point in ring] for ring in polygon if ring] for polygon in polygons]
        had_heights = any(len(point) > 2 for polygon in polygons for ring in polygon for point in ring)
        rings = [np.array(ring) for polygon in flat for ring in polygon]
    except (KeyError, TypeError, ValueError):
        rings = []
    if not rings or not all(ring.dtype.kind in "if" and ring.ndim == 2 and min(ring.shape) >= 2 for ring in rings):
        raise _CannotDraw("The outline is not made of rings of points. Export it again.")
    if not all((np.abs(ring) <= (360, 90)).all() for ring in rings):
        raise _CannotDraw("The outline is not in degrees. Export it in WGS 84 (EPSG:4326), longitude first.")
    return {**geometry, "coordinates": [polygon for polygon in flat if polygon] if several else flat[0]}, had_heights
