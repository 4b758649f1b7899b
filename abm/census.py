"""The households of a run: how many stand for each group of people, and their random draws."""

from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiebout.abm.people import People
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import InputError
from tiebout.ext import households as kernel

Positions = NDArray[np.integer[Any]]
"""Of places. The column of households has 2 bytes for each, or 4 where there are more than 65,535 places."""
Int64s = NDArray[np.int64]

_SMALLEST_GROUP = 0.1
"""No group gets fewer than about this share of the average group's households, so the smallest are oversampled."""


@dataclass(frozen=True, eq=False)
class Observed:
    """Some households, as columns. Places and types are positions, and `home` is the place where each began."""

    number: Ints
    home: Ints
    type: Ints
    place: Ints
    weight: Floats
    utility: Floats
    """Over what the household would have with no shock, so the equivalent variation is `utility - 1`.

    It is NaN for an immigrant, whose life outside the economy is not known.
    """


class Census:
    """Households are numbered from 0, group by group. A group is one type and first place, and arrays are by group.

    Immigrants come after the households of the baseline, in new groups for each step in which some land.
    """

    def __init__(self, people: People) -> None:
        self.people = people
        self.type_names = people.type_names
        self.type, self.home, self.cohort = people.group_type, people.group_home, people.group_cohort
        persons = people.by_type[self.type, self.home]
        self.position_type = np.dtype(np.uint16 if len(people.places) <= np.iinfo(np.uint16).max else np.uint32)
        if people.settings.count < len(persons):
            raise InputError(
                f"{people.settings.count:,} households are too few: each type in each {people.places.noun} needs one.",
                f"Use at least {len(persons):,}, and some thousands a region for small sampling errors.",
            )
        self.sizes = _households_per_group(persons, people.settings.count)
        self.start: Int64s = np.concatenate([[0], np.cumsum(self.sizes)])
        self.count = int(self.start[-1])
        self.weight: Floats = persons / self.sizes
        """The persons that one household stands for."""
        self.unit = float(2.0 ** (np.ceil(np.log2(persons.sum() or 1)) - 62))
        self.units: Int64s = np.rint(self.weight / self.unit).astype(np.int64)
        """`weight` in whole multiples of `unit`, since sums of integers do not depend on the order of adding."""
        self.baseline_count, self.baseline_weight = self.count, self.weight
        """The households that there were at the baseline, and what each of a group then stood for."""
        self.arrived: Ints = np.zeros(len(persons), np.intp)
        """The step in which a group landed, and 0 for those of the baseline."""
        first, second = np.random.SeedSequence(people.settings.seed).generate_state(2)
        self.key = (int(first), int(second))

    def admit(self, stock: Floats, period: int) -> Ints:
        """Add households for immigrants `[cohort, place]`, each standing for about as many as others do.

        Returns their groups.
        """
        cohort, home = np.nonzero(stock)
        persons, first = stock[cohort, home], len(self.sizes)
        count = ceil(self.baseline_count * persons.sum() / self.people.baseline.sum())
        sizes = _households_per_group(persons, max(count, len(persons)))
        self.type, self.cohort = np.append(self.type, self.people.type[cohort]), np.append(self.cohort, cohort)
        self.home, self.arrived = np.append(self.home, home), np.append(self.arrived, np.full(len(home), period))
        self.sizes, self.start = np.append(self.sizes, sizes), np.append(self.start, self.count + np.cumsum(sizes))
        self.count = int(self.start[-1])
        self.reweigh(np.append(self.weight, persons / sizes))
        return np.arange(first, len(self.sizes))

    def reweigh(self, weight: Floats) -> None:
        """Change the persons that each group's households stand for. At 0 a group has left the economy."""
        self.weight, self.units = weight, np.rint(weight / self.unit).astype(np.int64)

    def group_of(self, numbers: Ints) -> Ints:
        if np.ndim(numbers) == 1 and len(numbers) > 1000 * len(self.start) and (numbers[1:] >= numbers[:-1]).all():
            # Where many are in order, as in the welfare panel, finding each group's first is quicker.
            counts = np.diff(np.searchsorted(numbers, self.start), prepend=0, append=len(numbers))
            return np.repeat(np.arange(-1, len(self.start)), counts)
        return np.searchsorted(self.start, numbers, side="right") - 1

    def chunks(self, size: int) -> Int64s:
        """Rows of (group, start, stop) that cover every household, none longer than `size`."""
        pieces = -(-self.sizes // size)
        group = np.repeat(np.arange(len(pieces)), pieces)
        start = self.start[group] + size * (np.arange(len(group)) - (np.cumsum(pieces) - pieces)[group])
        return np.column_stack([group, start, np.minimum(start + size, self.start[group + 1])]).astype(np.int64)

    def sample(self, size: int) -> Ints:
        """Up to `size` households, spread evenly over persons, so that each stands for about as many."""
        if size >= self.count:
            return np.arange(self.count)
        persons = np.concatenate([[0], np.cumsum(self.weight * self.sizes)])
        marks = (np.arange(size) + 0.5) * persons[-1] / max(size, 1)
        return np.unique(np.interp(marks, persons, self.start).astype(np.intp))

    def covariance(self, counts: Int64s) -> Floats:
        """Of population ratios, when each group's households fall independently in the shares of `counts`."""
        weight = self.weight[:, None]
        persons = counts * weight
        covariance = np.diag((persons * weight).sum(axis=0)) - (persons / self.sizes[:, None]).T @ persons
        np.fill_diagonal(covariance, np.maximum(covariance.diagonal(), 0))  # Rounding, where nobody has moved.
        baseline = np.where(self.people.mobile, self.people.places.population, 1)
        return covariance / np.outer(baseline, baseline)

    def uniform(self, numbers: Ints, stream: int = 0) -> Floats:
        """A lasting draw from (0, 1) for each household. Each stream is independent of the others and of tastes."""
        return (kernel.draw(*self.key, kernel.DECISION_INDEX - 1 - stream, numbers)[0] + 0.5) / 2.0**32

    def decisions(self, numbers: Ints, period: int) -> NDArray[np.uint32]:
        """A step's two draws `[2, household]`, out of 2 ** 32: whether to reconsider, and whether to renew tastes."""
        return kernel.draw(self.key[0], self.key[1] ^ period, kernel.DECISION_INDEX, numbers)


def _households_per_group(persons: Floats, count: int) -> Int64s:
    """One household for each group, and the rest by largest remainder."""
    if not len(persons):
        return np.zeros(0, np.int64)
    claim = np.maximum(persons / persons.sum(), _SMALLEST_GROUP / len(persons))
    exact = np.maximum(count * claim / claim.sum() - 1, 0)
    exact *= (count - len(persons)) / (exact.sum() or 1)
    sizes = 1 + exact.astype(np.int64)
    sizes[np.argsort(-(exact % 1), kind="stable")[: count - sizes.sum()]] += 1
    return sizes
