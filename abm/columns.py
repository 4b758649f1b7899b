"""A column of the user's own, as an attribute of a block of households."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tiebout.equilibrium.errors import InputError

_WIDTH = {"b": 0, "i": 1, "u": 1, "f": 2}
"""A column takes values of its own kind or a narrower one: a column of whole numbers would cut off fractions."""


class Column:
    """Reads and writes a block's rows of `model.columns[name]`."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, block: Any, owner: type) -> Any:
        if block is None:
            return self
        rows = block.model.columns[self.name][block._rows]
        # A selection's rows are a copy, so a change in place would be lost without a word.
        rows.flags.writeable = isinstance(block._rows, slice) and not block._choosing
        return rows

    def __set__(self, block: Any, values: ArrayLike) -> None:
        block._require_step(f"sets `{self.name}`")
        column, values = block.model.columns[self.name], np.asarray(values)
        if _WIDTH.get(values.dtype.kind, 3) > _WIDTH[column.dtype.kind]:
            raise InputError(
                f"The column {self.name!r} holds {column.dtype} values, and was given {values.dtype}.",
                "Its first value in `columns` sets its type: write 0.0 for fractions, and 0 for whole numbers.",
            )
        column[block._rows] = values
