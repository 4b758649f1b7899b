"""An economy with nothing in it but crowding, so that a measurement or a test of households is of households alone."""

import numpy as np

from tiebout.equilibrium.arrays import Floats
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


def one_country(count: int) -> Regions:
    """Regions whose sizes are spread as those of counties are, over several orders of magnitude."""
    labels = tuple(f"R{at}" for at in range(count))
    return Regions(labels, labels, ("country",) * count, np.random.default_rng(count).lognormal(10, 1.4, count))
