"""Households with Fréchet tastes for places: the stock rule, on the kernel in `ext/households.pyx`.

Tastes are never stored. A household has 2 bytes for its place (4 among more than 65,535 places), 2 for the alarm that
lets a step skip it, and with turnover 4 for the step in which its tastes were drawn.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiebout.abm.calibration import renewed_scale
from tiebout.abm.census import Census, Int64s, Positions
from tiebout.abm.chain import Chain
from tiebout.abm.chances import ListedChances, MatrixChances
from tiebout.abm.people import UNREACHABLE, People
from tiebout.abm.rule import HouseholdRule
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.seam import Markets, Outcome
from tiebout.equilibrium.threads import allowed_threads, using_threads
from tiebout.ext import households as kernel

_MOST_VISITS = 100_000
"""Up to this many groups times places, it pays to note where each group's migrants are."""
_LOGGED = 1 << 22
"""Where moves are listed, the households that one call of the kernel takes. It needs 8 bytes for each."""
_PER_THREAD = 250_000
"""With fewer households than this for each, threads cost more to wake than they save."""


class FrechetHouseholds(HouseholdRule):
    """`chain` gives the chances of observed flows, and is None where tastes last."""

    def __init__(self, markets: Markets, census: Census, chain: Chain | None, threads: int | None) -> None:
        people = census.people
        with using_threads(threads):
            threads = min(allowed_threads(), threads or max(1, census.count // _PER_THREAD))
        super().__init__(markets, census, people.settings, threads)
        self.people, self._chain = people, chain
        self.outlook: Floats = np.zeros(people.baseline.shape)
        """What households with foresight add to this step's log utility."""
        self._period = 0
        self._batches: list[Int64s] | None = None
        """The chunks of households for the kernel, in one batch unless moves are listed. None until they are needed."""
        self._alarm = np.zeros(census.count, np.uint16) if chain is None else None
        self._epoch = np.zeros(census.count, np.uint32) if self._renew else None
        self._clocks = np.zeros((len(census.sizes), 2))
        """For each group, how far any place may have gained on home, and on any place where its migrants live."""
        self._fresh = True
        self._visited: NDArray[np.uint8] | None = None
        if chain is None and len(census.sizes) * len(markets.places) <= _MOST_VISITS:
            self._visited = np.zeros((len(census.sizes), len(markets.places)), np.uint8)
        self._value = np.zeros(people.baseline.shape)
        self._appeal = people.appeal(self._value)
        self._expected: Floats | None = None
        self._prepare_kernel()

    def take_up_costs(self, people: People, chain: Chain | None) -> None:
        """Choose with these moving costs, from the next `offer` on."""
        self.people, self._chain = people, chain
        self._prepare_kernel()

    def admit(self, stock: Floats, period: int) -> Ints:
        before, new = self.census.count, super().admit(stock, period)
        more = (0, self.census.count - before)
        self._alarm = None if self._alarm is None else np.pad(self._alarm, more)
        self._epoch = None if self._epoch is None else np.pad(self._epoch, more)
        self._visited = None if self._visited is None else np.pad(self._visited, ((0, len(new)), (0, 0)))
        self._clocks, self._batches = np.zeros((len(self.census.sizes), 2)), None
        self._prepare_kernel()
        return new

    def reweigh(self, weight: Floats) -> None:
        super().reweigh(weight)
        self._batches = None

    def _prepare_kernel(self) -> None:
        """Lay out the groups and their costs of moving."""
        markets, census, people, chain = self.markets, self.census, self.people, self._chain
        self._reset_alarms()
        self._sparse = None
        if chain is None:
            scale, stay, first_row = np.stack([people.scale, renewed_scale(people)], axis=1), None, 2 * census.cohort
        else:
            (scale, stay, self._sparse), first_row = _leaving(chain), len(markets.places) * census.type
        # The chances of observed flows already hold the costs of moving.
        self._flat_cost = people.flat_cost * (chain is None)
        self._pair_cost = people.pair_cost if chain is None else None
        if self._pair_cost is not None and people.cost_change is not None:  # One matrix below another, by cohort.
            self._pair_cost = np.concatenate([people.pair_cost_of(cohort) for cohort in range(len(people))])
        self._chooser = kernel.Chooser(
            census.key,
            np.ascontiguousarray(census.home),
            census.cohort,
            first_row,
            scale if self._sparse else scale.reshape(-1, len(markets.places)),
            stay,
            people.elasticity * self._flat_cost,
            people.elasticity,
            self._pair_cost,
            markets.places.home.astype(np.uint32),
            self._sparse,
        )

    def offer(self, outcome: Outcome) -> None:
        self._value, self._expected = self.people.present_value(outcome) + self.outlook, None
        before, self._appeal = self._appeal, self.people.appeal(self._value)
        if self._alarm is not None:
            self._advance_clocks(self._appeal - before)
        order = np.argsort(-self._appeal, axis=1)
        self._chooser.offer(self._appeal, self._best_alternatives(order), order)

    def epoch(self, number: int) -> int:
        """The step in which a household's tastes were drawn."""
        if self._chain is not None:
            return self._period
        return 0 if self._epoch is None else int(self._epoch[number])

    def tastes(self, number: int, group: int, place: int) -> Floats:
        """A household's liking for each place in log utility: 0 for its favourite, -inf for any out of reach."""
        log_times = self._chooser.log_times(group, number, self.epoch(number), place)
        return (log_times.min() - log_times) / self.people.elasticity[self.census.cohort[group]]

    def offers(self, group: int) -> Floats:
        return self._value[self.census.cohort[group]].copy()

    def costs(self, group: int, place: int | Ints) -> Floats:
        every = np.arange(len(self.markets.places))
        return self.people.cost(self.census.cohort[group], place, every) * (self._chain is None)

    def values(self, number: int, group: int, place: int) -> Floats:
        return self.offers(group) + self.tastes(number, group, place) - self.costs(group, place)

    def block_tastes(self, group: int, numbers: Ints, place: Ints) -> Floats:
        """`tastes` for some households of one group, `[household, place]`."""
        epoch = np.full(len(numbers), self.epoch(0), np.uint32) if self._epoch is None else self._epoch[numbers]
        tastes = self._chooser.block_log_times(
            group, numbers.astype(np.uint32), epoch, place.astype(np.uint32), self.threads
        )
        np.subtract(tastes.min(axis=1, keepdims=True), tastes, out=tastes)
        tastes /= self.people.elasticity[self.census.cohort[group]]
        return tastes

    def block_values(self, group: int, numbers: Ints, place: Ints) -> Floats:
        values = self.block_tastes(group, numbers, place)
        values += self.offers(group)
        origins = np.flatnonzero(np.bincount(place))
        if (costs := self.costs(group, origins[:, None])).any():
            values -= costs[np.searchsorted(origins, place)]
        return values

    def utility(self, group: Ints, numbers: Ints, place: Positions) -> Floats:
        cohort = self.census.cohort[group]
        if self._chain is not None:
            # Flows reveal no household's level of utility, only the change in what it can expect from a place.
            if self._expected is None:
                self._expected = np.exp(self._chain.expected(self._value))
            return self._expected[cohort, place]
        epoch = np.zeros(len(numbers), np.uint32) if self._epoch is None else self._epoch[numbers]
        shortfall = self._chooser.shortfall(group, numbers.astype(np.uint32), epoch, place.astype(np.uint32))
        gain = self._value[cohort, place] - shortfall / self.people.elasticity[cohort]
        if self._epoch is None and self.settings.has_costs:
            gain -= self.people.cost(cohort, self.census.home[group], place.astype(np.intp))
        return np.exp(gain)

    def open_step(self, period: int) -> None:
        super().open_step(period)
        self._period = period

    def renew_tastes(self, numbers: Ints, period: int) -> None:
        if self._epoch is not None and self._alarm is not None:
            renewed = numbers[self.census.decisions(numbers, period)[1].astype(np.int64) < self._renew]
            self._epoch[renewed], self._alarm[renewed] = period, 0

    def set_removed(self, number: int, removed: bool) -> None:
        super().set_removed(number, removed)
        self._batches = None
        if self._alarm is not None:
            self._alarm[number] = 0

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
        self._period, self._batches = int(state["drawn"]), None
        if self._epoch is not None:
            self._epoch[:] = state["epoch"]
        if self._visited is not None:
            self._visited[:] = self.counts() > 0
        self._reset_alarms()

    def _sweep(self, *, move: bool) -> tuple[int, int]:
        if self._batches is None:
            chunks = self.chunks(kernel.CHUNK_SIZE)
            ends = np.flatnonzero(np.diff(chunks[:, 1] // _LOGGED) * (self.tally.matrix is None))
            self._batches = np.split(chunks, 1 + ends) if len(chunks) else []
        fresh, self._fresh = self._fresh, False
        tally, households, units = self.tally, 0, 0
        listing = move and tally.matrix is None
        for chunks in self._batches:
            log = np.empty((chunks[-1, 2] - chunks[0, 1], 2), np.uint32) if listing else None
            movers = np.empty(len(chunks), np.int64)
            found = self._chooser.sweep(
                chunks, self.census.units, self._reconsider, self._renew, self._clocks, self.place, self._alarm,
                self._epoch, self._period, fresh, move, tally.matrix, tally.net, self._visited, self.threads,
                log, movers,
            )  # fmt: skip
            households, units = households + found[0], units + found[1]
            if log is not None:
                skipped = chunks[:, 1] - chunks[0, 1] - (np.cumsum(movers) - movers)
                origin, destination = log[np.repeat(skipped, movers) + np.arange(found[0])].T
                tally.add_pairs(origin, destination, np.repeat(self.census.units[chunks[:, 0]], movers))
        return households, units

    def _advance_clocks(self, change: Floats) -> None:
        """`change` is that in appeal, `[cohort, place]`."""
        people, census = self.people, self.census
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

    def _reset_alarms(self) -> None:
        self._clocks[:], self._fresh = 0, True

    def _best_alternatives(self, order: Ints) -> Floats:
        """`[cohort, place, 2]`: the highest appeal net of cost among all places, and among the others."""
        people, appeal = self.people, self._appeal
        if self._sparse is not None:
            other = np.array([self._best_destinations(cohort, *self._sparse) for cohort in range(len(people))])
        elif self._pair_cost is None:
            leaders = np.take_along_axis(appeal, order[:, :2], axis=1)
            other = np.where(np.arange(appeal.shape[1]) == order[:, :1], leaders[:, -1:], leaders[:, :1])
        else:
            other = np.array([self._best_net_of_pair_costs(cohort) for cohort in range(len(people))])
        other = other.reshape(appeal.shape) - (people.elasticity * self._flat_cost)[:, None]
        return np.stack([np.maximum(appeal, other), other], axis=2)

    def _best_destinations(self, cohort: int, count: int, starts: Ints, columns: Positions) -> Floats:
        """The highest appeal among the places to which people go from each origin."""
        rows = starts[self.people.type[cohort] * count :][: count + 1]
        return np.maximum.reduceat(self._appeal[cohort][columns[rows[0] : rows[-1]]], rows[:-1] - rows[0])

    def _best_net_of_pair_costs(self, cohort: int) -> Floats:
        """The best other place: another region's best, less the cost of getting there, or the best other at home."""
        appeal, home = self._appeal[cohort], self.markets.places.home
        pair_cost = self.people.pair_cost_of(cohort)
        assert pair_cost is not None
        best, second = np.full((2, len(pair_cost)), UNREACHABLE)
        np.maximum.at(best, home, appeal)
        leading = appeal == best[home]
        leading &= np.bincount(home, leading)[home] == 1
        np.maximum.at(second, home[~leading], appeal[~leading])
        net = best - self.people.elasticity[cohort] * pair_cost
        np.fill_diagonal(net, UNREACHABLE)
        return np.maximum(net.max(axis=1)[home], np.where(leading, second[home], best[home]))


def _leaving(chain: Chain) -> tuple[Floats, Floats, tuple[int, Ints, NDArray[np.uint32]] | None]:
    """By type and origin: where those who leave go, the log odds of leaving, and how sparse rows are laid out."""
    count, scales, odds, lengths, columns = len(chain.people.places), [], [], [], []
    for chances, _ in chain.blocks:
        if isinstance(chances, MatrixChances):
            staying = np.eye(count)
            moving = chances.matrix * (1 - staying)
            total = moving.sum(axis=1)
            scales.append(np.divide(moving, total[:, None], out=staying, where=total[:, None] > 0))
        else:
            assert isinstance(chances, ListedChances)
            origin, destination = chances.pairs.origin, chances.pairs.destination
            total, listed = np.bincount(origin, chances.chance, count), np.bincount(origin, minlength=count)
            # A row may not be empty, so a place with no movers names itself.
            alone = np.flatnonzero(listed == 0)
            at = np.searchsorted(origin, alone)
            scales.append(np.insert(chances.chance / np.maximum(total[origin], 1e-300), at, 1.0))
            columns.append(np.insert(destination, at, alone).astype(np.uint32))
            lengths.append(np.maximum(listed, 1))
        with np.errstate(divide="ignore"):
            odds.append(np.log(total / chances.staying))
    sparse = (count, np.cumsum(np.concatenate([[0], *lengths])), np.concatenate(columns)) if columns else None
    return np.concatenate(scales), np.concatenate(odds), sparse
