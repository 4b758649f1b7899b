"""Households with Fréchet tastes for places: the stock rule, on the kernel in `ext/households.pyx`.

Tastes are never stored. A household has 2 bytes for its place, 2 for the alarm that lets a step skip it, and with
turnover 4 for the step in which its tastes were drawn.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiebout.abm.census import Census, Places
from tiebout.abm.chain import Chain, renewed_scale
from tiebout.abm.people import UNREACHABLE
from tiebout.abm.rule import HouseholdRule
from tiebout.equilibrium.arrays import Bools, Floats, Ints
from tiebout.equilibrium.seam import Markets, Outcome
from tiebout.ext import households as kernel

_MOST_VISITS = 100_000
"""Up to this many groups times regions, it pays to note where each group's migrants are."""
_CACHE_LINE = 128
_PER_THREAD = 250_000
"""With fewer households than this for each, threads cost more to wake than they save."""


class FrechetHouseholds(HouseholdRule):
    """`chain` gives the chances of observed flows, and is None where tastes last."""

    def __init__(self, markets: Markets, census: Census, chain: Chain | None, threads: int | None) -> None:
        people = census.people
        super().__init__(markets, census, people.settings)
        self.people, self._chain = people, chain
        self.outlook: Floats = np.zeros(people.baseline.shape)
        """What households with foresight add to this step's log utility."""
        self._period = 0
        self._chunks = census.chunks(kernel.CHUNK_SIZE)
        self.threads = threads or max(1, min(kernel.available_threads(), census.count // _PER_THREAD))
        if self.threads > 1 and len(markets.regions) <= 256:
            # Each thread gets its own tally, with spare ones between so that no two share a cache line. A tally of
            # many regions is too big to copy, and threads seldom meet in it.
            slabs = self.threads * (2 + _CACHE_LINE // min(self._net.nbytes or 8, self._flows.nbytes))
            self._net, self._flows = (np.repeat(x, slabs, axis=0) for x in (self._net, self._flows))
        self._alarm = np.zeros(census.count, np.uint16) if chain is None else None
        self._epoch = np.zeros(census.count, np.uint32) if self._renew else None
        self._clocks = np.zeros((len(census.sizes), 2))
        """For each group, how far any region may have gained on home, and on any region where its migrants live."""
        self._fresh = True
        self._visited: NDArray[np.uint8] | None = None
        if chain is None and len(census.sizes) * len(markets.regions) <= _MOST_VISITS:
            self._visited = np.zeros((len(census.sizes), len(markets.regions)), np.uint8)
        self._value = np.zeros(people.baseline.shape)
        self._appeal = people.appeal(self._value)

        if chain is None:
            scale, stay, first_row = np.stack([people.scale, renewed_scale(people)], axis=1), None, 2 * census.cohort
        else:
            (scale, stay), first_row = _leaving(chain.chance), len(markets.regions) * census.type
        # The chances of observed flows already hold the costs of moving.
        self._flat_cost = people.flat_cost * (chain is None)
        self._pair_cost = people.pair_cost if chain is None else None
        self._chooser = kernel.Chooser(
            census.key,
            np.ascontiguousarray(census.home),
            census.cohort,
            first_row,
            scale.reshape(-1, len(markets.regions)),
            stay,
            people.elasticity * self._flat_cost,
            people.elasticity,
            self._pair_cost,
        )

    def offer(self, outcome: Outcome) -> None:
        people, census = self.people, self.census
        self._value = people.present_value(outcome) + self.outlook
        appeal = people.appeal(self._value)
        change, self._appeal = appeal - self._appeal, appeal
        rise = change.max(axis=1, where=people.reachable, initial=-np.inf)[census.cohort]
        self._clocks[:, 0] += rise - change[census.cohort, census.home]
        if self._visited is None:
            self._clocks[:, 1] += rise - change.min(axis=1, where=people.reachable, initial=np.inf)[census.cohort]
        else:
            self._clocks[:, 1] += (rise[:, None] - change[census.cohort]).max(
                axis=1, where=self._visited > 0, initial=0
            )
        if self._clocks.max(initial=0) >= kernel.CLOCK_LIMIT:
            self._reset_alarms()
        order = np.argsort(-appeal, axis=1)
        self._chooser.offer(appeal, self._best_alternatives(order), order)

    def epoch(self, number: int) -> int:
        """The step in which a household's tastes were drawn."""
        if self._chain is not None:
            return self._period
        return 0 if self._epoch is None else int(self._epoch[number])

    def tastes(self, number: int, group: int, place: int) -> Floats:
        """A household's liking for each region in log utility: 0 for its favourite, -inf for any out of reach."""
        log_times = self._chooser.log_times(group, number, self.epoch(number), place)
        return (log_times.min() - log_times) / self.people.elasticity[self.census.cohort[group]]

    def offers(self, group: int) -> Floats:
        return self._value[self.census.cohort[group]].copy()

    def costs(self, group: int, place: int) -> Floats:
        cost = np.full(len(self.markets.regions), self._flat_cost[self.census.cohort[group]])
        cost[place] = 0
        return cost if self._pair_cost is None else cost + self._pair_cost[place]

    def values(self, number: int, group: int, place: int) -> Floats:
        return self.offers(group) + self.tastes(number, group, place) - self.costs(group, place)

    def utility(self, group: int, numbers: Ints, place: Places) -> Floats:
        cohort = self.census.cohort[group]
        if self._chain is not None:
            # Flows reveal no household's level of utility, only the change in what it can expect from a place.
            return np.exp(self._chain.expected(self._value)[cohort, place])
        epoch = np.zeros(len(numbers), np.uint32) if self._epoch is None else self._epoch[numbers]
        shortfall = self._chooser.shortfall(group, numbers.astype(np.uint32), epoch, place)
        gain = self._value[cohort, place] - shortfall / self.people.elasticity[cohort]
        if self._epoch is None:
            gain -= self.costs(group, self.census.home[group])[place]
        return np.exp(gain)

    def open_step(self, period: int) -> None:
        super().open_step(period)
        self._period = period

    def deciding(self, period: int) -> Bools:
        if self._epoch is not None and self._alarm is not None:
            renewed = self.census.decisions(np.arange(self.census.count), period)[1].astype(np.int64) < self._renew
            self._epoch[renewed], self._alarm[renewed] = period, 0
        return super().deciding(period)

    def sweep(self, period: int) -> None:
        self.moved += self._sweep(move=True)[0]

    def want_to_move(self) -> tuple[int, float]:
        households, units = self._sweep(move=False)
        return households, units * self.census.unit

    def move(self, group: int, numbers: Ints, destination: NDArray[np.integer[Any]]) -> None:
        super().move(group, numbers, destination)
        if self._alarm is not None:
            self._alarm[numbers] = 0
        if self._visited is not None:
            self._visited[group, destination] = 1

    def state(self) -> dict[str, NDArray[Any]]:
        drawn = {} if self._epoch is None else {"epoch": self._epoch.copy()}
        return super().state() | drawn | {"drawn": np.array(self._period)}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        super().restore(state)
        self._period = int(state["drawn"])
        if self._epoch is not None:
            self._epoch[:] = state["epoch"]
        if self._visited is not None:
            self._visited[:] = self.counts() > 0
        self._reset_alarms()

    def _sweep(self, *, move: bool) -> tuple[int, int]:
        if not self.census.count:
            return 0, 0
        fresh, self._fresh = self._fresh, False
        return self._chooser.sweep(
            self._chunks, self.census.units, self._reconsider, self._renew, self._clocks, self.place, self._alarm,
            self._epoch, self._period, fresh, move, self._flows, self._net, self._visited, self.threads,
        )  # fmt: skip

    def _reset_alarms(self) -> None:
        self._clocks[:], self._fresh = 0, True

    def _best_alternatives(self, order: Ints) -> Floats:
        """`[cohort, place, 2]`: the highest appeal net of cost among all regions, and among the others."""
        people, appeal = self.people, self._appeal
        if self._pair_cost is None:
            leaders = np.take_along_axis(appeal, order[:, :2], axis=1)
            other = np.where(np.arange(appeal.shape[1]) == order[:, :1], leaders[:, -1:], leaders[:, :1])
        else:
            other = np.empty(appeal.shape)
            for cohort, row in enumerate(appeal):
                net = row - people.elasticity[cohort] * self._pair_cost
                np.fill_diagonal(net, UNREACHABLE)
                other[cohort] = net.max(axis=1)
        other = other - (people.elasticity * self._flat_cost)[:, None]
        return np.stack([np.maximum(appeal, other), other], axis=2)


def _leaving(chance: Floats) -> tuple[Floats, Floats]:
    """Where those who leave go `[type, origin, destination]`, and the log odds of leaving, flattened."""
    staying = np.eye(chance.shape[1])
    moving = chance * (1 - staying)
    total = moving.sum(axis=2, keepdims=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        odds = np.log(total[..., 0] / chance.diagonal(axis1=1, axis2=2))
        return np.where(total > 0, moving / total, staying), odds.ravel()
