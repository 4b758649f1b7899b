"""`tiebout solve`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from tiebout.cli.common import Format, FormatOption, ScenarioArgument, SetOption, notify, open_scenario, print_table
from tiebout.cli.totals import explain_money, print_groups, with_money


def command(
    scenario: ScenarioArgument,
    format: FormatOption = Format.table,
    table: Annotated[str | None, typer.Option(metavar="NAME", help="Print another of the result's tables.")] = None,
    steps: Annotated[int | None, typer.Option(metavar="N", help="Give the path over N steps instead.")] = None,
    changes: SetOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write every table, and a page with a map, to this folder.")
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier solution in the folder.")] = False,
) -> None:
    """Find the stationary equilibrium, with no agents.

    Example: tiebout solve canada-us-tariffs --out tariffs
    """
    from tiebout.abm.national import gdp_against_welfare
    from tiebout.experiments.saved import REPORT
    from tiebout.experiments.saved_solutions import saving_solution
    from tiebout.experiments.solving import data_notices, solve, with_targets_met
    from tiebout.experiments.targets import targets_notice

    opened = open_scenario(scenario, changes)
    notify(early := data_notices(opened))  # These may be why there is no solution.
    with nullcontext() if out is None else saving_solution(out, overwrite=overwrite) as save:
        opened = with_targets_met(opened)
        solution = solve(opened, steps=steps)
        shown = solution.table(table)  # A wrong name is refused before anything is written.
        if save is not None:
            from tiebout.viz.report import report_html

            save(solution, report_html(solution, opened))
    overview, money = format is Format.table and table is None, opened.economy.money
    met = targets_notice(opened) if overview and opened.targets else None  # It is the answer, so it comes last.
    if overview and steps is None:
        shown = with_money(shown, solution.tables, money)
    # A notice about one table is printed only with that table.
    of_tables = {caption.notice for caption in solution.captions.values()} | {met}
    notify(notice for notice in solution.notices if notice not in early and notice not in of_tables)
    caption = solution.captions.get(table or "")
    if caption is not None and caption.notice:
        notify(caption.notice)
    print_table(shown, format, title=solution.title if caption is None else caption.title)
    if overview and "national" in solution.tables:
        print()
        print_table(solution.table("national"))
    if overview and opened.groups:
        print_groups(solution.tables)
    if overview and met:
        print(f"\n{met}")
    explain_money(shown, money, opened.economy.population_unit)
    if (overview or table == "national") and "national" in solution.tables:
        notify(filter(None, [gdp_against_welfare(solution.table("national"))]))
    if overview and (others := [name for name in list(solution.tables)[1:] if name != "national"]):
        notify(f"More with --table: {', '.join(others)}.")
    if out is not None:
        notify(f"Wrote the tables to {out}. Open {out / REPORT} in a browser.")
