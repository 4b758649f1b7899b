"""The details of a sheet in an `.xlsx` or `.xlsm` file. Patterns search its XML, which can run to gigabytes."""

import re
import zipfile
from functools import cache
from xml.etree import ElementTree

from tiebout.io.reading.sheets.details import Cell, SheetDetails, check_extent, shows_per_cent

_CELL = rb'<(?:\w+:)?c (?=(?:[^>]*? )?r="([A-Z]{1,3})(\d{1,9})")'
_FILLED = re.compile(_CELL + rb"[^>]*(?<!/)>")
_ERROR = re.compile(_CELL + rb'[^>]*\bt="e"')
_FORMULA = re.compile(
    _CELL + rb"([^>]*)(?<!/)>\s*<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>)?\s*(<(?:\w+:)?(?:v|is)\b[^>]*>)?([^<]*)"
)
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,9}):[A-Z]{1,3}(\d{1,9})"')
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) ([^>]*\bhidden="(?:1|true)"[^>]*)>')
_BUILT_IN_PER_CENT = ("9", "10")


def xlsx_details(archive: zipfile.ZipFile, sheet: str, file: str) -> SheetDetails:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    xml = archive.read(_member(archive, book, sheet))
    letters, height = {b"A"}, 0
    for cell in _FILLED.finditer(xml):
        letters.add(cell[1])
        height = max(height, int(cell[2]))
    check_extent(height, 1 + max(map(_column, letters)), file)

    details = SheetDetails()
    if b't="e"' in xml:
        details.errors = [_cell(match) for match in _ERROR.finditer(xml)]
    # A program that cannot calculate stores 0 for each formula, and asks the spreadsheet to calculate on opening.
    is_stale = any(setting.get("fullCalcOnLoad") in ("1", "true") for setting in book.findall("{*}calcPr"))
    for match in _FORMULA.finditer(xml) if b"f>" in xml else ():
        attributes, value_tag, value = match[3], match[4], match[5].strip()
        is_text = b't="str"' in attributes or b't="inlineStr"' in attributes
        if not value_tag or (not value and not is_text) or (is_stale and value in (b"0", b"")):
            details.uncalculated.append(_cell(match))
    if styles := _per_cent_styles(archive):
        for match in re.finditer(_CELL + rb'[^>]*\bs="(?:%s)"' % "|".join(styles).encode(), xml):
            details.per_cent[_column(match[1])].add(int(match[2]))
    details.merged = [(int(row), _column(name), int(last)) for name, row, last in _MERGED.findall(xml) if row != last]
    for tag, text in _HIDDEN.findall(xml) if b"hidden=" in xml else ():
        numbers = {name: int(number) for name, number in re.findall(rb'\b(r|min|max)="(\d{1,9})"', text)}
        if tag == b"col":
            details.hidden_columns.append(range(numbers[b"min"] - 1, numbers[b"max"]))
        elif b"r" in numbers:
            details.hidden_rows.append(range(numbers[b"r"], numbers[b"r"] + 1))
    return details


def _member(archive: zipfile.ZipFile, book: ElementTree.Element, sheet: str) -> str:
    """Where a sheet's XML is in the archive."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "").removeprefix("/").removeprefix("xl/") for link in links}
    members = {
        entry.get("name"): f"xl/{targets[value]}"
        for entry in book.findall(".//{*}sheet")
        for key, value in entry.items()
        if key.endswith("}id")
    }
    return members[sheet]


def _per_cent_styles(archive: zipfile.ZipFile) -> list[str]:
    if "xl/styles.xml" not in archive.namelist():
        return []
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    own = (one for one in styles.findall("{*}numFmts/{*}numFmt") if shows_per_cent(one.get("formatCode", "")))
    formats = {*_BUILT_IN_PER_CENT, *(one.get("numFmtId") for one in own)}
    return [str(at) for at, style in enumerate(styles.findall("{*}cellXfs/{*}xf")) if style.get("numFmtId") in formats]


def _cell(match: re.Match[bytes]) -> Cell:
    return int(match[2]), _column(match[1])


@cache
def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters))) - 1
