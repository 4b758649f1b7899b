"""Which cases a sweep has. A case depends only on the plan and its own number, never on who computes it or when."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from tiebout.equilibrium.errors import InputError, suggest
from tiebout.scenarios.scenario import Scenario

MOST_CASES = 1_000_000
SEED = "households.seed"

_DISTRIBUTIONS = {
    "uniform": ("low", "high"),
    "normal": ("mean", "sd"),
    "lognormal": ("mean of the log", "sd of the log"),
    "triangular": ("low", "mode", "high"),
}
_DRAWS, _HOUSEHOLDS = 0, 1  # the two families of random streams


@dataclass(frozen=True)
class Plan:
    """Every grid point, times every sample of the draws, times every seed."""

    grid: dict[str, list[Any]]
    draws: dict[str, str]
    samples: int
    seeds: int | None
    """Runs with households for each point. None solves without agents."""
    steps: int | None
    seed: int

    @property
    def shape(self) -> tuple[int, ...]:
        return (*map(len, self.grid.values()), self.samples, self.seeds or 1)

    def __len__(self) -> int:
        return math.prod(self.shape)

    def settings(self, case: int) -> dict[str, Any]:
        """The case's changes to the scenario. Grid points share their draws, so they differ by the grid alone."""
        *point, sample, _ = map(int, np.unravel_index(case, self.shape))
        changes = {key: values[at] for (key, values), at in zip(self.grid.items(), point, strict=True)}
        if self.draws:
            generator = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(_DRAWS, sample)))
            changes |= {key: _draw(key, text, generator) for key, text in self.draws.items()}
        if self.seeds and SEED not in changes:
            stream = np.random.SeedSequence(self.seed, spawn_key=(_HOUSEHOLDS, case))
            # 53 bits, so that a seed survives any reader that holds numbers as doubles.
            changes[SEED] = int(stream.generate_state(1, np.uint64)[0]) >> 11
        return changes


def make_plan(
    scenario: Scenario,
    grid: Mapping[str, Iterable[Any]],
    draws: Mapping[str, str],
    samples: int | None,
    seeds: int | None,
    steps: int | None,
) -> Plan:
    """A checked plan, with every setting under its full name."""
    for name, value in {"samples": samples, "seeds": seeds, "steps": steps}.items():
        if value is not None and (not isinstance(value, Integral) or value < 1):
            raise InputError(f"`{name}` is {value!r}.", "Give a whole number, 1 or more.")
    if not (grid or draws or seeds):
        raise InputError("The sweep varies nothing.", "Give a grid, a draw or a number of seeds.")
    if samples and not draws:
        raise InputError("There are samples but nothing to draw.", "Add a draw, or ask for seeds instead.")
    if steps and not seeds:
        raise InputError("Steps apply only to runs with households.", "Ask for at least one seed as well.")
    keys = [scenario.full_key(key) for key in (*grid, *draws)]
    if twice := [key for key in keys if keys.count(key) > 1]:
        raise InputError(f"The sweep varies {twice[0]} twice.", "Give it one grid or one draw.")
    if found := [key for key in keys if key in scenario.varied]:
        raise InputError(f"A target finds {found[0]}, so the sweep cannot set it.", "Sweep targets.0.value, say.")
    plan = Plan(
        {scenario.full_key(key): _values(key, values) for key, values in grid.items()},
        {scenario.full_key(key): text for key, text in draws.items()},
        int(samples or (100 if draws else 1)),
        None if seeds is None else int(seeds),
        None if steps is None else int(steps),
        scenario.households.seed,
    )
    if math.prod(plan.shape) > MOST_CASES:
        raise InputError(f"The sweep has {math.prod(plan.shape):,} cases, above {MOST_CASES:,}.", "Split it.")
    _check_some_case_loads(scenario, plan)
    return plan


def _values(key: str, given: Iterable[Any]) -> list[Any]:
    if isinstance(given, str) or not isinstance(given, Iterable) or not (values := list(given)):
        raise InputError(f"The grid for {key} is {given!r}.", "Give a list of values.")
    values = [value.item() if isinstance(value, np.generic) else value for value in values]
    if not all(isinstance(value, str | int | float | list) for value in values):
        raise InputError(f"The grid for {key} cannot be stored.", "Give numbers, text, file names or lists of labels.")
    return values


def _draw(key: str, text: str, generator: np.random.Generator) -> float:
    match = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", str(text))
    if match is None:
        raise InputError(f"The draw for {key} is {text!r}.", "Write it as uniform(1, 3), say.")
    name = match[1].lower()
    if name not in _DISTRIBUTIONS:
        raise InputError(f"There is no distribution {name!r}.", suggest(name, _DISTRIBUTIONS))
    try:
        numbers = [float(number) for number in match[2].split(",")]
        if len(numbers) == len(_DISTRIBUTIONS[name]):
            return float(getattr(generator, name)(*numbers))
    except (ValueError, OverflowError):
        pass
    raise InputError(f"The draw for {key} is {text!r}.", f"Write {name}({', '.join(_DISTRIBUTIONS[name])}).")


def _check_some_case_loads(scenario: Scenario, plan: Plan) -> None:
    """A mistyped key spoils every case, and is refused at once. A value that spoils only some is recorded later."""
    refusals = []
    for case in np.unique(np.linspace(0, len(plan) - 1, 50).astype(int)):
        try:
            scenario.replace(plan.settings(int(case)))
        except InputError as error:
            refusals.append(error)
        else:
            return
    raise refusals[0]
