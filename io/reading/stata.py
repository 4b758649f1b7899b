"""Stata's `.dta` files, through pandas."""

import io
import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np

from tiebout.equilibrium.errors import InputError


def read_stata(raw: bytes, file: str) -> Any:
    """A pandas frame of what Stata shows: a labelled value is its label, and every missing value is blank."""
    import pandas as pd

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frame = pd.read_stata(io.BytesIO(raw), order_categoricals=False)
    except Exception as error:  # On a damaged file, pandas raises whatever its parser meets.
        if "not unique" in str(error):
            remedy = "Give each value its own label, or `decode` the variable."
            raise InputError("Two values of one variable have the same label.", remedy, file=file) from None
        remedy = "Save it again from Stata, or export it as CSV."
        raise InputError("This is not a Stata file, or it is damaged.", remedy, file=file) from None
    for name, column in frame.items():
        if column.dtype == np.float32:
            frame[name] = _as_typed(column.to_numpy())
        elif column.dtype.kind == "O":
            frame[name] = column.map({cell: _as_utf8(cell) for cell in column.dropna().unique()})
    # A variable's name cannot start with a digit, so a matrix's column 01001 is saved as _01001.
    return frame.rename(columns=lambda name: _as_utf8(re.sub(r"^_(?=\d)", "", name)))


def _as_typed(numbers: Any) -> Any:
    """Stata keeps 0.1 in single precision by default, as 0.10000000149. Whole numbers are taken as they are kept."""
    return np.where(numbers == np.round(numbers), numbers, numbers.astype(str).astype(float))


def _as_utf8(cell: object) -> object:
    """Files older than Stata 14 do not state their encoding. pandas takes it for Latin-1, but R writes UTF-8."""
    if isinstance(cell, str):
        with suppress(UnicodeError):
            return cell.encode("latin-1").decode()
    return cell
