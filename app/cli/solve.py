"""`tiebout solve`."""

from typing import Annotated

import typer

from tiebout.cli.common import Format, FormatOption, ScenarioArgument, SetOption, notify, open_scenario, print_table


def command(
    scenario: ScenarioArgument,
    format: FormatOption = Format.table,
    table: Annotated[str | None, typer.Option(metavar="NAME", help="Print another of the result's tables.")] = None,
    steps: Annotated[int | None, typer.Option(metavar="N", help="Give the path over N steps instead.")] = None,
    changes: SetOption = None,
) -> None:
    """Find the stationary equilibrium, with no agents."""
    from tiebout.abm.national import gdp_against_welfare
    from tiebout.experiments.solving import data_notices, solve

    opened = open_scenario(scenario, changes)
    notify(early := data_notices(opened))  # These may be why there is no solution.
    solution = solve(opened, steps=steps)
    # A notice about one table is printed only with that table.
    of_tables = {caption.notice for caption in solution.captions.values()}
    notify(notice for notice in solution.notices if notice not in early and notice not in of_tables)
    caption = solution.captions.get(table or "")
    if caption is not None and caption.notice:
        notify(caption.notice)
    print_table(solution.table(table), format, title=solution.title if caption is None else caption.title)
    overview = format is Format.table and table is None
    if overview and "national" in solution.tables:
        print()
        print_table(solution.table("national"))
    if (overview or table == "national") and "national" in solution.tables:
        notify(filter(None, [gdp_against_welfare(solution.table("national"))]))
    if overview and (others := [name for name in list(solution.tables)[1:] if name != "national"]):
        notify(f"More with --table: {', '.join(others)}.")
