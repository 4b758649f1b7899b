"""`tiebout compare`."""

from pathlib import Path
from typing import Annotated

import typer

from tiebout.cli.common import Format, FormatOption, notify, open_scenario, print_table
from tiebout.cli.progress import showing_progress
from tiebout.equilibrium.errors import InputError


def command(
    options: Annotated[
        list[str],
        typer.Argument(metavar="A B ...", help="Scenarios, or folders of saved runs. Differences are from the first."),
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write compare.html, compare.csv and compare.xlsx here.")
    ] = None,
    names: Annotated[
        list[str] | None, typer.Option("--name", metavar="TEXT", help="A column's heading. Give one for each option.")
    ] = None,
    measures: Annotated[
        list[str] | None,
        typer.Option("--measure", metavar="NAME", help="What to print. Default: real income and population."),
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a setting in every scenario: 'groups.West=[BC,AB]'."),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier comparison there.")] = False,
    format: FormatOption = Format.table,
) -> None:
    """Set scenarios or saved runs side by side, by region and by group.

    Example: tiebout compare canada-no-equalization canada-no-transfers --out briefing
    """
    import polars as pl

    from tiebout.experiments.comparing.options import open_source
    from tiebout.reporting import COMPARISON_PAGE, compare
    from tiebout.scenarios.scenario import Scenario

    sources = [open_source(option) for option in options]
    if changes and not any(isinstance(source, Scenario) for source in sources):
        raise InputError("--set changes scenarios, and these are all saved runs.", "Leave it out.")
    if changes and not all(isinstance(source, Scenario) for source in sources):
        notify("--set does not change the saved runs, though they are added up by any group that it defines.")
    changed = [open_scenario(source, changes) if isinstance(source, Scenario) else source for source in sources]
    with showing_progress("Solving"):
        result = compare(*changed, names=names, out=out, overwrite=overwrite)
    notify(result.notices)
    if out is not None:
        notify(f"Wrote compare.csv and compare.xlsx to {out}. Open {out / COMPARISON_PAGE} in a browser.")
    tables = {name: result.table(name) for name in measures or result.main_measures}
    if format is not Format.table:
        print_table(result.results.filter(pl.col("measure").is_in(measures or result.measures)), format)
        return
    for at, (name, table) in enumerate(tables.items()):
        # The columns are named as changes are, so that they print with their signs.
        headings = [*result.names, *(f"{later} minus first" for later in result.names[1:])]
        shown = table.select(pl.nth(1), *(pl.nth(3 + at).alias(f"{at}_pct") for at in range(len(headings))))
        print(end="\n" * bool(at))
        print_table(shown, title=result.term(name).title, headings=["", *headings])
    if result.glossary.money is not None and any(name.endswith("_per_head") for name in tables):
        notify(result.glossary.money.per_head_note(result.glossary.population_unit))
    if others := [name for name in result.measures if name not in tables]:
        notify(f"More with --measure: {', '.join(others)}.")
