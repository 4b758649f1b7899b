"""Which version of the economy format a set of tables needs."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from tiebout.equilibrium.trade.data import LAND_COLUMNS

_ADDED_COLUMNS = {"regions": LAND_COLUMNS, "migration": ("origin_sector", "destination_sector")}


def format_needed(tables: Mapping[str, pl.DataFrame], model: Mapping[str, Any]) -> int:
    """2 for an economy with jobs or land, and otherwise 1. `model` holds its `[model]` settings.

    A reader of format 1 passes over tables and columns that it does not know, and so would solve another model.
    """
    has_columns = any(
        name in tables and column in tables[name].columns and tables[name][column].count()
        for name, columns in _ADDED_COLUMNS.items()
        for column in columns
    )
    has_settings = any(model.get(key) is not None for key in (*LAND_COLUMNS, "owners"))
    return 2 if "jobs" in tables or has_columns or has_settings else 1
