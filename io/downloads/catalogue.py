"""The files that can be downloaded, and their addresses.

The addresses are those that other public projects use. They have not been tried from Tiebout.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Literal

from tiebout.equilibrium.errors import InputError, suggest
from tiebout.io.imported import choose_year
from tiebout.io.us.states import STATES

Importer = Literal["world", "us", "statcan"]


@dataclass(frozen=True)
class RemoteFile:
    address: str
    name: str
    """What it is saved as. Some importers read the year from it."""


@dataclass(frozen=True)
class DataSet:
    importer: Importer
    title: str
    address: Callable[[int], str]
    """Of the file for a year. LODES leaves `{state}` and `{part}` to be filled in."""
    years: Collection[int] = ()
    """Empty where one file holds every year, so that only the file can say which."""
    name: str | None = None
    """Needed where the address does not end in a file's name."""


@dataclass(frozen=True)
class Plan:
    importer: Importer
    year: int | None
    files: tuple[RemoteFile, ...]


def _oecd(edition: int, last: int) -> DataSet:
    spans = ((1995, 2000), (2001, 2005), (2006, 2010), (2011, 2015), (2016, last))

    def address(year: int) -> str:
        start, end = next(span for span in spans if year <= span[1])
        return f"https://webfs-sti.oecd.org/files/STI-PIE/ICIO/{edition}/{start}-{end}_SML.zip"

    return DataSet("world", f"The OECD's input-output tables, {edition} edition", address, range(1995, last + 1))


def _irs(level: str) -> DataSet:
    def address(year: int) -> str:
        return f"https://www.irs.gov/pub/irs-soi/{level}outflow{year % 100}{(year + 1) % 100}.csv"

    return DataSet("us", f"The IRS's migration by {level}", address, range(2011, 2023))


def _acs_address(year: int) -> str:
    later = {2022: "2022_T13_updated_2024_06_27", 2023: "2023_T13"}
    name = f"Migration_Table_{later[year]}.xlsx" if year in later else f"Migrations_Table_{year}.xls"
    folder = f"https://www2.census.gov/programs-surveys/demo/tables/geographic-mobility/{year}/state-to-state-migration"
    return f"{folder}/State_to_State_{name}"


def _lodes_address(year: int) -> str:
    return f"https://lehd.ces.census.gov/data/lodes/LODES8/{{state}}/od/{{state}}_od_{{part}}_JT00_{year}.csv.gz"


def _statcan(table: str, subject: str) -> DataSet:
    address = f"https://www150.statcan.gc.ca/n1/tbl/csv/{table.replace('-', '')}-eng.zip"
    return DataSet("statcan", f"Statistics Canada's {subject} ({table})", lambda _: address)


DATA_SETS = {
    "oecd": _oecd(2025, 2022),
    "oecd-2023": _oecd(2023, 2020),
    "wiod": DataSet(
        "world",
        "The World Input-Output Database, 2016 release (0.9 GB)",
        lambda _: "https://dataverse.nl/api/access/datafile/199104",
        range(2000, 2015),
        "WIOTS_in_EXCEL.zip",
    ),
    "irs-states": _irs("state"),
    "irs-counties": _irs("county"),
    "acs": DataSet("us", "The ACS's migration by state", _acs_address, [*range(2014, 2020), *range(2021, 2024)]),
    "bea": DataSet("us", "The BEA's GDP by state", lambda _: "https://apps.bea.gov/regional/zip/SAGDP.zip"),
    "lodes": DataSet("us", "LODES commuting", _lodes_address, range(2002, 2023)),
    "statcan-trade": _statcan("12-10-0088", "trade flows"),
    "statcan-migration": _statcan("17-10-0022", "migration"),
    "statcan-population": _statcan("17-10-0009", "population"),
}
BUNDLES = {
    "world": ("oecd",),
    "us": ("bea", "acs"),
    "statcan": ("statcan-trade", "statcan-migration", "statcan-population"),
}


def plan_download(names: Sequence[str], year: int | None, states: Sequence[str], notices: list[str]) -> Plan:
    """What to fetch. Whatever can be refused without the network is refused here."""
    wanted = dict.fromkeys(one for name in names for one in BUNDLES.get(name.lower(), (name.lower(),)))
    if unknown := [name for name in wanted if name not in DATA_SETS]:
        raise InputError(f"There is no download {unknown[0]!r}.", suggest(unknown[0], [*BUNDLES, *DATA_SETS]))
    chosen = {name: DATA_SETS[name] for name in wanted}
    importer, *others = {data.importer for data in chosen.values()}
    if others or (importer == "world" and len(chosen) > 1):
        raise InputError(f"{' and '.join(chosen)} cannot be imported together.", "Download each into its own folder.")
    if len(migration := [name for name in chosen if name.startswith(("irs", "acs"))]) > 1:
        raise InputError(f"{' and '.join(migration)} hold the same subject, migration.", "Choose one of them.")
    if ("lodes" in chosen) != bool(states):
        raise InputError("--state goes with lodes, which needs it.", "For example: tiebout download lodes --state RI")
    codes = [state.code for state in STATES]
    if strange := [state for state in states if state.upper() not in codes]:
        raise InputError(f"There is no state {strange[0]!r}.", "Give postal codes, such as RI.")
    if dated := {name: data.years for name, data in chosen.items() if data.years}:
        year = choose_year(dated, year, notices, "download them into separate folders")
    addresses = {
        data.address(year or 0).format(state=state.lower(), part=part): data.name
        for data in chosen.values()
        for state in states or [""]
        for part in ("main", "aux")
    }
    files = (RemoteFile(address, name or address.rpartition("/")[2]) for address, name in addresses.items())
    return Plan(importer, year, tuple(files))
