"""Migration between states or counties, from the addresses on tax returns.

In the IRS's files, `y1` is where people lived in the first year and `y2` where they lived in the second, and `n2`
counts persons. An outflow file lists each origin's destinations and totals; an inflow file does the reverse.
"""

import re
from pathlib import Path

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.io.archives import DOWNLOAD_AGAIN
from tiebout.io.reading.findings import counted
from tiebout.io.reading.grid import Grid
from tiebout.io.us.download import Download, Request, header_of, require_all_states, text_columns, whole_numbers
from tiebout.io.us.states import CODE_OF_FIPS

_ALL_MOVERS, _MOVERS_WITHIN_US = 96, 97
"""Codes that stand in the place of a state's. Those from 57 to 59, and 98, are other totals or places abroad."""
_LAST_COUNTY = "56045"
_FEWEST_PARTNERS = 45
"""A state's rows name nearly all of the other 50."""


def is_irs(grid: Grid) -> bool:
    return {"y1_statefips", "y2_statefips"} <= set(header_of(grid))


def read_irs(grid: Grid) -> Download:
    header = header_of(grid)
    by_county, outflow = "y1_countyfips" in header, header.index("y1_statefips") < header.index("y2_statefips")
    here, there = ("y1", "y2") if outflow else ("y2", "y1")
    codes = [f"{year}_{level}fips" for year in (here, there) for level in ("state", "county")[: 1 + by_county]]
    name = f"{there}_countyname" if by_county else f"{there}_state_name"
    numbers = [*codes, "n2", "agi"]
    cells = whole_numbers(text_columns(grid, [*numbers, name]), numbers, grid.file)
    if (unnamed := cells.filter(pl.col(name) == "", pl.col(codes[1 + by_county]) == _MOVERS_WITHIN_US)).height:
        cause = f"The {name} is blank, and only it says which total this is."
        raise InputError(cause, DOWNLOAD_AGAIN, file=grid.file, row=unnamed["row"][0])
    require_all_states({CODE_OF_FIPS.get(fips, "") for fips in cells[codes[0]].unique()}, grid.file)

    def label(year: str) -> pl.Expr:
        state = pl.col(f"{year}_statefips")
        if not by_county:
            return state.replace_strict(CODE_OF_FIPS, default=None)
        county = pl.col(f"{year}_countyfips")
        return pl.when(state.is_in(list(CODE_OF_FIPS)), county > 0).then(
            (1000 * state + county).cast(pl.String).str.zfill(5)
        )

    rows = cells.select(
        "row",
        here=label(here),
        there=label(there),
        total=pl.col(f"{there}_statefips"),
        same_state=pl.col(name).str.contains("(?i)same state"),
        by_state=pl.col(name).str.contains("(?i)(same|different) state"),
        name=pl.col(name).str.replace(r"(?i) ?non-migrants", ""),
        persons=pl.when(pl.col("n2") >= 0).then("n2"),  # -1 is suppressed
    ).drop_nulls("here")
    _check_whole(rows, by_county, grid.file)
    years = re.search(r"flow(\d\d)(\d\d)", Path(grid.file).name)

    def tables(request: Request, notices: list[str]) -> dict[str, pl.DataFrame]:
        pairs = rows.filter(pl.col("here") != pl.col("there"), pl.col("persons") > 0)
        ends = ("here", "there") if outflow else ("there", "here")
        migration = pairs.select(origin=ends[0], destination=ends[1], movers="persons")
        population = _population(rows, by_county)
        known = population["region"].to_list()
        migration = migration.filter(pl.col("origin").is_in(known), pl.col("destination").is_in(known))
        notices += (f"{grid.file}: {text}" for text in _coverage(rows, migration, known, by_county))
        return {"migration": migration, "population": population}

    return Download(grid.file, "migration", "IRS migration", [2000 + int(years[1])] if years else [], by_county, tables)


def _check_whole(rows: pl.DataFrame, by_county: bool, file: str) -> None:
    last = rows.filter(here=_LAST_COUNTY if by_county else "WY")
    if last["there"].count() < (1 if by_county else _FEWEST_PARTNERS):
        raise InputError("The file is cut short: it ends within Wyoming's rows.", DOWNLOAD_AGAIN, file=file)
    if (twice := rows.drop_nulls("there").filter(~pl.struct("here", "there").is_first_distinct())).height:
        raise InputError("This pair is given twice.", DOWNLOAD_AGAIN, file=file, row=twice["row"][0])


def _population(rows: pl.DataFrame, by_county: bool) -> pl.DataFrame:
    """The persons on tax returns: those who stayed and those who moved."""
    stays = pl.col("here") == pl.col("there")
    counts = stays | (pl.col("total") == _ALL_MOVERS)
    if not by_county:  # A state's total of movers leaves out those who moved within it.
        counts |= (pl.col("total") == _MOVERS_WITHIN_US) & pl.col("same_state")
    regions = rows.group_by(region="here", maintain_order=True).agg(
        name=pl.col("name").filter(stays).first(), population=pl.col("persons").filter(counts).sum()
    )
    return regions.filter(pl.col("population") > 0).drop([] if by_county else ["name"])


def _coverage(rows: pl.DataFrame, migration: pl.DataFrame, regions: list[str], by_county: bool) -> list[str]:
    total = int(rows.filter(~pl.col("by_state"), total=_MOVERS_WITHIN_US)["persons"].sum())
    named = int(migration["movers"].sum())
    level = "counties" if by_county else "states"
    texts = [
        f"{named:,} movers between {level}. That leaves {1 - named / max(total, 1):.1%} of the file's total of "
        f"{total:,} suppressed, which is left out. Moves to and from other countries are left out too."
    ]
    if blanked := rows.filter(pl.col("here") != pl.col("there"))["persons"].null_count():
        texts.append(f"Left out {counted(blanked, 'pair')} marked as suppressed, which the total may leave out too.")
    if unreached := set(regions) - set(migration["destination"]):
        texts.append(f"No listed move ends in {counted(len(unreached), 'region')}, so with observed flows none will.")
    if empty := rows["here"].n_unique() - len(regions):
        texts.append(f"Left out {counted(empty, 'region')} whose population is suppressed.")
    return texts
