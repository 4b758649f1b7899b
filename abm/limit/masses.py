"""How a continuum of people moves in a step, where that has a closed form."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiebout.abm.chain import Chain
from tiebout.abm.chances import fits_a_matrix
from tiebout.abm.people import People
from tiebout.abm.transition import State
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.attachment import AttachmentRule
from tiebout.equilibrium.moves import Moves
from tiebout.equilibrium.seam import Outcome
from tiebout.ext import nodes as kernel

MOST_PLACES_TIMES_GROUPS = 20_000_000
"""With lasting tastes people leave every place for every better one, so counting moves takes this much work."""


class Masses(ABC):
    """People as persons by cohort and place. `value` is the log utility on offer, with any outlook."""

    node_share = 0.0
    """The relative size of the jumps that populations make, where tastes are a finite set."""
    saved: tuple[str, ...] = ("stock",)
    """The arrays that are its state."""

    def __init__(self, people: People, start: Floats | None = None) -> None:
        self.people = people
        self.start = people.baseline if start is None else start
        """Who these masses are, by where they begin."""
        self.stock: Floats = self.start.copy()

    def take_up_costs(self, people: People, chain: Chain | None) -> None:
        """Choose with these moving costs from now on."""
        self.people = people

    @abstractmethod
    def advance(self, outcome: Outcome, value: Floats) -> None: ...

    @abstractmethod
    def moves_between(self, group: Ints) -> Moves | None:
        """The moves of the last `advance` between groups of places, given each place's group. None if too many."""

    @abstractmethod
    def unsettled(self, outcome: Outcome, value: Floats) -> float | None: ...

    def state(self) -> State:
        return {name: getattr(self, name).copy() for name in self.saved}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        if state["stock"].shape != self.stock.shape:
            raise ValueError(f"it has {state['stock'].shape[-1]} places")
        for name in self.saved:
            setattr(self, name, state[name].copy())


def switches(shares: Floats, ratio: Floats) -> Floats:
    """`[before, after]`: the joint chances of a household's best region before and after pulls change by `ratio`.

    `shares` are the chances before. With Ω(z) = Σ shares max(z, ratio), the chance of leaving o for d is
    shares[o] shares[d] ratio[d] ∫ dz / Ω(z)², from ratio[o] up to ratio[d] (de Palma and Kilani 2011).
    """
    order = np.argsort(ratio)
    level, omega = ratio[order], _omega(shares[order], ratio[order])
    # Summed down from the top, where the terms are smallest, so that no difference of large sums is taken.
    pieces = np.diff(level) / omega[1:] / omega[:-1]
    integral = np.empty(len(ratio))
    integral[order] = np.append(np.cumsum(pieces[::-1])[::-1], 0)
    joint = shares[:, None] * (shares * ratio) * np.maximum(integral[:, None] - integral, 0)
    joint[order, order] = shares[order] * level / omega
    return joint


def _add_switches(flows: Floats, group: Ints, shares: Floats, ratio: Floats, persons: float) -> None:
    """Add `persons` times `switches` to flows between groups of places, without forming the pairs of places."""
    order = np.argsort(ratio)
    shares, level = shares[order], ratio[order]
    omega = _omega(shares, level)
    kernel.add_switches(group[order], persons * shares, shares * level, np.diff(level) / omega[1:] / omega[:-1], flows)


def _omega(shares: Floats, level: Floats) -> Floats:
    """Ω at each of the rising `level`s."""
    above = np.append(np.cumsum((shares * level)[::-1])[::-1][1:], 0)
    return level * np.cumsum(shares) + above


class LastingTastes(Masses):
    """With no moving cost, everyone lives in the region that was best when they last decided.

    So the state is the pulls of past steps, and the share of people who last decided at each.
    """

    saved = ("stock", "pulls", "weights")

    def __init__(self, people: People) -> None:
        super().__init__(people)
        self.turnover = people.settings.turnover
        self.rate = 1 - (1 - people.reconsider) * (1 - self.turnover)
        self.pulls: Floats = np.ones((1, *self.stock.shape))
        self.weights: Floats = np.ones((1, len(people)))
        """`[step, cohort]`, as they stood before the last step, whose own weight is therefore 0."""
        self.total = self.stock.sum(axis=1)

    def advance(self, outcome: Outcome, value: Floats) -> None:
        pull, weights = self.people.pull(value), self._weights_now()
        self.stock = self.stock + self.rate[:, None] * (self.total[:, None] * self._shares(pull) - self.stock)
        significant = weights.max(axis=1, initial=0) > 1e-14
        self.pulls = np.concatenate([self.pulls[significant], pull[None]])
        self.weights = np.concatenate([weights[significant], np.zeros((1, len(self.people)))])

    def moves_between(self, group: Ints) -> Moves | None:
        dense, count = fits_a_matrix(self.people.places), int(group.max()) + 1
        if not dense and len(group) * count > MOST_PLACES_TIMES_GROUPS:
            return None
        flows, now = np.zeros((len(group) if dense else count,) * 2), self.pulls[-1]
        chosen = self._shares(now)
        for pull, weights in zip(self.pulls[:-1], self.weights[:-1] * self.total, strict=True):
            for cohort, shares in enumerate(self._shares(pull)):
                places = np.flatnonzero(self.people.reachable[cohort])
                before, after, ratio = (
                    shares[places],
                    chosen[cohort, places],
                    now[cohort, places] / pull[cohort, places],
                )
                keeping = self.rate[cohort] - self.turnover
                if dense:
                    joint = keeping * switches(before, ratio) + self.turnover * np.outer(before, after)
                    flows[np.ix_(places, places)] += weights[cohort] * joint
                    continue
                _add_switches(flows, group[places], before, ratio, weights[cohort] * keeping)
                if self.turnover:
                    leaving, arriving = (np.bincount(group[places], each, count) for each in (before, after))
                    flows += np.outer(weights[cohort] * self.turnover * leaving, arriving)
        return Moves.from_matrix(flows).between(group) if dense else Moves.from_matrix(flows)

    def unsettled(self, outcome: Outcome, value: Floats) -> float:
        now, persons = self.people.pull(value), 0.0
        for pull, weights in zip(self.pulls, self._weights_now() * self.total, strict=True):
            for cohort in np.flatnonzero(self.people.reconsider):
                ratio = now[cohort] / pull[cohort]
                order = np.argsort(ratio)
                shares, level = self._shares(pull)[cohort, order], ratio[order]
                persons += weights[cohort] * shares @ (1 - level / _omega(shares, level))
        return max(float(persons), 0.0)

    def _weights_now(self) -> Floats:
        weights = self.weights * (1 - self.rate)
        weights[-1] += self.rate
        return weights

    def _shares(self, pull: Floats) -> Floats:
        weight = self.people.scale * pull
        return weight / weight.sum(axis=1, keepdims=True)


class YearlyTastes(Masses):
    """Observed flows."""

    saved = ("stock", "before", "value")

    def __init__(self, chain: Chain, start: Floats | None = None) -> None:
        super().__init__(chain.people, start)
        self.chain = chain
        self.before: Floats = np.zeros(self.stock.shape)
        self.value: Floats = np.zeros(self.stock.shape)

    def take_up_costs(self, people: People, chain: Chain | None) -> None:
        self.people, self.chain = people, chain or self.chain

    def admit(self, part: float, *, keep: bool) -> None:
        """Add this part of `start`. Those who are here already leave, unless they are kept."""
        self.stock = keep * self.stock + part * self.start

    def advance(self, outcome: Outcome, value: Floats) -> None:
        self.before, self.value, self.stock = self.stock, value, self.chain.advance(self.stock, value)

    def moves_between(self, group: Ints) -> Moves:
        return self.chain.moves(self.before, self.value).between(group)

    def unsettled(self, outcome: Outcome, value: Floats) -> None:
        return None


class Attached(Masses):
    """Jones's rule. Its flows are net within each home's people: those who pass each other are not counted."""

    saved = ("stock", "change")

    def __init__(self, people: People, rule: AttachmentRule) -> None:
        super().__init__(people)
        self.rule = rule
        self.change: Floats = np.zeros(self.stock.shape)

    def advance(self, outcome: Outcome, value: Floats) -> None:
        self.change = self.people.reconsider[:, None] * (self.wanted(outcome) - self.stock)
        self.stock = self.stock + self.change

    def moves_between(self, group: Ints) -> Moves:
        leaving, arriving = np.maximum(-self.change, 0), np.maximum(self.change, 0)
        flows = leaving.T @ (arriving / np.maximum(arriving.sum(axis=1, keepdims=True), 1e-300))
        return Moves.from_matrix(flows).between(group)

    def unsettled(self, outcome: Outcome, value: Floats) -> float:
        return float(np.abs(self.wanted(outcome) - self.stock).sum() / 2)

    def wanted(self, outcome: Outcome) -> Floats:
        by_origin = self.rule.choose(outcome).by_origin
        assert by_origin is not None
        return by_origin[self.people.home] * self.people.baseline.sum(axis=1, keepdims=True)
