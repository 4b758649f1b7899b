"""Nash equilibrium by best replies in turn, checked by a search of each side's whole range.

Nothing here knows of tariffs. Each side owns some coordinates of a point in a box, and payoffs are near 1.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import ConvergenceError

GAIN_TOLERANCE = 1e-9
"""The largest gain from deviating, as a share of baseline welfare, that still counts as none."""

_STEP = 1e-4
_ROUNDS = 60
_UNDAMPED_ROUNDS = 12
_RESTARTS = 5
_CLIMBS = 3
"""From how many of the search's peaks it climbs."""


@dataclass(frozen=True, eq=False)
class Game:
    """`payoffs` maps points `[case, coordinate]` to `[case, side]`, with NaN where it is undefined."""

    payoffs: Callable[[Floats], Floats]
    owned: Sequence[Ints]
    """Each side's coordinates."""
    low: float
    high: float
    search_points: int


@dataclass(frozen=True, eq=False)
class Deviation:
    """The best that a side was found able to do alone."""

    point: Floats
    gain: float
    tried: int
    """The points that the search covered, before it climbed from their peaks."""
    undefined: int


def nash(game: Game, start: Floats) -> tuple[Floats, list[Deviation]]:
    """A point from which no side gains by deviating, and the search that shows it. Raises `ConvergenceError`."""
    point = start
    for _ in range(_RESTARTS):
        point = _retaliate(game, point)
        deviations = [best_deviation(game, side, point) for side in range(len(game.owned))]
        best = max(deviations, key=lambda deviation: deviation.gain, default=None)
        if best is None or best.gain <= GAIN_TOLERANCE:
            return point, deviations
        point = best.point
    raise ConvergenceError(
        "No Nash equilibrium was found: wherever retaliation stops, a side gains by a jump to other tariffs. There may "
        "be none. Narrow `min_rate` and `max_rate`, or choose fewer rates.",
        point,
    )


def best_deviation(game: Game, side: int, point: Floats) -> Deviation:
    """Search a side's whole box: along each coordinate, along all together, and at evenly scattered points.

    It then climbs from the highest peaks of those lines, the best scattered point and the present one.
    """
    owned, payoff = game.owned[side], _payoff(game, side, point)
    here, count = point[owned], len(owned)
    if not count:
        return Deviation(point, 0.0, 0, 0)
    # Points crowd towards the low end, where trade is large and payoffs turn quickly.
    length = max(game.search_points // count, game.search_points // 4)
    grid = game.low + (game.high - game.low) * np.linspace(0, 1, length)[:, None] ** 2
    groups = [np.where(moving, grid, here) for moving in np.eye(count, dtype=bool)]
    if count > 1:
        groups += [
            np.tile(grid, count),
            game.low + (game.high - game.low) * _low_discrepancy_points(2 * game.search_points, count) ** 2,
        ]
    samples = np.concatenate(groups)
    values = np.nan_to_num(payoff(samples), nan=-np.inf)
    lines = values[: length * (count + (count > 1))].reshape(-1, length)
    padded = np.pad(lines, ((0, 0), (1, 1)), constant_values=-np.inf)
    peak = ((lines > padded[:, :-2]) & (lines >= padded[:, 2:])).ravel()
    # The present point is climbed from in any case, so peaks that only mark it make way for others.
    beside = np.abs(samples[: lines.size] - here).max(1) <= np.tile(np.gradient(grid[:, 0]), len(lines))
    peaks = np.flatnonzero(peak & ~beside)
    chosen = [*peaks[np.argsort(-values[peaks])[:_CLIMBS]], int(values.argmax())]
    if count > 1:
        chosen.append(lines.size + int(values[lines.size :].argmax()))
    starts = [here, *(samples[at] for at in dict.fromkeys(chosen) if np.isfinite(values[at]))]
    best, value = max((_climb(game, payoff, start) for start in starts), key=lambda found: found[1])
    moved = point.copy()
    moved[owned] = best
    gain = max(value - float(payoff(here[None])[0]), 0.0)
    return Deviation(moved, gain, len(samples), int(np.isinf(values).sum()))


def _low_discrepancy_points(count: int, dimensions: int) -> Floats:
    """A low-discrepancy sequence in the unit cube, stepping by the powers of a generalised golden ratio."""
    ratio = 2.0
    for _ in range(40):
        ratio = (1 + ratio) ** (1 / (dimensions + 1))
    steps: Floats = ratio ** -np.arange(1.0, dimensions + 1)
    return np.mod(0.5 + np.outer(np.arange(1.0, count + 1), steps), 1.0)


def _retaliate(game: Game, start: Floats) -> Floats:
    point = start.copy()
    for rounds in range(_ROUNDS):
        before = point.copy()
        for side, owned in enumerate(game.owned):
            if len(owned):
                reply, value = _climb(game, _payoff(game, side, point), point[owned])
                if not np.isfinite(value):
                    raise ConvergenceError(
                        "No equilibrium was found at the tariffs that the game reached. Narrow `min_rate` and "
                        "`max_rate`.",
                        point,
                    )
                point[owned] += (reply - point[owned]) * (1 if rounds < _UNDAMPED_ROUNDS else 0.5)
        if np.abs(point - before).max(initial=0) < 1e-6:
            break
    # Whether it has stopped is for the search to say: rates that barely matter may still be drifting.
    return point


def _payoff(game: Game, side: int, point: Floats) -> Callable[[Floats], Floats]:
    """One side's payoff over its own coordinates, with the others' held."""

    def payoff(own: Floats) -> Floats:
        points = np.tile(point, (len(own), 1))
        points[:, game.owned[side]] = own
        return game.payoffs(points)[:, side]

    return payoff


def _climb(game: Game, payoff: Callable[[Floats], Floats], start: Floats) -> tuple[Floats, float]:
    """The nearest peak and its height, by L-BFGS-B with each coordinate scaled by its own curvature."""
    from scipy.optimize import minimize

    count = len(start)
    stencil = _STEP * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
    first = payoff(start + stencil)
    if not np.isfinite(first).all():
        return start, float(np.nan_to_num(first[0], nan=-np.inf))
    up, down = first[1 : count + 1], first[count + 1 :]
    # Where the payoff is nearly straight, the slope stands in, so that no first step is much longer than 0.3.
    curvature = np.maximum(np.abs(up + down - 2 * first[0]) / _STEP**2, np.abs(up - down) / (0.6 * _STEP))
    scale = np.sqrt(np.maximum(curvature, 1e-6))
    best, height = start, float(first[0])

    def loss(move: Floats) -> tuple[float, Floats]:
        nonlocal best, height
        own = np.clip(start + move / scale, game.low, game.high)
        values = payoff(own + stencil) if move.any() else first
        if not np.isfinite(values).all():
            return 1.0, np.zeros(count)
        if values[0] > height + 1e-14:
            best, height = own, float(values[0])
        return first[0] - values[0], (values[count + 1 :] - values[1 : count + 1]) / (2 * _STEP * scale)

    bounds = list(zip((game.low - start) * scale, (game.high - start) * scale, strict=True))
    minimize(
        loss,
        np.zeros(count),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds,
        options={"gtol": 1e-7, "ftol": 1e-13, "maxiter": 100, "maxls": 12},
    )
    return best, height
