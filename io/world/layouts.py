"""Finding the industries and final uses in the OECD's CSV file and in WIOD's workbook."""

import re

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import fold
from tiebout.io.isic import SECTIONS
from tiebout.io.reading.grid import Grid
from tiebout.io.world.table import FINAL_USE, INVENTORIES, Layout

_OECD_LABEL = re.compile(r"([A-Z][A-Z0-9]{2})_(\w+)")
"""A country and a sector. The sector may hold further underscores, as in `USA_C17_18`."""
_OECD_FINAL_USES = {"INVNT": INVENTORIES} | dict.fromkeys(("HFCE", "NPISH", "GGFC", "GFCF", "DPABR", "P33"), FINAL_USE)
_WIOD_NUMBER = re.compile(r"[cr](\d+)")
_WIOD_CODES = {"ROM": "ROU"}
"""WIOD's 2013 release has an old code for Romania."""


def oecd_layout(grid: Grid) -> Layout:
    """The first row and the first column hold labels such as `USA_C29`. Editions before 2023 differ only in names."""
    columns = [(cell or "").strip() for cell in grid.cells.drop("row").row(0)] if grid.cells.height else []
    rows = [(cell or "").strip() for cell in grid.cells["0"]]
    buyers = {at: found.groups() for at, label in enumerate(columns) if (found := _OECD_LABEL.fullmatch(label))}
    sellers = {at: found.groups() for at, label in enumerate(rows) if (found := _OECD_LABEL.fullmatch(label))}
    if len(buyers) < 2:
        raise not_a_world_table(grid.file)
    return Layout(
        sellers={at: (region, sector) for at, (region, sector) in sellers.items() if sector != "TAXSUB"},
        buyers={at: (region, _OECD_FINAL_USES.get(use, use)) for at, (region, use) in buyers.items()},
        output_row=next((at for at, label in enumerate(rows) if label in ("OUT", "OUTPUT")), None),
        value_added_row=next((at for at, label in enumerate(rows) if label in ("VA", "VALU")), None),
        sector_names=SECTIONS,
    )


def wiod_layout(grid: Grid) -> Layout:
    """Four rows above the figures, and four columns beside them, give a code, a name, a country and a number."""
    head = [[(cell or "").strip() for cell in row] for row in grid.cells.drop("row").head(12).iter_rows()]
    numbered = next((at for at, row in enumerate(head) if at > 1 and row[4:5] == ["c1"]), None)
    if numbered is None:
        raise not_a_world_table(grid.file)
    side = [[(cell or "").strip() for cell in row] for row in grid.cells.select("0", "1", "2", "3").iter_rows()]
    sellers, sector_of, names = {}, {}, {}
    for at, (code, name, country, number) in enumerate(side):
        if country not in ("", "TOT") and (found := _WIOD_NUMBER.fullmatch(number)):
            sellers[at], sector_of[found[1]], names[code] = (_wiod_region(country), code), code, name
    buyers = {}
    for at, (name, country, number) in enumerate(zip(*head[numbered - 2 : numbered + 1], strict=True)):
        if country not in ("", "TOT") and (found := _WIOD_NUMBER.fullmatch(number)):
            use = INVENTORIES if "inventories" in fold(name) else FINAL_USE
            buyers[at] = _wiod_region(country), sector_of.get(found[1], use)
    totals = {fold(name): at for at, (_, name, *_) in enumerate(side)}
    return Layout(
        sellers, buyers, totals.get("output at basic prices"), totals.get("value added at basic prices"), names
    )


def _wiod_region(country: str) -> str:
    return _WIOD_CODES.get(country.upper(), country.upper())


def not_a_world_table(file: str) -> InputError:
    remedy = (
        "Give the OECD's inter-country table (such as 2019_SML.csv, or its ZIP archive) or WIOD's workbook "
        "(such as wiot11_row_sep12.xlsx), as it was downloaded."
    )
    return InputError("This is not a world input-output table.", remedy, file=file)
