"""What every rule for households shares: the column of places, the tally of moves, and who reconsiders."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiebout.abm.census import Census, Int64s, Positions
from tiebout.abm.settings import HouseholdSettings
from tiebout.abm.tally import Tally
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

    def __init__(self, markets: Markets, census: Census, settings: HouseholdSettings, threads: int = 1) -> None:
        self.markets, self.census, self.settings = markets, census, settings
        self.place: Positions = np.repeat(census.home.astype(census.position_type), census.sizes)
        self.threads = threads
        self.moved = 0
        """Moves since `open_step`."""
        self._reconsider = chance_in_bits(census.people.reconsider[census.cohort])
        self._renew = int(chance_in_bits(settings.turnover))
        self.tally = Tally(census, threads)
        self._at_start = np.zeros(census.people.baseline.shape, np.int64)
        self._at_start[census.cohort, census.home] = census.units * census.sizes
        self.removed: set[int] = set()
        """The numbers of the households that have stopped acting. Change it with `set_removed`."""

    @abstractmethod
    def offer(self, outcome: Outcome) -> None:
        """Take note of what markets now pay."""

    @abstractmethod
    def values(self, number: int, group: int, place: int) -> Floats:
        """What each place is worth to one household, net of the cost of getting there."""

    @abstractmethod
    def block_values(self, group: int, numbers: Ints, place: Ints) -> Floats:
        """`values` for some households of one group, `[household, place]`, the same to the last bit."""

    @abstractmethod
    def utility(self, group: Ints, numbers: Ints, place: Positions) -> Floats:
        """Each household's utility where it lives, over what it would have at the baseline. All are by household."""

    def best(self, group: int, numbers: Ints, place: Positions) -> NDArray[np.integer[Any]]:
        """Each household's choice. A rule overrides this or `sweep` with something faster."""
        return self.block_values(group, numbers, place.astype(np.intp)).argmax(axis=1)

    def open_step(self, period: int) -> None:
        """Start a new tally."""
        self.tally.clear()
        self.moved = 0

    def deciding(self, period: int) -> Bools:
        """Who reconsiders in this step. It is for the python engine, which has few households."""
        deciding = np.zeros(self.census.count, bool)
        for group, numbers in self._blocks():
            self.renew_tastes(numbers, period)
            deciding[numbers] = self.reconsidering(group, numbers, period)
        return deciding

    def reconsidering(self, group: int, numbers: Ints, period: int) -> Bools:
        """Which of some households of one group reconsider in this step."""
        reconsider, renew = self.census.decisions(numbers, period).astype(np.int64)
        return (reconsider < self._reconsider[group]) | (renew < self._renew)

    def renew_tastes(self, numbers: Ints, period: int) -> None:  # noqa: B027
        """Give new tastes to those of these households whose turn it is. Only a rule with turnover has any to give."""

    def set_removed(self, number: int, removed: bool) -> None:
        """Stop a household from acting, or let it act again. It goes on living and working where it is."""
        (self.removed.add if removed else self.removed.discard)(number)

    def chunks(self, size: int) -> Int64s:
        """Rows of (group, start, stop) that cover every household that still acts, none longer than `size`."""
        chunks = self.census.chunks(size)
        if self.removed:
            removed = np.fromiter(self.removed, np.int64)
            edges = np.unique(np.concatenate([chunks[:, 1], chunks[:, 2], removed, removed + 1]))
            start = np.setdiff1d(edges[:-1], removed)
            group, stop = self.census.group_of(start), edges[np.searchsorted(edges, start) + 1]
            chunks = np.column_stack([group, start, stop]).astype(np.int64)
        return chunks[self.census.weight[chunks[:, 0]] > 0]

    def sweep(self, period: int) -> None:
        """Let the households who reconsider in this step choose, and move them."""
        for group, numbers in self._blocks():
            if len(numbers := numbers[self.reconsidering(group, numbers, period)]):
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
        """Move some households of one group, each to another place."""
        self.tally.add(group, self.place[numbers], destination)
        self.place[numbers] = destination
        self.moved += len(numbers)

    def stock(self) -> Floats:
        """Persons `[cohort, place]`. It is exactly the baseline until someone moves, and 0 where nobody is left."""
        net = self.tally.net.sum(axis=0)
        return np.where(self._at_start + net > 0, self.census.people.baseline + net * self.census.unit, 0)

    def admit(self, stock: Floats, period: int) -> Ints:
        """Add households for immigrants `[cohort, place]`, who live where they land. Returns their groups."""
        census = self.census
        new = census.admit(stock, period)
        self.place = np.append(self.place, np.repeat(census.home[new].astype(census.position_type), census.sizes[new]))
        self.tally.net[0, census.cohort[new], census.home[new]] += census.units[new] * census.sizes[new]
        self._reconsider = chance_in_bits(census.people.reconsider[census.cohort])
        return new

    def reweigh(self, weight: Floats) -> None:
        """Change the persons that each group's households stand for, wherever they live. At 0 they stop acting."""
        census, before = self.census, self.census.units
        census.reweigh(weight)
        for group, place, households in self.occupancy(np.arange(len(self.markets.places))):
            np.add.at(self.tally.net[0], (census.cohort[group], place), (census.units - before)[group] * households)

    def counts(self) -> Int64s:
        """Households `[group, place]`. With many places, use `occupancy`."""
        count = len(self.markets.places)
        counts = np.zeros((len(self.census.sizes), count), np.int64)
        for group, place, households in self.occupancy(np.arange(count)):
            counts[group, place] = households
        return counts

    def occupancy(self, label: Ints) -> Iterator[tuple[Ints, Ints, Int64s]]:
        """Where each group is, given a label for each place such as its home region.

        Each block has whole groups, as rows of group, label and households, with no row for an empty cell.
        """
        start, count, first = self.census.start, int(label.max()) + 1, 0
        while first < len(self.census.sizes):
            last = max(first + 1, int(np.searchsorted(start, start[first] + _BLOCK, side="right")) - 1)
            place = self.place[start[first] : start[last]]
            if last == first + 1:
                pieces = (label[place[at : at + _BLOCK]] for at in range(0, len(place), _BLOCK))
                households = sum((np.bincount(piece, minlength=count) for piece in pieces), np.zeros(count, np.int64))
                cell = np.flatnonzero(households)
                households = households[cell]
            else:
                group = np.repeat(np.arange(last - first), self.census.sizes[first:last])
                if (last - first) * count <= len(place):
                    cell = np.flatnonzero(households := np.bincount(group * count + label[place]))
                    households = households[cell]
                else:
                    cell, households = np.unique(group * count + label[place], return_counts=True)
            yield first + cell // count, cell % count, households
            first = last

    def state(self) -> dict[str, NDArray[Any]]:
        removed = {"removed": np.array(sorted(self.removed))} if self.removed else {}
        return {"place": self.place.copy(), "moved": np.array(self.moved)} | removed | self.tally.state()

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        """Take up a `state` whose shapes have been checked."""
        if state["place"].max(initial=0) >= len(self.markets.places):
            raise ValueError("a household lives in a place that does not exist")
        self.place[:], self.moved = state["place"], int(state["moved"])
        self.removed = set(state["removed"].tolist()) if "removed" in state else set()
        if not all(0 <= number < self.census.count for number in self.removed):
            raise ValueError("a household that does not exist was removed")
        self.tally.restore(state)

    def _blocks(self) -> Iterator[tuple[int, Ints]]:
        return ((int(group), np.arange(start, stop)) for group, start, stop in self.chunks(_BLOCK))
