"""Matching the labels that users write to positions in arrays."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from string import ascii_lowercase

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Bools, Ints
from tiebout.equilibrium.errors import InputError, Problem, suggest
from tiebout.equilibrium.tables import Table

MISSING_SIGNS = (".", "..", "...", "-", "–", "—", "n/a", "n.a.", "<na>", *(f".{one}" for one in ascii_lowercase))
"""What programs and people write for a missing label or number, in lower case. `.a` to `.z` are Stata's."""

_SUGGESTIONS = 50
_MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
_DATE = re.compile(
    rf"\d\d?[-. ]+{_MONTH}([-. ]\d+)?|{_MONTH}[-. ]\d+|\d\d?/\d\d?/\d{{4}}|\d{{4}}-\d\d-\d\d([ T][\d:.]+)?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"\d+(\.\d+)?([eE][-+]?\d{1,2})?")


@lru_cache(maxsize=16_384)  # A shock that is phased in matches its labels again at every step.
def fold(label: str) -> str:
    """The form in which labels are compared: letter case, stray spaces and the encoding of accents do not count."""
    return " ".join(unicodedata.normalize("NFKC", label).split()).casefold()


def looks_like_date(text: str) -> bool:
    """Whether text has a form in which spreadsheets save dates, such as `12-Oct` or `10/12/2024`."""
    return bool(_DATE.fullmatch(text))


def looks_missing(text: str) -> bool:
    """Whether text is a usual mark for a missing label. `NA`, `Nan`, `None` and `X` are not, since each is a name."""
    return text.lower() in MISSING_SIGNS or text in ("nan", "NaN", "NULL", "null", "#N/A")


def suggest_label(name: str, labels: Sequence[str]) -> str:
    """A remedy for an unknown label. It looks first for what a spreadsheet or R may have done to the label."""
    as_text = "Format the column as text, and enter the codes again."
    if _NUMBER.fullmatch(name):
        same = [label for label in labels if _NUMBER.fullmatch(label) and float(label) == float(name)]
        if same and name.isdecimal() and same[0].isdecimal():
            where = "this label" if len(name) < len(same[0]) else "the economy's own list"
            return f"Did you mean {same[0]!r}? Leading zeros were lost from {where}, as in a spreadsheet. {as_text}"
        if same:
            return f"Did you mean {same[0]!r}? One of the two codes was saved as a number. {as_text}"
    if looks_like_date(name):
        return f"It looks like a date, which a spreadsheet makes of a code such as 10-12. {as_text}"
    if looks_missing(name):
        return "That usually marks a missing value. Fill in the label, or leave the cell empty if it is optional."
    if name == "NA":
        return f"If it is R's mark for a missing value, leave the cell empty. {suggest(name, labels)}"
    return suggest(name, labels)


@lru_cache(maxsize=8)
def _index(labels: tuple[str, ...]) -> dict[str, int]:
    return {fold(label): at for at, label in enumerate(labels)}


def positions(wanted: Sequence[str], labels: Sequence[str], what: str) -> Ints:
    """Where each wanted label stands among `labels`. `what` names them in the error: "region", say."""
    index = _index(tuple(labels))
    found = list(map(index.get, map(fold, wanted)))
    if None in found:
        unknown = [name for name, at in zip(wanted, found, strict=True) if at is None]
        raise InputError.of(
            Problem(f"The economy has no {what} {name!r}.", suggest_label(name, labels))
            for name in unknown[:_SUGGESTIONS]
        )
    return np.array(found, dtype=np.intp)


def select(wanted: Sequence[str] | None, labels: Sequence[str], what: str) -> Bools:
    """A mask over `labels`. None selects all."""
    mask = np.full(len(labels), wanted is None)
    if wanted is not None:
        mask[positions(wanted, labels, what)] = True
    return mask


def column_positions(table: Table, column: str, labels: Sequence[str], what: str) -> Ints:
    """Where each row's label stands among `labels`, or -1 for a blank. Each unknown label is reported once."""
    index = _index(tuple(labels))
    codes = table.known_labels.of(table.frame[column])
    found = {name: index.get(fold(name), -1) for name in codes.labels}
    if unknown := [name for name, at in found.items() if at < 0]:
        rows = dict(table.frame.group_by(column).agg(pl.col("row").first()).iter_rows())
        raise InputError.of(
            Problem(
                f"The economy has no {what} {name!r} (column {column!r}).",
                suggest_label(name, labels) if count < _SUGGESTIONS else "Correct the label.",
                table.file,
                rows[name],
            )
            for count, name in enumerate(unknown)
        )
    return codes.translated(list(found.values()))
