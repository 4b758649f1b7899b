"""Migration in exact equilibrium with markets that respond linearly to it."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from tiebout.equilibrium.arrays import Bools, Floats
from tiebout.equilibrium.attachment.forms import Form
from tiebout.equilibrium.errors import ConvergenceError

_TOLERANCE = 1e-13
_IMAGINARY = 1e-30
_RIDGE = 1e-9
"""Keeps Newton's equations solvable at ties, where several mixtures give the same gains."""


@dataclass(frozen=True, eq=False)
class LinearMarkets:
    """The gains from moving, `gains + slope @ (summary(shares) - level)`."""

    gains: Floats
    """`[home, residence]`."""
    slope: Floats
    """`[home, residence, k]`."""
    level: Floats
    """`[k]`: the summary of where people live now."""
    natives: Floats
    """Baseline persons `[region]`."""
    reachable: Bools
    tracks_origin: bool = False
    """Whether the summary is every share, or only each region's population over its baseline."""

    def summary(self, shares: Floats) -> Floats:
        """What markets see of `shares[home, residence, ...]`."""
        if self.tracks_origin:
            return shares.reshape(-1, *shares.shape[2:])
        persons = np.dot(self.natives[None], shares.reshape(len(shares), -1)).reshape(shares.shape[1:])
        return (persons.T / self.natives).T

    def gains_at(self, shares: Floats) -> Floats:
        return self.gains + self.slope @ (self.summary(shares) - self.level)

    def crowded(self, crowding: float) -> "LinearMarkets":
        """These markets, with each region's utility falling by a further `crowding` per cent as it grows by one."""
        persons = np.eye(len(self.natives))
        if self.tracks_origin:
            persons = np.kron(self.natives, persons) / self.natives[:, None]
        utility = -crowding * persons / (persons @ self.level)[:, None]
        return replace(self, slope=self.slope + (utility[None] - utility[:, None]) * self.reachable[..., None])

    def updated(self, shares: Floats, gains: Floats) -> "LinearMarkets":
        """Moved to a new point by Broyden's update, since a fresh slope costs a clearing for each direction."""
        level = self.summary(shares)
        moved, surprise = level - self.level, gains - self.gains_at(shares)
        slope = self.slope + surprise[..., None] * moved / max(float(moved @ moved), 1e-18)
        return replace(self, gains=gains, slope=slope, level=level)


def equilibrium(form: Form, markets: LinearMarkets, start: Floats, earlier: Floats | None = None) -> Floats:
    """The `z` at which the form and the markets agree, near `start` if there is one there.

    `earlier` is the answer for similar markets, which is tried first. Give it only where the answer is unique.
    """
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        if earlier is not None and (z := _newton(form, markets, earlier, 0.0, 8)) is not None:
            return z
    with np.errstate(all="ignore"), suppress(np.linalg.LinAlgError):
        if (z := _newton(form, markets, start, 0.0, 8)) is not None:
            return z
        if (z := _reduce_smoothing(form, markets, start)) is not None:
            return z
    raise ConvergenceError("No migration was found that is consistent with the gains that it leaves.")


def _error(form: Form, markets: LinearMarkets, z: Floats, blur: float) -> Floats:
    gains, shares = form.at(z, blur)
    return gains - markets.gains_at(shares)


def _step(form: Form, markets: LinearMarkets, z: Floats, blur: float, error: Floats, ridge: float) -> Floats:
    """Newton's step. Homes interact only through the markets' summary, so no system is larger than that."""
    identity = np.eye(len(z))
    nudged = form.at(z + 1j * _IMAGINARY * identity[:, None], blur)
    gains, shares = (part.imag.transpose(1, 2, 0) / _IMAGINARY for part in nudged)
    alone = np.linalg.solve(gains + ridge * identity, np.dstack([-error, markets.slope]))
    seen = markets.summary(shares @ alone)
    change = np.linalg.solve(np.eye(len(seen)) - seen[:, 1:], seen[:, 0])
    return alone[..., 0] + alone[..., 1:] @ change


def _newton(form: Form, markets: LinearMarkets, z: Floats, blur: float, iterations: int) -> Floats | None:
    error = _error(form, markets, z, blur)
    for _ in range(iterations):
        if np.abs(error).max() <= max(_TOLERANCE, 0.01 * blur):
            return z
        step, size = _step(form, markets, z, blur, error, _RIDGE), np.linalg.norm(error)
        for length in 0.5 ** np.arange(12):
            error = _error(form, markets, z + length * step, blur)
            if np.linalg.norm(error) < size:
                z = z + length * step
                break
        else:
            return None
    return None


def _reduce_smoothing(form: Form, markets: LinearMarkets, z: Floats) -> Floats | None:
    """Follow the solution from rounded corners to sharp ones."""
    blur = max(np.abs(markets.gains).max(), 1e-6)
    while blur > 1e-14:
        if (sharper := _newton(form, markets, z, blur, 15)) is None:
            sharper = _relax(form, markets, z, blur)
        z, blur = sharper, 0.3 * blur
        if blur < 1e-4 and (exact := _newton(form, markets, z, 0.0, 5)) is not None:
            return exact
    return z if np.abs(_error(form, markets, z, 0.0)).max() <= 100 * _TOLERANCE else None


def _relax(form: Form, markets: LinearMarkets, z: Floats, blur: float) -> Floats:
    """Let z drift against its error, uphill if need be. That passes the folds at which Newton's method stops.

    Each step is implicit, and as long as the linear forecast of the error stays good.
    """
    error, ridge = _error(form, markets, z, blur), 1.0
    for _ in range(200):
        if np.abs(error).max() <= max(_TOLERANCE, 0.01 * blur):
            break
        step = _step(form, markets, z, blur, error, ridge)
        moved = _error(form, markets, z + step, blur)
        surprise = np.linalg.norm(moved + ridge * step) / np.linalg.norm(error)
        if not surprise < 0.5 or np.vdot(step, error) > 0:
            ridge *= 4
        else:
            z, error, ridge = z + step, moved, max(ridge / (3 if surprise < 0.2 else 1), _RIDGE)
    return z
