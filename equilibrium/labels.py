"""Matching the labels that users write to positions in arrays."""

import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Bools, Ints
from tiebout.equilibrium.errors import InputError, Problem, suggest
from tiebout.equilibrium.tables import Table

_SUGGESTIONS = 50
_LONG = 10_000


def fold(label: str) -> str:
    """The form in which labels are compared: letter case, stray spaces and the encoding of accents do not count."""
    return " ".join(unicodedata.normalize("NFKC", label).split()).casefold()


@lru_cache(maxsize=8)
def _index(labels: tuple[str, ...]) -> dict[str, int]:
    return {fold(label): at for at, label in enumerate(labels)}


def positions(wanted: Sequence[str], labels: Sequence[str], what: str) -> Ints:
    """Where each wanted label stands among `labels`. `what` names them in the error: "region", say."""
    index = _index(tuple(labels))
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
    index = _index(tuple(labels))
    cells = table.frame[column]
    # Polars pays for itself only on a long table.
    names = cells.to_list() if len(cells) < _LONG else cells.unique(maintain_order=True).to_list()
    found = {name: -1 if name is None else index.get(fold(name)) for name in dict.fromkeys(names)}
    if unknown := [name for name, at in found.items() if at is None]:
        rows = dict(table.frame.group_by(column).agg(pl.col("row").first()).iter_rows())
        raise InputError.of(
            Problem(
                f"The economy has no {what} {name!r} (column {column!r}).",
                suggest(name, labels) if count < _SUGGESTIONS else "Correct the label.",
                table.file,
                rows[name],
            )
            for count, name in enumerate(unknown)
        )
    if len(cells) < _LONG:
        return np.array([found[name] for name in names], dtype=np.intp)
    if not (known := {name: at for name, at in found.items() if name is not None}):
        return np.full(len(cells), -1, dtype=np.intp)
    return cells.replace_strict(known, default=-1, return_dtype=pl.Int64).to_numpy().astype(np.intp)
