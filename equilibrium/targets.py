"""Targets: results that are given, and the search for the settings that bring them about."""

from collections.abc import Callable
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.numerics import continuation, find_root
from tiebout.equilibrium.settings import Number, Settings


class Target(Settings):
    """One `[[targets]]` entry: a setting to vary, and one cell of the results that is to take a value."""

    vary: str = Field(min_length=1)
    """The setting's name, as `--set` takes it: "shocks.1.factor", say. The search starts from its present value."""
    result: str = Field(min_length=1)
    """A column of one of the tables that `solve` gives."""
    region: str | None = None
    """The row: a region, a group or a country."""
    value: Number
    """The value that the result is to take."""
    table: str | None = None
    """Absent: the first table that has the column and the row."""
    where: dict[str, str] = Field(default_factory=dict)
    """Labels in other columns that pick the row, such as `{sector = "Mining"}`."""

    @model_validator(mode="after")
    def _one_region(self) -> Self:
        if self.region is not None and "region" in self.where:
            raise ValueError("The region is given twice. Remove it from `where`.")
        return self

    @property
    def row(self) -> str:
        """The row's labels, for messages and tables."""
        return ", ".join([*filter(None, [self.region]), *self.where.values()])


def reach_targets(
    measure: Callable[[Floats], Floats],
    goal: Floats,
    scale: Floats,
    *,
    tolerance: float,
    iterations: int = 40,
    smallest: float = 1e-3,
) -> Floats:
    """The moves in as many settings as there are targets, at which `measure(moves)` is `goal`.

    The targets are approached from where no move leaves them, so of several answers this is the one continuous with
    doing nothing. `measure` returns NaN or raises `ConvergenceError` where the moves are not allowed, and each gap is
    divided by `scale`. Failing, this raises `ConvergenceError` with `partial = (part of the way, moves)`.
    """
    start = np.zeros(len(goal))
    begin = measure(start)

    def solve(part: float, guess: Floats) -> Floats:
        def gaps(moves: Floats) -> Floats:
            return (measure(moves) - goal + (1 - part) * (goal - begin)) / scale

        return find_root(gaps, guess, what="The search for settings", tolerance=tolerance, iterations=iterations)

    return continuation(solve, start, smallest=smallest)
