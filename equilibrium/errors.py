"""Every error that Tiebout raises on purpose. The command line prints these without a traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches
from typing import Any, ClassVar


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input: where it is, its cause and its remedy."""

    cause: str
    remedy: str = ""
    file: str | None = None
    row: int | None = None
    """The line of the file or row of the sheet, counted from 1 as an editor shows it."""

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, None if self.row is None else f"row {self.row}"]))
        return f"{place + ': ' if place else ''}{self.cause} {self.remedy}".strip()


class TieboutError(Exception):
    """The base class of every error that Tiebout raises on purpose.

    Attributes
    ----------
    exit_code
        The code with which a command exits on this error: 2 for bad input, and otherwise 3.

    Examples
    --------
    >>> import tiebout as tb
    >>> try:
    ...     tb.solve("no-such-scenario")
    ... except tb.TieboutError as error:
    ...     print(error.exit_code)
    2
    """

    exit_code: ClassVar[int] = 3


class InputError(TieboutError):
    """The data, the scenario or the arguments cannot be used.

    Parameters
    ----------
    cause
        What is wrong, as a sentence.
    remedy
        What to do about it.
    file, row
        Where the problem is, if that is known. Rows count from 1, as an editor shows them.

    Attributes
    ----------
    problems
        Every problem that was found. Each has a `cause`, a `remedy`, a `file` and a `row`.

    Examples
    --------
    >>> import tiebout as tb
    >>> try:
    ...     tb.load_economy("canada-2001")
    ... except tb.InputError as error:
    ...     print(error.problems[0].cause)
    There is no folder, workbook or bundled economy 'canada-2001'.
    """

    exit_code = 2
    _SHOWN = 20

    def __init__(self, cause: str, remedy: str = "", *, file: str | None = None, row: int | None = None) -> None:
        super().__init__(cause, remedy)
        self.problems: tuple[Problem, ...] = (Problem(cause, remedy, file, row),)

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> "InputError":
        """Make one error of several problems.

        Parameters
        ----------
        problems
            One or more, such as the `problems` of other errors or of a `Check`.

        Returns
        -------
        InputError
            An error that lists them all.
        """
        found = tuple(problems)
        error = cls(found[0].cause, found[0].remedy)
        error.problems = found
        return error

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[: self._SHOWN]]
        if len(self.problems) > self._SHOWN:
            lines.append(f"...and {len(self.problems) - self._SHOWN} more problems.")
        return "\n".join(lines)


class ConvergenceError(TieboutError):
    """A solver or a run stopped before it converged.

    Parameters
    ----------
    message
        What stopped it, and what to try.
    partial
        The last state that was reached, which is not an answer. For a run, it is the `Run` so far.

    Examples
    --------
    >>> import tiebout as tb
    >>> try:
    ...     tb.run("canada-no-transfers", households=2000, max_steps=2)
    ... except tb.ConvergenceError as error:
    ...     print(error.partial.status, error.partial.steps)
    step_limit 2
    """

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial


class NoEquilibriumError(ConvergenceError):
    """No equilibrium was found. The message says how far the search got, what stopped it, and what to try.

    A search cannot prove that none exists. A message says "there is no equilibrium" only where the data imply it.

    Parameters
    ----------
    message, partial
        As for `ConvergenceError`.

    Examples
    --------
    This grant is more than the other states can pay:

    >>> import tiebout as tb
    >>> try:
    ...     tb.solve(tb.load_scenario("australia-grant").replace({"shocks.0.per_head": 1e6}))
    ... except tb.NoEquilibriumError as error:
    ...     print(error.exit_code)
    3
    """


def suggest(name: str, known: Iterable[str]) -> str:
    """A remedy for an unknown name: the nearest known one, or else the choices."""
    names = list(known)
    folded = {other.casefold(): other for other in names}
    if nearest := get_close_matches(name.casefold(), folded, n=1):
        return f"Did you mean {folded[nearest[0]]!r}?"
    if not names:
        return "Remove it."
    return f"Use one of: {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}."


@contextmanager
def errors_in_file(file: str | None) -> Iterator[None]:
    """Names a scenario's file in problems, such as an unknown region in a shock, that are found only in use."""
    try:
        yield
    except InputError as error:
        error.problems = tuple(replace(problem, file=problem.file or file) for problem in error.problems)
        raise
