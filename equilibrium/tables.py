"""Descriptions of the tables that users bring, and such a table once read. The reader is in `tiebout.io`."""

from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from tiebout.equilibrium.label_codes import KnownLabels


@dataclass(frozen=True)
class Column:
    """One column. A `label` is matched across tables; a `rate` is a number that may be written as `10%`."""

    name: str
    kind: Literal["label", "text", "number", "rate"]
    required: bool = True
    """A required column must be present, with no blank cell. An optional one may be absent or hold nulls."""
    aliases: tuple[str, ...] = ()
    added: bool = False
    """Set on a column that its table did not always have. While it is empty, the table keeps the hash that it had."""


@dataclass(frozen=True)
class Schema:
    """A long table. `name` is its file's stem or its sheet's name."""

    name: str
    columns: tuple[Column, ...]
    key: tuple[str, ...] = ()
    """The columns that identify a row. No two rows may share them."""
    matrix: tuple[str, str, str] | None = None
    """The two label columns and the value column, where the table may also come as a square matrix."""


@dataclass(frozen=True, eq=False)
class Table:
    """A table with every column of its schema (null where absent), and `row`, the line that each row came from."""

    frame: pl.DataFrame
    file: str
    notices: tuple[str, ...] = ()
    """What reading changed or passed over, such as title lines and unused columns."""
    known_labels: KnownLabels = field(default_factory=KnownLabels, repr=False)


ORIGIN = Column("origin", "label", aliases=("exporter", "from", "source"))
DESTINATION = Column("destination", "label", aliases=("importer", "to"))
SECTOR = Column("sector", "label", required=False, aliases=("industry",))
