"""The `jobs` and `migration` tables of an economy whose regions or sectors have been merged."""

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Ints
from tiebout.equilibrium.trade.jobs import ANY_SECTOR, NON_EMPLOYMENT, Jobs
from tiebout.io.grouping import Grouping
from tiebout.io.reading.findings import listed


def merged_jobs(jobs: Jobs, places: Grouping, goods: Grouping) -> tuple[dict[str, pl.DataFrame], list[str]]:
    """The merged tables, and notices of any detail that merging had to give up.

    Workers are added up. Those who commuted within a group now work at home, and a move within one merged job is no
    longer a move. There is a `migration` table here only if it still names sectors.
    """
    home, workplace = places.of[jobs.home], places.of[jobs.workplace]
    sector = np.where(jobs.sector >= 0, goods.of[jobs.sector.clip(0)], jobs.sector)
    unknown = np.isin(home, home[np.isnan(jobs.workers)])
    mixed = (sector >= 0) & np.isin(workplace, workplace[sector == ANY_SECTOR]) & ~unknown
    notices = []
    if mixed.any():
        notices.append(
            f"The jobs in {_named(places, workplace[mixed])} no longer name sectors, because some of the regions "
            "merged there had one wage for all sectors."
        )
    if (lost := unknown & ~np.isnan(jobs.workers)).any():
        notices.append(
            f"The jobs in {_named(places, home[lost])} were left out, because some of the regions merged there have "
            "no population."
        )
    labels = pl.Series(places.labels)
    rows = pl.DataFrame(
        {
            "region": labels.gather(home),
            "workplace": labels.gather(workplace),
            "sector": pl.Series([*goods.labels, NON_EMPLOYMENT, None]).gather(np.where(mixed, ANY_SECTOR, sector)),
            "workers": jobs.workers,
        }
    )
    table = rows.filter(~unknown).group_by("region", "workplace", "sector", maintain_order=True).sum()
    if not table["sector"].count() and (table["region"] == table["workplace"]).all():
        return {}, notices  # Everyone works at home for one wage, which needs no table.
    tables = {"jobs": table}
    if jobs.moves is not None:
        known = ~unknown[jobs.moves.origin]
        origin, destination = rows[jobs.moves.origin[known]], rows[jobs.moves.destination[known]]
        ends = {
            "origin": origin["region"],
            "destination": destination["region"],
            "origin_sector": origin["sector"],
            "destination_sector": destination["sector"],
        }
        moves = pl.DataFrame(ends | {"movers": jobs.moves.persons[known]}).filter(
            (pl.col("origin") != pl.col("destination"))
            | pl.col("origin_sector").ne_missing(pl.col("destination_sector"))
        )
        if moves["origin_sector"].count() or moves["destination_sector"].count():
            tables["migration"] = moves.group_by(*ends, maintain_order=True).sum()
    return tables, notices


def _named(places: Grouping, groups: Ints) -> str:
    return listed(places.labels[at] for at in np.unique(groups))
