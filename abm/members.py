"""What one `Household` and a `HouseholdBlock` have in common: a group of the census, which is one type and one home."""

from typing import Any

import numpy as np

from tiebout.abm.frechet import FrechetHouseholds
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import fold, positions


class GroupMember:
    """The attributes that are the same for all households of one type who began in one place."""

    model: Any
    """The `MigrationModel` that the households live in."""
    _group: int

    @property
    def home_place(self) -> int:
        """The position of the place where it began."""
        return int(self.model.census.home[self._group])

    @property
    def home(self) -> str:
        """The label of the region where it began."""
        return self._region_of(self.home_place)

    @property
    def arrived(self) -> int:
        """The step in which it immigrated, and 0 if it was there at the baseline."""
        return int(self.model.census.arrived[self._group])

    @property
    def type(self) -> str:
        """The name of its household type."""
        return self.model.census.type_names[self.model.census.type[self._group]]

    @property
    def weight(self) -> float:
        """The persons that one household stands for."""
        return float(self.model.census.weight[self._group])

    @property
    def offers(self) -> Floats:
        """The log change in each place's utility, and with foresight in its prospects."""
        return self._frechet.offers(self._group)

    @property
    def migrants_from_home(self) -> Floats:
        """For each place, the share of the people from its home region who lived in that place's region as the step
        began. It is 0 in the home region itself."""
        home = self.model.markets.places.home
        return self.model.migrants.shares(int(home[self.home_place]))[home]

    @property
    def _frechet(self) -> FrechetHouseholds:
        if not isinstance(self.model.rule, FrechetHouseholds):
            raise InputError("Attached households have no Fréchet tastes.", "Use `values()`.")
        return self.model.rule

    def _region_of(self, place: int) -> str:
        return self.model.markets.regions.labels[self.model.markets.places.home[place]]

    def _places_called(self, label: str) -> Ints:
        """The place with this label, or all the places in the region that has it."""
        places = self.model.markets.places
        if places.are_regions and not places.attributes:
            return positions([label], places.labels, "region")
        if fold(label) not in map(fold, places.regions.labels):
            return positions([label], places.labels, "place")
        return np.flatnonzero(places.home == positions([label], places.regions.labels, "region")[0])

    def _not_a_number(self, place: int) -> InputError:
        return InputError(
            f"{self.__class__.__name__}.values() gave NaN for {self.model.labels[place]}.",
            "Look for the log of a negative number, or 0 times the -inf of a region that is out of reach.",
        )

    def _not_a_place(self, choice: object) -> InputError:
        return InputError(
            f"{self.__class__.__name__} chose {choice!r}, which is not a {self.model.markets.places.noun}.",
            f"Give a label, or a position from 0 to {len(self.model.labels) - 1}.",
        )

    def _abroad(self, origin: int, destination: int) -> InputError:
        return InputError(
            f"{self.__class__.__name__} chose {self.model.labels[destination]}, "
            f"which is outside the country of {self._region_of(origin)}.",
            "Choose among the regions where `values()` is finite.",
        )
