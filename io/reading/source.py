"""An economy's tables on their way in, with all that is noticed about them."""

import hashlib
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import polars as pl

from tiebout.equilibrium.errors import InputError, Problem, suggest
from tiebout.equilibrium.tables import Schema, Table
from tiebout.io.reading.config import Config
from tiebout.io.reading.findings import listed, row_problems
from tiebout.io.reading.formats import OtherFile, preference
from tiebout.io.reading.table import read_table_partly
from tiebout.io.reading.workbook import Sheet


class DataError(InputError):
    """An economy's problems, with the adjustments that loading had made by the time that it stopped."""

    adjustments: tuple[str, ...] = ()


class Source:
    """The tables, settings and shapes of one economy, from files or from frames.

    A kind's reader asks for tables and records problems here, so that the user sees them all at once.
    """

    def __init__(
        self,
        name: str,
        entries: Sequence[tuple[str, Any]],
        config: Config,
        shapes: Any = None,
        shapes_file: str = "shapes",
    ) -> None:
        """`entries` pairs each table's name with a path, a sheet or a frame. A name may come twice."""
        self.name = name
        self.entries = entries
        self.config = config
        self.shapes = shapes
        self.shapes_file = shapes_file
        self.tables: dict[str, Table] = {}
        self.hashes: dict[str, str] = {}
        self.notices: list[str] = []
        self.adjustments: list[str] = []
        self.problems: list[Problem] = []
        self._faults: dict[str, Sequence[Problem]] = {}
        self._kept_marks: set[str] = set()

    def has(self, schema: Schema) -> bool:
        return any(name == schema.name for name, _ in self.entries)

    def table(self, schema: Schema) -> Table | None:
        """A table that is free of problems, or None if the economy has no such table."""
        table = self.read_partly(schema)
        if self._faults.get(schema.name):
            raise InputError.of(self._faults[schema.name])
        return table

    def require(self, schema: Schema) -> Table:
        if (table := self.table(schema)) is None:
            raise InputError.of([self.missing(schema)])
        return table

    def read_partly(self, schema: Schema) -> Table | None:
        """What can be read of a table, with its problems recorded. Refused numbers are null."""
        if schema.name not in self._faults and self.has(schema):
            try:
                self.tables[schema.name], self._faults[schema.name] = self._read(schema)
            except InputError as error:
                self._faults[schema.name] = error.problems
            self.problems.extend(self._faults[schema.name])
        return self.tables.get(schema.name)

    def _read(self, schema: Schema) -> tuple[Table, list[Problem]]:
        entry, *others = sorted((entry for name, entry in self.entries if name == schema.name), key=preference)
        if isinstance(entry, OtherFile):
            raise entry.refusal()
        if twins := [other for other in others if preference(other) == preference(entry)]:
            names = listed(getattr(twin, "name", "a frame") for twin in (entry, *twins))
            cause = f"The table {schema.name!r} is there twice, as {names}."
            raise InputError(cause, "Remove or rename one.", file=self.name)
        for other in others:
            text = f"The table {schema.name!r} was read from {entry.name!r}, not from {other.name!r}."
            self.notice(text, minor=isinstance(other, OtherFile))
        table, problems = read_table_partly(entry, schema, self._kept_marks)
        for notice in table.notices:
            self.notice(notice)
        self.hashes[schema.name] = _digest(entry, table, schema)
        return table, problems

    def missing(self, schema: Schema) -> Problem:
        wanted = ", ".join(column.name for column in schema.columns if column.required)
        near = [name for name, _ in self.entries if _resembles(name, schema.name)]
        remedy = f"Add {schema.name}.csv, or a sheet of that name, with the columns {wanted}."
        hint = f" If {near[0]!r} is meant, rename it." if near else ""
        return Problem(f"The economy has no table {schema.name!r}.", remedy + hint, self.name)

    def report_unread_files(self, schemas: Sequence[Schema]) -> None:
        """Name what looks meant as a table but will not be read. A folder may well hold shock tables too."""
        absent = [schema.name for schema in schemas if not self.has(schema)]
        for name, entry in self.entries:
            if any(name == schema.name for schema in schemas) or isinstance(entry, OtherFile):
                continue
            near = [table for table in absent if _resembles(name, table)]
            if not isinstance(entry, Path | Sheet):
                remedy = suggest(name, (schema.name for schema in schemas))
                self.problems.append(Problem(f"This kind of economy has no table {name!r}.", remedy))
            elif near:
                self.notice(f"{entry.name!r} was not read. If it is the table {near[0]!r}, give it that name.")
            elif isinstance(entry, Sheet):
                self.notice(f"The sheet {entry.name!r} was not read.", minor=True)

    def notice(self, text: str, *, minor: bool = False) -> None:
        """Tell the user of an adjustment: with every result or, if it is `minor`, only in a check of the data."""
        self.adjustments.append(text)
        if not minor:
            self.notices.append(text)

    def problem(self, cause: str, remedy: str, table: Table, row: int | None = None) -> None:
        """Record a problem and go on."""
        self.problems.append(Problem(cause, remedy, table.file, row))

    def refuse(self, table: Table, fault: pl.Expr, cause: str, remedy: str) -> None:
        """Record a problem for each row where `fault` holds. `cause` is a format string over the row's columns."""
        self.problems.extend(row_problems(table.frame.filter(fault), cause, remedy, table.file))

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Record the problems of an `InputError` raised in the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.problems.extend(error.problems)

    def stop_if_problems(self) -> None:
        if self.problems:
            files = {file: at for at, file in enumerate(dict.fromkeys(problem.file for problem in self.problems))}
            error = DataError("")
            error.problems = tuple(
                sorted(dict.fromkeys(self.problems), key=lambda p: (files[p.file], p.row or math.inf))
            )
            error.adjustments = tuple(dict.fromkeys(self.adjustments))
            raise error


def _resembles(name: str, table: str) -> bool:
    return name.startswith(table) or bool(get_close_matches(name, [table], cutoff=0.8))


def _digest(entry: Path | Sheet | Mapping[str, Any], table: Table, schema: Schema) -> str:
    """SHA-256 of a table's file, or of its cells where it has no file to itself."""
    if isinstance(entry, Path):
        with entry.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    unused = [column.name for column in schema.columns if column.added and not table.frame[column.name].count()]
    return frame_digest(table.frame.drop("row", *unused))


def frame_digest(frame: pl.DataFrame) -> str:
    digest = hashlib.sha256()
    for block in frame.iter_slices(1_000_000):
        digest.update(block.write_csv().encode())
    return digest.hexdigest()
