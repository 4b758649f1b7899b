"""Invented figures in the layouts of US downloads."""

import gzip

from tests.io.world_tables import workbook
from tiebout.io.us.states import STATES


def movers(origin, destination):
    return 100 * origin.fips + destination.fips


def irs_states(inflow=False):
    here, there = ("y2", "y1") if inflow else ("y1", "y2")
    lines = [f"{here}_statefips,{there}_statefips,{there}_state,{there}_state_name,n1,n2,AGI"]
    for state in STATES:
        pairs = {one: movers(one, state) if inflow else movers(state, one) for one in STATES if one != state}
        total = sum(pairs.values())
        rows = [
            (96, "Total Migration-US and Foreign", total + 7),
            (97, "Total Migration-US", total),
            (98, "Total Migration-Foreign", 7),
            (97, "Total Migration-Same State", 1000),
            (state.fips, "Non-migrants", 9_000_000),
            (57, "Foreign", 7),
            *((one.fips, one.name, -1 if one.code == "DE" else persons) for one, persons in pairs.items()),
        ]
        lines += [f"{state.fips:02},{fips:02},XX,{name},1,{persons},5" for fips, name, persons in rows]
    return "\n".join(lines) + "\n"


def acs_workbook(year=2019):
    def row(name, population, cells):
        pairs = [part for cell in cells for part in (cell, 9)]
        return [name, population, 9, *pairs[:6], name, *pairs[6:]]

    head = [
        ["Current residence in", "Population 1 year and over"],
        [cell if cell != 9 else "" for cell in row("", "", ["Total", *(state.name for state in STATES)])],
        [cell if cell != 9 else "MOE" for cell in row("", "Estimate", ["Estimate"] * 52)],
    ]
    body = []
    for state in STATES:
        cells = ["N/A" if origin == state else movers(origin, state) for origin in STATES]
        body.append(row(state.name, 8_000_000 + state.fips, [sum(cell for cell in cells if cell != "N/A"), *cells]))
    title = [[f"Table 1.  State-to-State Migration Flows1: {year}"]]
    return workbook(title + head + body[:30] + head + body[30:] + [["Puerto Rico", 3], ["Footnotes:"]])


_LEAVES = "111-112 113-115 21 22 23 31-33 42 44-45 48-49 51 52 531 532-533 54 55 561 562 61 62 71 72 81".split()  # noqa: SIM905


def bea_table(table="SAGDP2", unit="Millions of current dollars", years=(2018, 2019)):
    """Line n of a state holds n times its code, and twice that in the second year. Texas withholds two lines."""
    leaves = [(code, "An industry") for code in _LEAVES]
    leaves += [("...", name) for name in ("Federal civilian", "Military", "State and local")]
    lines = [f"GeoFIPS,GeoName,Region,TableName,LineCode,IndustryClassification,Description,Unit,{years[0]},{years[1]}"]
    for fips in (0, *(state.fips for state in STATES), 91):
        rows = [(1 if table.startswith("SAGDP") else 10, "...", "Total", 325), (2, "53", "A nested total", 25)]
        rows += [(100 + at, *leaf, at) for at, leaf in enumerate(leaves, 1)]
        for line, code, name, size in rows:
            cells = "(D),(D)" if fips == 48 and code in ("21", "22") else f"{size * fips},{2 * size * fips}"
            lines.append(f' "{fips:02}000","A name", ,{table},{line},"{code}","  {name} ","{unit}",{cells}')
    return "\n".join([*lines, '"Note: See the included footnote file."', '"U.S. Bureau of Economic Analysis"']) + "\n"


def lodes(part):
    rows = {
        "main": [
            "440070001011000,440030201011000,7",
            "440070001011001,440030201011002,4",
            "440030201011000,440070001011000,3",
        ],
        "aux": ["440070001011000,090091426011007,2"],
    }
    text = "w_geocode,h_geocode,S000,createdate\n" + "".join(f"{row},20211018\n" for row in rows[part])
    return gzip.compress(text.encode())
