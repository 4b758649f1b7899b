"""The marks that programs and people write for a missing value."""

from string import ascii_lowercase

R_MISSING = "<NA>"
"""Stands for R's unquoted `NA` in a file whose text is all quoted, where it cannot be Namibia."""

_SIGNS = (".", "..", "...", "-", "–", "—", "n/a", "n.a.", R_MISSING.lower(), *(f".{one}" for one in ascii_lowercase))

MISSING_NUMBER = (*_SIGNS, "na", "nan", "null", "none", "x")
"""In lower case. `.a` to `.z` are Stata's."""


def is_missing_label(text: str) -> bool:
    """`NA`, `Nan`, `None` and `X` are not such marks, since each may be the name of a place or a sector."""
    return text.lower() in _SIGNS or text in ("nan", "NaN", "NULL", "null", "#N/A")
