"""The outlines of regions, as GeoJSON."""

import json
import re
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
    """The collection with each `region` spelt as the economy spells it. Other features stay, as context on a map."""
    shapes, file = source.shapes, source.shapes_file
    if shapes is None:
        return None
    if not isinstance(shapes, Mapping) or not isinstance(shapes.get("features"), list | tuple):
        raise InputError("This is not a GeoJSON FeatureCollection.", "Export it again as GeoJSON.", file=file)
    spelling = {fold(label): label for label in labels}
    features, skipped = [], []
    for number, feature in enumerate(shapes["features"], 1):
        region = _region(feature, number, file)
        geometry = feature.get("geometry")
        if not isinstance(geometry, Mapping) or geometry.get("type") not in ("Polygon", "MultiPolygon"):
            skipped.append(region)
            continue
        _check_polygons(geometry, region, file)
        features.append(
            {**feature, "properties": {**feature["properties"], "region": spelling.get(fold(region), region)}}
        )
    drawn = {feature["properties"]["region"] for feature in features}
    if skipped:
        source.notice(f"{file}: Features that are not polygons were left out: {listed(skipped)}.")
    if drawn.isdisjoint(labels):
        source.notice(f"{file}: Not used, since no feature's region is in the economy; it has {listed(sorted(drawn))}.")
        return None
    if undrawn := [label for label in labels if label not in drawn]:
        source.notice(f"{file}: No shape for {listed(undrawn)}.", minor=True)
    return {**shapes, "features": features}


def _region(feature: Any, number: int, file: str) -> str:
    properties = feature.get("properties") if isinstance(feature, Mapping) else None
    for key, value in properties.items() if isinstance(properties, Mapping) else ():
        if fold(str(key)) == "region" and isinstance(value, str | int):
            return str(value).strip()
    remedy = "Give every feature one, holding a label from the regions table."
    raise InputError(f"Feature {number} has no property called 'region'.", remedy, file=file)


def _check_polygons(geometry: Mapping[str, Any], region: str, file: str) -> None:
    try:
        polygons = geometry["coordinates"] if geometry["type"] == "MultiPolygon" else [geometry["coordinates"]]
        rings = [np.array(ring) for polygon in polygons for ring in polygon]
    except (KeyError, TypeError, ValueError):
        rings = []
    if not rings or not all(ring.dtype.kind in "if" and ring.ndim == 2 and min(ring.shape) >= 2 for ring in rings):
        raise InputError(f"The outline of {region!r} is not made of rings of points.", "Export it again.", file=file)
    if not all((np.abs(ring[:, :2]) <= (360, 90)).all() for ring in rings):
        remedy = "Export it in WGS 84 (EPSG:4326), longitude first."
        raise InputError(f"The outline of {region!r} is not in degrees of longitude and latitude.", remedy, file=file)
