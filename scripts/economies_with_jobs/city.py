"""`river-city`: an invented city and eleven towns around it. Every number here is made up.

Commuting falls with distance and rises with a town's pull as a workplace. Each town sells what its workers earn, and
buys what its residents earn; rents pay for the housing. Trade between the towns is then fitted by gravity.
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

import tiebout as tb
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.frames import long_table

_CONFIG = """\
# Written by scripts/economies_with_jobs. Every number is made up, and the map lies in the open sea.
# Money is in millions. The region is closed: nobody moves in or out, and it trades with nobody else.
format = 2
description = "A made-up city and 11 towns around it, with commuting and housing."
population_unit = "workers"
currency = "$"
money_scale = 1e6

[model]
migration_elasticity = 3.0
"""
TOWNS = pl.DataFrame(
    [
        ("Centre", 0, 0, 210_000, 9.0, 64, 0.33, 0.3),
        ("Docks", -7, -4, 90_000, 1.8, 54, 0.28, 0.6),
        ("Northgate", -1, 8, 130_000, 1.4, 53, 0.30, 0.6),
        ("Eastbank", 8, 2, 110_000, 1.2, 52, 0.29, 0.7),
        ("Southfield", 3, -9, 100_000, 1.0, 50, 0.27, 0.9),
        ("Westwood", -14, 6, 70_000, 0.6, 48, 0.26, 1.2),
        ("Millbrook", 17, 6, 55_000, 0.5, 46, 0.24, 1.5),
        ("Highmoor", 4, 19, 45_000, 0.4, 45, 0.23, 1.5),
        ("Saltmarsh", -17, -11, 35_000, 0.3, 43, 0.22, 1.8),
        ("Oakley", 16, -12, 50_000, 0.45, 45, 0.23, 1.6),
        ("Fairford", 26, 11, 40_000, 0.35, 43, 0.21, 2.0),
        ("Lakeside", -12, 18, 30_000, 0.25, 42, 0.21, 2.0),
    ],
    schema=[
        "region",
        "east_km",
        "north_km",
        "population",
        "pull",
        "wage",
        "housing_share",
        "housing_supply_elasticity",
    ],
    orient="row",
)
"""The wage is in thousands a year."""
_COMMUTING_DECAY = 0.12
"""The fall in the log of commuters with each kilometre."""
_FEWEST_COMMUTERS = 200
_KM_A_DEGREE = 111.2
_ORIGIN = np.array([-25.0, 0.0])


def build_city(folder: Path) -> Path:
    labels, sites = TOWNS["region"].to_list(), TOWNS.select("east_km", "north_km").to_numpy().astype(float)
    workers = _commuters(sites)
    pay = workers * TOWNS["wage"].to_numpy() / 1000
    lon, lat = _degrees(sites).T
    regions = TOWNS.select(
        "region", pl.lit("River City").alias("country"), "population", "housing_share", "housing_supply_elasticity"
    ).with_columns(lon=lon, lat=lat)
    tables = {
        "regions": regions,
        "sectors": pl.DataFrame({"sector": ["all"], "trade_elasticity": [4.0]}),
        "jobs": long_table({"region": labels, "workplace": labels}, workers > 0, workers=workers),
    }
    totals = {"region": labels, "output": pay.sum(0), "spending": pay.sum(1)}
    trade = tb.Economy.from_gravity(tables | {"totals": totals}).tables["trade"]
    tables["trade"] = trade.select("origin", "destination", pl.col("value").round(6))
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "economy.toml").write_text(_CONFIG, encoding="utf-8")
    (folder / "shapes.geojson").write_text(json.dumps(_shapes(labels, sites), separators=(",", ":")), encoding="utf-8")
    for name, frame in tables.items():
        frame.write_csv(folder / f"{name}.csv")
    return folder


def _commuters(sites: Floats) -> np.ndarray:
    """Whole persons `[home, workplace]`. Those of a pair with too few work at home instead."""
    population = TOWNS["population"].to_numpy()
    distance = np.linalg.norm(sites[:, None] - sites, axis=2)
    weights = TOWNS["pull"].to_numpy() * np.exp(-_COMMUTING_DECAY * distance) * (1 + np.eye(len(sites)))
    workers = (population[:, None] * weights / weights.sum(1, keepdims=True)).round(-1).astype(int)
    workers[workers < _FEWEST_COMMUTERS] = 0
    return workers + np.diag(population - workers.sum(1))


def _degrees(kilometres: Floats) -> Floats:
    return (_ORIGIN + kilometres / _KM_A_DEGREE).round(4)


def _shapes(labels: list[str], sites: Floats) -> dict[str, Any]:
    """Each town has the land that is nearer to it than to any other, within an uneven oval."""
    angle = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    radius = 1 + 0.05 * np.sin(3 * angle) + 0.03 * np.cos(7 * angle)
    outline = np.column_stack([3 + 31 * radius * np.cos(angle), 3 + 24 * radius * np.sin(angle)])
    features = []
    for at, (label, site) in enumerate(zip(labels, sites, strict=True)):
        ring = outline
        for other in np.delete(sites, at, axis=0):
            ring = _nearer_part(ring, site, other)
        geometry = {"type": "Polygon", "coordinates": [_degrees(np.vstack([ring, ring[:1]])).tolist()]}
        features.append({"type": "Feature", "properties": {"region": label}, "geometry": geometry})
    return {"type": "FeatureCollection", "features": features}


def _nearer_part(ring: Floats, site: Floats, other: Floats) -> Floats:
    """The part of a polygon that is nearer to `site` than to `other`."""
    side, points = (ring - (site + other) / 2) @ (other - site), []
    for point, following, here, there in zip(ring, np.roll(ring, -1, axis=0), side, np.roll(side, -1), strict=True):
        if here <= 0:
            points.append(point)
        if here * there < 0:
            points.append(point + (following - point) * here / (here - there))
    return np.array(points)
