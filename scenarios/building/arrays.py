"""The core economy's arrays, as its long tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import InputError, suggest
from tiebout.equilibrium.frames import long_table
from tiebout.io.reading import limits
from tiebout.io.reading.inputs import series_of
from tiebout.scenarios.kinds.trade.schemas import REGIONS


def tables_from_arrays(
    regions: Sequence[str],
    sectors: Sequence[str],
    *,
    flows: ArrayLike,
    trade_elasticity: ArrayLike,
    tariff: ArrayLike | None = None,
    value_added_share: ArrayLike | None = None,
    final_demand_share: ArrayLike | None = None,
    input_share: ArrayLike | None = None,
    movers: ArrayLike | None = None,
    jobs: ArrayLike | None = None,
    by_region: Mapping[str, Any],
) -> dict[str, pl.DataFrame]:
    """See `Economy.from_arrays` for the axes. Values are checked later, as any table's are."""
    limits.check_economy_size(len(regions), len(sectors))
    places, goods = (pl.Series([str(label) for label in labels], dtype=pl.String) for labels in (regions, sectors))
    elasticity = _shaped("trade_elasticity", trade_elasticity, {"sector": goods})
    tables = {
        "regions": _region_table(places, by_region),
        "sectors": pl.DataFrame({"sector": goods, "trade_elasticity": elasticity}),
        "trade": trade_table(places, goods, flows, tariff),
    }
    if value_added_share is not None or final_demand_share is not None:
        axes = {"sector": goods, "region": places}
        given = {"value_added_share": 1 if value_added_share is None else value_added_share}
        given |= {} if final_demand_share is None else {"final_demand_share": final_demand_share}
        shares = {name: _shaped(name, values, axes) for name, values in given.items()}
        tables["production"] = long_table(axes, **shares)
    if input_share is not None:
        axes = {"sector": goods, "input": goods, "region": places}
        share = _shaped("input_share", input_share, axes)
        tables["inputs"] = long_table(axes, share != 0, share=share)
    if movers is not None:
        axes = {"origin": places, "destination": places}
        people = _shaped("movers", movers, axes, whole=True)
        tables["migration"] = long_table(axes, (people != 0) & ~np.eye(len(places), dtype=bool), movers=people)
    if jobs is not None:
        tables["jobs"] = _jobs_table(places, goods, jobs)
    return {name: frame for name, frame in tables.items() if frame.height or name in ("regions", "sectors", "trade")}


def trade_table(places: pl.Series, goods: pl.Series, flows: ArrayLike, tariff: ArrayLike | None = None) -> pl.DataFrame:
    """Pairs with no flow and no tariff are left out, but never a region's sales to itself."""
    axes = {"sector": goods, "origin": places, "destination": places}
    columns = {"value": _shaped("flows", flows, axes, whole=True)}
    keep = (columns["value"] != 0) | np.eye(len(places), dtype=bool)
    if tariff is not None and (rates := _shaped("tariff", tariff, axes, whole=True)).any():
        columns["tariff"] = rates
        keep |= rates != 0
    return long_table(axes, keep, **columns)


def _jobs_table(places: pl.Series, goods: pl.Series, jobs: ArrayLike) -> pl.DataFrame:
    """From workers `[home, workplace]` or `[sector, home, workplace]`."""
    axes = {"region": places, "workplace": places}
    if np.asarray(jobs, dtype=object).ndim > 2:
        axes = {"sector": goods} | axes
    workers = _shaped("jobs", jobs, axes, whole=True)
    if not workers.any():
        raise InputError("`jobs` has no workers.", "Fill it in, or leave it out.")
    return long_table(axes, workers != 0, workers=workers)


def _shaped(name: str, values: ArrayLike, axes: Mapping[str, pl.Series], *, whole: bool = False) -> Floats:
    """An array over `axes`. Unless it must be `whole`, axes left off its end are repeated."""
    shape = tuple(map(len, axes.values()))
    if hasattr(values, "columns"):
        raise InputError(f"`{name}` is a data frame, whose labels would be ignored.", "Use `Economy.from_frames`.")
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"`{name}` is not an array of numbers.", "Give a NumPy array or nested lists.") from None
    if whole and shape[0] == 1 and array.shape == shape[1:]:
        array = array[None]
    if array.shape != (shape if whole else shape[: array.ndim]):
        raise InputError(f"`{name}` has shape {array.shape}.", f"It should be [{', '.join(axes)}], which is {shape}.")
    if not np.isfinite(array).all():
        first = np.argwhere(~np.isfinite(array))[0]
        where = ", ".join(
            f"{axis} {labels[int(at)]!r}" for (axis, labels), at in zip(axes.items(), first, strict=False)
        )
        raise InputError(f"`{name}` is missing or infinite{' at ' if where else ''}{where}.", "Give a finite number.")
    return np.broadcast_to(array.reshape(array.shape + (1,) * (len(shape) - array.ndim)), shape)


def _region_table(places: pl.Series, by_region: Mapping[str, Any]) -> pl.DataFrame:
    known = [column.name for column in REGIONS.columns[1:]]
    columns: dict[str, Any] = {"region": places}
    for name, values in by_region.items():
        if name not in known:
            raise InputError(f"`{name}` is neither an array nor a column of the regions.", suggest(name, known))
        if values is None:
            continue
        cells = np.asarray(values, dtype=object)
        if cells.shape not in ((), (len(places),)):
            raise InputError(f"`{name}` has shape {cells.shape}.", f"Give one value for each of {len(places)} regions.")
        columns[name] = series_of(name, np.broadcast_to(cells, len(places)))
    return pl.DataFrame(columns)
