"""Where an economy's tables come from."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tiebout.equilibrium.errors import InputError, Problem
from tiebout.equilibrium.tables import Schema, Table
from tiebout.scenarios.reading import read_table, read_toml


class Source:
    """An economy's tables, settings and shapes. It keeps what was read, and the notices and problems found."""

    def __init__(
        self,
        name: str,
        entries: Mapping[str, Any],
        config: Mapping[str, Any] | None = None,
        shapes: Mapping[str, Any] | None = None,
    ) -> None:
        self.name = name
        self.entries = dict(entries)
        self.config = dict(config or {})
        self.shapes = shapes
        self.tables: dict[str, Table] = {}
        self.hashes: dict[str, str] = {}
        self.notices: list[str] = []
        self.problems: list[Problem] = []

    @classmethod
    def open(cls, path: Path) -> "Source":
        config, shapes = path / "economy.toml", path / "shapes.geojson"
        return cls(
            str(path),
            {file.stem: file for file in path.glob("*.csv")},
            read_toml(config) if config.exists() else None,
            json.loads(shapes.read_bytes()) if shapes.exists() else None,
        )

    def table(self, schema: Schema) -> Table | None:
        if schema.name not in self.entries:
            return None
        entry = self.entries[schema.name]
        self.tables[schema.name] = table = read_table(entry, schema)
        content = entry.read_bytes() if isinstance(entry, Path) else table.frame.write_csv().encode()
        self.hashes[schema.name] = hashlib.sha256(content).hexdigest()
        return table

    def require(self, schema: Schema) -> Table:
        if (table := self.table(schema)) is None:
            raise InputError(f"The economy has no table {schema.name!r}.", f"Add {schema.name}.csv.", file=self.name)
        return table

    def notice(self, text: str) -> None:
        self.notices.append(text)

    def problem(self, cause: str, remedy: str, table: Table, row: int | None = None) -> None:
        """Record a problem and go on, so that the user sees them all at once."""
        self.problems.append(Problem(cause, remedy, table.file, row))

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Record the problems of an `InputError` raised in the block, and go on after it."""
        try:
            yield
        except InputError as error:
            self.problems.extend(error.problems)

    def stop_if_problems(self) -> None:
        if self.problems:
            raise InputError.of(dict.fromkeys(self.problems))
