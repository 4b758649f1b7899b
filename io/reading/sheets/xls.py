"""The details of a sheet in Excel's old `.xls` format, through xlrd."""

import io

from tiebout.io.reading.sheets.details import SheetDetails, shows_per_cent


def xls_details(raw: bytes, name: str) -> SheetDetails:
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=raw, formatting_info=True, on_demand=True, logfile=io.StringIO())
        sheet = book.sheet_by_name(name)
    except Exception as error:  # On a damaged file, xlrd raises whatever its parser meets.
        raise ValueError(error) from None
    formats = {key for key, one in book.format_map.items() if shows_per_cent(one.format_str or "")}
    styles = {at for at, style in enumerate(book.xf_list) if style.format_key in formats}
    details = SheetDetails(
        merged=[(top + 1, left, bottom) for top, bottom, left, _ in sheet.merged_cells if bottom > top + 1],
        hidden_rows=[range(at + 1, at + 2) for at, row in sheet.rowinfo_map.items() if row.hidden],
        hidden_columns=[range(at, at + 1) for at, column in sheet.colinfo_map.items() if column.hidden],
    )
    for row, cells in enumerate(sheet.get_rows(), 1):
        for column, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                details.errors.append((row, column))
            elif cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                details.empty_results.append((row, column))
            elif cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in styles:
                details.per_cent[column].add(row)
    return details
