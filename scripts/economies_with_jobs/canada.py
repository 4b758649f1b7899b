"""`canada-jobs-2010`: `canada-2010`, with each province's workers divided among its industries.

No count of jobs by industry is used. A province's workers are divided in proportion to value added, which gives all
of its industries the same wage at the start, as `canada-2010` assumes throughout. So with nobody moving and no shock
the two economies are the same, and they differ only in how freely workers change industry.
"""

from pathlib import Path

import numpy as np
import polars as pl

import tiebout as tb
from scripts.economies_2019.common import store
from tiebout.equilibrium.frames import long_table
from tiebout.equilibrium.trade.data import TradeData

_CONFIG = """\
# Written by scripts/economies_with_jobs from canada-2010, whose economy.toml gives the sources.
# Money is in millions of dollars, and population is employment.
# The jobs are estimates, not counts: each province's workers are divided among its industries in proportion to value
# added. That overstates the jobs in industries that use much capital or land, such as mining and real estate.
format = 2
description = "canada-2010 with a labour market for each province and industry. Jobs are estimated from value added."
estimated = true
population_unit = "workers"
currency = "CAD"
money_scale = 1e6

[model]
migration_elasticity = 1.5
transfer_elasticity = -0.33
reconcile = "incomes"
"""


def build_canada(folder: Path) -> Path:
    canada = tb.load_economy("canada-2010")
    # Moves between provinces alone would let nobody change industry without moving home, so they are left out.
    tables = {name: frame for name, frame in canada.tables.items() if name != "migration"}
    return store(tables | {"jobs": _jobs(canada.data)}, _CONFIG, folder)


def _jobs(data: TradeData) -> pl.DataFrame:
    provinces = data.regions.members["Canada"]
    value_added = (data.value_added_share * data.flows.sum(2)).T[provinces]
    population = data.regions.population[provinces]
    workers = np.ceil(population[:, None] * value_added / value_added.sum(1, keepdims=True))
    workers[np.arange(len(provinces)), workers.argmax(1)] += population - workers.sum(1)  # Whole persons that add up.
    axes = {"region": [data.regions.labels[at] for at in provinces], "sector": data.sectors}
    return long_table(axes, workers > 0, workers=workers.astype(int))
