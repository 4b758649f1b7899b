"""A model's seed from Mesa's `rng` argument, and the random draws that users' rules make from it."""

import inspect
import warnings
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

import numpy as np

from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import InputError
from tiebout.ext import households as kernel

Rng = (
    int
    | np.integer
    | Sequence[int]
    | np.random.SeedSequence
    | np.random.BitGenerator
    | np.random.Generator
    | Literal["households"]
    | None
)


def with_seed(households: HouseholdSettings, rng: Rng) -> HouseholdSettings:
    """The households with the seed that `rng` stands for. As in Mesa, None asks for a new one each time."""
    if isinstance(rng, str) and rng == "households":
        _warn_of_identical_replications(households.seed)
        return households
    try:
        generator = np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"{rng!r} cannot seed a model.", "Give `rng` a whole number, 0 or more, or a NumPy generator."
        ) from None
    seed = rng if isinstance(rng, int | np.integer) else generator.integers(2**63)
    return households.model_copy(update={"seed": int(seed)})


def _warn_of_identical_replications(seed: int) -> None:
    """In Mesa 3.3, `batch_run(iterations=n)` tells the model nothing, so only the caller's frame shows a repeat."""
    frame = inspect.currentframe()
    for _ in range(3):  # Past `with_seed` and the model's `__init__`.
        frame = frame and frame.f_back
    if frame and frame.f_globals.get("__name__") == "mesa.batchrunner" and frame.f_locals.get("iteration"):
        warnings.warn(
            f"Every iteration of this batch_run has the seed {seed}, so all give the same results. "
            'In place of `iterations`, add seeds to the parameters, as in "rng": range(10).',
            stacklevel=4,
        )


def uniform_draws(seed: int, name: str, step: int, numbers: Ints, size: int | None) -> Floats:
    """Draws from (0, 1): one for each household, or `[household, size]`.

    Each is a function of the seed, the name, the step, the household's number and its column alone. So it does not
    depend on who else is asked or in which order, and a checkpoint has nothing to save.
    """
    if not isinstance(name, str):
        raise InputError(f"A random draw needs a name, and was given {name!r}.", 'Write `self.uniform("news")`.')
    first, second = _key(seed, name)
    draws = np.empty((1 if size is None else size, len(numbers)))
    for column, row in enumerate(draws):
        high, low = kernel.draw(first, second ^ step, column, numbers)
        row[:] = (high * 2.0**20 + (low >> 12) + 0.5) / 2.0**52
    return draws[0] if size is None else draws.T


@lru_cache(maxsize=256)
def _key(seed: int, name: str) -> tuple[int, int]:
    """The generator's key for draws of this name. It is independent of the key of tastes."""
    first, second = np.random.SeedSequence(seed, spawn_key=(len(name), *map(ord, name))).generate_state(2)
    return int(first), int(second)
