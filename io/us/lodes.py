"""Commuting, from the origin-destination files of the Census Bureau's LODES.

A row counts the jobs in one census block, `w_geocode`, whose holders live in another, `h_geocode`. The first five of a
block's 15 digits are its county. A state's `main` file has the jobs of its own residents, and its `aux` file has the
jobs of those who live in other states.
"""

import re
from pathlib import Path

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.io.reading.findings import listed
from tiebout.io.reading.grid import Grid
from tiebout.io.us.download import AS_DOWNLOADED, Download, Request, header_of, text_columns, whole_numbers
from tiebout.io.us.states import CODE_OF_FIPS, STATES

_STATE_OF = {f"{fips:02}": code for fips, code in CODE_OF_FIPS.items()}


def is_lodes(grid: Grid) -> bool:
    return {"w_geocode", "h_geocode"} <= set(header_of(grid))


def read_lodes(grid: Grid) -> Download:
    last = header_of(grid)[-1] or "s000"  # A row that is cut short lacks it.
    cells = text_columns(grid, list(dict.fromkeys(["w_geocode", "h_geocode", "s000", last])))
    cells = whole_numbers(cells, list(dict.fromkeys(["s000", last])), grid.file)
    for name in ("w_geocode", "h_geocode"):
        if (faults := cells.filter(~pl.col(name).str.contains(r"^\d{14,15}$"))).height:
            cause = f"The {name} {faults[name][0]!r} is not a block's 15 digits. A spreadsheet may have rounded it."
            raise InputError(cause, AS_DOWNLOADED, file=grid.file, row=faults["row"][0])
    if not cells.height:
        raise InputError("The file is cut short: it holds no jobs.", AS_DOWNLOADED, file=grid.file)
    home, work = (pl.col(name).str.zfill(15).str.head(5) for name in ("h_geocode", "w_geocode"))
    jobs = cells.group_by(region=home, workplace=work).agg(workers=pl.col("s000").sum())
    year = re.search(r"_((?:19|20)\d\d)(?!\d)", Path(grid.file).name)

    def tables(request: Request, notices: list[str]) -> dict[str, pl.DataFrame]:
        return {"jobs": jobs}

    return Download(grid.file, "commuting", "LODES commuting", [int(year[1])] if year else [], True, tables)


def combined_jobs(files: dict[str, pl.DataFrame], by_county: bool, notices: list[str]) -> pl.DataFrame:
    """The jobs of several files together, by county or by state."""
    home, work = (pl.col(name).str.head(2).replace_strict(_STATE_OF, default=None) for name in ("region", "workplace"))
    parts: dict[tuple[str, str], str] = {}
    for file, jobs in files.items():
        for state, at_home in jobs.select(work, at_home=home == work).drop_nulls().unique().iter_rows():
            if (earlier := parts.setdefault((state, "main" if at_home else "aux"), file)) != file:
                raise InputError(f"This and {earlier} hold the same jobs in {state}.", "Give one of them.", file=file)
    for (state, part), file in parts.items():
        if (state, other := "aux" if part == "main" else "main") not in parts:
            lacking = "live in other states" if other == "aux" else "live in the state"
            cause = f"This is {state}'s {part} file, which leaves out the workers who {lacking}."
            raise InputError(cause, f"Give {state.lower()}_od_{other}_... as well.", file=file)
    every = pl.concat(files.values())
    jobs = every.filter(home.is_not_null(), work.is_not_null())
    if outside := int(every["workers"].sum()) - int(jobs["workers"].sum()):
        notices.append(f"Left out {outside:,} jobs whose home or workplace is outside the 50 states and DC.")
    notices.append(
        f"LODES: {jobs['workers'].sum():,} jobs. None is suppressed, since the Census Bureau adds noise instead."
    )
    if len(covered := sorted({state for state, _ in parts})) < len(STATES):
        notices.append(
            f"Only workplaces in {listed(covered)} are covered, so a region's population counts only those of its "
            "residents who work there. Add the files of the neighbouring states to count the rest."
        )
    jobs = jobs if by_county else jobs.with_columns(home, work)
    return jobs.group_by("region", "workplace").agg(pl.col("workers").sum()).sort("region", "workplace")
