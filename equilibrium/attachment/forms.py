"""The two ways of choosing a destination, as equations that hold at ties too.

Who goes where is not a function of the gains from moving: at a tie any mixture will do. So each form traces the
pairs (gains, shares) that it allows by one free number `z[home, residence]`, and both are functions of that. A
positive `blur` rounds their corners. They take complex `z`, with any leading axes, for exact derivatives.
"""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from tiebout.equilibrium.arrays import Bools, Floats

Numbers = NDArray[Any]

_TIE = 1e-3
"""The length, in z, of the stretch over which a tied destination comes into play. No solution depends on it."""


class Form(Protocol):
    """Arrays are `[home, residence]`. Gains are relative to staying, in units of baseline utility."""

    def point(self, gains: Floats, shares: Floats) -> Floats:
        """A `z` near these gains and shares, and exactly at them if the form allows the pair."""
        ...

    def at(self, z: Numbers, blur: float) -> tuple[Numbers, Numbers]:
        """The gains at `z`, and the share of each home's people who live in each region."""
        ...


def _positive(x: Numbers, blur: float) -> Numbers:
    """max(x, 0), with the corner rounded so that _positive(x) * _positive(-x) = blur ** 2."""
    if not blur:
        return np.where(x.real > 0, x, 0)
    return (x + np.sqrt(x * x + 4 * blur**2)) / 2


def _with_stayers(away: Numbers) -> Numbers:
    return away + np.eye(away.shape[-1]) * (1 - away.sum(-1, keepdims=True))


@dataclass(frozen=True, eq=False)
class BestDestination:
    """No destination gains more than the last leaver's penalty, and those in use gain exactly that.

    A positive z is the share who go there over η; a negative one is the destination's shortfall from the best.
    The diagonal is the same pair for the limit of everyone leaving: the gain to spare, or the share who stay.
    """

    elasticity: float
    reachable: Bools

    def point(self, gains: Floats, shares: Floats) -> Floats:
        best = np.where(self.reachable, gains, 0).max(1, initial=0, keepdims=True)
        going = self.reachable * shares / self.elasticity
        z = np.where(self.reachable, going + gains - best, 0)
        np.fill_diagonal(z, np.maximum(best[:, 0] - 1 / self.elasticity, 0) - np.diag(shares))
        return z

    def at(self, z: Numbers, blur: float) -> tuple[Numbers, Numbers]:
        own = np.eye(z.shape[-1], dtype=bool)
        above = _positive(z, blur)
        below = above - z
        going = self.reachable * above
        penalty = going.sum(-1, keepdims=True)
        spare = (own * above).sum(-1, keepdims=True)
        gains = np.where(self.reachable, penalty + spare - below, z)
        return np.where(own, 1 - self.elasticity * penalty - below, gains), _with_stayers(self.elasticity * going)


@dataclass(frozen=True, eq=False)
class FixedShares:
    """Leavers spread over the regions that beat home in fixed proportions (Essay I, equations 12-14).

    The rule jumps when a region comes to beat home, so an equilibrium may need a region that ties with home to
    count in part. That part rises from 0 to 1 while z crosses a short stretch about 0, where the gain stays at 0.
    """

    elasticity: float
    weights: Floats
    """α `[home, destination]`, with a zero diagonal."""

    def point(self, gains: Floats, shares: Floats) -> Floats:
        return gains + np.sign(gains) * _TIE / 2

    def at(self, z: Numbers, blur: float) -> tuple[Numbers, Numbers]:
        ahead = _positive(z - _TIE / 2, blur)
        tied = _positive(z + _TIE / 2, blur) - ahead
        counted = self.weights * tied
        total = counted.sum(-1, keepdims=True)
        spread = counted / np.where(total.real > 0, total, 1)
        leaving = self.elasticity * (spread * ahead).sum(-1, keepdims=True)
        return z - tied + _TIE / 2, _with_stayers(spread * (leaving - _positive(leaving - 1, blur)))

    def within(self, gains: Floats, room: Floats) -> Floats:
        """The shares when no more than `room[home, destination]` may go anywhere.

        A destination that is short of room counts in part. Each home's flow per unit of weight is found by bisection.
        """
        room, pull = np.maximum(room, 0) * (self.weights > 0), self.elasticity * np.maximum(gains, 0)
        low = np.zeros((len(gains), 1))
        high = np.divide(room, self.weights, where=room > 0, out=np.zeros_like(room)).max(1, keepdims=True)
        for _ in range(60):
            middle = (low + high) / 2
            away = np.minimum(room, middle * self.weights)
            total = away.sum(1, keepdims=True)
            few = (total**2 < (away * pull).sum(1, keepdims=True)) & (total < 1)
            low, high = np.where(few, middle, low), np.where(few, high, middle)
        return _with_stayers(np.minimum(room, low * self.weights))
