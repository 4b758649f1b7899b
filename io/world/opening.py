"""Reading one year's world table from a CSV file, a workbook, or an archive of several years."""

import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from tiebout.equilibrium.errors import InputError
from tiebout.io.archives import is_zip, read_unpacked, read_zip_member, zip_members
from tiebout.io.imported import choose_year
from tiebout.io.reading import workbook
from tiebout.io.reading.grid import Grid, text_grid
from tiebout.io.world.layouts import not_a_world_table, oecd_layout, wiod_layout
from tiebout.io.world.table import WorldTable, assemble

OECD = "the OECD's Inter-Country Input-Output tables"
WIOD = "the World Input-Output Database"


@dataclass(frozen=True, eq=False)
class Opened:
    table: WorldTable
    publisher: str
    year: int | None


def open_world_table(path: Path, year: int | None, notices: list[str]) -> Opened:
    if is_zip(path):
        by_year = {_year_in(name): name for name in zip_members(path) if _is_workbook(name) or _is_csv(name)}
        if not (years := [found for found in by_year if found is not None]):
            raise not_a_world_table(str(path))
        name = by_year[choose_year({str(path): years}, year, notices)]
        grid = _member_grid(path, name)
    else:
        name = path.name
        grid = _first_sheet(path) if _is_workbook(name) else text_grid(read_unpacked(path), str(path))
    if _is_workbook(name):
        table, publisher = assemble(grid, wiod_layout(grid)), WIOD
        stated = _year_in(grid.cells["0"][0] or "") or _year_in(name)
    else:
        table, publisher, stated = assemble(grid, oecd_layout(grid)), OECD, _year_in(name)
    if stated is None:
        notices.append(f"{path}: Neither the file nor its name gives a year, so the year was not checked.")
        return Opened(table, publisher, year)
    return Opened(table, publisher, choose_year({str(path): [stated]}, year, notices))


def _member_grid(path: Path, name: str) -> Grid:
    raw, file = read_zip_member(path, name), f"{path}, {name}"
    if not _is_workbook(name):
        return text_grid(raw, file)
    with TemporaryDirectory() as folder:
        unpacked = Path(folder, "table").with_suffix(PurePosixPath(name).suffix)
        unpacked.write_bytes(raw)
        try:
            return Grid(_first_sheet(unpacked).cells, file)
        except InputError as error:
            raise InputError(error.problems[0].cause, "Download it again.", file=file) from None


def _first_sheet(path: Path) -> Grid:
    book = workbook.Workbook(path)
    return book.grid(book.sheets[0].name)


def _is_workbook(name: str) -> bool:
    return name.lower().endswith(workbook.SUFFIXES)


def _is_csv(name: str) -> bool:
    return name.lower().endswith(".csv")


def _year_in(name: str) -> int | None:
    """The last year in a name, since `ICIO2018_2010.CSV` gives the edition first. `wiot09` is 2009."""
    name = name.rpartition("/")[2]
    if years := re.findall(r"(?<!\d)(?:19|20)\d\d(?!\d)", name):
        return int(years[-1])
    short = re.match(r"wiot(\d\d)_", name)
    return None if short is None else int(short[1]) + (1900 if int(short[1]) >= 95 else 2000)
