"""`canada-2019`: `world-2019` with Canada split into its ten provinces."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

import tiebout as tb
from scripts.economies_2019.common import FIGURES, OECD_TERMS, store, tiebout
from tiebout.equilibrium.frames import long_table
from tiebout.io.isic import SECTIONS
from tiebout.io.statcan.members import PROVINCES

_CONFIG = f"""\
# Written by scripts/economies_2019. Merging the provinces gives world-2019.
# Observed, from Statistics Canada: population on 1 July 2019 (table 17-10-0009), movers in the year from then
# (17-10-0022), and each province's share of GDP in 2019. The territories' output is spread over the provinces.
# Estimated: the provinces' industries and all their trade, by scaling the flows of 2010 (12-10-0088) to those totals;
# and transfers, as the same part of each province's value added as in canada-2010.
# Every province has Canada's technology and tastes, and in each sector Canada's mix of foreign partners.
{OECD_TERMS}\
description = "Canada's 10 provinces, with estimated trade, in the OECD's world of 2019: 19 partners and 20 sectors."
estimated = true
currency = "USD"
money_scale = 1e6

[model]
migration_elasticity = 1.5
transfer_elasticity = -0.33
imbalances = "proportional"
"""
_STAND_INS = {"E": "D", "T": "S"}
"""Sections that Statistics Canada's products do not separate, and the sections whose pattern they take."""


def build_canada(world: Path, downloads: Path, folder: Path) -> Path:
    data = tb.load_economy(world).data
    at = data.regions.labels.index("CAN")
    pattern = flows_of_2010(downloads)
    value_added = _value_added(pattern, data.value_added_share[:, at] * data.flows[:, at].sum(1))
    before = tb.load_economy("canada-2010")
    with TemporaryDirectory() as scratch:
        parts, out = Path(scratch, "provinces"), Path(scratch, "canada")
        people = downloads / "17100009.csv", downloads / "17100022.csv"
        tiebout("import", "statcan", *people, "--year", 2019, "--out", parts)
        centres = before.tables["regions"].select("region", "lon", "lat")
        regions = pl.read_csv(parts / "regions.csv").join(centres, on="region", maintain_order="left")
        regions.with_columns(transfers=_transfers(before, value_added.sum(0))).write_csv(parts / "regions.csv")
        long_table({"sector": list(SECTIONS), "region": list(PROVINCES)}, value_added=value_added).write_csv(
            parts / "output.csv"
        )
        ends = [*PROVINCES, "abroad"]
        axes = {"sector": list(SECTIONS), "origin": ends, "destination": ends}
        long_table(axes, value=pattern).write_csv(parts / "pattern.csv")
        tiebout("split", world, "--region", "CAN", "--into", parts, "--out", out)
        return store(tb.load_economy(out).tables, _CONFIG, folder)


def flows_of_2010(downloads: Path) -> np.ndarray:
    """Statistics Canada's flows `[section, origin, destination]`, with the provinces and then abroad."""
    with TemporaryDirectory() as scratch:
        table, concordance = downloads / "cansim_386-0003_2010.csv", FIGURES / "product_sections.csv"
        tiebout("import", "statcan", table, "--concordance", concordance, "--out", scratch)
        data = tb.load_economy(scratch).data
    sectors = [data.sectors.index(_STAND_INS.get(section, section)) for section in SECTIONS]
    regions = [data.regions.labels.index(label) for label in (*PROVINCES, "ROW")]
    flows = data.flows[np.ix_(sectors, regions, regions)]
    flows[:, -1, -1] = 0
    return flows


def _value_added(pattern: np.ndarray, by_sector: np.ndarray) -> np.ndarray:
    """`[section, province]`: the sales of 2010, scaled in turn to each province's GDP and each section's, in 2019."""
    gdp = dict(pl.read_csv(FIGURES / "province_gdp_2019.csv").iter_rows())
    by_province = np.array([gdp[label] for label in PROVINCES]) * by_sector.sum() / sum(gdp.values())
    value_added = pattern[:, :-1].sum(2)
    for _ in range(200):
        value_added *= by_province / value_added.sum(0)
        value_added *= (by_sector / value_added.sum(1))[:, None]
    return value_added


def _transfers(before: tb.Economy, value_added: np.ndarray) -> np.ndarray:
    data = before.data
    ratios = data.transfers / (data.value_added_share * data.flows.sum(2)).sum(0)
    transfers = value_added * ratios[[data.regions.labels.index(label) for label in PROVINCES]]
    transfers = (transfers - transfers.sum() * value_added / value_added.sum()).round()
    transfers[np.abs(transfers).argmax()] -= transfers.sum()  # Rounding must not unbalance the budget.
    return transfers
