"""`world-2019`: the OECD's table for the countries of the G20 and the rest, in the 20 ISIC sections."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

import tiebout as tb
from scripts.economies_2019.common import FIGURES, OECD_TERMS, store, tiebout

_CONFIG = f"""\
# Written by scripts/economies_2019. The flows and shares are the OECD's; nothing is estimated here.
{OECD_TERMS}\
description = "The G20's 19 countries and the rest of the world in 20 sectors, 2019, from the OECD's tables."
currency = "USD"
money_scale = 1e6

[model]
imbalances = "proportional"
"""
_MANUFACTURING = (
    "Food, Textiles", "Wood", "Paper", "Chemicals, Rubber", "Metals", "Equipment, Vehicles", "Manufacturing, n.e.c.",
)  # fmt: skip
_FINAL_USES = {"C": "HFCE", "I": "GFCF", "Cx": "DPABR"}
_PLACEHOLDER = 1e-6
"""What the extract puts where the OECD has no output."""


def build_world(oecd: Path, folder: Path) -> Path:
    cities = pl.read_csv(FIGURES / "largest_cities.csv").drop("city")
    with TemporaryDirectory() as scratch:
        table = _as_oecd_csv(oecd, Path(scratch, "2019_SML.csv")) if oecd.suffix == ".npz" else oecd
        keep, out = ",".join(cities["region"]), Path(scratch, "world")
        tiebout("import", "world", table, "--year", 2019, "--keep", keep, "--sections", "--out", out)
        tables = dict(tb.load_economy(out).tables)
    tables["regions"] = tables["regions"].join(cities, on="region", how="left", maintain_order="left")
    elasticity = pl.col("sector").replace_strict(goods_elasticities(), default=5.0)
    tables["sectors"] = tables["sectors"].with_columns(trade_elasticity=elasticity)
    return store(tables, _CONFIG, folder)


def goods_elasticities() -> dict[str, float]:
    """Tombe and Winter's, with their seven manufacturing sectors averaged by output in `canada-2010`."""
    merged = tb.load_economy("canada-2010").aggregate(sectors=dict.fromkeys(_MANUFACTURING, "C")).data
    found = dict(zip(merged.sectors, merged.trade_elasticity.round(2).tolist(), strict=True))
    return {"A": found["Agriculture, Mining"], "B": found["Agriculture, Mining"], "C": found["C"]}


def _as_oecd_csv(extract: Path, path: Path) -> Path:
    """The array of the package puremacro, in the OECD's own layout. Its last rows are taxes, labour and capital."""
    with np.load(extract) as arrays:
        cells, countries, sectors, uses = (
            arrays[name] for name in ("data", "country_codes", "sector_codes", "fd_codes")
        )
    industries = [f"{country}_{sector}" for country in countries for sector in sectors]
    columns = industries + [f"{country}_{_FINAL_USES[use]}" for country in countries for use in uses]
    sales, taxes, value_added = cells[: len(industries)], cells[-3], cells[-2:].sum(0)
    sales[sales.sum(1) <= 2 * _PLACEHOLDER] = 0
    output = np.pad(sales.sum(1), (0, len(columns) - len(industries)))
    frame = pl.DataFrame(np.vstack([sales, taxes, value_added, output]), columns, orient="row")
    frame.insert_column(0, pl.Series("V1", [*industries, "TLS", "VA", "OUT"])).write_csv(path)
    return path
