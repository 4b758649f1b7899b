"""Households who are attached to home (Jones 1988, Essay I).

The natives of a region are ranked evenly from 0 to 1, and the one of rank q pays q / η to live anywhere else. Each
step the rule gives the rank up to which leaving pays, and the shares in which leavers spread over destinations. A
household reads its own destination from those shares with a lasting lot. Lots follow the golden ratio, so however
few leave, they spread in nearly the exact shares.
"""

from collections.abc import Iterator

import numpy as np

from tiebout.abm.census import Census, Positions
from tiebout.abm.rule import HouseholdRule
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.attachment import AttachmentRule
from tiebout.equilibrium.seam import Markets, Outcome

_BLOCK = 1 << 18
_GOLDEN = (5**0.5 - 1) / 2


class AttachedHouseholds(HouseholdRule):
    """A household stays put where it expects its own move to use up the gain, which lets a finite crowd settle."""

    def __init__(self, markets: Markets, census: Census, settings: HouseholdSettings) -> None:
        super().__init__(markets, census, settings)
        assert settings.rule != "frechet"
        elasticity = markets.settings.migration_elasticity
        self.rule = AttachmentRule(markets.places, elasticity, settings.rule, settings.crowding)
        self._first_lot = census.uniform(census.start[:-1])

    def offer(self, outcome: Outcome) -> None:
        census, rule = self.census, self.rule
        chosen, reachable = rule.choose(outcome).by_origin, rule.reachable[census.home]
        assert chosen is not None
        away = reachable * chosen[census.home]
        shares = away / np.maximum(away.sum(1, keepdims=True), 1e-300)
        # What one household's arrival is expected to take from a region's utility, `[group, region]`.
        persons = self.markets.places.population * outcome.population.persons
        effect = np.where(self.markets.places.country_index >= 0, rule.crowding * census.weight[:, None] / persons, 0)
        moving = effect[np.arange(len(effect)), census.home] + (shares * effect).sum(1)
        self._leavers = away.sum(1) * census.sizes
        self._undecided = rule.elasticity * moving * census.sizes
        self._lot_ends = shares.cumsum(1)
        self._gains = rule.gains(outcome)[census.home]
        # A migrant whose lot lies between `_keep_from` and `_keep_to` stays where it is.
        if rule.form == "best_destination":
            after_moving = np.where(reachable, self._gains - effect, -np.inf).max(1, keepdims=True)
            content = reachable & (self._gains >= after_moving)
            self._keep_from, self._keep_to = np.where(content, 0.0, np.inf), np.ones(away.shape)
        else:
            slack = (1 + self._undecided[:, None]) / np.maximum(self._leavers, 1)[:, None]
            self._keep_from = np.where(shares > 0, self._lot_ends - shares - slack, np.inf)
            self._keep_to = self._lot_ends + slack
        by_origin = outcome.utility_by_origin
        self._utility = np.broadcast_to(outcome.utility, away.shape) if by_origin is None else by_origin[census.home]

    def best(self, group: int, numbers: Ints, place: Positions) -> Ints:
        home, rank = self.census.home[group], numbers - self.census.start[group]
        choice = np.full(len(numbers), home, np.intp)
        if (leavers := self._leavers[group] - 0.5) > -0.5:
            near = np.flatnonzero(rank < leavers + self._undecided[group])
            going = near[(place[near] != home) | (rank[near] < leavers - self._undecided[group])]
            here, lot = place[going], (self._first_lot[group] + _GOLDEN * rank[going]) % 1
            staying = (self._keep_from[group, here] <= lot) & (lot <= self._keep_to[group, here])
            ends = self._lot_ends[group]
            choice[going] = np.where(staying, here, np.searchsorted(ends, lot * ends[-1], side="right"))
        return choice

    def sweep(self, period: int) -> None:
        for group, numbers, choice in self._would_move():
            deciding = self.reconsidering(group, numbers, period)
            self.move(group, numbers[deciding], choice[deciding])

    def want_to_move(self) -> tuple[int, float]:
        counts = np.zeros(len(self.census.sizes), np.int64)
        for group, numbers, _ in self._would_move():
            counts[group] += len(numbers)
        return int(counts.sum()), float(counts @ self.census.units) * self.census.unit

    def values(self, number: int, group: int, place: int) -> Floats:
        return self.block_values(group, np.array([number]), np.array([place]))[0]

    def block_values(self, group: int, numbers: Ints, place: Ints) -> Floats:
        """Utility less the penalty, as the form sees it. A region that is passed over is capped below the pick."""
        home = self.census.home[group]
        away = self._utility[group, home] + self._gains[group] - self._penalty(group, numbers)[:, None]
        worth = np.where(self.rule.reachable[home], away, -np.inf)
        worth[:, home] = self._utility[group, home]
        chosen = np.arange(len(numbers)), self.best(group, numbers, place)
        values = np.minimum(worth, np.nextafter(worth[chosen], -np.inf)[:, None])
        values[chosen] = worth[chosen]
        return values

    def utility(self, group: Ints, numbers: Ints, place: Positions) -> Floats:
        return self._utility[group, place] - np.where(
            place == self.census.home[group], 0, self._penalty(group, numbers)
        )

    def _would_move(self) -> Iterator[tuple[int, Ints, Ints]]:
        """By blocks, those who would move and where to. Most are at home and too attached to need asking."""
        for group, start, stop in self.chunks(_BLOCK):
            asked = self.place[start:stop] != self.census.home[group]
            asked[: max(0, int(self.census.start[group] + self._leavers[group]) + 1 - start)] = True
            numbers = start + np.flatnonzero(asked)
            choice = self.best(group, numbers, self.place[numbers])
            if (leaving := choice != self.place[numbers]).any():
                yield int(group), numbers[leaving], choice[leaving]

    def _penalty(self, group: int | Ints, numbers: Ints) -> Floats:
        rank = (numbers - self.census.start[group] + 0.5) / self.census.sizes[group]
        return rank / max(self.rule.elasticity, 1e-300)
