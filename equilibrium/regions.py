"""The places of an economy."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tiebout.equilibrium.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Regions:
    """Labels and baseline facts by region, the same for every kind of economy."""

    labels: tuple[str, ...]
    names: tuple[str, ...]
    countries: tuple[str | None, ...]
    """Regions that share a country exchange households. None: nobody moves in or out."""
    population: Floats
    """Persons. It is positive wherever there is a country, and NaN where it is not known."""
    lon_lat: Floats | None = None
    """`[region, 2]` in degrees, NaN where it is not known."""
    shapes: Mapping[str, Any] | None = None
    """A GeoJSON feature collection whose features have a `region` property."""
    movers: Floats | None = None
    """Observed migration `[origin, destination]` in persons a year, with a zero diagonal."""
    population_unit: str = "people"
    """What `population` and `movers` count, as a plural noun for sentences, such as "workers"."""

    def __len__(self) -> int:
        return len(self.labels)

    @cached_property
    def members(self) -> dict[str, Ints]:
        """The positions of each country's regions."""
        found: dict[str, list[int]] = {}
        for at, country in enumerate(self.countries):
            if country is not None:
                found.setdefault(country, []).append(at)
        return {country: np.array(places, dtype=np.intp) for country, places in found.items()}

    @cached_property
    def country_index(self) -> Ints:
        """Each region's country as a position in `members`, or -1."""
        index = np.full(len(self), -1, dtype=np.intp)
        for at, places in enumerate(self.members.values()):
            index[places] = at
        return index

    @cached_property
    def mobile(self) -> Ints:
        """The positions of the regions that households can leave: those whose country has another region."""
        return np.array(sorted(at for places in self.members.values() if len(places) > 1 for at in places), np.intp)

    @cached_property
    def shares(self) -> Floats:
        """Each region's share of its country's baseline population, and 1 where it has no country."""
        shares = np.ones(len(self))
        for places in self.members.values():
            shares[places] = self.population[places] / self.population[places].sum()
        return shares
