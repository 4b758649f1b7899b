"""A small economy with one sector of each sort, and no two numbers alike."""

import polars as pl

from tiebout.scenarios.economy import Economy
from tiebout.scenarios.scenario import load_scenario

LABELS = ["grain", "ore", "cloth", "transport"]
SEPARATION = {"kind": "tariff", "origins": ["home", "partner"], "destinations": ["home", "partner"], "scale": 1.0}
FREE_TRADE = {"kind": "tariff", "origins": ["world"], "rate": 0.0}


def tables():
    sectors = {
        "sector": LABELS,
        "type": ["primary", "primary", "manufacturing", "services"],
        "demand_elasticity": [-0.5, -0.4, -0.75, -0.9],
        "import_elasticity": [None, None, -1.25, None],
        "export_elasticity": [None, None, -1.1, None],
        "supply_elasticity": [0.7, 0.6, None, None],
        "capacity_elasticity": [None, None, 1.2, None],
        "exit_employment_elasticity": [None, None, 1.3, None],
        "tariff": [0.05, 0.02, 0.2, None],
        "net_protection": [None, None, 0.15, None],
        "herfindahl": [None, None, 0.12, None],
        "relative_cost": [None, None, 1.1, None],
    }
    accounts = {
        "sector": LABELS,
        "home_sales": [100.0, 40.0, 300.0, 900.0],
        "world_exports": [5.0, 120.0, 60.0, 30.0],
        "partner_exports": [0.0, 35.0, 240.0, 70.0],
        "world_imports": [50.0, 8.0, 150.0, 20.0],
        "partner_imports": [25.0, 0.0, 100.0, 45.0],
        "value_added": [65.0, 110.0, 250.0, 700.0],
        "employment": [9.0, 6.0, 28.0, 75.0],
        "wage_bill": [40.0, 55.0, 150.0, 520.0],
    }
    partner = {"sector": ["cloth"], "demand_elasticity": [-2.0], "home_share": [0.25], "world_share": [0.3]}
    return {"sectors": pl.DataFrame(sectors), "accounts": pl.DataFrame(accounts), "partner": pl.DataFrame(partner)}


def scenario(*shocks, **model):
    economy = Economy.from_frames(kind="markup", **tables())
    return load_scenario({"economy": economy, "model": model, "shocks": list(shocks)})


def totals(solution):
    return dict(solution.table("summary").select("quantity", "value").iter_rows())
