"""Where the people from each home region have gone, for rules in which migrants follow one another."""

import numpy as np

from tiebout.abm.rule import HouseholdRule
from tiebout.equilibrium.arrays import Floats

_BLOCK = 1 << 18
_MOST_CACHED = 1 << 22
"""The shares that are kept for reuse, over all home regions."""


class Migrants:
    """With `frozen` it keeps a copy of where everyone lives now, so that the order of later moves does not matter."""

    def __init__(self, rule: HouseholdRule, *, frozen: bool) -> None:
        self._census, self._places = rule.census, rule.markets.places
        self._place = rule.place.copy() if frozen else rule.place
        self._shares: dict[int, Floats] = {}

    def shares(self, home: int) -> Floats:
        """The share of the persons who began in the region `home` that live in each other region."""
        if home not in self._shares:
            if len(self._shares) * len(self._places.regions) > _MOST_CACHED:
                self._shares.clear()
            self._shares[home] = self._count(home)
        return self._shares[home]

    def _count(self, home: int) -> Floats:
        census, region_of = self._census, self._places.home
        persons = np.zeros(len(self._places.regions))
        for group in np.flatnonzero(region_of[census.home] == home):
            place = self._place[census.start[group] : census.start[group + 1]]
            for at in range(0, len(place), _BLOCK):
                persons += census.weight[group] * np.bincount(region_of[place[at : at + _BLOCK]], None, len(persons))
        shares = persons / persons.sum()
        shares[home] = 0
        return shares
