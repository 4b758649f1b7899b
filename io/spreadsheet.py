"""Writing tables as a workbook for people to read: wrapped headings that stay in view, and numbers in formats."""

import math
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from io import BytesIO
from typing import Any

import polars as pl

from tiebout.equilibrium.display import decimals

SHEET_ROWS = 1_048_575
"""The rows that a sheet holds below its headings."""

_CREATED = datetime(2000, 1, 1, tzinfo=UTC)
"""A fixed date, so that the same results give the same bytes."""
_WIDEST, _NARROWEST, _LINE_POINTS = 70, 11, 15
_INK, _SHADE, _RULE = "#1D2530", "#E9EEF4", "#8A939E"


@dataclass(frozen=True)
class Heading:
    """How one column is shown."""

    text: str
    signed: bool = False
    """Whether its numbers are changes, which carry a plus sign."""
    places: int | None = None
    """The decimals shown. None: as many as suit the column's size."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table with a heading for each column. Its leading columns of text stay in view with the headings."""

    name: str
    frame: pl.DataFrame
    headings: Sequence[Heading]
    prose: bool = False
    """Set for a sheet that is read and not sorted, such as a list of notes."""


def workbook_of(sheets: Sequence[Sheet], title: str) -> bytes:
    """The contents of an `.xlsx` file. Numbers keep 16 digits whatever is shown, and text is never a formula."""
    import xlsxwriter

    file = BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": "".join(filter(str.isprintable, title)), "created": _CREATED})
        for sheet in sheets:
            _write(book, sheet)
    return file.getvalue()


def sheet_names(wanted: Sequence[str]) -> list[str]:
    """Names that a workbook accepts: short, distinct in any letter case, and free of the marks that it forbids."""
    names: dict[str, str] = {}
    for text in wanted:
        name = stem = re.sub(r"[\[\]:*?/\\']", " ", _plain(text))[:31].strip() or "Sheet"
        count = 1
        while name.casefold() in names or name.casefold() == "history":
            count += 1
            name = f"{stem[:26]} {count}"
        names[name.casefold()] = name
    return list(names.values())


def _write(book: Any, sheet: Sheet) -> None:
    page, frame = book.add_worksheet(sheet.name), sheet.frame
    top = {"bold": True, "text_wrap": True, "font_color": _INK, "bg_color": _SHADE, "bottom": 1, "bottom_color": _RULE}
    heading_lines, row_lines = 1, [1] * frame.height
    for at, (column, heading) in enumerate(zip(frame.iter_columns(), sheet.headings, strict=True)):
        numeric, left = column.dtype.is_numeric(), {"align": "left", "indent": int(at > 0)}
        if numeric:
            style, width = _number_style(column, heading)
        else:
            column = column.cast(pl.String)
            style = {"num_format": "@", "text_wrap": sheet.prose, "valign": "top"} | left
            width = min(max((len(cell) for cell in column.drop_nulls().unique()), default=0) + 4, _WIDEST)
        width = max(width, _NARROWEST, *(min(len(word), 40) + 4 for word in heading.text.split() or [""]))
        width = max(width, min(len(heading.text) // 3 + 6, 30))
        heading_lines = max(heading_lines, _lines(heading.text, width - 3))
        cells = book.add_format(style)
        page.set_column(at, at, width, cells)
        side = {"align": "right"} if numeric else left
        page.write_string(0, at, _plain(heading.text), book.add_format(top | side | {"valign": "top"}))
        for row, cell in enumerate(column.to_list(), 1):
            if isinstance(cell, str) and cell:
                page.write_string(row, at, _plain(cell), cells)
                row_lines[row - 1] = max(row_lines[row - 1], _lines(cell, width) if sheet.prose else 1)
            elif isinstance(cell, int | float) and math.isfinite(cell):
                page.write_number(row, at, cell, cells)
            elif isinstance(cell, float) and math.isinf(cell):
                page.write_string(row, at, str(cell), cells)
    # The filter's buttons take the bottom of the heading row, so it has a line to spare.
    page.set_row(0, _LINE_POINTS * (heading_lines + (not sheet.prose)) + 3)
    for row, lines in enumerate(row_lines, 1):
        if lines > 1:
            page.set_row(row, min(_LINE_POINTS * lines, 409))
    labels = next((at for at, kind in enumerate(frame.dtypes) if kind.is_float()), 0)
    page.freeze_panes(1, 0 if sheet.prose else min(labels, 3))
    if not sheet.prose and frame.height:
        page.autofilter(0, 0, frame.height, frame.width - 1)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)
    page.set_header("&L&A")


def _number_style(column: pl.Series, heading: Heading) -> tuple[dict[str, Any], int]:
    finite = column.cast(pl.Float64).abs().filter(column.cast(pl.Float64).is_finite())
    largest = float(finite.max() or 0)  # type: ignore[arg-type]
    places = 0 if column.dtype.is_integer() else decimals(largest) if heading.places is None else heading.places
    digits = "#,##0" + ("." + "0" * places if places else "")
    # A number that rounds to zero, such as a solver's 1e-14, is shown with no sign.
    half = f"{0.5 * 10.0**-places:.{places + 1}f}"
    form = f"[>={half}]{'+' * heading.signed}{digits};[<=-{half}]-{digits};{digits}"
    return {"num_format": form, "valign": "top"}, min(len(f"{largest:+,.{places}f}") + 2, 30)


def _lines(text: str, width: int) -> int:
    return sum(max(1, len(textwrap.wrap(part, width))) for part in text.split("\n"))


def _plain(text: str) -> str:
    """A file's name may hold bytes that are not text, which XML cannot."""
    return text if text.isascii() else re.sub("[\ud800-\udfff\ufffe\uffff]", "?", text)
