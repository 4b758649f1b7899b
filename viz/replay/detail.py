"""What the page shows of the last step alone: why real income changed, industries, and the spread of gains."""

import numpy as np
import polars as pl

from tiebout.abm.results import Run
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.display import decimals
from tiebout.viz import colours, series
from tiebout.viz.replay.numbers import Json, numbers, significant

PARTS = {
    "earnings": "Earnings",
    "transfers": "Transfers",
    "tariff_revenue": "Tariff revenue",
    "rents": "Rents received",
    "goods_prices": "Prices of goods",
    "house_prices": "House prices",
    "trade_surplus": "Trade surplus",
}
"""The parts of real income, as the table `why` names them."""
_NATIONAL = {
    "real_gdp_pct": "Real GDP",
    "output_pct": "Output",
    "real_income_pct": "Real income",
    "welfare_pct": "Welfare",
}
_INDUSTRIES = 3


def why(run: Run) -> list[Json]:
    """Parts that add up to each region's change in real income. A result with no table `why` gets two coarse ones."""

    def by_region(table: pl.DataFrame, column: str) -> Floats:
        return series.by_step(table.with_columns(step=0), column, run.places, np.array([0]))[0]

    if (table := run.tables.get("why")) is not None:
        parts = [
            (
                name or key.replace("_", " ").capitalize(),
                by_region(table, f"{key}_pct"),
                by_region(table, money) if money in table.columns else None,
            )
            for key, name in (dict.fromkeys(_parts_in(table), "") | PARTS).items()
            if f"{key}_pct" in table.columns and (money := f"{key}_per_head")
        ]
    elif len(run.places) and {"real_wage_pct", "real_income_pct"} <= set(run.regions.columns):
        wage, income = (by_region(run.regions, f"{key}_pct") for key in ("real_wage", "real_income"))
        parts = [("What wages buy", wage, None), ("Transfers and other income", income - wage, None)]
    else:
        parts = []
    return [
        {"name": name, "pct": significant(share), "money": None if money is None else significant(money)}
        for name, share, money in parts
        if (np.abs(share) > 1e-9).any()
    ]


def _parts_in(table: pl.DataFrame) -> list[str]:
    """Every part counts, with a name in `PARTS` or not, or they would not add up."""
    return [name.removesuffix("_pct") for name in table.columns if name.endswith("_pct") and name != "real_income_pct"]


def national(run: Run) -> Json | None:
    """The changes for the whole country, where the result is about a single one."""
    countries = {run.places.countries[at] for at in run.places.mobile}
    table = run.tables.get("national")
    if table is None or len(countries) != 1 or not (rows := table.filter(country=countries.pop()).to_dicts()):
        return None
    figures = [(name, rows[0].get(key)) for key, name in _NATIONAL.items()]
    known = [(name, value) for name, value in figures if value is not None and np.isfinite(value)]
    return {"name": rows[0]["country"], "figures": known}


def sectors(run: Run, listed: Ints) -> Json | None:
    """The listed regions' changes in every sector, and for each region the sectors whose changes weigh the most."""
    if not len(run.places) or (found := series.sector_changes(run)) is None:
        return None
    what, names, values = found
    limit = colours.scale_limit(values[:, series.featured(run.places)].reshape(1, -1))
    included = np.arange(len(run.places)) if values.size <= 40_000 else listed
    digits = max(decimals(limit) - 1, 0)
    sizes = series.by_sector(run, "output_before") if "output_before" in run.tables["sectors"].columns else None
    weights = np.nan_to_num(np.abs(values) * (1 if sizes is None else sizes))
    main = np.argsort(-weights, axis=0, kind="stable")[:_INDUSTRIES]
    shares = np.full(values.shape, np.nan) if sizes is None else 100 * sizes / np.maximum(np.nansum(sizes, 0), 1e-300)
    return {
        "what": what,
        "names": names,
        "limit": limit,
        "digits": digits,
        "values": dict(zip(included.tolist(), numbers(values.T[included], digits + 2), strict=True)),
        "main": main.T.tolist(),
        "mainChange": numbers(np.take_along_axis(values, main, 0).T, digits + 3),
        "mainShare": numbers(np.take_along_axis(shares, main, 0).T, 1),
    }


def winners(run: Run) -> list[Json]:
    """The spread of gains at the last step, for whole countries and, where regions are few enough, by home."""
    if "winners" not in run.tables:
        return []
    table = run.tables["winners"].filter(pl.col("persons") > 0)
    by_home = pl.col("home").is_not_null() & pl.col("type").is_null() & (len(run.places) <= 400)
    return (
        table.filter(pl.col("home").is_null() | by_home)
        .with_columns(series.position("home", run.places), pl.col(pl.Float64).fill_nan(None).round(4))
        .to_dicts()
    )
