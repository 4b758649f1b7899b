"""Takes a `HouseholdBlock` rule through all of a model's households, and keeps the columns that it declares."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiebout.abm.blocks import HouseholdBlock
from tiebout.abm.transition import State
from tiebout.equilibrium.errors import InputError

_CELLS = 1 << 17
"""Households times places in a block, so that an array of values stays in the processor's cache."""
_PREFIX = "column."


def column_bytes(kind: type[HouseholdBlock]) -> int:
    """The memory that one household's own columns take."""
    return sum(np.asarray(first).nbytes for first in kind.columns.values())


class BlockRunner:
    """Call `add_households` before the first step, and whenever the census has grown."""

    def __init__(self, model: Any, kind: type[HouseholdBlock]) -> None:
        size = max(1, _CELLS // len(model.labels)) if kind.block_size is None else kind.block_size
        if not isinstance(size, int | np.integer) or size < 1:
            raise InputError(f"{kind.__name__}.block_size is {size!r}.", "Give a whole number, 1 or more, or None.")
        self._model, self._kind, self._size = model, kind, int(size)
        self._count, self._under_way = 0, 0
        self.columns: dict[str, NDArray[Any]] = {}

    @property
    def step(self) -> int:
        """The step under way, or else the last one."""
        return self._under_way or self._model.period

    def add_households(self) -> None:
        """Give first values to the households that have none."""
        before, self._count = self._count, self._model.census.count
        if before == self._count and self.columns:
            return
        for name, first in self._kind.columns.items():
            column = np.full((self._count, *np.shape(first)), first)
            if before:
                column[:before] = self.columns[name]
            self.columns[name] = column
        if self._kind.setup is not HouseholdBlock.setup:
            for block in self._blocks():
                if block.number[0] >= before:
                    block.setup()

    def sweep(self, period: int) -> None:
        self._under_way = period
        for block in self._blocks():
            self._model.rule.renew_tastes(block.number, period)
            block.step()
        self._under_way = 0

    def want_to_move(self) -> tuple[int, float]:
        """The households who would move if they reconsidered now, and the persons that they stand for."""
        census = self._model.census
        able, counts = self._model.people.reconsider[census.cohort] > 0, np.zeros(len(census.sizes), np.int64)
        for block in self._blocks():
            if able[block._group]:
                counts[block._group] += np.count_nonzero(block.wants_to_move)
        return int(counts.sum()), float(counts @ census.units) * census.unit

    def block_of(self, group: int, number: int) -> HouseholdBlock:
        """One household, as a block."""
        return self._kind(self._model, group, slice(number, number + 1))

    def state(self) -> State:
        return {_PREFIX + name: column.copy() for name, column in self.columns.items()}

    def restore(self, state: Mapping[str, NDArray[Any]]) -> None:
        saved = {name.removeprefix(_PREFIX): state[name] for name in state if name.startswith(_PREFIX)}
        before, now = _describe(saved), _describe(self.columns)
        if before != now:
            raise InputError(
                f"This run was saved with {before}, and {self._kind.__name__} has {now}.",
                "Resume it with the `columns` that it was saved with.",
            )
        for name, column in saved.items():
            self.columns[name][:] = column

    def _blocks(self) -> Iterator[HouseholdBlock]:
        for group, start, stop in self._model.rule.chunks(self._size).tolist():
            yield self._kind(self._model, group, slice(start, stop))


def _describe(columns: Mapping[str, NDArray[Any]]) -> str:
    each = [f"{name} ({column.dtype}{list(column.shape[1:]) or ''})" for name, column in sorted(columns.items())]
    return f"the columns {', '.join(each)}" if each else "no columns"
