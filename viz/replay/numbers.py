"""Arrays and tables as JSON values, rounded to keep the page small."""

from typing import Any

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.display import decimals

Json = dict[str, Any]
_ROWS = 200


def numbers(values: Floats, places: int) -> Any:
    """Nested lists, rounded, with null for what is not finite."""
    finite = np.isfinite(values)
    rounded = np.round(np.where(finite, values, 0), places) + 0.0
    cells = (rounded.astype(np.int64) if places == 0 else rounded).astype(object)
    cells[~finite] = None
    return cells.tolist()


def significant(values: Floats, figures: int = 6) -> list[float | None]:
    """A list with so many significant figures, for values of very different sizes."""
    return [float(f"{value:.{figures}g}") if np.isfinite(value) else None for value in values.tolist()]


def table(name: str, frame: pl.DataFrame, title: str = "", note: str = "") -> Json:
    """The first rows of any result table. A column of text has no `digits`."""
    columns = []
    for column in frame.head(_ROWS).iter_columns():
        if column.dtype.is_numeric():
            values = column.cast(pl.Float64).to_numpy()
            digits = decimals(float(np.abs(values[np.isfinite(values)]).max(initial=0))) * column.dtype.is_float()
            columns.append({"name": column.name, "digits": digits, "values": numbers(values, digits + 4)})
        else:
            columns.append({"name": column.name, "values": column.cast(pl.String).to_list()})
    return {"name": name, "title": title, "note": note, "columns": columns, "height": frame.height}
