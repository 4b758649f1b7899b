"""`us-2019`: `world-2019` with the United States split into the 50 states and the District of Columbia."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl
from scipy.optimize import brentq

import tiebout as tb
from scripts.economies_2019.canada import flows_of_2010
from scripts.economies_2019.common import OECD_TERMS, store, tiebout
from tiebout.equilibrium.trade.internal_costs import distances_among
from tiebout.io.isic import SECTIONS
from tiebout.io.statcan.members import PROVINCES
from tiebout.scenarios.building.gravity import fit_margins

_CONFIG = f"""\
# Written by scripts/economies_2019. Merging the states gives world-2019.
# Observed: each state's share of each industry's GDP in 2019 (Bureau of Economic Analysis, SAGDP2), its jobs in 2018
# (SAEMP25N), and movers of all ages in 2019 (Census Bureau, American Community Survey).
# Estimated: all of the states' trade, by gravity. No state's exports or imports are observed: in each sector, every
# state exports the same share of its output and imports the same share of its spending, and has the nation's
# technology and tastes. There are no federal transfers.
{OECD_TERMS}\
description = "The 50 US states and DC, with estimated trade, in the OECD's world of 2019: 19 partners and 20 sectors."
estimated = true
population_unit = "workers"
currency = "USD"
money_scale = 1e6

[model]
migration_elasticity = 1.5
imbalances = "proportional"
"""
_FILES = (
    "SAGDP2__ALL_AREAS_1997_2024.csv",
    "SAEMP25N__ALL_AREAS_1998_2018.csv",
    "State_to_State_Migrations_Table_2019.xls",
)
_STEEPEST = 3.0


def build_us(world: Path, downloads: Path, statcan: Path, folder: Path) -> Path:
    with TemporaryDirectory() as scratch:
        parts, out = Path(scratch, "states"), Path(scratch, "us")
        files = [downloads / name for name in _FILES]
        tiebout("import", "us", *files, "--year", 2019, "--nearest-year", "--sections", "--out", parts)
        distance_elasticities(statcan).write_csv(parts / "sectors.csv")
        tiebout("split", world, "--region", "USA", "--into", parts, "--out", out)
        return store(tb.load_economy(out).tables, _CONFIG, folder)


def distance_elasticities(statcan: Path) -> pl.DataFrame:
    """By section, the elasticity at which gravity keeps as much of Canada's sales within a province as in 2010."""
    regions = tb.load_economy("canada-2010").data.regions
    distances = distances_among(regions, np.array([regions.labels.index(label) for label in PROVINCES]), None)
    distances /= distances.min()
    unknown = np.full(len(PROVINCES), np.nan)

    def excess(slope: float, flows: np.ndarray) -> float:
        return np.trace(fit_margins(distances**-slope, flows.sum(1), flows.sum(0), unknown, "") - flows)

    slopes = [
        _STEEPEST if excess(_STEEPEST, flows) < 0 else round(brentq(excess, 0, _STEEPEST, (flows,), xtol=1e-4), 2)
        for flows in flows_of_2010(statcan)[:, :-1, :-1]
    ]
    return pl.DataFrame({"sector": list(SECTIONS), "distance_elasticity": slopes})
