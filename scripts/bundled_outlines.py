"""Write the outlines that maps use when an economy brings none: countries, and the states of three of them.

The source is Natural Earth at 1:50m, which is in the public domain. `canada_shapes.py` says how to get it. Then:

    python scripts/bundled_outlines.py ne/usr/lib/R/site-library/rnaturalearthdata
"""

import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from canada_shapes import read_layer

FOLDER = Path(__file__).parents[1] / "viz/assets/outlines"
DETAIL = {"world": (0.2, 0.2), "USA": (0.05, 0.02), "CAN": (0.12, 0.15), "AUS": (0.1, 0.1)}
"""For each file: the tolerance of simplifying, in degrees, and the smallest island kept, in square degrees."""
AUSTRALIAN_CODES = {"QL": "QLD", "TS": "TAS", "VI": "VIC", "CT": "ACT", "NS": "NSW", "JB": "JBT"}
FIPS_CORRECTIONS = {"MN": "27"}
"""This edition gives Minnesota the code of Nevada."""
OTHER_NAMES = {
    "CHN": ["People's Republic of China"],
    "CPV": ["Cabo Verde"],
    "CZE": ["Czechia"],
    "GBR": ["UK", "Great Britain"],
    "KOR": ["Korea, Rep."],
    "MKD": ["North Macedonia"],
    "ROU": ["ROM"],
    "SVK": ["Slovak Republic"],
    "SWZ": ["Eswatini"],
    "TUR": ["Türkiye"],
    "TWN": ["Chinese Taipei"],
    "VNM": ["Viet Nam"],
    "DC": ["Washington DC"],
    "NL": ["Newfoundland"],
    "PE": ["PEI"],
}


def outline(place: Any, smallest_island: float) -> shapely.MultiPolygon:
    """A place's land with its holes. The largest island stays however small it is, so that Malta has a shape."""
    shells = [shapely.Polygon(ring.coords) for ring in place.Polygons if not ring.hole[0]]
    holes = [shapely.Polygon(ring.coords) for ring in place.Polygons if ring.hole[0]]
    smallest = min(smallest_island, max(shell.area for shell in shells))
    return shapely.MultiPolygon(
        (shell.exterior, [hole.exterior for hole in holes if shell.contains(hole)])
        for shell in shells
        if shell.area >= smallest
    )


def write(name: str, places: list[Any], properties: list[dict[str, Any]]) -> None:
    tolerance, smallest_island = DETAIL[name]
    # Simplifying all outlines together keeps shared borders shared.
    shapes = shapely.coverage_simplify([outline(place, smallest_island) for place in places], tolerance)
    features = [
        {
            "type": "Feature",
            "properties": own,
            "geometry": shapely.geometry.mapping(shapely.transform(shape, lambda points: points.round(2))),
        }
        for own, shape in zip(properties, shapes, strict=True)
    ]
    collection = {"type": "FeatureCollection", "credit": "Outlines: Natural Earth.", "features": features}
    text = json.dumps(collection, separators=(",", ":"), ensure_ascii=False)
    (FOLDER / f"{name}.geojson").write_text(text + "\n", encoding="utf-8")


def texts(*values: Any) -> list[str]:
    return list(dict.fromkeys(str(value) for value in values if isinstance(value, str) and value))


def country_properties(row: Any) -> dict[str, Any]:
    """`names` identify a place by themselves. `codes` are short enough to mean something else."""
    code = texts(row["iso_a3"], row["adm0_a3"])[0]
    names = texts(code, row["name"], row["name_long"], row["admin"], row["formal_en"], *OTHER_NAMES.get(code, ()))
    name = min(texts(row["admin"], row["name_long"]), key=len)
    return {"region": code, "name": name, "names": names, "codes": texts(row["iso_a2"])}


def state_properties(row: Any) -> dict[str, Any]:
    country, code, name = row["sr_adm0_a3"], str(row["postal"]), str(row["name"]).replace("Québec", "Quebec")
    code = AUSTRALIAN_CODES.get(code, code) if country == "AUS" else code
    names = texts(name, f"{country[:2]}-{code}", *OTHER_NAMES.get(code, ()))
    fips = {"fips": [FIPS_CORRECTIONS.get(code, str(row["code_local"])[2:])]} if country == "USA" else {}
    return {"region": code, "name": name, "names": names, "codes": [code], **fips}


def main(package: Path) -> None:
    countries, states = read_layer(package, "countries50"), read_layer(package, "states50")
    layers = {"world": (countries, countries.data["adm0_a3"] != "ATA", country_properties)}
    layers |= {code: (states, states.data["sr_adm0_a3"] == code, state_properties) for code in ("USA", "CAN", "AUS")}
    for name, (layer, wanted, properties) in layers.items():
        rows = np.flatnonzero(wanted)
        write(name, [layer.polygons[row] for row in rows], [properties(layer.data.iloc[row]) for row in rows])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
