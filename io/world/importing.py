"""A world input-output table, merged as the user asks, as the tables of an economy."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import ratio
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.frames import long_table
from tiebout.equilibrium.labels import select
from tiebout.io.files import user_path
from tiebout.io.grouping import Grouping
from tiebout.io.imported import Imported
from tiebout.io.isic import SECTIONS
from tiebout.io.reading.findings import counted, listed
from tiebout.io.reading.inputs import TableLike
from tiebout.io.world.balancing import balanced
from tiebout.io.world.countries import NAMES, PARTS, REST_OF_WORLD
from tiebout.io.world.opening import OECD, open_world_table
from tiebout.io.world.table import WorldTable


def import_world(
    file: str | Path,
    *,
    year: int | None = None,
    regions: "TableLike | None" = None,
    sectors: "TableLike | None" = None,
    keep: Sequence[str] | None = None,
    sections: bool = False,
    trade_elasticity: float = 5.0,
) -> Imported:
    """Convert a world input-output table of the OECD (ICIO) or WIOD into an economy's tables.

    Parameters
    ----------
    file
        The OECD's CSV file, WIOD's workbook, or a ZIP archive of either, as it was downloaded.
    year
        Which year to take from an archive. The default is the latest.
    regions, sectors
        Merge countries or sectors: a dict of label to group, or a table with the columns `region` (or `sector`) and
        `group`. A label that is not listed stays as it is.
    keep
        In place of `regions`: the countries to keep, by code. All others are merged into `ROW`.
    sections
        In place of `sectors`: merge the OECD's industries into the 20 ISIC sections, `A` to `T`.
    trade_elasticity
        Assumed for every sector, since no table gives it.

    Returns
    -------
    Imported
        Its `tables` are a whole economy, its `notices` say what was adjusted, and `save(folder)` writes it.

    Raises
    ------
    InputError
        If the file is another table, is cut short, or lacks the year.

    Examples
    --------
    >>> import pathlib, tempfile, tiebout as tb
    >>> file = pathlib.Path(tempfile.mkdtemp(), "2019_SML.csv")
    >>> rows = ["V1,CAN_C,USA_C,CAN_HFCE,USA_HFCE", "CAN_C,2,1,4,3", "USA_C,3,30,2,65", "VA,5,69,0,0", "OUT,10,100,0,0"]
    >>> _ = file.write_text("\\n".join(rows))
    >>> tb.import_world(file).tables["trade"].filter(origin="CAN", destination="USA")["value"].item()
    4.0
    """
    if not 0 < trade_elasticity <= 1000:
        raise InputError(f"The trade elasticity is {trade_elasticity:g}.", "Give a number above 0 and up to 1000.")
    if keep and regions is not None:
        raise InputError("Both --keep and --regions say how to merge countries.", "Give one of them.")
    if sections and sectors is not None:
        raise InputError("Both --sections and --sectors say how to merge sectors.", "Give one of them.")
    notices: list[str] = []
    opened = open_world_table(user_path(file), year, notices)
    table = _with_whole_countries(opened.table, notices)
    if keep:
        kept = select([keep] if isinstance(keep, str) else keep, table.regions, "country")
        regions = {label: label if stays else REST_OF_WORLD for label, stays in zip(table.regions, kept, strict=True)}
    if sections:
        sectors = _sections_of(table.sectors, opened.publisher)
    places, goods = Grouping.read(regions, table.regions, "region"), Grouping.read(sectors, table.sectors, "sector")
    notices += [*places.notices, *goods.notices]
    table = table.merged(places, goods)
    if sections:
        table = replace(table, sector_names=SECTIONS)
    _report_output(table, notices)
    table = balanced(table, notices)
    notices.append(
        f"Value added is output less inputs: {table.sales.sum() - table.inputs.sum():,.0f} million, against "
        f"{table.stated_value_added:,.0f} million in the table, which leaves out taxes on products."
    )
    assumed = f"Assumed: no tariffs, and a trade elasticity of {trade_elasticity:g} in every sector."
    notices.append(f"{assumed} Nobody migrates until `tiebout split` puts a country's regions in.")
    description = (
        f"{counted(len(table.regions), 'region')} and {counted(len(table.sectors), 'sector')}"
        f"{f' in {opened.year}' if opened.year else ''}, from {opened.publisher}, in millions of US dollars. {assumed}"
    )
    return Imported(opened.year, _economy_tables(table, trade_elasticity), tuple(notices), description)


def _with_whole_countries(table: WorldTable, notices: list[str]) -> WorldTable:
    if not (parts := [label for label in table.regions if label in PARTS]):
        return table
    notices.append(f"Merged {listed(parts)} into the country that each is a part of.")
    countries = Grouping.read({label: PARTS.get(label, label) for label in table.regions}, table.regions, "region")
    return table.merged(countries, Grouping.read(None, table.sectors, "sector"))


def _sections_of(sectors: Sequence[str], publisher: str) -> dict[str, str]:
    if publisher != OECD or not all(re.fullmatch(r"[A-T](\d.*)?", label) for label in sectors):
        cause = "--sections needs the industry codes of the OECD's 2023 edition or a later one, such as C10T12."
        raise InputError(cause, "Merge this table's sectors with --sectors and a table of your own.")
    return {label: label[0] for label in sectors}


def _report_output(table: WorldTable, notices: list[str]) -> None:
    gaps = table.sales.sum(2) - table.stated_output
    notices.append(f"Output is the sum of each industry's sales: {table.sales.sum():,.0f} million in all.")
    if np.abs(gaps).sum() > 1e-6 * table.sales.sum():
        sector, region = np.unravel_index(np.abs(gaps).argmax(), gaps.shape)
        notices.append(
            f"The table's own row of output sums to {table.stated_output.sum():,.0f} million. Sales differ from it "
            f"most in {table.regions[region]} {table.sectors[sector]}, by {gaps[sector, region]:+,.0f} million."
        )


def _economy_tables(table: WorldTable, trade_elasticity: float) -> dict[str, pl.DataFrame]:
    regions, sectors, sales, inputs = table.regions, table.sectors, table.sales, table.inputs
    costs, final = inputs.sum(1), (sales.sum(1) - inputs.sum(0)).clip(0)
    return {
        "regions": pl.DataFrame({"region": regions, "name": [NAMES.get(label, label) for label in regions]}),
        "sectors": pl.DataFrame(
            {"sector": sectors, "name": [table.sector_names.get(label, label) for label in sectors]}
        ).with_columns(trade_elasticity=pl.lit(float(trade_elasticity))),
        "trade": long_table(
            {"sector": sectors, "origin": regions, "destination": regions},
            (sales > 0) | np.eye(len(regions), dtype=bool),
            value=sales,
        ),
        "production": long_table(
            {"sector": sectors, "region": regions},
            value_added_share=(1 - ratio(costs, sales.sum(2))).clip(0),
            final_demand_share=ratio(final, final.sum(0)),
        ),
        "inputs": long_table(
            {"sector": sectors, "input": sectors, "region": regions}, inputs > 0, share=ratio(inputs, costs[:, None])
        ),
    }
