"""More tables for a run that is saved, so that its page can be drawn from its folder alone.

They are `sector_names`, `trade`, and `path_without_agents` to compare the households' path with. The last two cost
further solving, which a run kept in memory, as in a sweep, is spared.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import polars as pl

from tiebout.abm.limit import LimitPath
from tiebout.abm.limit.extrapolated import ExtrapolatedPath
from tiebout.abm.results import Run
from tiebout.abm.simulation import Simulation
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import TieboutError
from tiebout.equilibrium.progress import counted
from tiebout.equilibrium.region_results import per_cent_columns, region_ratios
from tiebout.equilibrium.seam import Markets, Outcome
from tiebout.scenarios.economy import Economy

WITHOUT_AGENTS, SECTOR_NAMES = "path_without_agents", "sector_names"
PAGE_TABLES = (WITHOUT_AGENTS, SECTOR_NAMES, "trade")
MOST_REGIONS = 1000
"""With more regions, the solving would take longer than most runs take."""
_PARTNERS = 100
"""`trade` keeps a pair if either region is among the other's largest so many partners."""


def with_page_tables(run: Run, simulation: Simulation, economy: Economy) -> Run:
    """The run with whichever of the tables can be made. Failing to make one never costs the run its results."""
    model, tables = simulation.model, {**run.tables, **sector_names(economy)}
    if simulation.failed or run.status == "interrupted" or len(run.places) > MOST_REGIONS:
        return replace(run, tables=tables)
    # To households who look ahead a branch came as a surprise, which a path solved from the start would not have.
    if not ("branched_at" in run.settings and model.households.discount_factor):
        with suppress(TieboutError):
            tables[WITHOUT_AGENTS] = _path(ExtrapolatedPath(model.markets, model.shocks, model.households), run.steps)
    with suppress(TieboutError):
        reference = None if model.reference is None else model.reference.outcome
        if "trade" not in tables and (trade := _trade(model.markets, model.outcome, reference)) is not None:
            tables["trade"] = trade
    return replace(run, tables=tables)


def sector_names(economy: Economy) -> dict[str, pl.DataFrame]:
    """The table `sector_names`, if the economy gives its sectors names as well as labels."""
    sectors = economy.tables.get("sectors")
    return {SECTOR_NAMES: sectors.select("sector", "name")} if sectors is not None and "name" in sectors.columns else {}


def _path(limit: LimitPath, steps: int) -> pl.DataFrame:
    def ratios() -> dict[str, Floats]:
        return region_ratios(limit.markets, limit.outcome, None if limit.reference is None else limit.reference.outcome)

    rows, labels = [ratios()], limit.markets.regions.labels
    for _ in counted(range(steps), "Solving the same path without agents: step"):
        limit.step()
        rows.append(ratios())
    keys = {
        "step": np.repeat(np.arange(steps + 1, dtype=np.int64), len(labels)),
        "region": pl.Series(labels, dtype=pl.String).gather(np.tile(np.arange(len(labels)), steps + 1)),
    }
    changes = per_cent_columns({name: np.stack([row[name] for row in rows]) for name in rows[0]})
    return pl.DataFrame(keys | changes, nan_to_null=True)


def _trade(markets: Markets, outcome: Outcome, reference: Outcome | None) -> pl.DataFrame | None:
    """Sales by pair. Against a path with no shock, `value_before` is what they would have been on it."""
    if (table := markets.detail(outcome).get("trade")) is None:
        return None
    before = table["value_before"] if reference is None else markets.detail(reference)["trade"]["value"]
    size = pl.max_horizontal("value_before", "value").rank("min", descending=True)
    return (
        table.select("origin", "destination", before.alias("value_before"), "value")
        .with_columns(
            value_pct=pl.when(pl.col("value_before") > 0).then(100 * (pl.col("value") / pl.col("value_before") - 1))
        )
        .filter((size.over("origin") <= _PARTNERS) | (size.over("destination") <= _PARTNERS))
    )
