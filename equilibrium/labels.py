"""Matching the labels that users write to positions in arrays."""

import unicodedata
from collections.abc import Sequence

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Bools, Ints
from tiebout.equilibrium.errors import InputError, Problem, suggest
from tiebout.equilibrium.tables import Table

_SUGGESTIONS = 50


def fold(label: str) -> str:
    """The form in which labels are compared: letter case, stray spaces and the encoding of accents do not count."""
    return " ".join(unicodedata.normalize("NFKC", label).split()).casefold()


def positions(wanted: Sequence[str], labels: Sequence[str], what: str) -> Ints:
    """Where each wanted label stands among `labels`. `what` names them in the error: "region", say."""
    index = {fold(label): at for at, label in enumerate(labels)}
    if unknown := [name for name in wanted if fold(name) not in index]:
        raise InputError.of(
            Problem(f"The economy has no {what} {name!r}.", suggest(name, labels)) for name in unknown[:_SUGGESTIONS]
        )
    return np.array([index[fold(name)] for name in wanted], dtype=np.intp)


def select(wanted: Sequence[str] | None, labels: Sequence[str], what: str) -> Bools:
    """A mask over `labels`. None selects all."""
    mask = np.full(len(labels), wanted is None)
    if wanted is not None:
        mask[positions(wanted, labels, what)] = True
    return mask


def column_positions(table: Table, column: str, labels: Sequence[str], what: str) -> Ints:
    """Where each row's label stands among `labels`, or -1 for a blank. Each unknown label is reported once."""
    index = {fold(label): at for at, label in enumerate(labels)}
    first = table.frame.select(column, "row").drop_nulls(column).unique(column, keep="first", maintain_order=True)
    if unknown := [(name, row) for name, row in first.iter_rows() if fold(name) not in index]:
        raise InputError.of(
            Problem(
                f"The economy has no {what} {name!r} (column {column!r}).",
                suggest(name, labels) if count < _SUGGESTIONS else "Correct the label.",
                table.file,
                row,
            )
            for count, (name, row) in enumerate(unknown)
        )
    found = {name: index[fold(name)] for name in first[column]}
    if not found:
        return np.full(table.frame.height, -1, dtype=np.intp)
    return table.frame[column].replace_strict(found, default=-1, return_dtype=pl.Int64).to_numpy().astype(np.intp)
