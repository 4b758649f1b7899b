"""What every rule for households shares: the column of places, the tally of moves, and who reconsiders."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiebout.abm.census import Census, Int64s, Places
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.arrays import Bools, Floats, Ints
from tiebout.equilibrium.seam import Markets, Outcome

_BLOCK = 1 << 16


def chance_in_bits(chance: Floats | float) -> Int64s:
    """A probability out of 2 ** 32."""
    return np.rint(np.multiply(chance, 2.0**32)).astype(np.int64)


class HouseholdRule(ABC):
    """Households as columns. A rule says how they choose; both engines then follow it.

    The python engine takes the highest of each household's `values`, and the compiled engine asks for the `best` of
    a block. The two must agree.
    """

    def __init__(self, markets: Markets, census: Census, settings: HouseholdSettings) -> None:
        self.markets, self.census, self.settings = markets, census, settings
        self.place: Places = np.repeat(census.home.astype(np.uint16), census.sizes)
        self.threads = 1
        self.moved = 0
        """Moves since `open_step`."""
        self._reconsider = chance_in_bits(census.people.reconsider[census.cohort])
        self._renew = int(chance_in_bits(settings.turnover))
        self._net = np.zeros((1, *census.people.baseline.shape), np.int64)
        self._flows: Int64s = np.zeros((1, len(markets.regions), len(markets.regions)), np.int64)

    @abstractmethod
    def offer(self, outcome: Outcome) -> None:
        """Take note of what markets now pay."""

    @abstractmethod
    def values(self, number: int, group: int, place: int) -> Floats:
        """What each region is worth to one household, net of the cost of getting there."""

    @abstractmethod
    def utility(self, group: int, numbers: Ints, place: Places) -> Floats:
        """Each household's utility where it lives, over what it would have at the baseline."""

    def best(self, group: int, numbers: Ints, place: Places) -> NDArray[np.integer[Any]]:
        """Each household's choice. A rule overrides this or `sweep` with something faster."""
        return np.array([self.values(n, group, p).argmax() for n, p in zip(numbers, place, strict=True)], np.intp)

    def open_step(self, period: int) -> None:
        """Start a new tally."""
        self._flows[:], self.moved = 0, 0

    def deciding(self, period: int) -> Bools:
        """Who reconsiders in this step. It is for the python engine, which has few households."""
        return np.concatenate([np.zeros(0, bool), *(self._deciding(*block, period) for block in self._blocks())])

    def sweep(self, period: int) -> None:
        """Let the households who reconsider in this step choose, and move them."""
        for group, numbers in self._blocks():
            if len(numbers := numbers[self._deciding(group, numbers, period)]):
                choice = self.best(group, numbers, self.place[numbers])
                leaving = choice != self.place[numbers]
                self.move(group, numbers[leaving], choice[leaving])

    def want_to_move(self) -> tuple[int, float]:
        """The households who would move if they reconsidered now, and the persons that they stand for."""
        counts = np.zeros(len(self.census.sizes), np.int64)
        for group, numbers in self._blocks():
            counts[group] += np.count_nonzero(self.best(group, numbers, self.place[numbers]) != self.place[numbers])
        return int(counts.sum()), float(counts @ self.census.units) * self.census.unit

    def move(self, group: int, numbers: Ints, destination: NDArray[np.integer[Any]]) -> None:
        """Move some households of one group, each to another region."""
        units, net, origin = self.census.units[group], self._net[0, self.census.cohort[group]], self.place[numbers]
        np.add.at(self._flows[0], (origin, destination), units)
        np.subtract.at(net, origin, units)
        np.add.at(net, destination, units)
        self.place[numbers] = destination
        self.moved += len(numbers)

    def stock(self) -> Floats:
        """Persons `[cohort, region]`. It is exactly the baseline until someone moves, and 0 where nobody is left."""
        net, at_start = self._net.sum(axis=0), np.zeros(self._net.shape[1:], np.int64)
        at_start[self.census.cohort, self.census.home] = self.census.units * self.census.sizes
        return np.where(at_start + net > 0, self.census.people.baseline + net * self.census.unit, 0)

    def flows(self) -> Floats:
        """Persons `[origin, destination]` since `open_step`."""
        return (self._flows[0] if len(self._flows) == 1 else self._flows.sum(axis=0)) * self.census.unit

    def movers(self) -> float:
        """The sum of `flows`."""
        return float(self._flows.sum()) * self.census.unit

    def counts(self) -> Int64s:
        """Households `[group, region]`."""
        counts = np.zeros((len(self.census.sizes), len(self.markets.regions)), np.int64)
        for group, start, stop in self.census.chunks(_BLOCK):
            counts[group] += np.bincount(self.place[start:stop], minlength=counts.shape[1])
        return counts

    def state(self) -> dict[str, NDArray[Any]]:
        return {
            "place": self.place.copy(),
            "net": self._net.sum(axis=0),
            "flows": self._flows.sum(axis=0),
            "moved": np.array(self.moved),
        }

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Take up a `state` whose shapes have been checked."""
        if state["place"].max(initial=0) >= len(self.markets.regions):
            raise ValueError("a household lives in a region that does not exist")
        self.place[:], self.moved = state["place"], int(state["moved"])
        for tally, saved in ((self._net, state["net"]), (self._flows, state["flows"])):
            tally[0], tally[1:] = saved, 0

    def _blocks(self) -> Iterator[tuple[int, Ints]]:
        return ((int(group), np.arange(start, stop)) for group, start, stop in self.census.chunks(_BLOCK))

    def _deciding(self, group: int, numbers: Ints, period: int) -> Bools:
        reconsider, renew = self.census.decisions(numbers, period).astype(np.int64)
        return (reconsider < self._reconsider[group]) | (renew < self._renew)
