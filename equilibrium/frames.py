"""Arrays as labelled tables, built the same way for every kind of economy."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Bools, Floats, ratio
from tiebout.equilibrium.errors import InputError, suggest

Axes = Mapping[str, Sequence[str] | pl.Series]
"""The label columns of a table, each with its labels, in the order of the arrays' axes."""


def per_cent(now: Floats, before: Floats | float = 1.0) -> Floats:
    """The change in per cent, and NaN where there was nothing."""
    return 100 * (ratio(now, np.asarray(before), np.nan) - 1)


def long_table(axes: Axes, keep: Bools | None = None, /, **columns: Floats) -> pl.DataFrame:
    """One row for each cell of the arrays, or for each that `keep` marks. NaN becomes null."""
    if keep is None:
        keep = np.ones([len(labels) for labels in axes.values()], dtype=bool)
    at = np.nonzero(keep)
    keys = [pl.Series(name, labels, pl.String).gather(i) for (name, labels), i in zip(axes.items(), at, strict=True)]
    return pl.DataFrame(keys + [pl.Series(name, x[at], nan_to_null=True) for name, x in columns.items()])


def trade_tables(
    regions: Sequence[str],
    sectors: Sequence[str],
    flows: tuple[Floats, Floats],
    tariff: tuple[Floats, Floats],
    **more: Floats,
) -> dict[str, pl.DataFrame]:
    """`trade` and `trade_by_sector`. Arrays are `[sector, origin, destination]`, in pairs of before and after."""
    return {
        "trade": trade_by_pair(regions, flows, tariff),
        "trade_by_sector": trade_by_sector(regions, sectors, flows, tariff, **more),
    }


def trade_by_pair(regions: Sequence[str], flows: tuple[Floats, Floats], tariff: tuple[Floats, Floats]) -> pl.DataFrame:
    duties = [(value * rate).sum(axis=0) for value, rate in zip(flows, tariff, strict=True)]
    totals = _values(*(value.sum(axis=0) for value in flows))
    pairs = {"origin": regions, "destination": regions}
    return long_table(pairs, **totals, tariff_revenue_before=duties[0], tariff_revenue=duties[1])


def trade_by_sector(
    regions: Sequence[str],
    sectors: Sequence[str],
    flows: tuple[Floats, Floats],
    tariff: tuple[Floats, Floats],
    **more: Floats,
) -> pl.DataFrame:
    """Every flow of the baseline, with the columns in `more` last."""
    pairs = {"origin": regions, "destination": regions}
    columns = _values(*flows) | {"tariff_before": tariff[0], "tariff": tariff[1]} | more
    return long_table({"sector": sectors} | pairs, flows[0] != 0, **columns).select(*pairs, "sector", *columns)


def _values(before: Floats, after: Floats) -> dict[str, Floats]:
    return {"value_before": before, "value": after, "value_pct": per_cent(after, before)}


def named_table(tables: Mapping[str, pl.DataFrame], name: str | None, owner: str) -> pl.DataFrame:
    """What every result's `table` method returns: a table by name, or the first. `owner` is "run", say."""
    if name is None:
        return next(iter(tables.values()))
    if name not in tables:
        raise InputError(f"This {owner} has no table {name!r}.", suggest(name, tables))
    return tables[name]
