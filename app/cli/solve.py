"""`tiebout solve`."""

from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tiebout.cli.common import Format, ScenarioArgument, SetOption, notify, open_scenario, print_table
from tiebout.cli.progress import showing_progress
from tiebout.cli.totals import explain_money, print_groups, with_money
from tiebout.equilibrium.errors import InputError

if TYPE_CHECKING:
    from tiebout.equilibrium.solution import Solution
    from tiebout.experiments.saved_solutions import Save
    from tiebout.scenarios.scenario import Scenario


class SolveFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"
    xlsx = "xlsx"


def command(
    scenario: ScenarioArgument,
    format: Annotated[
        SolveFormat, typer.Option("--format", help="csv and json are at full precision. xlsx needs --out FILE.")
    ] = SolveFormat.table,
    table: Annotated[str | None, typer.Option(metavar="NAME", help="Print another of the result's tables.")] = None,
    steps: Annotated[int | None, typer.Option(metavar="N", help="Give the path over N steps instead.")] = None,
    changes: SetOption = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR|FILE",
            help="Also write every table, a workbook and a page with a map to this folder; or a workbook to FILE.xlsx.",
        ),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier solution there.")] = False,
) -> None:
    """Find the stationary equilibrium, with no agents.

    Example: tiebout solve canada-us-tariffs --out tariffs
    """
    from tiebout.experiments.solving import data_notices, solve, with_targets_met

    if format is SolveFormat.xlsx and out is None:
        raise InputError("A workbook needs a file to go to.", "Add --out results.xlsx, say.")
    as_workbook = out is not None and (format is SolveFormat.xlsx or out.suffix.lower() == ".xlsx")
    with showing_progress("Reading the data"):
        opened = open_scenario(scenario, changes)
    notify(early := data_notices(opened))  # These may be why there is no solution.
    with _saving(out, as_workbook, overwrite) as save, showing_progress("Solving"):
        opened = with_targets_met(opened)
        solution = solve(opened, steps=steps)
        shown = solution.table(table)  # A wrong name is refused before anything is written.
        saved = replace(solution, tables={table: shown}) if as_workbook and table else solution
        if save is not None:
            save(saved, opened)
    later = replace(solution, notices=tuple(notice for notice in solution.notices if notice not in early))
    _show(later, opened, table, None if format is SolveFormat.xlsx else Format(format.value))
    if as_workbook:
        from tiebout.io.spreadsheet import SHEET_ROWS

        long = [name for name, frame in saved.tables.items() if frame.height > SHEET_ROWS]
        notify(f"`{name}` is too long for a sheet. Print it with --table {name} --format csv." for name in long)
        notify(f"Wrote {out}.")
    elif out is not None:
        from tiebout.experiments.saved import REPORT

        notify(f"Wrote the tables and results.xlsx to {out}. Open {out / REPORT} in a browser.")


def _saving(out: Path | None, as_workbook: bool, overwrite: bool) -> "AbstractContextManager[Save | None]":
    if out is None:
        return nullcontext()
    from tiebout.experiments.saved_solutions import saving_solution, saving_workbook

    if as_workbook:
        return saving_workbook(out, overwrite=overwrite)
    from tiebout.viz.report import report_html

    return saving_solution(out, report_html, overwrite=overwrite)


def _show(solution: "Solution", scenario: "Scenario", table: str | None, format: Format | None) -> None:
    """Print the notices, and then the tables unless there is no format."""
    from tiebout.abm.national import gdp_against_welfare
    from tiebout.experiments.targets import targets_notice

    overview, money, shown = format is Format.table and table is None, scenario.economy.money, solution.table(table)
    met = targets_notice(scenario) if overview and scenario.targets else None  # It is the answer, so it comes last.
    # A notice about one table is printed only with that table.
    of_tables = {caption.notice for caption in solution.captions.values()}
    notify(notice for notice in solution.notices if notice not in of_tables and notice != met)
    if format is None:
        return
    caption = solution.captions.get(table or "")
    if caption is not None and caption.notice:
        notify(caption.notice)
    if overview and "step" not in shown.columns:
        shown = with_money(shown, solution.tables, money)
    print_table(shown, format, title=solution.title if caption is None else caption.title)
    if overview and "national" in solution.tables:
        print()
        print_table(solution.table("national"))
    if overview and scenario.groups:
        print_groups(solution.tables)
    if met:
        print(f"\n{met}")
    explain_money(shown, money, scenario.economy.population_unit)
    if (overview or table == "national") and "national" in solution.tables:
        notify(filter(None, [gdp_against_welfare(solution.table("national"))]))
    if overview and (others := [name for name in list(solution.tables)[1:] if name != "national"]):
        notify(f"More with --table: {', '.join(others)}.")
