"""Saving a solution: a folder with its tables, its workbook and its page, or the workbook alone."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tiebout.equilibrium.solution import Solution
from tiebout.experiments.saved import REPORT, file_of
from tiebout.experiments.workbooks.parts import WORKBOOK
from tiebout.experiments.workbooks.results import RESULTS, of_solution, results_workbook, workbook_path
from tiebout.io.output import writing_file, writing_folder
from tiebout.scenarios.scenario import Scenario

SOLUTION = "solution"
"""What a solution's files are called in a folder's list of written files."""

Save = Callable[[Solution, Scenario], None]


@contextmanager
def saving_solution(folder: Path, draw: Callable[[Solution, Scenario], str], *, overwrite: bool) -> Iterator[Save]:
    """Lock a folder or refuse it, before solving. `draw` makes the page. The block gets the function that saves."""
    with writing_folder(folder, SOLUTION, [REPORT, RESULTS], overwrite=overwrite) as output:

        def save(solution: Solution, scenario: Scenario) -> None:
            for name, table in solution.tables.items():
                output.write(file_of(name), table)
            output.write(RESULTS, results_workbook(of_solution(solution, scenario), file_of))
            output.write(REPORT, draw(solution, scenario))

        yield save


@contextmanager
def saving_workbook(path: Path, *, overwrite: bool) -> Iterator[Save]:
    """Refuse a file that is in the way, before solving. The block gets the function that saves."""
    with writing_file(workbook_path(path), WORKBOOK, overwrite=overwrite) as file:

        def save(solution: Solution, scenario: Scenario) -> None:
            file.write(results_workbook(of_solution(solution, scenario)))

        yield save
