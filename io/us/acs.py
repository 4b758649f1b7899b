"""The Census Bureau's State-to-State Migration Flows, from the American Community Survey.

Each row of the sheet is a current residence, which is the destination, and each pair of columns is an origin, with an
estimate and its margin of error. The headers and the column of names repeat inside the sheet, for printing.
"""

import re

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import fold
from tiebout.io.reading.grid import Grid
from tiebout.io.us.download import AS_DOWNLOADED, Download, Request, require_all_states
from tiebout.io.us.states import STATES

_CODES = {fold(state.name): state.code for state in STATES}
_TITLE = re.compile(r"state.to.state migration flows.*?((?:19|20)\d\d)\s*$", re.IGNORECASE)
_SUPPRESSED = ("N", "N/A", "X", "(X)")


def is_acs(grid: Grid) -> bool:
    return _year(grid) is not None


def _year(grid: Grid) -> int | None:
    return next((int(found[1]) for cell in grid.cells["0"].head(6) if (found := _TITLE.search(cell or ""))), None)


def _state(label: str) -> str | None:
    """A name may end in the number of a footnote."""
    return _CODES.get(fold(label).rstrip("0123456789 "))


def read_acs(grid: Grid) -> Download:
    sheet = [[(cell or "").strip() for cell in row] for row in grid.cells.drop("row").iter_rows()]
    header = next((at for at, row in enumerate(sheet) if "Estimate" in row), 0)
    estimates = [at for at, cell in enumerate(sheet[header]) if cell == "Estimate"]
    origins = {code: at for at in estimates if (code := _state(sheet[header - 1][at]))}
    destinations = {code: at for at, row in enumerate(sheet) if (code := _state(row[0]))}
    if not origins:
        remedy = "Give a table with a column for each state of origin, as those up to 2023 have."
        raise InputError("This layout of the migration table cannot be read.", remedy, file=grid.file)
    require_all_states(origins.keys() & destinations.keys(), grid.file)

    def persons(row: int, column: int) -> int | None:
        if (cell := sheet[row][column]) in _SUPPRESSED:
            return None
        if not re.fullmatch(r"\d{1,3}(,\d{3})+|\d+(\.0+)?", cell):
            cause = f"{cell!r} in column {column + 1} is not a number of persons."
            raise InputError(cause, AS_DOWNLOADED, file=grid.file, row=grid.cells["row"][row])
        return round(float(cell.replace(",", "")))

    def tables(request: Request, notices: list[str]) -> dict[str, pl.DataFrame]:
        pairs = [
            (origin, destination, persons(row, column))
            for destination, row in destinations.items()
            for origin, column in origins.items()
            if origin != destination
        ]
        migration = pl.DataFrame(pairs, ["origin", "destination", "movers"], orient="row")
        named, total_column = int(migration["movers"].sum()), estimates[estimates.index(min(origins.values())) - 1]
        total = sum(persons(row, total_column) or 0 for row in destinations.values())
        notices.append(
            f"{grid.file}: {named:,} movers between states. That leaves {1 - named / max(total, named, 1):.1%} of the "
            "file's total suppressed. These are survey estimates, and a small flow's margin of error can exceed it. "
            "Puerto Rico and other countries are left out."
        )
        found = {"migration": migration.filter(pl.col("movers") > 0)}
        if fold(sheet[header - 2][estimates[0]]).startswith("population"):
            people = [persons(row, estimates[0]) for row in destinations.values()]
            found["population"] = pl.DataFrame({"region": list(destinations), "population": people})
        return found

    return Download(grid.file, "migration", "ACS migration", [_year(grid) or 0], False, tables)
