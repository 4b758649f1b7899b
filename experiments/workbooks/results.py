"""The workbook of a run or of a solution: a sheet for each table, with names beside codes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from importlib.metadata import version
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from tiebout.abm.results import Run
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.money import Money
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.solution import Solution
from tiebout.experiments.glossary import Glossary, Term
from tiebout.experiments.page_tables import SECTOR_NAMES, sector_names
from tiebout.experiments.sharing import without_local_paths
from tiebout.experiments.solving import with_targets_met
from tiebout.experiments.workbooks.parts import WORKBOOK, Book
from tiebout.io.output import writing_file
from tiebout.io.spreadsheet import SHEET_ROWS
from tiebout.scenarios.scenario import Scenario, ScenarioLike, load_scenario

RESULTS = "results.xlsx"
CELLS_IN_FOLDER = 15_000
"""Beside CSV files, a workbook takes `path` and the smallest other tables up to this many cells, to stay quick."""

_FIRST = ("targets", "groups", "money", "national", "why", "why_by_group")
"""These follow the main table. Like it, they are never left out to save time."""
_REGION_COLUMNS = ("region", "origin", "destination", "home", "partner", "workplace")


@dataclass(frozen=True, eq=False)
class Results:
    """What a workbook needs of a run or of a solution."""

    title: str
    notes: list[tuple[str, str]]
    tables: Mapping[str, pl.DataFrame]
    glossary: Glossary
    places: Regions | None
    settings: Mapping[str, Any]


def write_workbook(
    result: Run | Solution,
    path: str | PathLike[str] = RESULTS,
    *,
    scenario: ScenarioLike | None = None,
    overwrite: bool = False,
) -> Path:
    """Write every table of a run or of a solution as one workbook, with sheets that explain it.

    Parameters
    ----------
    result
        What `run`, `load_run` or `solve` returned. A table with more rows than a sheet holds is left out, and the
        first sheet says so.
    path
        The `.xlsx` file to write.
    scenario
        For a solution, the scenario that was solved. It gives the names, the units and the settings.
    overwrite
        Whether to replace a workbook that Tiebout wrote and that is unchanged. No other file is ever replaced.

    Returns
    -------
    Path
        The file that was written.

    Raises
    ------
    InputError
        If a solution comes without its scenario, or another file is in the way.

    Examples
    --------
    >>> import tempfile, tiebout as tb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tb.write_workbook(tb.solve("union-of-two"), f"{folder}/union.xlsx", scenario="union-of-two").name
    'union.xlsx'
    """
    if not isinstance(result, Run) and (scenario is None or not isinstance(result, Solution)):
        remedy = "Give the result of `run`, or that of `solve` together with `scenario=`."
        raise InputError(f"This {type(result).__name__} cannot be written as a workbook so.", remedy)
    with writing_file(workbook_path(path), WORKBOOK, overwrite=overwrite) as file:
        if isinstance(result, Run):
            file.write(results_workbook(of_run(result)))
        else:
            assert scenario is not None
            file.write(results_workbook(of_solution(result, with_targets_met(load_scenario(scenario)))))
    return Path(path)


def workbook_path(path: str | PathLike[str]) -> Path:
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(
            "A workbook's name must end in .xlsx.", f"Try {Path(path).stem or 'results'}.xlsx.", file=str(path)
        )
    return Path(path)


def of_run(run: Run) -> Results:
    run = without_local_paths(run)
    described, money = run.settings.get("scenario", {}), run.settings.get("money")
    households = f"{run.settings.get('households', 0):,} simulated households"
    method = f"A run of {households}, whose figures have sampling error. Tables with no step are for the last one."
    notes = [("Scenario", described.get("description", "")), ("Method", f"{method} {run.message}")]
    facts = {key: run.settings.get(key) for key in ("engine", "agent_class", "branched_at", "versions", "data_hashes")}
    glossary = Glossary("run", money and Money(**money), run.places.population_unit, run.against_no_shock)
    notes += [("Note", notice) for notice in run.notices]
    return Results(described.get("title") or run.title, notes, run.tables, glossary, run.places, {**described, **facts})


def of_solution(solution: Solution, scenario: Scenario) -> Results:
    economy, places = scenario.economy, getattr(scenario.economy.data, "regions", None)
    notes = [("Scenario", scenario.description), ("Economy", economy.description), ("Method", f"{solution.title}.")]
    notes += [("Note", notice) for notice in solution.notices]
    facts = {"versions": {"tiebout": version("tiebout")}, "data_hashes": scenario.hashes}
    glossary = Glossary(economy.kind, economy.money, economy.population_unit, solution.against_no_shock)
    tables = {**solution.tables, **sector_names(economy)}
    return Results(scenario.title or scenario.name, notes, tables, glossary, places, scenario.describe() | facts)


def results_workbook(results: Results, file_of: Callable[[str], str] | None = None) -> bytes:
    """With `file_of`, which names each table's own file in a folder, large tables are left to those files."""
    book, glossary = Book(results.title), results.glossary
    for topic, text in results.notes:
        book.note(topic, text)
    if glossary.money is not None:
        per_head = glossary.money.per_head_note(glossary.population_unit)
        book.note("Money", f"Totals are in {glossary.money.unit}. {per_head}")
    tables = {name: frame for name, frame in results.tables.items() if name != SECTOR_NAMES}
    first = list(dict.fromkeys([next(iter(tables)), *(name for name in _FIRST if name in tables)]))
    included = {*first, *_smallest(tables, first, None if file_of is None else CELLS_IN_FOLDER)}
    for name in dict.fromkeys([*first, *tables]):
        frame = tables[name]
        if name in included and frame.height <= SHEET_ROWS:
            book.add(name, glossary.table(name), *_with_names(name, frame, results))
        else:
            where = "more than a sheet holds. Save it as CSV" if file_of is None else f"in the file {file_of(name)}"
            book.leave_out(name, f"{glossary.table(name)} Its {frame.height:,} rows are {where}.")
    return book.finish({"Value": results.settings})


def _smallest(tables: Mapping[str, pl.DataFrame], apart_from: list[str], cells: int | None) -> list[str]:
    sizes = {name: frame.height * (frame.width + 1) for name, frame in tables.items() if name not in apart_from}
    chosen, room = [], math.inf if cells is None else cells
    for name in sorted(sizes, key=lambda name: (name != "path", sizes[name])):
        if sizes[name] <= room:
            chosen.append(name)
            room -= sizes[name]
    return chosen


def _with_names(table: str, frame: pl.DataFrame, results: Results) -> tuple[pl.DataFrame, list[Term]]:
    """The table with a column of names after each of codes, and the terms for all its columns."""
    places, sectors = results.places, results.tables.get(SECTOR_NAMES)
    of_regions = {} if places is None else dict(zip(places.labels, places.names, strict=True))
    of_sectors = {} if sectors is None else dict(sectors.drop_nulls().iter_rows())
    known = dict.fromkeys(_REGION_COLUMNS, of_regions) | {"sector": of_sectors}
    if table == "sector_flows":
        known = dict.fromkeys(("origin", "destination"), of_sectors)
    # In a run, an economy's table whose name the run also uses is an Armington economy's.
    glossary = replace(results.glossary, kind="armington") if table.startswith("economy_") else results.glossary
    columns, terms = [], []
    for column in frame.iter_columns():
        columns.append(column)
        terms.append(term := glossary.column(table, column.name))
        names = {code: name for code, name in known.get(column.name, {}).items() if name != code}
        if names and column.dtype == pl.String:
            columns.append(column.replace(names).alias(f"{column.name} name"))
            terms.append(Term(f"{term.heading} name", "The name that goes with the code."))
    return pl.DataFrame(columns), terms
