"""The populations that the rules for stopping and for finding cycles watch."""

import numpy as np

from tiebout.equilibrium.arrays import Bools, Floats
from tiebout.equilibrium.places import Places


class Totals:
    """The people of each region and, where there are jobs, those of each workplace and each sector.

    Single places are not watched, since one household may be a large part of a small place.
    """

    def __init__(self, places: Places, mobile: Bools) -> None:
        self._places, self._persons = places, np.where(mobile, places.population, 0)
        self.groupings = {"region": places.groupings["region"]} if places.are_regions else places.groupings
        self.labels = tuple(
            str(label) if name == "region" else f"{name} {label}" if label is not None else f"the group with no {name}"
            for name, grouping in self.groupings.items()
            for label in grouping.labels
        )
        persons = self._add_up(self._persons)
        self.mobile: Bools = persons > 0
        self.population: Floats = np.where(self.mobile, persons, np.inf)
        """Baseline persons, and infinite where nobody can move."""

    def __len__(self) -> int:
        return len(self.labels)

    def of(self, persons: Floats) -> Floats:
        """The totals as ratios to the baseline, from the same ratios by place."""
        if self._places.are_regions:
            return persons
        return 1 + self._add_up(self._persons * (persons - 1)) / self.population

    def _add_up(self, persons: Floats) -> Floats:
        return np.concatenate([np.bincount(each.index, persons, len(each.labels)) for each in self.groupings.values()])
