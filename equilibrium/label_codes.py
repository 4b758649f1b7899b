"""A column of labels as small integers. Hashing ten million labels takes long, so it is done once a column."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

_LONG = 10_000
"""Polars pays for itself only on a column of this many rows."""
_VERY_LONG = 1_000_000


class LabelCodes:
    """`labels` are the distinct labels of `cells` in the order of their first rows. A blank is not a label."""

    def __init__(self, cells: pl.Series) -> None:
        self._cells = cells
        self._codes: NDArray[np.integer]
        """By row. A blank has 0, and each of `labels` its entry in `_code_of_label`."""
        if cells.null_count() == len(cells):
            self.labels: list[str] = []
            self._codes, self._code_of_label = np.broadcast_to(0, len(cells)), np.zeros(0, np.intp)
        elif len(cells) < _LONG:
            listed = cells.to_list()
            index = {label: at for at, label in enumerate(dict.fromkeys([None, *listed]))}
            self.labels = [label for label in index if label is not None]
            self._codes, self._code_of_label = np.array([index[label] for label in listed]), np.arange(1, len(index))
        else:
            coded = cells.cast(pl.String).cast(pl.Categorical(pl.Categories.random()))
            distinct = coded.unique(maintain_order=True).drop_nulls()
            self.labels, self._code_of_label = distinct.to_list(), distinct.to_physical().to_numpy() + 1
            codes = (coded.to_physical() + 1).fill_null(0).to_numpy()
            self._codes = codes.astype(np.min_scalar_type(self._code_of_label.max()), copy=False)

    def translated(self, numbers: Sequence[int], dtype: type[np.signedinteger] = np.intp) -> NDArray[Any]:
        """Each row's number, given a number for each of `labels`. A blank has -1."""
        by_code = np.full(1 + self._code_of_label.max(initial=0), -1, dtype)
        by_code[self._code_of_label] = numbers
        return by_code[self._codes]


class KnownLabels:
    """Remembers the codes of a table's columns for as long as the columns stay the same."""

    def __init__(self) -> None:
        self._known: dict[str, LabelCodes] = {}

    def of(self, cells: pl.Series) -> LabelCodes:
        known = self._known.get(cells.name)
        if known is None or not known._cells.equals(cells):
            known = self._known[cells.name] = LabelCodes(cells)
        return known

    def learn(self, columns: Sequence[pl.Series]) -> None:
        """Code several long columns at once, on as many threads as Polars uses. `of` would take them one at a time."""
        if long := [cells for cells in columns if len(cells) >= _VERY_LONG]:
            with ThreadPoolExecutor(pl.thread_pool_size()) as pool:
                list(pool.map(self.of, long))

    def __reduce__(self) -> tuple[type["KnownLabels"], tuple[()]]:
        return KnownLabels, ()
