"""Several US downloads, put together as tables for one year."""

from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.io.archives import is_zip, read_unpacked, read_zip_member, zip_members
from tiebout.io.imported import Imported, choose_year, paths_of
from tiebout.io.reading import workbook
from tiebout.io.reading.findings import listed
from tiebout.io.reading.grid import Grid, text_grid
from tiebout.io.us import acs, bea, irs, lodes
from tiebout.io.us.download import Download, Request
from tiebout.io.us.states import STATES

_READERS = (
    (irs.is_irs, irs.read_irs),
    (bea.is_bea, bea.read_bea),
    (lodes.is_lodes, lodes.read_lodes),
    (acs.is_acs, acs.read_acs),
)
_WHAT_IS_READ = (
    "Give the IRS's state or county inflow or outflow file, the ACS's State-to-State Migration Flows, the BEA's "
    "SAGDP2 or SAEMP25N for all areas, or LODES origin-destination files, as they were downloaded."
)
_PEOPLE = {
    "IRS migration": "the persons on tax returns",
    "ACS migration": "the residents aged 1 or more",
    "BEA employment": "the number of jobs",
}

Tables = dict[str, pl.DataFrame]


def import_us(
    files: str | Path | Sequence[str | Path],
    *,
    year: int | None = None,
    nearest_year: bool = False,
    sections: bool = False,
    jobs_by_sector: bool = False,
) -> Imported:
    """Convert US downloads of migration, GDP, employment and commuting into tables.

    None of them holds trade flows, so the tables are not a whole economy. `Economy.split` puts them into one.

    Parameters
    ----------
    files
        In any order: migration from the IRS or the American Community Survey, the BEA's tables SAGDP2 and SAEMP25N,
        and LODES origin-destination files.
    year
        The default is the latest that all the files have. The IRS's 2022-23 counts as 2022.
    nearest_year
        Where a file lacks `year`, take its nearest year and say so.
    sections
        Give industries as ISIC sections, as `world-2019` has them, in place of two-digit NAICS sectors.
    jobs_by_sector
        Make a `jobs` table of the BEA's employment, so that each sector has its own wage.

    Returns
    -------
    Imported
        Its `tables` are `regions` and any of `migration`, `output` and `jobs`. Its `notices` say how much of each
        file is suppressed, and `save(folder)` writes the tables.

    Raises
    ------
    InputError
        If a file is another table, is cut short or lacks the year, or if two files have the same subject.

    Examples
    --------
    >>> import pathlib, tempfile, tiebout as tb
    >>> file = pathlib.Path(tempfile.mkdtemp(), "ri_od_JT00_2019.csv")
    >>> rows = ["440070001011000,440030201011000,7", "440070001011000,250056001001000,2"]
    >>> _ = file.write_text("\\n".join(["w_geocode,h_geocode,S000", *rows]))
    >>> tb.import_us(file).tables["jobs"].rows()
    [('25005', '44007', 2), ('44003', '44007', 7)]
    """
    downloads = [_recognise(_grid_of(path)) for path in paths_of(files)]
    _check_together(downloads, jobs_by_sector)
    notices: list[str] = []
    year, years = _choose_years(downloads, year, nearest_year, notices)
    read = {one: one.tables(Request(years[one], sections, jobs_by_sector), notices) for one in downloads}
    by_county = all(one.by_county for one in downloads)
    commuting = {one.file: found["jobs"] for one, found in read.items() if one.subject == "commuting"}
    tables = {name: frame for found in read.values() for name, frame in found.items() if name != "population"}
    if commuting:
        tables["jobs"] = lodes.combined_jobs(commuting, by_county, notices)
    if jobs_by_sector and "output" in tables:
        tables["jobs"] = _jobs_with_output(tables["jobs"], tables["output"], notices)
    population, counts_workers = _population(read, tables, notices)
    tables["regions"] = _regions(population, read, by_county)
    if "migration" in tables:
        tables["migration"] = _migration_among(tables["migration"], tables["regions"], notices)
        if counts_workers:
            notices.append("Movers are persons of all ages, while population is jobs: set [households] movers_scale.")
    sources = dict.fromkeys(f"{one.source} {years[one] or ''}".strip() for one in downloads)
    description = f"US {'counties' if by_county else 'states'}, from {', '.join(sources)}."
    settings = {"population_unit": "workers" if counts_workers else "people"}
    return Imported(year, dict(sorted(tables.items())), tuple(notices), description, settings)


def _grid_of(path: Path) -> Grid:
    if path.suffix.lower() in workbook.SUFFIXES:
        book = workbook.Workbook(path)
        return book.grid(book.sheets[0].name)
    if not is_zip(path):
        return text_grid(read_unpacked(path), str(path))
    # The BEA's archives hold many tables, each for all areas and for every state alone.
    members = [name for name in zip_members(path) if name.lower().endswith(".csv")]
    wanted = [name for name in members if bea.TABLES.match(PurePosixPath(name).name) and "ALL_AREAS" in name]
    if len(chosen := wanted or members) != 1:
        raise InputError("This archive holds no one table that can be imported.", _WHAT_IS_READ, file=str(path))
    return text_grid(read_zip_member(path, chosen[0]), f"{path}, {chosen[0]}")


def _recognise(grid: Grid) -> Download:
    for matches, read in _READERS:
        if matches(grid):
            return read(grid)
    raise InputError("This is none of the US tables that can be imported.", _WHAT_IS_READ, file=grid.file)


def _check_together(downloads: Sequence[Download], jobs_by_sector: bool) -> None:
    first: dict[str, Download] = {}
    for one in downloads:
        if (earlier := first.setdefault(one.subject, one)) is not one and one.subject != "commuting":
            raise InputError(f"This and {earlier.file} both hold {one.subject}.", "Give one of them.", file=one.file)
    migration = first.get("migration")
    if migration and migration.by_county and (by_state := [one for one in downloads if not one.by_county]):
        cause = f"This is by county, and {by_state[0].file} is by state."
        raise InputError(cause, "Give the IRS's file for states, or import the two separately.", file=migration.file)
    if jobs_by_sector and ("employment" not in first or "commuting" in first):
        cause = "--jobs-by-sector needs the BEA's employment (SAEMP25N), and cannot be combined with LODES."
        raise InputError(cause, "Give that file and no LODES file, or leave the option out.")


def _choose_years(
    downloads: Sequence[Download], year: int | None, nearest: bool, notices: list[str]
) -> tuple[int | None, dict[Download, int | None]]:
    """The year of the whole, and the year to take from each file."""
    if nearest and year is None:
        raise InputError("--nearest-year needs a year to be near to.", "Give --year as well.")
    if not nearest and (covered := {one.file: one.years for one in downloads if one.years}):
        year = choose_year(covered, year, notices, "add --nearest-year to take each file's nearest")
    years = {one: min(one.years, key=lambda other: abs(other - (year or 0)), default=None) for one in downloads}
    for one, taken in years.items():
        if taken is None:
            notices.append(f"{one.file}: Only the file's original name gives its year, so the year was not checked.")
        elif taken != year:
            notices.append(f"{one.file}: Took {taken}, the nearest year to {year}.")
    return year, years


def _jobs_with_output(jobs: pl.DataFrame, output: pl.DataFrame, notices: list[str]) -> pl.DataFrame:
    """Jobs where the BEA gives no GDP would have no wage."""
    idle = jobs.join(output, on=["region", "sector"], how="anti").join(output, on="sector", how="semi")
    if idle.height:
        names = listed(f"{region} {sector}" for region, sector, _ in idle.iter_rows())
        notices.append(f"Left out {idle['workers'].sum():,.0f} jobs where GDP is 0: {names}.")
    return jobs.join(idle, on=["region", "sector"], how="anti", maintain_order="left")


def _population(
    read: Mapping[Download, Mapping[str, pl.DataFrame]], tables: Tables, notices: list[str]
) -> tuple[pl.DataFrame | None, bool]:
    """Each region's people, and whether they are workers. A `jobs` table must add up to them, so it comes first."""
    if "jobs" in tables:
        notices.append("A region's population is the sum of its rows in the jobs table.")
        return tables["jobs"].group_by("region").agg(population=pl.col("workers").sum()).sort("region"), True
    for one in sorted(read, key=lambda one: one.subject != "employment"):
        if "population" in read[one]:
            notices.append(f"A region's population is {_PEOPLE[one.source]}, from {one.file}.")
            return read[one]["population"].select("region", "population"), one.subject == "employment"
    notices.append("Nobody migrates until the regions have a population: add a file of employment or migration.")
    return None, False


def _regions(
    population: pl.DataFrame | None, read: Mapping[Download, Mapping[str, pl.DataFrame]], by_county: bool
) -> pl.DataFrame:
    states = pl.DataFrame(STATES, orient="row").select(region="code", name="name", lon="lon", lat="lat")
    if population is None:
        return states
    people = population.select("region", country=pl.lit("United States"), population="population")
    if not by_county:
        return states.join(people, on="region", maintain_order="left")
    names = [found["population"].select("region", "name") for found in read.values() if "population" in found]
    return people.join(names[0], on="region", how="left", maintain_order="left") if names else people


def _migration_among(migration: pl.DataFrame, regions: pl.DataFrame, notices: list[str]) -> pl.DataFrame:
    labels = regions["region"].to_list()
    among = migration.filter(pl.col("origin").is_in(labels), pl.col("destination").is_in(labels))
    if lost := int(migration["movers"].sum()) - int(among["movers"].sum()):
        notices.append(f"Left out {lost:,} movers to or from regions where no worker in the jobs table lives.")
    return among.sort("origin", "destination")
