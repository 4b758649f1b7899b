"""What the page shows where people choose a sector: each job market's real wage, and who gains by sector."""

import numpy as np
import polars as pl

from tiebout.abm.results import Run
from tiebout.equilibrium.arrays import Ints
from tiebout.equilibrium.display import decimals
from tiebout.experiments.page_tables import SECTOR_NAMES
from tiebout.viz import colours, series
from tiebout.viz.replay.numbers import Json, numbers

FEWEST_HOUSEHOLDS = 50
"""In a job market with fewer, a single household's move changes the workforce by over 2%, so it is not drawn."""
_MARKETS = 3
_ROUTES = 10


def by_sector(run: Run, listed: Ints) -> Json | None:
    """Job markets, which are sectors in regions, at the last step. None where people do not choose a sector."""
    table = run.tables.get("jobs")
    if table is None or not {"region", "sector", "real_wage_pct", "workers_pct"} <= set(table.columns):
        return None
    each = run.places.population[run.places.mobile].sum() / run.settings.get("households", np.inf)
    markets = table.with_columns(at=series.position("region", run.places)).filter(
        pl.col("at").is_in(series.featured(run.places).tolist()),
        pl.col("sector").is_not_null(),
        pl.col("real_wage_pct").is_finite(),
    )
    sectors = markets["sector"].unique(maintain_order=True).to_list()
    if len(sectors) < 2:
        return None
    names = dict(run.tables[SECTOR_NAMES].drop_nulls().rows()) if SECTOR_NAMES in run.tables else {}
    large = markets.filter(pl.col("workers_before") >= FEWEST_HOUSEHOLDS * each)
    rows = large.with_columns(step=pl.col("sector").cast(pl.String).cast(pl.Enum(sectors)).to_physical())
    wages = series.by_step(rows, "real_wage_pct", run.places, np.arange(len(sectors)))
    limit = colours.scale_limit(wages.reshape(1, -1))
    digits = max(decimals(limit) - 1, 0)
    included = series.featured(run.places) if wages.size <= 40_000 else listed
    weight = (pl.col("real_wage_pct") * pl.col("workers_before")).abs()
    main = large.sort(weight, descending=True, maintain_order=True).filter(pl.int_range(pl.len()).over("at") < _MARKETS)
    return {
        "grid": {
            "what": "Real wage",
            "names": [names.get(sector, sector) for sector in sectors],
            "limit": limit,
            "digits": digits,
            "values": dict(zip(included.tolist(), numbers(wages.T[included], digits + 2), strict=True)),
        },
        "leftOut": FEWEST_HOUSEHOLDS if large.height < markets.height else None,
        "markets": _records(main.select("at", "sector", "real_wage_pct", "workers_pct"), names, "sector"),
        "winners": _winners(run, names),
        "routes": _routes(run, names),
    }


def _records(table: pl.DataFrame, names: dict[str, str], *sectors: str) -> list[Json]:
    """The rows of a table, with names in place of labels in the columns `sectors`."""
    named = pl.col(*sectors).cast(pl.String).replace(names).fill_null("Not employed")
    return table.with_columns(named, pl.col(pl.Float64).fill_nan(None).round(6)).to_dicts()


def _winners(run: Run, names: dict[str, str]) -> list[Json]:
    """Gains by the sector in which people began, the largest first."""
    if (table := run.tables.get("winners_by_sector")) is None:
        return []
    rows = table.filter(pl.col("home").is_null(), pl.col("persons") > 0, group="all").sort("ev_pct", descending=True)
    return _records(rows.select("country", "sector", "winners_share", "losers_share", "ev_pct"), names, "sector")


def _routes(run: Run, names: dict[str, str]) -> list[Json]:
    """The largest net changes of sector in the whole run, without any that would be made with no shock."""
    table = run.tables.get("sector_flows")
    if table is None or (run.against_no_shock and "movers_no_shock" not in table.columns):
        return []
    caused = pl.col("movers") - (pl.col("movers_no_shock") if run.against_no_shock else 0)
    ends = ["origin", "destination"]
    forth = table.select(pl.col(ends).cast(pl.String), net=caused.cast(pl.Float64))
    back = forth.select(origin="destination", destination="origin", net=-pl.col("net"))
    net = pl.concat([forth, back]).group_by(ends).agg(pl.sum("net").round(6)).filter(pl.col("net") > 0)
    return _records(net.sort("net", *ends, descending=True).head(_ROUTES), names, *ends)
