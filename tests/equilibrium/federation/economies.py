"""A small, lopsided federation."""

import polars as pl

from tiebout.scenarios.economy import Economy
from tiebout.scenarios.scenario import load_scenario

GRANT = {"kind": "transfers", "regions": ["hills"], "per_head": 0.8}
BOOM = {"kind": "productivity", "regions": ["coast"], "factor": 1.04}
TAX = {"kind": "payroll_tax", "regions": ["plains"], "rate": 0.3}
PARKS = {"kind": "amenity", "regions": ["plains"], "factor": 1.02}


def regions(**columns):
    table = {
        "region": ["coast", "hills", "plains"],
        "population": [500.0, 120.0, 260.0],
        "consumption": [21000.0, 3900.0, 9100.0],
        "wage_bill": [15000.0, 3100.0, 6000.0],
        "public_spending": [4200.0, 600.0, 1500.0],
        "transfers": [-350.0, 270.0, 80.0],
    }
    return pl.DataFrame(table | columns)


def scenario(*shocks, table=None, **model):
    economy = Economy.from_frames(kind="federation", regions=regions() if table is None else table)
    return load_scenario({"economy": economy, "model": {"mobility": "free"} | model, "shocks": list(shocks)})
