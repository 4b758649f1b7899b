"""`tiebout init`."""

from pathlib import Path
from typing import Annotated

import typer

from tiebout.cli.common import notify
from tiebout.cli.shell import command_line


def command(
    folder: Annotated[Path, typer.Argument(help="Where to write. It is made if need be.")] = Path("my-economy"),
    workbook: Annotated[bool, typer.Option("--workbook", help="Write one Excel workbook, not CSV files.")] = False,
    jobs: Annotated[bool, typer.Option("--jobs", help="Include commuting, jobs by sector and housing.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an economy that is there.")] = False,
) -> None:
    """Write a small working economy and a commented scenario to edit.

    Example: tiebout init my-city --jobs
    """
    from tiebout.scenarios.starter import init

    scenario = init(folder, workbook=workbook, jobs=jobs, overwrite=overwrite)
    notify(f"Wrote an economy and a scenario to {folder}. Try: {command_line('tiebout', 'solve', scenario)}")
