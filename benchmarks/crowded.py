"""An economy with nothing in it but crowding, so that a measurement or a test of households is of households alone."""

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.moves import Moves
from tiebout.equilibrium.places import Places
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.seam import Markets, Outcome, Population
from tiebout.equilibrium.settings import ModelSettings
from tiebout.equilibrium.shocks import Policy


class CrowdedMarkets(Markets):
    """The wage is labour ** -slope, and prices are 1. Amenity shocks are all that it understands."""

    def __init__(self, regions: Regions, *, elasticity: float = 1.5, slope: float = 0.2) -> None:
        self.regions, self.slope = regions, slope
        self.settings = ModelSettings(migration_elasticity=elasticity)

    def _clear(self, population: Population, policy: Policy, start: Floats | None) -> Outcome:
        wage = population.labour**-self.slope
        return Outcome(population, policy, wage, np.ones(len(wage)), wage, wage, np.zeros(1))

    def residuals(self, outcome: Outcome) -> dict[str, float]:
        return {"wages": float(np.abs(outcome.wage * outcome.population.labour**self.slope - 1).max())}


class CrowdedJobs(CrowdedMarkets):
    """The wage falls with the labour in a workplace and sector, and prices rise with the people of a home region."""

    def __init__(self, places: Places, *, elasticity: float = 1.5, slope: float = 0.2) -> None:
        super().__init__(places.regions, elasticity=elasticity, slope=slope)
        self.places = places
        jobs = np.array([places.groupings[name].index for name in places.attributes])
        self._market = np.unique(jobs, axis=1, return_inverse=True)[1].ravel()
        persons = np.nan_to_num(places.population, nan=1)
        self._share = persons / np.bincount(self._market, persons)[self._market]

    def _clear(self, population: Population, policy: Policy, start: Floats | None) -> Outcome:
        labour = np.maximum(np.bincount(self._market, self._share * population.labour), 1e-3)
        wage = (labour**-self.slope)[self._market]
        price = (self.places.by_region(population.persons) ** self.slope)[self.places.home]
        return Outcome(population, policy, wage, price, wage / price, wage / price, np.zeros(1))

    def residuals(self, outcome: Outcome) -> dict[str, float]:
        return {"real incomes": float(np.abs(outcome.real_income * outcome.price_index / outcome.wage - 1).max())}


def commuting_country(regions: int, places: int, moves_each: int = 0) -> Places:
    """Each region's people work in the next few regions. Each place has yearly moves with `moves_each` nearby ones."""
    random, labels = np.random.default_rng(places), tuple(f"R{at}" for at in range(regions))
    far, home = np.divmod(np.arange(places), regions)
    persons = random.lognormal(10, 1, regions)[home] * random.lognormal(0, 0.3, places) / (1 + far)
    origin = np.arange(places).repeat(moves_each)
    distance = random.integers(-5, 6, len(origin)) + regions * random.integers(-3, 4, len(origin))
    destination = (origin + distance) % places
    ends = np.concatenate([[origin, destination], [destination, origin]], axis=1)
    movers = persons[ends].min(axis=0) * random.uniform(0.02, 0.1, ends.shape[1]) / max(moves_each, 1)
    country = Regions(labels, labels, ("country",) * regions, np.bincount(home, persons))
    workplace = [labels[at] for at in (home + far) % regions]
    return Places.of(country, home, persons, {"workplace": workplace}, Moves.of(*ends, movers) if moves_each else None)


def one_country(count: int) -> Regions:
    """Regions whose sizes are spread as those of counties are, over several orders of magnitude."""
    labels = tuple(f"R{at}" for at in range(count))
    return Regions(labels, labels, ("country",) * count, np.random.default_rng(count).lognormal(10, 1.4, count))
