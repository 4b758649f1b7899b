"""How a continuum of people moves in a step, where that has a closed form."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiebout.abm.chain import Chain
from tiebout.abm.people import People
from tiebout.abm.transition import State
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.attachment import AttachmentRule
from tiebout.equilibrium.seam import Outcome


class Masses(ABC):
    """People as persons by cohort and region. `value` is the log utility on offer, with any outlook."""

    node_share = 0.0
    """The relative size of the jumps that populations make, where tastes are a finite set."""
    saved: tuple[str, ...] = ("stock",)
    """The arrays that are its state."""

    def __init__(self, people: People) -> None:
        self.people = people
        self.stock: Floats = people.baseline.copy()

    @abstractmethod
    def advance(self, outcome: Outcome, value: Floats) -> None: ...

    @abstractmethod
    def flows(self) -> Floats:
        """The movers `[origin, destination]` of the last `advance`."""

    @abstractmethod
    def unsettled(self, outcome: Outcome, value: Floats) -> float | None: ...

    def state(self) -> State:
        return {name: getattr(self, name).copy() for name in self.saved}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        if state["stock"].shape != self.stock.shape:
            raise ValueError(f"it has {state['stock'].shape[-1]} regions")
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

    def flows(self) -> Floats:
        flows, now = np.zeros((self.stock.shape[1],) * 2), self.pulls[-1]
        chosen = self._shares(now)
        for pull, weights in zip(self.pulls[:-1], self.weights[:-1] * self.total, strict=True):
            for cohort, shares in enumerate(self._shares(pull)):
                places = np.flatnonzero(self.people.reachable[cohort])
                same_tastes = switches(shares[places], now[cohort, places] / pull[cohort, places])
                new_tastes = np.outer(shares[places], chosen[cohort, places])
                joint = (self.rate[cohort] - self.turnover) * same_tastes + self.turnover * new_tastes
                flows[np.ix_(places, places)] += weights[cohort] * joint
        np.fill_diagonal(flows, 0)
        return flows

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

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain.people)
        self.chain = chain
        self.before: Floats = np.zeros(self.stock.shape)
        self.value: Floats = np.zeros(self.stock.shape)

    def advance(self, outcome: Outcome, value: Floats) -> None:
        self.before, self.value, self.stock = self.stock, value, self.chain.advance(self.stock, value)

    def flows(self) -> Floats:
        return self.chain.flows(self.before, self.value)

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

    def flows(self) -> Floats:
        leaving, arriving = np.maximum(-self.change, 0), np.maximum(self.change, 0)
        return leaving.T @ (arriving / np.maximum(arriving.sum(axis=1, keepdims=True), 1e-300))

    def unsettled(self, outcome: Outcome, value: Floats) -> float:
        return float(np.abs(self.wanted(outcome) - self.stock).sum() / 2)

    def wanted(self, outcome: Outcome) -> Floats:
        by_origin = self.rule.choose(outcome).by_origin
        assert by_origin is not None
        return by_origin[self.people.home] * self.people.baseline.sum(axis=1, keepdims=True)
