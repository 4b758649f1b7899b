"""The one seam between economies and migration.

`Markets` turns a population and a policy into wages, prices and utility. A `MigrationRule` turns those back into a
population. Every quantity that crosses is a ratio to the baseline, by region.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.labels import select
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.settings import ModelSettings
from tiebout.equilibrium.shocks import AmenityShock, Policy


@dataclass(frozen=True, eq=False)
class Population:
    """Where people live."""

    persons: Floats
    labour: Floats
    """Efficiency units. They differ from persons only where household types do."""
    by_origin: Floats | None = None
    """`[home, residence]`: the share of each home region's people who live in each region. Rows sum to 1.

    It is given to markets whose `tracks_origin` is set. None stands for everyone at home.
    """

    @classmethod
    def baseline(cls, regions: Regions) -> "Population":
        return cls(np.ones(len(regions)), np.ones(len(regions)))


@dataclass(frozen=True, eq=False)
class Outcome:
    """Cleared markets."""

    population: Population
    policy: Policy
    wage: Floats
    price_index: Floats
    real_income: Floats
    """Per efficiency unit of labour, which is per person unless household types differ."""
    utility: Floats
    """What households compare: real income times amenity and whatever else the economy lets them value."""
    state: Floats
    """The economy's own unknowns. They give the next solve its warm start, and a checkpoint stores them."""
    utility_by_origin: Floats | None = None
    """`[home, residence]`, over that home's baseline utility, from markets whose `tracks_origin` is set."""
    migration_income: Floats | None = None
    """Nominal income as those who compare incomes alone count it, where that is narrower than all income."""


class Markets(ABC):
    """A calibrated economy with a population. It keeps no state between calls, so runs can share it."""

    regions: Regions
    settings: ModelSettings
    sectors: tuple[str, ...] = ()
    """The labels that a tariff selects among."""
    notices: tuple[str, ...] = ()
    """What calibration adjusted, in sentences for the user."""
    tracks_origin: bool = False
    """Whether migrants carry something from home, such as preferences or capital."""

    def clear(self, population: Population, policy: Policy = (), start: Floats | None = None) -> Outcome:
        """Clear every market, from the `state` of an earlier outcome if given. Raises `ConvergenceError`."""
        outcome = self._clear(population, policy, start)
        return self._with_amenity(outcome)

    @abstractmethod
    def _clear(self, population: Population, policy: Policy, start: Floats | None) -> Outcome:
        """As `clear`, but with amenity shocks and congestion left out of utility."""

    @abstractmethod
    def residuals(self, outcome: Outcome) -> dict[str, float]:
        """The largest relative error in each equilibrium condition, recomputed apart from the solver."""

    def tables(self, outcome: Outcome) -> dict[str, pl.DataFrame]:
        """This economy's own detail. `sectors` has `region`, `sector` and `output_pct`; `national` has `country`."""
        return {}

    def detail(self, outcome: Outcome) -> dict[str, pl.DataFrame]:
        """Further tables that `solve` offers, which are too large or slow to make at every step."""
        return {}

    def baseline_income(self) -> Floats | None:
        """Each region's income in money, by which a customs union weights its members' gains."""
        return None

    def trade_flows(self) -> Floats | None:
        """Baseline sales `[origin, destination]`, which lay out a map where there are no coordinates."""
        return None

    def settle(self, policy: Policy, elasticity: float) -> Outcome | None:
        """A short cut to the stationary equilibrium with Fréchet tastes, or None. The caller checks the answer."""
        return None

    def remedy(self, outcome: Outcome) -> str:
        """What in this economy ends the equilibrium just beyond `outcome`, and what to try."""
        return ""

    def amenity(self, policy: Policy) -> Floats:
        """The change in amenity that a policy brings."""
        amenity = np.ones(len(self.regions))
        for shock, intensity in policy:
            if isinstance(shock, AmenityShock):
                amenity[select(shock.regions, self.regions.labels, "region")] *= shock.factor**intensity
        return amenity

    def _with_amenity(self, outcome: Outcome) -> Outcome:
        amenity = self.amenity(outcome.policy) * outcome.population.persons**-self.settings.congestion
        by_origin = None if outcome.utility_by_origin is None else outcome.utility_by_origin * amenity
        income = None if outcome.migration_income is None else outcome.migration_income * amenity
        return replace(outcome, utility=outcome.utility * amenity, utility_by_origin=by_origin, migration_income=income)


class MigrationRule(Protocol):
    """Migration without agents: the limit of infinitely many households."""

    def choose(self, outcome: Outcome) -> Population:
        """Where people live once everyone has chosen, given what markets pay."""
        ...
