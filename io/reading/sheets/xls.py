"""Excel's old `.xls` format. xlrd gives the values too, since a damaged file can make fastexcel end the process."""

import io
from typing import Any

import polars as pl

from tiebout.io.reading.sheets.details import SheetDetails, SheetValues, shows_per_cent


def read_xls(raw: bytes) -> dict[str, tuple[SheetValues, SheetDetails]]:
    """By sheet. Raises a ValueError if the file is damaged."""
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=raw, formatting_info=True, logfile=io.StringIO())
        formats = {key for key, one in book.format_map.items() if shows_per_cent(one.format_str or "")}
        styles = {at for at, style in enumerate(book.xf_list) if style.format_key in formats}
        return {sheet.name: _read_sheet(sheet, styles) for sheet in book.sheets()}
    except Exception as error:  # On a damaged file, xlrd raises whatever its parser meets.
        raise ValueError(error) from None


def _read_sheet(sheet: Any, per_cent_styles: set[int]) -> tuple[SheetValues, SheetDetails]:
    import xlrd

    details = SheetDetails(
        merged=[(top + 1, left, bottom) for top, bottom, left, _ in sheet.merged_cells if bottom > top + 1],
        hidden_rows=[range(at + 1, at + 2) for at, row in sheet.rowinfo_map.items() if row.hidden],
        hidden_columns=[range(at, at + 1) for at, column in sheet.colinfo_map.items() if column.hidden],
    )
    columns: dict[int, list[str | None]] = {}
    for row, cells in enumerate(sheet.get_rows(), 1):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                details.errors.append((row, column))
            elif cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                details.empty_results.append((row, column))
            elif cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in per_cent_styles:
                details.per_cent[column].add(row)
            if cell.value != "":
                if column not in columns:
                    columns[column] = [None] * sheet.nrows
                columns[column][row - 1] = _text(cell, sheet.book.datemode)
    used = range(min(columns, default=0), max(columns, default=-1) + 1)
    texts = [pl.Series(columns.get(at, [None] * sheet.nrows), dtype=pl.String) for at in used]
    return SheetValues(texts, used.start, bool(sheet.visibility)), details


def _text(cell: Any, date_mode: int) -> str:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2e6:
        return str(xlrd.xldate_as_datetime(cell.value, date_mode))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "true" if cell.value else "false"
    return repr(cell.value).removesuffix(".0") if isinstance(cell.value, float) else str(cell.value)
