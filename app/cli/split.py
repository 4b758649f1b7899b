"""`tiebout split`."""

from pathlib import Path
from typing import Annotated

import typer

from tiebout.cli.common import check_economy_destination, notify


def command(
    economy: Annotated[str, typer.Argument(help="A folder, a workbook or a bundled name.")],
    region: Annotated[str, typer.Option(help="The label of the region to replace, such as USA.")],
    into: Annotated[Path, typer.Option(help="A folder or workbook with the parts' tables `regions` and `output`.")],
    out: Annotated[Path, typer.Option(help="A folder, or a workbook's name that ends in .xlsx.")],
    distance_elasticity: Annotated[float, typer.Option(help="Flows go as distance to the minus this.")] = 1.0,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an economy that is there.")] = False,
) -> None:
    """Replace a region by its parts, and estimate their trade.

    The region's totals and its trade with each partner are kept exactly.

    Example: tiebout split world-2019 --region USA --into states --out us
    """
    from tiebout.scenarios.economy import load_economy

    check_economy_destination(out, overwrite)
    result = load_economy(economy).split(region, into, distance_elasticity=distance_elasticity)
    notify(result.notices)
    notify(f"Wrote {result.save(out, overwrite=overwrite)}, marked as estimated.")
