"""Write the outlines of Canada's provinces and territories for the bundled `canada-2010`.

The source is Natural Earth's 1:50m states and provinces, which is in the public domain, as packed by the R package
rnaturalearthdata. R itself is not needed:

    pip install rdata "shapely>=2.1"
    apt-get download r-cran-rnaturalearthdata && dpkg -x r-cran-rnaturalearthdata_*.deb ne
    python scripts/canada_shapes.py ne/usr/lib/R/site-library/rnaturalearthdata
"""

import json
import lzma
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import rdata
import shapely

TARGET = Path(__file__).parents[1] / "scenarios/bundled/economies/canada-2010/shapes.geojson"
TOLERANCE = 0.12
"""Degrees. It keeps Prince Edward Island and Cape Breton recognisable in the magnified inset."""
SMALLEST_ISLAND = 0.15
"""Square degrees."""


def read_layer(package: Path, name: str) -> Any:
    """An object such as `states50`, out of the package's lazy-load database."""
    with warnings.catch_warnings(action="ignore"):  # rdata warns of every R class that it has no constructor for
        start, length = rdata.read_rds(package / "data/Rdata.rdx")["variables"][name]
        # An entry is its size in four bytes, the letter Z, and a raw LZMA2 stream.
        packed = (package / "data/Rdata.rdb").read_bytes()[start + 5 : start + length]
        raw = lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=[{"id": lzma.FILTER_LZMA2}]).decompress(packed)
        return rdata.conversion.convert(rdata.parser.parse_data(raw, extension=".rds"))


def outline(state: Any) -> shapely.MultiPolygon:
    islands = [shapely.Polygon(ring.coords) for ring in state.Polygons if not ring.hole[0]]
    return shapely.MultiPolygon([island for island in islands if island.area >= SMALLEST_ISLAND])


def main(package: Path) -> None:
    states = read_layer(package, "states50")
    rows = np.flatnonzero(states.data["admin"] == "Canada")
    # Simplifying all outlines together keeps shared borders shared.
    outlines = shapely.coverage_simplify([outline(states.polygons[row]) for row in rows], TOLERANCE)
    features = [
        {
            "type": "Feature",
            "properties": {"region": states.data["postal"].iloc[row], "name": states.data["name"].iloc[row]},
            "geometry": shapely.geometry.mapping(
                shapely.transform(shapely.orient_polygons(shape), lambda points: points.round(2))
            ),
        }
        for row, shape in zip(rows, outlines, strict=True)
    ]
    collection = {"type": "FeatureCollection", "credit": "Outlines: Natural Earth.", "features": features}
    TARGET.write_text(json.dumps(collection, separators=(",", ":")) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
