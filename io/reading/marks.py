"""The marks that programs and people write for a missing value."""

from tiebout.equilibrium.labels import MISSING_SIGNS

R_MISSING = "«NA»"
"""Stands for R's unquoted `NA` in a file whose text is all quoted, where it cannot be Namibia or any other label."""

MISSING_NUMBER = (*MISSING_SIGNS, R_MISSING.lower(), "na", "nan", "null", "none", "x")
"""In lower case."""
