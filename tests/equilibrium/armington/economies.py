"""Asymmetric Armington economies that use every kind of entry, and that balance by construction."""

from typing import Any

import numpy as np
import polars as pl

from tiebout.equilibrium.armington.data import ArmingtonSettings
from tiebout.equilibrium.armington.markets import ArmingtonMarkets
from tiebout.equilibrium.seam import Outcome, Population
from tiebout.equilibrium.shocks import Shock
from tiebout.scenarios.economy import Economy

COUNTRIES = ("A", "A", "A", "B", "B", None)
"""A has a federal government, and B has none."""
FACTORS = {
    "factor": ["skilled", "unskilled", "capital", "land", "oil"],
    "role": ["labour", "labour", "capital", "capital", "resource"],
    "mobility": ["region", "region", "world", "sector", "country"],
}


def random_tables(seed: int, countries: tuple[str | None, ...] = COUNTRIES, size: int = 3) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    regions, sectors = [f"r{at}" for at in range(len(countries))], [f"s{at}" for at in range(size)]
    count = len(regions)
    flows = rng.uniform(1, 3, (size, count, count)) * (rng.random((size, count, count)) > 0.15) * 6 / count
    flows += np.eye(count) * rng.uniform(25, 35, (size, count, 1))
    flows[-1, 0] = 0  # The first region lacks the last industry,
    flows[-1, 1, 0] = 30  # and buys from its neighbour.
    tariff = rng.uniform(0, 0.3, flows.shape) * (1 - np.eye(count))
    federal = [at for at, country in enumerate(countries) if country == "A"]
    cells: dict[tuple[int, str, str], list[float]] = {}

    def pay(at: int, payer: str, receiver: str, value: float, taxed: bool = False) -> float:
        rates = rng.uniform(-0.03, 0.15, 2) * [taxed, taxed and at in federal]
        cells[at, payer, receiver] = [value, *(value * rates)]
        return sum(cells[at, payer, receiver])

    def got(at: int, account: str) -> float:
        return sum(x[0] for (place, _, receiver), x in cells.items() if (place, receiver) == (at, account))

    def spent(at: int, account: str) -> float:
        return sum(sum(x) for (place, payer, _), x in cells.items() if (place, payer) == (at, account))

    def revenue(at: int, level: int) -> float:
        federal_duty = np.array([at in federal and country != "A" for country in countries])
        duties = (flows * tariff)[:, federal_duty == (level == 2), at].sum()
        taxes = sum(x[level] for (place, *_), x in cells.items() if place == at)
        return duties + taxes + got(at, ("government", "federal")[level - 1])

    for at in range(count):
        for sector, output in zip(sectors, flows[:, at].sum(axis=1), strict=True):
            if output:
                for good in sectors:
                    pay(at, sector, good, output * rng.uniform(0.1, 0.4) / size, True)
                for factor in FACTORS["factor"][1 : 5 if sector == "s0" else 4]:
                    pay(at, sector, factor, output * rng.uniform(0.06, 0.1), True)
                pay(at, sector, "government", 0.02 * output)
                pay(at, sector, "federal", 0.01 * output * (at in federal))
                pay(at, sector, "skilled", output - spent(at, sector))
        for good, supply in zip(sectors, (flows * (1 + tariff))[:, :, at].sum(axis=1), strict=True):
            left = supply - got(at, good)
            for buyer, buys in (("government", at % 2 == 0), ("investment", at != 1), ("federal", at in federal)):
                pay(at, buyer, good, left * rng.uniform(0.08, 0.15) * buys, True)
            pay(at, "household", good, supply - got(at, good), True)
        for factor in FACTORS["factor"]:
            earned = got(at, factor)
            if factor == "capital":  # The last region owns some of the first one's capital.
                earned += (at == count - 1) - (at == 0)
                earned -= pay(at, factor, "federal", 0.05 * earned * (at in federal))
                earned -= pay(at, factor, "government", 0.03 * earned)
            pay(at, factor, "household", earned)
        pay(at, "household", "government", 0.15 * got(at, "household"))
        pay(at, "household", "federal", 0.15 * got(at, "household") * (at in federal))
    surplus = sum(revenue(at, 2) - spent(at, "federal") for at in federal)
    for at, share in zip(federal, rng.dirichlet(np.full(len(federal), 5)), strict=True):
        pay(at, "federal", "household", 0.5 * share * surplus)
        pay(at, "federal", "government", 0.5 * share * surplus)
    for at in range(count):
        for saver, share in (("household", 0.7), ("government", 0.2), ("outside", 0.1)):
            pay(at, saver, "investment", share * spent(at, "investment"))
        pay(at, "government", "household", revenue(at, 1) - spent(at, "government"))
        pay(at, "outside", "household", spent(at, "household") - got(at, "household"))
    sector, origin, destination = sold = np.nonzero(flows)
    return {
        "regions": {
            "region": regions,
            "country": countries,
            "population": rng.uniform(800, 1500, count),
            "unemployment_rate": rng.uniform(0.04, 0.1, count) * (np.arange(count) != 2),
            "equalization": [0.6 * cells.get((at, "federal", "government"), [0])[0] * (at < 2) for at in range(count)],
        },
        "sectors": {
            "sector": sectors,
            "group": ["energy", *[None] * (size - 1)],
            "import_elasticity": [1.0, *[None] * (size - 1)],
            "firms": [None, *rng.uniform(6, 9, size - 1).tolist()],
            "variety_elasticity": [None, *rng.uniform(7, 10, size - 1).tolist()],
        },
        "factors": FACTORS,
        "sam": pl.DataFrame(
            [(regions[at], *accounts, *map(float, x)) for (at, *accounts), x in cells.items() if x[0]],
            schema=["region", "payer", "receiver", "value", "tax", "federal_tax"],
            orient="row",
        ),
        "trade": pl.DataFrame(
            {
                "origin": np.array(regions)[origin],
                "destination": np.array(regions)[destination],
                "sector": np.array(sectors)[sector],
                "value": flows[sold],
                "tariff": tariff[sold],
            }
        ),
    }


def armington(tables: dict[str, Any]) -> Economy:
    return Economy.from_frames(kind="armington", **tables)


def markets_of(economy: Economy, **settings: Any) -> ArmingtonMarkets:
    return ArmingtonMarkets(economy.data, ArmingtonSettings(**{**economy.defaults, **settings}))


def shocked(markets: ArmingtonMarkets, *shocks: Shock, population: Population | None = None) -> Outcome:
    return markets.clear(population or Population.baseline(markets.regions), tuple((shock, 1.0) for shock in shocks))


def migrated(markets: ArmingtonMarkets, seed: int) -> Population:
    """Some of every region's people now live in each other region of its country."""
    moves = np.random.default_rng(seed).uniform(0, 0.06, markets.data.foreign.shape) * ~markets.data.foreign
    by_origin = moves + np.diag(1 - moves.sum(axis=1))
    population = np.nan_to_num(markets.regions.population, nan=1.0)
    persons = population @ by_origin / population
    return Population(persons, persons, by_origin)
