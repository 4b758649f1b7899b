"""The root finder and the continuation that every economy shares. Both raise unless they have converged."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TypeVar

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import ConvergenceError

State = TypeVar("State")
Residual = Callable[[Floats], Floats]

_DENSE = 400
"""Above this many unknowns the Jacobian is never formed."""

_SLOW = 0.7
"""Two Newton steps that leave more than this part of the error have gained little."""

_BROYDEN_STEPS = 100
_BROYDEN_MAX_STEP = 0.5
"""The most that one step may move an unknown."""


def jacobian(function: Residual, x: Floats, step: float = 1e-6) -> Floats:
    """The derivative `[output, input]` by central differences."""
    return np.column_stack([(function(x + move) - function(x - move)) / (2 * step) for move in step * np.eye(len(x))])


def approximate_inverse(residual: Residual, x: Floats) -> Floats:
    """An inverse Jacobian for `find_root`. It does not move along directions that the equations leave open."""
    slope = _forward_jacobian(residual, x, residual(x))
    with suppress(np.linalg.LinAlgError):
        if np.abs(inverse := np.linalg.inv(slope)).max() < 1e5:
            return np.asarray(inverse, dtype=np.float64)
    return np.asarray(np.linalg.pinv(slope, rcond=1e-6), dtype=np.float64)


def find_root(
    residual: Residual,
    guess: Floats,
    *,
    what: str,
    tolerance: float = 1e-11,
    iterations: int = 40,
    inverse: Floats | None = None,
    impatient: bool = False,
) -> Floats:
    """A point where no residual exceeds `tolerance`, by Newton's method with a line search.

    Unknowns should be of order 1, as logs are. Where the model is undefined, `residual` may return NaN or raise
    `ConvergenceError`, and the step is shortened: that is why this is not SciPy's `root`. Steps are least-squares
    solutions, so redundant equations, such as Walras's law gives, may stay in.

    `inverse` is an approximate inverse Jacobian, such as a nearby problem's. Broyden's method starts from it, at one
    evaluation a step, and Newton's takes over only if that stalls.

    `impatient` gives up once two Newton steps have gained little. It suits a caller that will try a shorter stage.
    """

    def value_at(x: Floats) -> Floats | None:
        try:
            with np.errstate(all="ignore"):
                value = residual(x)
        except ConvergenceError:
            return None
        return value if np.isfinite(value).all() else None

    x: Floats = np.array(guess, dtype=float)
    value = value_at(x)
    if inverse is not None and value is not None:
        x, value = _broyden(value_at, x, value, inverse, tolerance)
    slope: Floats | None = None
    sizes: list[float] = []
    for _ in range(iterations):
        if value is None or np.abs(value).max(initial=0) <= tolerance:
            break
        sizes.append(size := float(np.linalg.norm(value)))
        if impatient and len(sizes) > 2 and size > _SLOW * sizes[-3]:
            break
        fresh = slope is None
        if len(x) > _DENSE and len(x) == len(value):
            step = _krylov_step(value_at, x, value, inverse)
        else:
            slope = _forward_jacobian(value_at, x, value) if slope is None else slope
            step = np.asarray(np.linalg.lstsq(slope, -value, rcond=1e-13)[0], dtype=np.float64)
        for length in 0.5 ** np.arange(12 if fresh else 1):
            trial = value_at(x + length * step)
            if trial is not None and np.linalg.norm(trial) < (1 - 1e-4 * length) * size:
                x, value = x + length * step, trial
                break
        else:
            if fresh:
                break
        if np.linalg.norm(value) > 0.05 * size:  # The Jacobian is kept only while it does well.
            slope = None
    if value is None:
        raise ConvergenceError(f"{what} did not converge: the model is undefined at the starting point.")
    if (error := np.abs(value).max(initial=0)) > tolerance:
        raise ConvergenceError(f"{what} did not converge: the largest error is still {error:.1e}.", x)
    return x


def _broyden(
    value_at: Callable[[Floats], Floats | None], x: Floats, value: Floats, inverse: Floats, tolerance: float
) -> tuple[Floats, Floats]:
    """The best point that Broyden's method reaches, and its residual.

    `inverse` is left as it is. After some updates, the inverse Jacobian is `(1 + left.T @ right) @ inverse`.
    """
    best, least, misses = (x, value), value @ value, 0
    left, right = np.empty((2, _BROYDEN_STEPS, len(x)))
    step = -(inverse @ value)
    for done in range(_BROYDEN_STEPS):
        if misses > 5 or (least <= tolerance**2 * len(value) and np.abs(best[1]).max(initial=0) <= tolerance):
            break
        moved = step * min(1.0, _BROYDEN_MAX_STEP / np.abs(step).max(initial=1e-300))
        if (trial := value_at(x := x + moved)) is None:
            break
        misses += 1
        if (size := trial @ trial) < least:
            best, least, misses = (x, trial), size, 0
        following = -(inverse @ trial)
        following += (right[:done] @ following) @ left[:done]
        if (curvature := moved @ (change := step - following)) == 0:
            break
        left[done], right[done] = (moved - change) / curvature, moved + (left[:done] @ moved) @ right[:done]
        step = following + left[done] * (moved @ following)
    return best


def _derivative(value_at: Callable[[Floats], Floats | None], x: Floats, value: Floats, direction: Floats) -> Floats:
    """The derivative along a direction, taken backwards where the model is undefined ahead."""
    for step in (1e-7, -1e-7):
        if (moved := value_at(x + step * direction)) is not None:
            return (moved - value) / step
    return np.zeros_like(value)


def _forward_jacobian(value_at: Callable[[Floats], Floats | None], x: Floats, value: Floats) -> Floats:
    return np.column_stack([_derivative(value_at, x, value, direction) for direction in np.eye(len(x))])


def _krylov_step(
    value_at: Callable[[Floats], Floats | None], x: Floats, value: Floats, inverse: Floats | None
) -> Floats:
    from scipy.sparse.linalg import LinearOperator, gmres

    def product(direction: Floats) -> Floats:
        size = np.abs(direction).max()
        return size * _derivative(value_at, x, value, direction / size) if size else np.zeros_like(value)

    operator = LinearOperator((len(x), len(x)), matvec=product, dtype=np.float64)
    return gmres(operator, -value, rtol=1e-4, restart=150, maxiter=2, M=inverse)[0]


def anderson_blend(images: Sequence[Floats], gaps: Sequence[Floats], *, rcond: float) -> Floats:
    """Anderson's next trial: the affine blend of a map's latest `images` whose `gaps` blend nearest to zero."""
    if len(gaps) == 1:
        return images[-1]
    weights = np.linalg.lstsq(np.diff(gaps, axis=0).T, gaps[-1], rcond=rcond)[0]
    return images[-1] - weights @ np.diff(images, axis=0)


def continuation(solve: Callable[[float, State], State], start: State, *, smallest: float = 1e-3) -> State:
    """Reach `solve(1, ...)` from `start`, the solution at 0, in steps that halve after a failure.

    `solve(part, state)` starts from the state reached so far. If the step falls below `smallest`, the
    `ConvergenceError` has `partial = (part, state)`, the last point solved.
    """
    reached, state, step = 0.0, start, 1.0
    while reached < 1:
        part = min(1.0, reached + step)
        try:
            state = solve(part, state)
        except ConvergenceError as error:
            step = (part - reached) / 2
            if step < smallest:
                message = f"{error} It was solved up to {reached:.1%} of the way."
                raise ConvergenceError(message, (reached, state)) from None
        else:
            reached, step = part, 1.5 * step
    return state
