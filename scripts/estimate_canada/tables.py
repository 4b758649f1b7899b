"""The estimate as an economy's files."""

from pathlib import Path

import numpy as np
import polars as pl

from scripts.estimate_canada.flows import estimate_flows
from scripts.estimate_canada.gravity import Gravity
from scripts.estimate_canada.provinces import FIGURES, NAMES, Provinces, estimate_provinces
from scripts.estimate_canada.technology import SECTORS, estimate_technology
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.frames import long_table
from tiebout.replications.tombe_winter.printed_data import DISTANCES, PROVINCES

_CONFIG = """\
# Written by scripts/estimate_canada. Money is in millions of dollars, and population is employment.
# The trade flows and input shares are estimates from the tables of Tombe and Winter (2019), not official data.
# Movers: Statistics Canada, table 17-10-0045. Equalization: Department of Finance Canada.
# Coordinates: the IPT-Model project, from the 2021 census.
description = "Canada's 10 provinces and the world in 22 sectors, estimated from Tombe and Winter's printed tables."
estimated = true
population_unit = "workers"
currency = "CAD"
money_scale = 1e6

[model]
migration_elasticity = 1.5
transfer_elasticity = -0.33
reconcile = "incomes"
"""


def write_economy(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "economy.toml").write_text(_CONFIG, encoding="utf-8")
    for name, frame in estimate_tables().items():
        frame.write_csv(folder / f"{name}.csv")


def estimate_tables() -> dict[str, pl.DataFrame]:
    provinces, technology = estimate_provinces(), estimate_technology()
    regions = (*PROVINCES, "ROW")
    flows = estimate_flows(Gravity(provinces, technology, _distances()))
    production = {
        "sector": SECTORS,
        "value_added_share": technology.value_added_share,
        "final_demand_share": technology.final_demand_share.round(8),
    }
    return {
        "regions": _regions(provinces),
        "sectors": pl.DataFrame({"sector": SECTORS, "trade_elasticity": technology.trade_elasticity}),
        "production": pl.DataFrame(production),
        "inputs": _long(technology.input_share, "share", sector=SECTORS, input=SECTORS),
        "trade": _long(flows, "value", sector=SECTORS, origin=regions, destination=regions),
        "migration": pl.read_csv(FIGURES / "interprovincial_movers_2010_11.csv"),
    }


def _distances() -> Floats:
    distances = np.zeros((len(PROVINCES), len(PROVINCES)))
    for *pair, distance in pl.read_csv(DISTANCES).iter_rows():
        one, other = map(PROVINCES.index, pair)
        distances[one, other] = distances[other, one] = distance
    return distances


def _long(values: Floats, name: str, **axes: tuple[str, ...]) -> pl.DataFrame:
    rounded = np.array([float(f"{value:.8g}") for value in values.flat]).reshape(values.shape)
    return long_table(axes, values != 0, **{name: rounded})


def _regions(provinces: Provinces) -> pl.DataFrame:
    transfers = provinces.transfers.round(1)
    largest = np.abs(transfers).argmax()
    transfers[largest] = round(transfers[largest] - transfers.sum(), 1)  # Rounding must not unbalance the budget.
    columns = {
        "region": PROVINCES,
        "name": NAMES,
        "country": "Canada",
        "population": provinces.employment.round().astype(int),
        "transfers": transfers,
        "equalization": provinces.equalization.round(1),
        "real_wage": provinces.real_wage,
    }
    centres = pl.read_csv(FIGURES / "province_centroids_2021.csv").select("region", "lon", "lat")
    canada = pl.DataFrame(columns).join(centres, on="region", maintain_order="left")
    return pl.concat([canada, pl.DataFrame({"region": ["ROW"], "name": ["Rest of the world"]})], how="diagonal")
