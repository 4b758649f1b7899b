"""Several downloads for one year, put together as the tables of an economy."""

from collections.abc import Sequence
from pathlib import Path

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.tables import Column, Schema
from tiebout.io.imported import Imported, choose_year, paths_of
from tiebout.io.reading import read_table
from tiebout.io.reading.findings import listed
from tiebout.io.reading.inputs import TableLike
from tiebout.io.statcan import tables
from tiebout.io.statcan.download import Download, read_download
from tiebout.io.statcan.members import PROVINCES, TERRITORIES, WORLD

CONCORDANCE = Schema(
    "concordance",
    (Column("product", "label", aliases=("code",)), Column("sector", "label", required=False, aliases=("group",))),
    key=("product",),
)


def import_statcan(
    files: str | Path | Sequence[str | Path],
    *,
    year: int | None = None,
    concordance: "TableLike | None" = None,
    territories: bool = False,
    trade_elasticity: float = 5.0,
    world_size: float = 40.0,
) -> Imported:
    """Convert Statistics Canada's downloads into the tables of an economy.

    Parameters
    ----------
    files
        English downloads as CSV or ZIP, in any order and either layout: trade flows (table 12-10-0088), migration
        (17-10-0022) and population (17-10-0009 or 17-10-0005).
    year
        The default is the latest that all the files have.
    concordance
        A table with the columns product and sector, by which products are merged. A blank sector leaves a product out.
    territories
        Whether to keep the three territories.
    trade_elasticity
        It is assumed for every sector, since no download gives it.
    world_size
        The rest of the world's sales to itself, as a multiple of Canada's output in each sector. No download gives this
        either.

    Returns
    -------
    Imported
        Its `tables` are a whole economy if there are trade flows among them. Its `notices` say what was assumed, and
        `save(folder)` writes the tables.

    Raises
    ------
    InputError
        If a file is another table or lacks the year, or two files have the same subject.

    Examples
    --------
    >>> import tiebout as tb
    >>> from pathlib import Path
    >>> rows = ["REF_DATE,GEO,UOM,VALUE", "2019-07,Alberta,Persons,4300000", "2019-07,Ontario,Persons,14500000"]
    >>> _ = Path("population.csv").write_text("\\n".join(rows))
    >>> tb.import_statcan("population.csv").tables["regions"].filter(region="AB")["population"].item()
    4300000.0
    """
    for name, value in (("trade elasticity", trade_elasticity), ("world size", world_size)):
        if not 0 < value <= 1000:
            raise InputError(f"The {name} is {value:g}.", "Give a number above 0 and up to 1000.")
    downloads = _by_subject(paths_of(files))
    notices = [notice for download in downloads.values() for notice in download.notices]
    covered = {one.file: set(one.figures.drop_nulls("value")["year"].unique()) for one in downloads.values()}
    year = choose_year(covered, year, notices, "import the files separately into one folder")
    names = PROVINCES | TERRITORIES if territories else PROVINCES
    if not territories:
        notices.append("Left out the territories; --territories keeps them.")
    found: dict[str, pl.DataFrame] = {}
    description = f"Canada in {year}, from Statistics Canada, in millions of dollars."
    if "trade" in downloads:
        mapping = None if concordance is None else read_table(concordance, CONCORDANCE)
        notices += mapping.notices if mapping else ()
        flows = tables.trade(downloads["trade"], year, names, mapping, notices)
        traders = {*flows["origin"], *flows["destination"]}
        names = {code: name for code, name in (names | {WORLD: "Rest of the world"}).items() if code in traders}
        found["sectors"] = flows.select(pl.col("sector").unique().sort(), trade_elasticity=pl.lit(trade_elasticity))
        found["trade"] = _with_world(flows, world_size) if WORLD in names else flows
        world = f", and the world's sales to itself are {world_size:g} times Canada's output" if WORLD in names else ""
        assumed = f"Assumed: every trade elasticity is {trade_elasticity:g}{world}."
        description = f"{description} {assumed}"
        notices.append(f"{assumed} With no production and inputs tables, labour is the only input.")
    elif concordance is not None:
        notices.append("The concordance was not used, since no file holds trade flows.")
    regions = pl.DataFrame({"region": list(names), "name": list(names.values())})
    canadian = [code for code in names if code != WORLD]
    if "population" in downloads:
        people = tables.population(downloads["population"], year, canadian, notices)
        if absent := [code for code in canadian if code not in people["region"]]:
            notices.append(f"{downloads['population'].file}: No population for {listed(absent, 13)}.")
        people = people.select("region", country=pl.lit("Canada"), population="population")
        found["regions"] = regions.join(people, on="region", how="left", maintain_order="left")
    elif "trade" in downloads:
        notices.append("Nobody migrates until the regions have a country and a population: add table 17-10-0009.")
        found["regions"] = regions
    if "migration" in downloads:
        found["migration"] = tables.migration(downloads["migration"], year, canadian, notices).sort(
            "origin", "destination"
        )
    return Imported(year, found, tuple(notices), description)


def _by_subject(files: Sequence[Path]) -> dict[tables.Subject, Download]:
    downloads: dict[tables.Subject, Download] = {}
    for download in map(read_download, files):
        if (subject := tables.subject_of(download)) in downloads:
            cause = f"This and {downloads[subject].file} were both read as {subject}."
            raise InputError(cause, "Give one file for each of trade, migration and population.", file=download.file)
        downloads[subject] = download
    return downloads


def _with_world(flows: pl.DataFrame, world_size: float) -> pl.DataFrame:
    output = pl.col("value").filter(pl.col("origin") != WORLD).sum()
    world = flows.group_by("sector", maintain_order=True).agg(
        origin=pl.lit(WORLD), destination=pl.lit(WORLD), value=(world_size * output).round(6)
    )
    return pl.concat([flows, world]).sort("sector", "origin", "destination")
