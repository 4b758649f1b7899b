"""`tiebout check`."""

from typing import Annotated

import typer

from tiebout.cli.common import Format, FormatOption, notify, print_table


def command(
    target: Annotated[
        str,
        typer.Argument(metavar="ECONOMY|SCENARIO", help="A folder, a workbook, a scenario file or a bundled name."),
    ] = ".",
    format: FormatOption = Format.table,
) -> None:
    """List every problem in your data, and every adjustment that loading makes.

    Example: tiebout check canada-2010
    """
    from tiebout.experiments.checking import check

    result = check(target)
    if result.ok and format is Format.table:
        print(result)
    else:
        notify(str(result))
    if result.ok and result.reconciliation is not None:
        print_table(result.reconciliation, format, title="\nHow far reconciling moved the data")
    raise typer.Exit(result.exit_code)
