"""The `jobs` table, checked against the regions and their output, and the moves between jobs in `migration`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Bools, Floats, Ints
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.moves import Moves
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.tables import Table
from tiebout.equilibrium.trade.jobs import ANY_SECTOR, NON_EMPLOYMENT, NOT_WORKING, Jobs
from tiebout.io.reading.findings import SHOWN, counted, listed
from tiebout.io.reading.placing import BLANK, Placed, place
from tiebout.io.reading.source import Source
from tiebout.scenarios.kinds.trade import schemas

_ROUNDING = 0.01
"""The part of a region's population by which its jobs may miss it."""
_MOST_MOVES = 10_000_000


@dataclass(frozen=True, eq=False)
class JobRows:
    """The rows of `jobs` that have known labels and some workers, in the file's order."""

    table: Table
    home: Ints
    workplace: Ints
    sector: Ints
    workers: Floats

    def refuse(self, source: Source, faulty: Bools, cause: str, remedy: str) -> None:
        source.refuse(self.table, pl.lit(pl.Series(faulty)), cause, remedy)


def job_rows(source: Source, regions: Sequence[str], sectors: Sequence[str]) -> JobRows | None:
    """None where there is no table, or nothing in it can be used."""
    if (table := source.read_partly(schemas.JOBS)) is None:
        return None
    if NON_EMPLOYMENT in map(fold, sectors):
        cause = f"The sectors include {NON_EMPLOYMENT!r}, which in this table stands for those who do not work."
        source.problem(cause, "Give that sector another name, or remove it from the other tables.", table)
        return None
    source.refuse(table, pl.col("workers") < 0, "{region!r} has {workers:g} workers in this row.", "Give 0 or more.")
    table = replace(table, frame=table.frame.with_columns(pl.col("workplace").fill_null(pl.col("region"))))
    homes = place(source, table, region=(regions, "region"))
    rows = place(source, homes.table, region=(regions, "region"), workplace=(regions, "region"), sector=_axis(sectors))
    rows = rows.where(rows.values("workers") > 0)
    if not rows.table.frame.height:
        source.problem("No row has any workers.", "Fill in `workers`, or remove the table.", table)
        return None
    home, workplace, sector = rows.at
    return JobRows(rows.table, home, workplace, _sector_codes(sector, sectors), rows.values("workers"))


def _axis(sectors: Sequence[str]) -> tuple[Sequence[str], str]:
    return (*sectors, NON_EMPLOYMENT), "sector"


def _sector_codes(at: Ints, sectors: Sequence[str]) -> Ints:
    return np.where(at == BLANK, ANY_SECTOR, np.where(at == len(sectors), NOT_WORKING, at))


def with_population(source: Source, table: Table, rows: JobRows) -> Table:
    """The regions table, with each blank population taken from the jobs of the region's residents."""
    total = np.bincount(rows.home, rows.workers, table.frame.height)
    if not (table.frame["population"].is_null().to_numpy() & (total > 0)).any():
        return table
    source.notice(f"{table.file}: Blank populations were taken from the sums of {rows.table.file}.", minor=True)
    sums = pl.Series(np.where(total > 0, total, np.nan), nan_to_null=True)
    return replace(table, frame=table.frame.with_columns(pl.col("population").fill_null(sums)))


def read_jobs(
    source: Source, rows: JobRows, regions: Regions, sectors: Sequence[str], value_added: Floats | None
) -> Jobs:
    """Every place, by home. `value_added` is `[sector, region]`, or None while the flows are in doubt."""
    earlier = len(source.problems)
    # Faulty rows have been dropped, and the gaps that they leave are not further faults.
    complete = not any(problem.file == rows.table.file for problem in source.problems)
    _check_rows(source, rows, regions, len(sectors))
    workers = _scaled_to_population(source, rows, regions) if complete else rows.workers
    unlisted = np.flatnonzero(np.bincount(rows.home, minlength=len(regions)) == 0)
    if complete and (several := [regions.labels[at] for at in np.intersect1d(unlisted, regions.mobile).tolist()]):
        source.notice(f"{rows.table.file}: No row has its home in {listed(several)}, so all there work at home.")
    choices = np.bincount(rows.home, minlength=len(regions)) > 1
    if fixed := [regions.labels[at] for at in np.flatnonzero(choices & (regions.country_index < 0)).tolist()]:
        source.notice(f"{rows.table.file}: Nobody changes job in {listed(fixed)}, where `country` is blank.")
    home = np.concatenate([rows.home, unlisted])
    order = np.argsort(home, kind="stable")
    jobs = Jobs(
        home[order],
        np.concatenate([rows.workplace, unlisted])[order],
        np.concatenate([rows.sector, np.full(len(unlisted), ANY_SECTOR)])[order],
        np.concatenate([workers, regions.population[unlisted]])[order],
    )
    if not complete:
        return jobs
    _check_markets(source, rows, jobs, regions, sectors, value_added if len(source.problems) == earlier else None)
    return replace(jobs, moves=_moves(source, jobs, regions, sectors))


def _check_rows(source: Source, rows: JobRows, regions: Regions, sectors: int) -> None:
    commutes, country = rows.home != rows.workplace, regions.country_index
    cause = "Those of {region!r} who do not work have the workplace {workplace!r}."
    rows.refuse(source, commutes & (rows.sector == NOT_WORKING), cause, "Leave it blank.")
    rows.refuse(
        source,
        commutes & ((country[rows.home] != country[rows.workplace]) | (country[rows.home] < 0)),
        "People of {region!r} work in {workplace!r}, but the two regions do not share a country.",
        "Commuting is within a country: give both the same `country`, or count these workers at their home.",
    )
    codes = (rows.home * len(regions) + rows.workplace) * (sectors + 2) + rows.sector
    repeated = np.ones(len(codes), dtype=bool)
    repeated[np.unique(codes, return_index=True)[1]] = False
    cause = "An earlier row already gives those who both live and work in {region!r}."
    rows.refuse(source, repeated, cause, "A blank workplace is the home region. Add the two rows up.")


def _scaled_to_population(source: Source, rows: JobRows, regions: Regions) -> Floats:
    total = np.bincount(rows.home, rows.workers, len(regions))
    gap = np.where((total > 0) & (regions.population > 0), np.abs(total / np.fmax(regions.population, 1e-300) - 1), 0)
    wrong = np.flatnonzero(gap > _ROUNDING).tolist()
    remedy = (
        f"Leave `population` blank to use these sums, or add a row with the sector {NON_EMPLOYMENT!r} for those who do "
        "not work. Check too that `region` is the home and `workplace` the place of work."
    )
    for at in wrong[:SHOWN]:
        cause = (
            f"The jobs of those who live in {regions.labels[at]!r} sum to {total[at]:,.10g}, and its population is "
            f"{regions.population[at]:,.10g}."
        )
        source.problem(cause, remedy, rows.table, rows.table.frame["row"][int(np.argmax(rows.home == at))])
    if len(wrong) > SHOWN:
        source.problem(f"The same holds for {listed(regions.labels[at] for at in wrong[SHOWN:])}.", remedy, rows.table)
    if not wrong and gap.max() > 1e-9:
        source.notice(
            f"{rows.table.file}: Jobs were scaled to each region's population. The largest gap was {gap.max():.2g} of "
            f"it, in {regions.labels[int(gap.argmax())]!r}.",
            minor=gap.max() < 1e-3,
        )
    return rows.workers * (regions.population[rows.home] / total[rows.home])


def _check_markets(
    source: Source, rows: JobRows, jobs: Jobs, regions: Regions, sectors: Sequence[str], value_added: Floats | None
) -> None:
    def has(region: Ints, mask: Bools) -> Bools:
        return np.bincount(region[mask], minlength=len(regions)) > 0

    def refuse_regions(faulty: Bools, cause: str, remedy: str) -> None:
        if faulty.any():
            source.problem(
                cause.format(listed(regions.labels[at] for at in np.flatnonzero(faulty))), remedy, rows.table
            )

    working, named = jobs.sector != NOT_WORKING, jobs.sector >= 0
    by_sector, pooled = has(jobs.workplace, named), has(jobs.workplace, jobs.sector == ANY_SECTOR)
    cause = "Nobody who lives in {} works, so there are no earnings by which to share income there."
    refuse_regions(~has(jobs.home, working), cause, "Add their jobs, or merge the region with another.")
    cause = "Nobody works in {}, though goods are made there."
    refuse_regions(~by_sector & ~pooled, cause, "Add its jobs, or merge the region with another.")
    cause = "Some jobs in {} name a sector and others do not."
    remedy = "Name the sector of every job at a workplace, its own residents' included, or of none."
    refuse_regions(by_sector & pooled, cause, remedy)
    if value_added is None:
        return
    rows.refuse(
        source,
        (rows.sector >= 0) & (value_added[rows.sector.clip(0), rows.workplace] <= 0),
        "{sector!r} has workers in {workplace!r}, but adds no value there, so they would have no wage.",
        "Add its sales to the trade table, or count these workers in another sector.",
    )
    unstaffed = (value_added > 0) & by_sector & ~pooled
    unstaffed[jobs.sector[named], jobs.workplace[named]] = False
    for sector in np.flatnonzero(unstaffed.any(axis=1))[: 5 * SHOWN].tolist():
        cause = f"{sectors[sector]!r} has output but no workers in ".replace("{", "{{").replace("}", "}}") + "{}."
        refuse_regions(unstaffed[sector], cause, "Add its workers there, or merge the sector with another.")


def names_sectors(migration: Table) -> bool:
    return bool(migration.frame["origin_sector"].count() or migration.frame["destination_sector"].count())


def _moves(source: Source, jobs: Jobs, regions: Regions, sectors: Sequence[str]) -> Moves | None:
    """Moves between a home and sector and another. Each is spread over the workplaces of those who live there."""
    table = source.read_partly(schemas.MIGRATION)
    if table is None or not names_sectors(table) or (jobs.sector == ANY_SECTOR).all():
        return None
    homes = regions.labels, "region"
    rows = place(
        source, table, origin=homes, destination=homes, origin_sector=_axis(sectors), destination_sector=_axis(sectors)
    )
    country = regions.country_index
    rows = rows.where(
        (rows.values("movers") > 0) & (country[rows.at[0]] == country[rows.at[1]]) & (country[rows.at[0]] >= 0)
    )
    keys, group = np.unique(jobs.home * (len(sectors) + 2) + jobs.sector, return_inverse=True)
    origin, destination = (_groups(source, rows, side, keys, sectors) for side in ("origin", "destination"))
    known = (origin >= 0) & (destination >= 0)
    moves, sizes = Moves.of(origin[known], destination[known], rows.values("movers")[known]), np.bincount(group)
    workers = np.nan_to_num(jobs.workers, nan=1)
    if (over := np.bincount(moves.origin, moves.persons, len(keys)) > np.bincount(group, workers)).any():
        home = regions.labels[jobs.home[np.argmax(over[group])]]
        source.notice(
            f"{table.file}: More people leave {counted(int(over.sum()), 'job')} in a year than hold them, the first of "
            f"them in {home!r}. Do `movers` and `workers` count the same people?"
        )
    if (pairs := int(sizes[moves.origin] @ sizes[moves.destination])) > _MOST_MOVES:
        source.notice(f"{table.file}: The sectors were not used: spread over workplaces, they give {pairs:,} moves.")
        return None
    return moves.spread(group, workers)


def _groups(source: Source, rows: Placed, side: str, keys: Ints, sectors: Sequence[str]) -> Ints:
    """Each row's origin or destination as a position in `keys`, or -1 where `jobs` has no such people."""
    region, sector = rows.at[side == "destination" :: 2]
    codes = region * (len(sectors) + 2) + _sector_codes(sector, sectors)
    at = np.searchsorted(keys, codes).clip(max=len(keys) - 1)
    missing, blank = pl.lit(pl.Series(keys[at] != codes)), pl.col(f"{side}_sector").is_null()
    cause = f"The {side}_sector is blank, but the jobs of those who live in {{{side}!r}} have sectors."
    source.refuse(rows.table, missing & blank, cause, "Fill it in, or remove both sector columns.")
    cause = f"The {side} is {{{side}_sector!r}} in {{{side}!r}}, and the jobs table has nobody there."
    source.refuse(rows.table, missing & ~blank, cause, "Add a row to the jobs table, or remove this one.")
    return np.where(keys[at] == codes, at, -1)
