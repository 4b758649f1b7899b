"""`tiebout aggregate`."""

from pathlib import Path
from typing import Annotated

import typer

from tiebout.cli.common import check_economy_destination, notify


def command(
    economy: Annotated[str, typer.Argument(help="A folder, a workbook or a bundled name.")],
    out: Annotated[Path, typer.Option(help="A folder, or a workbook's name that ends in .xlsx.")],
    regions: Annotated[Path | None, typer.Option(help="A table with the columns region and group.")] = None,
    sectors: Annotated[Path | None, typer.Option(help="A table with the columns sector and group.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an economy that is there.")] = False,
) -> None:
    """Merge an economy's regions or sectors by a mapping table.

    Example: tiebout aggregate canada-2010 --regions groups.csv --out merged
    """
    from tiebout.scenarios.economy import load_economy

    check_economy_destination(out, overwrite)
    merged = load_economy(economy).aggregate(regions=regions, sectors=sectors)
    notify(merged.notices)
    notify(f"Wrote {merged.save(out, overwrite=overwrite)}: {merged.description}")
