"""The outlines of regions, as GeoJSON. No result depends on them, so a fault in them is only ever a notice."""

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import fold
from tiebout.io.reading.findings import listed
from tiebout.io.reading.source import Source
from tiebout.io.reading.text import to_utf8


def shapes_file_among(files: Sequence[Path]) -> Path | None:
    """The file called `shapes`, or else the only map there is. Any .json counts if it begins as GeoJSON does."""
    files = [file for file in files if file.name[0] not in "~."]
    for suffix in (".geojson", ".json", ".shp", ".zip"):
        if named := [file for file in files if file.name.lower() == f"shapes{suffix}"]:
            return named[0]
    maps = [file for file in files if file.suffix.lower() in (".geojson", ".shp") or _is_geojson(file)]
    if len(maps) > 1:
        cause = f"There are several maps: {listed(file.name for file in maps)}."
        raise InputError(cause, "Rename the one to use, to shapes.geojson or shapes.shp.", file=str(maps[0].parent))
    return maps[0] if maps else None


def _is_geojson(file: Path) -> bool:
    if file.suffix.lower() == ".json" and file.is_file():
        with suppress(OSError), file.open("rb") as stream:
            return b'"FeatureCollection"' in stream.read(1000)
    return False


def parse_shapes(raw: bytes, file: str) -> Any:
    text = re.sub(rb"(?m)^```\w*$", b"", to_utf8(raw, file)[0])
    try:
        return json.loads(text, parse_constant=lambda _: None)
    except (ValueError, RecursionError) as error:
        cause, row = getattr(error, "msg", error), getattr(error, "lineno", None)
        raise InputError(
            f"This is not valid JSON: {cause}.", "Export it again as GeoJSON.", file=file, row=row
        ) from None


def matched_shapes(source: Source, labels: Sequence[str], names: Sequence[str] = ()) -> dict[str, Any] | None:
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
    regions = _regions_of(shapes["features"], labels, names)
    features = []
    left_out: dict[str, list[str]] = defaultdict(list)
    with_heights = []
    for number, (feature, region) in enumerate(zip(shapes["features"], regions, strict=True), 1):
        try:
            given = feature.get("geometry") if isinstance(feature, Mapping) else None
            geometry, had_heights = _flat_geometry(given, projected=shapes.get("projected") is True)
        except _CannotDraw as fault:
            left_out[str(fault)].append(region or f"feature {number}")
            continue
        if had_heights:
            with_heights.append(region or f"feature {number}")
        features.append({**feature, "properties": {**_properties(feature), "region": region}, "geometry": geometry})
    for reason, faulty in left_out.items():
        source.notice(f"{file}: The map leaves out {listed(faulty)}. {reason}")
    if with_heights:
        source.notice(f"{file}: The points of {listed(with_heights)} have a height, which was not used.", minor=True)
    drawn = {feature["properties"]["region"] for feature in features}
    if drawn.isdisjoint(labels):
        if named := sorted(drawn - {""}):
            cause = f"no feature's region is in the economy; it has {listed(named)}."
        elif features:
            cause = "neither `id` nor any property holds a region's label or name. Add a property 'region' that does."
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


def _properties(feature: Any) -> Mapping[Any, Any]:
    properties = feature.get("properties") if isinstance(feature, Mapping) else None
    return properties if isinstance(properties, Mapping) else {}


def _regions_of(features: Sequence[Any], labels: Sequence[str], names: Sequence[str]) -> list[str]:
    """Each feature's region, taken from whichever of `id` and the properties names the most regions.

    Among equals a property called `region` comes first, then one that holds names, since row numbers can pass for
    labels. A code without its leading zeros, or a name without its spaces, still matches.
    """
    spelling = {fold(text): label for texts in (names, labels) for label, text in zip(labels, texts, strict=False)}
    spelling = {_loose(text): label for text, label in spelling.items()} | spelling
    columns: dict[str, list[str]] = defaultdict(lambda: [""] * len(features))
    for at, feature in enumerate(features):
        own = {fold(str(key)): value for key, value in _properties(feature).items()}
        for key, value in ({"": feature.get("id")} | own if isinstance(feature, Mapping) else own).items():
            if isinstance(value, str | int | float):
                columns[key][at] = str(value).strip().removesuffix(".0" if isinstance(value, float) else "")

    def label_of(text: str) -> str | None:
        return spelling.get(fold(text)) or (spelling.get(_loose(text)) if text else None)

    def merit(key: str) -> tuple[int, bool, bool]:
        matched = {label: text for text in columns[key] if (label := label_of(text))}
        return len(matched), key == "region", not all(text.isdigit() for text in matched.values())

    best = max(columns, key=merit, default="region")
    regions = [label_of(text) or text for text in columns[best if merit(best)[0] else "region"]]
    # A county whose code has changed since the map was drawn may still have its name.
    by_name = {fold(name): label for label, name in zip(labels, names, strict=False) if not name.isdigit()}
    drawn, known = set(regions), set(labels)
    for texts in columns.values():
        for at, text in enumerate(texts):
            if regions[at] not in known and (label := by_name.get(fold(text))) and label not in drawn:
                regions[at] = label
    return regions


def _loose(text: str) -> str:
    return fold(text).replace(" ", "").lstrip("0")


def _flat_geometry(geometry: Any, projected: bool) -> tuple[Mapping[str, Any], bool]:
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
    if not projected and not all((np.abs(ring) <= (360, 90)).all() for ring in rings):
        raise _CannotDraw("The outline is not in degrees. Export it in WGS 84 (EPSG:4326), longitude first.")
    return {**geometry, "coordinates": [polygon for polygon in flat if polygon] if several else flat[0]}, had_heights
