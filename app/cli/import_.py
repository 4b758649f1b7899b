"""`tiebout import`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tiebout.cli.common import check_economy_destination, notify

if TYPE_CHECKING:
    from tiebout.io.imported import Imported

group = typer.Typer(
    help="Make an economy's tables from other data.",
    epilog="Example: tiebout import world 2019_SML.csv --out world",
    no_args_is_help=True,
    rich_markup_mode=None,
)

Out = Annotated[Path, typer.Option(help="A folder, or a workbook's name that ends in .xlsx.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace tables that are there.")]


@group.command()
def statcan(
    files: Annotated[list[Path], typer.Argument(help="English downloads, as CSV or ZIP, in any order.")],
    out: Out = Path("statcan"),
    year: Annotated[int | None, typer.Option(help="Default: the latest that all the files have.")] = None,
    concordance: Annotated[Path | None, typer.Option(help="A table with the columns product and sector.")] = None,
    territories: Annotated[bool, typer.Option("--territories", help="Keep the three territories.")] = False,
    trade_elasticity: Annotated[float, typer.Option(help="Assumed for every sector.")] = 5.0,
    world_size: Annotated[float, typer.Option(help="The world's sales to itself, over Canada's output.")] = 40.0,
    overwrite: Overwrite = False,
) -> None:
    """Convert Statistics Canada's trade flows (12-10-0088), migration (17-10-0022) and population.

    Example: tiebout import statcan 12100088-eng.zip 17100009-eng.zip --year 2019
    """
    from tiebout.io.statcan import import_statcan
    from tiebout.io.writing import check_destination

    check_destination(out, overwrite=overwrite)
    imported = import_statcan(
        files,
        year=year,
        concordance=concordance,
        territories=territories,
        trade_elasticity=trade_elasticity,
        world_size=world_size,
    )
    save_imported(imported, out, overwrite)


@group.command()
def world(
    file: Annotated[Path, typer.Argument(help="The OECD's CSV file, WIOD's workbook, or a ZIP archive of either.")],
    out: Out = Path("world"),
    year: Annotated[int | None, typer.Option(help="Default: the latest in the archive.")] = None,
    keep: Annotated[str | None, typer.Option(help="Codes of countries, such as USA,CAN. The rest join ROW.")] = None,
    sections: Annotated[bool, typer.Option("--sections", help="Merge industries into the 20 ISIC sections.")] = False,
    regions: Annotated[Path | None, typer.Option(help="A table with the columns region and group.")] = None,
    sectors: Annotated[Path | None, typer.Option(help="A table with the columns sector and group.")] = None,
    trade_elasticity: Annotated[float, typer.Option(help="Assumed for every sector.")] = 5.0,
    overwrite: Overwrite = False,
) -> None:
    """Convert a world input-output table of the OECD (ICIO) or WIOD.

    Example: tiebout import world 2016-2022_SML.zip --year 2019 --keep USA,CAN,MEX,CHN --out world
    """
    from tiebout.io.world import import_world
    from tiebout.io.writing import check_destination

    check_destination(out, overwrite=overwrite, tables=("sectors", "trade"))
    imported = import_world(
        file,
        year=year,
        regions=regions,
        sectors=sectors,
        keep=keep.replace(",", " ").split() if keep else None,
        sections=sections,
        trade_elasticity=trade_elasticity,
    )
    save_imported(imported, out, overwrite)


@group.command()
def us(
    files: Annotated[list[Path], typer.Argument(help="Files of the IRS, ACS, BEA or LODES, in any order.")],
    out: Out = Path("us"),
    year: Annotated[int | None, typer.Option(help="Default: the latest that all the files have.")] = None,
    nearest_year: Annotated[
        bool, typer.Option("--nearest-year", help="Where a file lacks --year, take its nearest.")
    ] = False,
    sections: Annotated[
        bool, typer.Option("--sections", help="Give industries as the ISIC sections of world-2019, not as NAICS.")
    ] = False,
    jobs_by_sector: Annotated[
        bool, typer.Option("--jobs-by-sector", help="Make a jobs table of the BEA's employment by sector.")
    ] = False,
    overwrite: Overwrite = False,
) -> None:
    """Convert US migration (IRS, ACS), GDP and employment (BEA), and commuting (LODES).

    Example: tiebout import us SAGDP.zip stateoutflow1920.csv --sections --out states
    """
    from tiebout.io.us import import_us
    from tiebout.io.writing import check_destination

    check_destination(out, overwrite=overwrite)
    imported = import_us(files, year=year, nearest_year=nearest_year, sections=sections, jobs_by_sector=jobs_by_sector)
    save_imported(imported, out, overwrite)


def save_imported(imported: "Imported", out: Path, overwrite: bool) -> None:
    notify(imported.notices)
    year = f" for {imported.year}" if imported.year else ""
    notify(f"Wrote {', '.join(imported.tables)}{year} to {imported.save(out, overwrite=overwrite)}.")
    if "trade" not in imported.tables:
        notify("These tables have no trade flows, so they are not yet an economy: see `tiebout split --help`.")


@group.command()
def gravity(
    tables: Annotated[Path, typer.Argument(help="A folder or workbook with a table `totals` in place of `trade`.")],
    out: Out,
    distance_elasticity: Annotated[float, typer.Option(help="Flows go as distance to the minus this.")] = 1.0,
    border: Annotated[float, typer.Option(help="Multiplies flows between countries; 1 is no border.")] = 1.0,
    overwrite: Overwrite = False,
) -> None:
    """Estimate trade flows from output, spending and distances.

    Example: tiebout import gravity totals.xlsx --border 0.2 --out estimated
    """
    from tiebout.scenarios.economy import Economy

    check_economy_destination(out, overwrite)
    economy = Economy.from_gravity(tables, distance_elasticity=distance_elasticity, border=border)
    notify(economy.notices)
    notify(f"Wrote {economy.save(out, overwrite=overwrite)}, marked as estimated.")
