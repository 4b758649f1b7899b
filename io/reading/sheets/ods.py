"""The details of the sheets in an OpenDocument `.ods` file."""

import re
import zipfile
from xml.etree import ElementTree

from tiebout.io.reading.sheets.details import SheetDetails, check_extent

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_LIBREOFFICE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_ERROR = re.compile(r"#[A-Z/0]+[!?]?|Err:\d+")


def ods_details(archive: zipfile.ZipFile, file: str) -> dict[str, SheetDetails]:
    """By sheet. All are in one XML document, which is read a row at a time."""
    sheets: dict[str, SheetDetails] = {}
    details, row, column, width = SheetDetails(), 1, 0, 0
    with archive.open("content.xml") as content:
        for _, element in ElementTree.iterparse(content):
            is_hidden = element.get(f"{_TABLE}visibility", "visible") != "visible"
            if element.tag == f"{_TABLE}table-column":
                columns = range(column, column + _count(element, "columns-repeated"))
                details.hidden_columns += [columns] * is_hidden
                column = columns.stop
            elif element.tag == f"{_TABLE}table-row":
                rows = range(row, row + _count(element, "rows-repeated"))
                details.hidden_rows += [rows] * is_hidden
                width = _add_cells(element, rows, width, details, file)
                row = rows.stop
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")] = details
                details, row, column, width = SheetDetails(), 1, 0, 0
    return sheets


def _add_cells(row: ElementTree.Element, rows: range, width: int, details: SheetDetails, file: str) -> int:
    """Returns how many columns are in use so far."""
    columns = range(0)
    for cell in row:
        columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
        kind, is_formula = cell.get(f"{_OFFICE}value-type"), f"{_TABLE}formula" in cell.attrib
        if kind is None and not is_formula:
            continue
        width = max(width, columns.stop)
        check_extent(rows.stop - 1, width, file)
        place, text = (rows.start, columns.start), "".join(cell.itertext()).strip()
        if cell.get(f"{_LIBREOFFICE}value-type") == "error" or (is_formula and _ERROR.fullmatch(text)):
            details.errors.append(place)
        elif is_formula and not len(cell) and cell.get(f"{_OFFICE}value", "0") in ("0", "0.0", ""):
            # A spreadsheet that has calculated a formula also stores the text that it shows.
            details.uncalculated.append(place)
        elif kind == "percentage":
            for column in columns:
                details.per_cent[column].update(rows)
        if (span := _count(cell, "rows-spanned")) > 1:
            details.merged.append((rows.start, columns.start, rows.start + span - 1))
    return width


def _count(element: ElementTree.Element, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))
