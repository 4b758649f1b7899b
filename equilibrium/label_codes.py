"""A column of labels as small integers. Hashing ten million labels takes long, so it is done once a column."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

_LONG = 10_000
"""Polars pays for itself only on a column of this many rows."""


class LabelCodes:
    """`labels` are the distinct labels of `cells` in the order of their first rows. A blank is not a label."""

    def __init__(self, cells: pl.Series) -> None:
        self._rows, self._blanks, self._listed = len(cells), cells.null_count(), None
        if len(cells) < _LONG or self._blanks == self._rows:
            self._listed = cells.to_list() if self._blanks < self._rows else []
            self.labels: list[str] = [label for label in dict.fromkeys(self._listed) if label is not None]
        else:
            self.labels = cells.unique(maintain_order=True).drop_nulls().to_list()
        self._cells = cells

    def translated(self, numbers: Sequence[int]) -> NDArray[np.intp]:
        """Each row's number, given a number for each of `labels`. A blank has -1."""
        if self._blanks == self._rows:
            return np.full(self._rows, -1, np.intp)
        return np.array([*numbers, -1], np.intp)[self._codes]

    @cached_property
    def _codes(self) -> NDArray[np.integer]:
        if self._listed is not None:
            index = {label: at for at, label in enumerate([*self.labels, None])}
            return np.array([index[label] for label in self._listed], np.intp)
        codes = self._cells.cast(pl.String).cast(pl.Enum(self.labels)).to_physical()
        return (codes.cast(pl.UInt32).fill_null(len(self.labels)) if self._blanks else codes).to_numpy()


class KnownLabels:
    """Remembers the codes of a table's columns for as long as the columns stay the same."""

    def __init__(self) -> None:
        self._known: dict[str, LabelCodes] = {}

    def of(self, cells: pl.Series) -> LabelCodes:
        known = self._known.get(cells.name)
        if known is None or not known._cells.equals(cells):
            known = self._known[cells.name] = LabelCodes(cells)
        return known

    def __reduce__(self) -> tuple[type["KnownLabels"], tuple[()]]:
        return KnownLabels, ()
