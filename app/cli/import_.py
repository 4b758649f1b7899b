"""`tiebout import`."""

from pathlib import Path
from typing import Annotated

import typer

from tiebout.cli.common import notify

group = typer.Typer(help="Make an economy's tables from other data.", no_args_is_help=True, rich_markup_mode=None)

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
    """Convert Statistics Canada's trade flows (12-10-0088), migration (17-10-0022) and population."""
    from tiebout.io.statcan import import_statcan

    imported = import_statcan(
        files,
        year=year,
        concordance=concordance,
        territories=territories,
        trade_elasticity=trade_elasticity,
        world_size=world_size,
    )
    notify(imported.notices)
    notify(f"Wrote {', '.join(imported.tables)} for {imported.year} to {imported.save(out, overwrite=overwrite)}.")


@group.command()
def gravity(
    tables: Annotated[Path, typer.Argument(help="A folder or workbook with a table `totals` in place of `trade`.")],
    out: Out,
    distance_elasticity: Annotated[float, typer.Option(help="Flows go as distance to the minus this.")] = 1.0,
    border: Annotated[float, typer.Option(help="Multiplies flows between countries; 1 is no border.")] = 1.0,
    overwrite: Overwrite = False,
) -> None:
    """Estimate trade flows from output, spending and distances."""
    from tiebout.scenarios.economy import Economy

    economy = Economy.from_gravity(tables, distance_elasticity=distance_elasticity, border=border)
    notify(economy.notices)
    notify(f"Wrote {economy.save(out, overwrite=overwrite)}, marked as estimated.")
