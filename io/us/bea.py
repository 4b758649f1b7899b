"""GDP (table SAGDP2) and employment (SAEMP25N) by state and industry, from the Bureau of Economic Analysis.

The tables nest their lines, so that adding them all would count each industry several times. `_INDUSTRIES` lists
lines that cover the economy exactly once, and that both tables have.
"""

import re
from typing import NamedTuple

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats, ratio
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.frames import long_table
from tiebout.io.archives import DOWNLOAD_AGAIN
from tiebout.io.reading.grid import Grid
from tiebout.io.us.download import AS_DOWNLOADED, Download, Request, header_of, require_all_states, text_columns
from tiebout.io.us.states import STATES


class Industry(NamedTuple):
    lines: tuple[str, ...]
    """Its NAICS codes in one table or the other. Government has no codes, and goes by its description."""
    sector: str
    """The two-digit NAICS sector."""
    sections: str
    """The ISIC sections that share it equally."""


_HOUSEHOLDS = "814"
"""Only the table of employment divides other services (81) into lines, of which this is one."""
_INDUSTRIES = (
    Industry(("111-112", "113-115"), "11", "A"),
    Industry(("21",), "21", "B"),
    Industry(("22",), "22", "D"),
    Industry(("23",), "23", "F"),
    Industry(("31-33",), "31-33", "C"),
    Industry(("42",), "42", "G"),
    Industry(("44-45",), "44-45", "G"),
    Industry(("48-49",), "48-49", "H"),
    Industry(("51",), "51", "J"),
    Industry(("52",), "52", "K"),
    Industry(("531",), "53", "L"),
    Industry(("532-533", "532", "533"), "53", "N"),
    Industry(("54",), "54", "M"),
    Industry(("55",), "55", "M"),
    Industry(("561",), "56", "N"),
    Industry(("562",), "56", "E"),
    Industry(("61",), "61", "P"),
    Industry(("62",), "62", "Q"),
    Industry(("71",), "71", "R"),
    Industry(("72",), "72", "I"),
    Industry(("81", "811", "812", "813"), "81", "S"),
    Industry((_HOUSEHOLDS,), "81", "T"),
    Industry(("Federal civilian", "Military"), "92", "O"),
    # ISIC counts public schools as education, and the BEA counts them as state and local government.
    Industry(("State and local",), "92", "OP"),
)
_TOTAL = "total"
_UNITS = {"millions of current dollars": 1.0, "thousands of dollars": 1e-3, "thousands of current dollars": 1e-3}
_WITHHELD = ("(D)", "(T)", "(NA)", "(NM)")
_TOO_SMALL = "(L)"
TABLES = re.compile(r"(SAGDP2N?|SAEMP25N)(?![0-9A-Z])")


def is_bea(grid: Grid) -> bool:
    return {"geofips", "linecode"} <= set(header_of(grid))


def read_bea(grid: Grid) -> Download:
    years = [name for name in header_of(grid) if re.fullmatch(r"\d{4}", name)]
    names = ["geofips", "tablename", "linecode", "industryclassification", "description", "unit", *years]
    cells = text_columns(grid, names)
    body = cells.filter(pl.col("geofips").str.contains(r"^\d{1,5}$"))
    if body.height and not TABLES.fullmatch(table := body["tablename"][0]):
        remedy = "Give SAGDP2 (GDP by state in current dollars) or SAEMP25N (employment by state)."
        raise InputError(f"This is the BEA's table {table}, which cannot be imported.", remedy, file=grid.file)
    if not body.height or cells["row"][-1] == body["row"][-1]:
        raise InputError("The file is cut short: the notes at its end are missing.", DOWNLOAD_AGAIN, file=grid.file)
    is_output, unit = table.startswith("SAGDP"), body["unit"][0]
    if is_output and unit.lower() not in _UNITS:
        raise InputError(f"The unit is {unit!r}, not current dollars.", AS_DOWNLOADED, file=grid.file)
    code = pl.col("industryclassification")
    states = {1000 * state.fips: state.code for state in STATES}
    lines = body.with_columns(
        region=pl.col("geofips").cast(pl.Int64).replace_strict(states, default=None),
        line=pl.when(pl.col("linecode") == ("1" if is_output else "10"))
        .then(pl.lit(_TOTAL))
        .when(code.str.contains(r"^\d"))
        .then(code)
        .otherwise("description"),
    ).drop_nulls("region")
    require_all_states(set(lines["region"]), grid.file)

    def tables(request: Request, notices: list[str]) -> dict[str, pl.DataFrame]:
        figures = lines.select("row", "region", "line", cell=str(request.year))
        total = _by_state(figures, [_TOTAL], grid.file)[0]
        if is_output:
            scale = _UNITS[unit.lower()]
            notices.append(f"{grid.file}: GDP of {scale * total.sum():,.1f} million dollars in {request.year}.")
            return {"output": _by_sector(figures, total, request, grid.file, notices, "value_added", scale)}
        notices.append(f"{grid.file}: {total.sum():,.0f} jobs in {request.year}, full-time and part-time.")
        if request.jobs_by_sector:
            return {"jobs": _by_sector(figures, total, request, grid.file, notices, "workers", 1)}
        return {"population": pl.DataFrame({"region": list(states.values()), "population": total.astype(int)})}

    totals = lines.filter(line=_TOTAL)
    covered = [int(year) for year in years if not totals[year].is_in(_WITHHELD).any()]
    if is_output:
        return Download(grid.file, "output", "BEA GDP", covered, False, tables)
    return Download(grid.file, "employment", "BEA employment", covered, False, tables)


def _by_state(figures: pl.DataFrame, lines: list[str], file: str) -> Floats:
    """`[line, state]`, NaN where a figure is withheld."""
    cell = pl.col("cell")
    rows = figures.filter(pl.col("line").is_in(lines)).with_columns(
        value=cell.replace(_TOO_SMALL, "0").cast(pl.Float64, strict=False)
    )
    if (faults := rows.filter(pl.col("value").is_null(), ~cell.is_in(_WITHHELD))).height:
        raise InputError(f"{faults['cell'][0]!r} is not a number.", AS_DOWNLOADED, file=file, row=faults["row"][0])
    values = {(line, region): value for line, region, value in rows.select("line", "region", "value").iter_rows()}
    if rows.height != len(values) or len(values) != len(lines) * len(STATES):
        raise InputError("Some states lack a line of this table, or have it twice.", AS_DOWNLOADED, file=file)
    return np.array([[values[line, state.code] for state in STATES] for line in lines], dtype=float)


def _by_sector(
    figures: pl.DataFrame, total: Floats, request: Request, file: str, notices: list[str], column: str, scale: float
) -> pl.DataFrame:
    present = set(figures["line"])
    present -= {"81"} if _HOUSEHOLDS in present else {"811", "812", "813"}
    industry_of = {line: industry for industry in _INDUSTRIES for line in industry.lines if line in present}
    if absent := [one for one in _INDUSTRIES if one not in industry_of.values() and _HOUSEHOLDS not in one.lines]:
        raise InputError(f"The table has no line for the industry {absent[0].lines[0]}.", AS_DOWNLOADED, file=file)
    values = _by_state(figures, list(industry_of), file)
    withheld, known = np.isnan(values), np.nan_to_num(values).clip(0)
    missing = np.where(withheld.any(0), (total - known.sum(0)).clip(0), 0)
    # What a state's lines leave of its total goes to those that are withheld, as other states divide them.
    weights = withheld * np.maximum(known.sum(1, keepdims=True), 1)
    filled = known + missing * ratio(weights, weights.sum(0))
    filled *= scale * total / filled.sum(0)  # The published lines are rounded.
    notices.append(
        f"{file}: {missing.sum() / total.sum():.2%} of the total is suppressed in the lines used"
        + (f" ({withheld.sum()} cells). It was estimated from each state's total." if withheld.any() else ".")
    )
    targets = [tuple(one.sections) if request.sections else (one.sector,) for one in industry_of.values()]
    sectors = sorted({sector for target in targets for sector in target})
    shares = np.array([[(sector in target) / len(target) for target in targets] for sector in sectors])
    if request.sections:
        notices.append(f"{file}: Half of state and local government was counted as education (P), for its schools.")
    axes = {"region": [state.code for state in STATES], "sector": sectors}
    amounts = (shares @ filled).T.round(6)
    return long_table(axes, amounts > 0, **{column: amounts})
