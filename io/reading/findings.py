"""Problems and notices about one table, gathered so that the user sees them all at once."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import polars as pl

from tiebout.equilibrium.errors import Problem

SHOWN = 20
"""Rows listed for any one fault. The rest are counted."""


@dataclass
class Findings:
    file: str
    problems: list[Problem] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)

    def refuse(self, rows: pl.DataFrame, cause: str, remedy: str) -> None:
        self.problems.extend(row_problems(rows, cause, remedy, self.file))

    def notice(self, text: str) -> None:
        self.notices.append(f"{self.file}: {text}")


def row_problems(rows: pl.DataFrame, cause: str, remedy: str, file: str) -> list[Problem]:
    """A problem for each row. `cause` is a format string over the row's columns."""
    problems = []
    for row in rows.head(SHOWN).iter_rows(named=True):
        cells = {name: shorten(cell) if isinstance(cell, str) else cell for name, cell in row.items()}
        problems.append(Problem(cause.format_map(cells), remedy, file, row["row"]))
    if rows.height > SHOWN:
        cause = f"{rows.height - SHOWN:,} more rows from here on have the same fault."
        problems.append(Problem(cause, remedy, file, rows["row"][SHOWN]))
    return problems


def shorten(text: str, length: int = 60) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def listed(names: Iterable[object], shown: int = 6) -> str:
    """The first few, quoted, and a count of the rest."""
    quoted = [repr(shorten(name) if isinstance(name, str) else name) for name in names]
    return ", ".join(quoted[:shown]) + (f" and {len(quoted) - shown:,} more" if len(quoted) > shown else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def row_span(rows: Sequence[int]) -> str:
    return f"row {rows[0]}" if len(rows) == 1 else f"rows {rows[0]} to {rows[-1]}"
