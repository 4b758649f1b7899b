"""The one seam between economies and migration.

`Markets` turns a population and a policy into wages, prices and utility. A `MigrationRule` turns those back into a
population. Every quantity that crosses is a ratio to the baseline, by place. A place is whatever a household
chooses: a region or, where the economy has jobs, a home and a job.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.labels import select
from tiebout.equilibrium.places import Places
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.settings import ModelSettings
from tiebout.equilibrium.shocks import AmenityShock, Policy


@dataclass(frozen=True, eq=False)
class Population:
    """How many people are in each place. A place may be empty, as long as its home region is not."""

    persons: Floats
    labour: Floats
    """Efficiency units. They differ from persons only where household types do."""
    by_origin: Floats | None = None
    """`[home, residence]`: the share of the people who began in each place who are now in each place.
    Rows sum to 1.

    It is given to markets whose `tracks_origin` is set. None stands for everyone at home.
    """

    @classmethod
    def baseline(cls, places: Regions) -> "Population":
        """Everyone where they began. Give `Markets.places`."""
        return cls(np.ones(len(places)), np.ones(len(places)))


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

    @cached_property
    def places(self) -> Places:
        """What households choose among. An economy with jobs assigns its own; any other has one place a region."""
        return Places.of(self.regions)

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

    def by_region(self, outcome: Outcome) -> dict[str, Floats]:
        """An outcome as ratios to the baseline by region, each of which becomes a `_pct` column of the results.

        The keys are `population`, `wage`, `price`, `real_income` and `employment`, and then any that the economy adds,
        such as `house_price`. It is called at every step. Unless an economy knows better, wages, prices and incomes
        are the means over a region's residents, and people work where they live.
        """
        places, persons = self.places, outcome.population.persons
        residents = places.by_region(persons)

        def mean(ratio: Floats) -> Floats:
            return ratio if places.are_regions else places.by_region(persons * ratio) / residents

        means = {"wage": outcome.wage, "price": outcome.price_index, "real_income": outcome.real_income}
        return {"population": residents} | {name: mean(x) for name, x in means.items()} | {"employment": residents}

    def tables(self, outcome: Outcome) -> dict[str, pl.DataFrame]:
        """This economy's own detail. `sectors` has `region`, `sector` and `output_pct`; `national` has `country`."""
        return {}

    def detail(self, outcome: Outcome) -> Mapping[str, pl.DataFrame]:
        """Further tables that `solve` offers, which are too large or slow to make at every step."""
        return {}

    def why(self, outcome: Outcome, reference: Outcome | None = None) -> dict[str, pl.DataFrame]:
        """The table `why`, if the economy can split each region's change in real income into parts that add up.

        Changes are from `reference` where there is one, and otherwise from the baseline.
        """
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

    def solvers(self, policy: Policy) -> tuple["Markets", ...]:
        """Copies of this economy that clear its markets by different methods, for `stationary` to try in turn."""
        return (self,)

    def remedy(self, outcome: Outcome) -> str:
        """What in this economy ends the equilibrium just beyond `outcome`, and what to try."""
        return ""

    def amenity(self, policy: Policy) -> Floats:
        """The change in amenity that a policy brings, by region."""
        amenity = np.ones(len(self.regions))
        for shock, intensity in policy:
            if isinstance(shock, AmenityShock):
                amenity[select(shock.regions, self.regions.labels, "region")] *= shock.factor**intensity
        return amenity

    def _with_amenity(self, outcome: Outcome) -> Outcome:
        amenity = self.amenity(outcome.policy)
        if self.settings.congestion:
            amenity = amenity * self.places.by_region(outcome.population.persons) ** -self.settings.congestion
        amenity = amenity[self.places.home]
        by_origin = None if outcome.utility_by_origin is None else outcome.utility_by_origin * amenity
        income = None if outcome.migration_income is None else outcome.migration_income * amenity
        fields: dict[str, Any] = vars(outcome) | {"utility_by_origin": by_origin, "migration_income": income}
        fields["utility"] = outcome.utility * amenity
        return type(outcome)(**fields)  # `replace` takes twice as long, and this is in every step.


class MigrationRule(Protocol):
    """Migration without agents: the limit of infinitely many households."""

    def choose(self, outcome: Outcome) -> Population:
        """Where people live once everyone has chosen, given what markets pay."""
        ...
