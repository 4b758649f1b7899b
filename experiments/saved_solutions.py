"""A solution's folder: each of its tables as CSV, and its page."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tiebout.equilibrium.solution import Solution
from tiebout.experiments.saved import REPORT, file_of
from tiebout.io.output import writing_folder

SOLUTION = "solution"
"""What a solution's files are called in a folder's list of written files."""


@contextmanager
def saving_solution(folder: Path, *, overwrite: bool) -> Iterator[Callable[[Solution, str], None]]:
    """Lock a folder or refuse it, before solving. The block gets a function that takes the solution and its page."""
    with writing_folder(folder, SOLUTION, [REPORT], overwrite=overwrite) as output:

        def save(solution: Solution, page: str) -> None:
            for name, table in solution.tables.items():
                output.write(file_of(name), table)
            output.write(REPORT, page)

        yield save
