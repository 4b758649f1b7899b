"""Random asymmetric economies with land, housing and jobs."""

from dataclasses import replace

import numpy as np

from tests.equilibrium.trade.economies import random_data
from tiebout.equilibrium.trade.data import LandColumns
from tiebout.equilibrium.trade.jobs import ANY_SECTOR, NOT_WORKING, Jobs


def with_land(data, seed, *, fund=True):
    rng, count = np.random.default_rng([seed, 2]), len(data.regions)
    size = data.flows.sum(axis=(0, 2)) * rng.uniform(0.6, 1.4, count)
    columns = {
        "structures_share": rng.uniform(0.05, 0.3, count),
        "housing_share": rng.uniform(0.1, 0.35, count),
        "housing_supply_elasticity": rng.uniform(0, 2, count),
        "pooled_share": rng.uniform(0.1, 0.9, count),
        "fund_share": size / size.sum() if fund else np.full(count, np.nan),
    }
    return replace(data, land=LandColumns(columns, None, (None,) * count))


def with_jobs(data, seed, *, commuting=True, sectors=True, non_employment=True):
    """The third region keeps one labour market, and the second has nobody out of work. Some commutes have nobody."""
    rng, regions, rows = np.random.default_rng([seed, 3]), data.regions, []
    for home, country in enumerate(regions.countries):
        own = []
        for workplace, other in enumerate(regions.countries):
            if workplace != home and not (commuting and country == other is not None and rng.random() < 0.8):
                continue
            markets = range(len(data.sectors)) if sectors and workplace != 2 else [ANY_SECTOR]
            size = 1 if workplace == home else 0.1
            own += [[home, workplace, sector, size * rng.uniform(0.5, 1.5) / len(markets)] for sector in markets]
        if non_employment and home != 1:
            own.append([home, home, NOT_WORKING, rng.uniform(0.2, 0.6)])
        total = sum(row[3] for row in own)
        rows += [(*own[at][:3], own[at][3] / total * regions.population[home]) for at in rng.permutation(len(own))]
    return replace(data, jobs=Jobs(*map(np.array, zip(*rows, strict=True))))


def full_data(seed, *, land=True, fund=True, jobs=("commuting", "sectors", "non_employment")):
    """Two countries and a region outside both, with tariffs, transfers and source-based revenue."""
    data = random_data(seed)
    data = replace(data, rents=0.03 * np.random.default_rng(seed).random(6) * data.flows.sum(axis=(0, 2)))
    if land:
        data = with_land(data, seed, fund=fund)
    features = {name: name in jobs for name in ("commuting", "sectors", "non_employment")}
    return with_jobs(data, seed, **features) if jobs else data
