"""Reference periods that a spreadsheet has saved again in its own form, such as `Jul-19` for `2019-07`."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from tiebout.equilibrium.errors import InputError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NAMED = re.compile(rf"(?:0?1[- ])?({'|'.join(_MONTHS)})[a-z]*\.?[- ](\d\d|\d{{4}})", re.IGNORECASE)
_YEAR_LAST = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d\d|\d{4})( 0?0:00(:00)?)?")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.]0?1([ T]0?0:00(:00)?)?")
_OTHER_DATE = re.compile(rf"\d\d?[-/. ]+({'|'.join(_MONTHS)})\b.*|\d\d?[-/.]\d\d?[-/.]\d+.*|#+", re.IGNORECASE)
_FIRST_YEAR = 1946
"""The quarterly populations start then, so a year written 46 is 1946 and one written 45 is 2045."""
_DAY_ZERO = date(1899, 12, 30)


def restored_periods(texts: Iterable[str], file: str, *, day_counts: bool = False) -> dict[str, str]:
    """Each text that is a spreadsheet's date, with its period as `2019-07`.

    Every period starts on the first of a month, which tells 7/1/2019 and 1/7/2019 alike to be July. With `day_counts`,
    a number of five digits is a date that has lost its format.
    """
    restored = {}
    for text in texts:
        if found := _year_and_month(text, day_counts):
            year, month = found
            restored[text] = f"{year if year > 99 else _FIRST_YEAR + (year - _FIRST_YEAR) % 100}-{month:02}"
        elif _OTHER_DATE.fullmatch(text):
            cause = f"The period {text[:60]!r} was changed by a spreadsheet, and its month or year is in doubt."
            raise InputError(cause, "Use the file as it was downloaded, with dates such as 2019-07.", file=file)
    return restored


def _year_and_month(text: str, day_counts: bool) -> tuple[int, int] | None:
    if match := _NAMED.fullmatch(text):
        return int(match[2]), _MONTHS.index(match[1].lower()) + 1
    if match := _YEAR_FIRST.fullmatch(text):
        return int(match[1]), int(match[2])
    if match := _YEAR_LAST.fullmatch(text):
        day, month = sorted((int(match[1]), int(match[2])))
        return (int(match[3]), month) if day == 1 and month <= 12 else None
    if day_counts and re.fullmatch(r"\d{5}", text) and (first := _DAY_ZERO + timedelta(int(text))).day == 1:
        return first.year, first.month
    return None
