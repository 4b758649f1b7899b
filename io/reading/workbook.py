"""The sheets of a spreadsheet file, as grids."""

import re
import zipfile
import zlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from xml.etree import ElementTree

import polars as pl

from tiebout.equilibrium.errors import InputError, Problem
from tiebout.io.reading import limits
from tiebout.io.reading.grid import Grid
from tiebout.io.reading.text import check_file

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError, KeyError)

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>')
_ERROR_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d{1,9})"[^>]* t="e"')
_UNCALCULATED_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d{1,9})"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)


class Workbook:
    def __init__(self, path: Path) -> None:
        import fastexcel

        self.path = path
        check_file(path, limits.FILE_BYTES)
        try:
            self._check_unpacked_size()
            self._reader = fastexcel.read_excel(path.read_bytes())
        except (fastexcel.FastExcelError, *ZIP_ERRORS):
            raise self._damaged() from None
        self.sheets = [Sheet(self, name) for name in self._reader.sheet_names]

    def grid(self, sheet: str) -> Grid:
        import fastexcel

        file = f"{self.path}, sheet {sheet!r}"
        try:
            self._inspect(sheet, file)
            text, numbers = (
                self._reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype).to_polars()
                for dtype in ("string", "float")
            )
        except (fastexcel.FastExcelError, ElementTree.ParseError, *ZIP_ERRORS):
            raise self._damaged() from None
        columns = [
            _unrounded(words, number).alias(str(at))
            for at, (words, number) in enumerate(zip(text.iter_columns(), numbers.iter_columns(), strict=True))
        ]
        cells = pl.DataFrame(columns or [pl.Series("0", [], pl.String)])
        return Grid(cells.with_columns(row=pl.int_range(1, cells.height + 1)), file)

    def _damaged(self) -> InputError:
        cause = "This is not a workbook that can be read: it is damaged, has a password, or is of another format."
        return InputError(cause, "Save it again as .xlsx, with no password.", file=str(self.path))

    def _check_unpacked_size(self) -> None:
        if zipfile.is_zipfile(self.path):
            with zipfile.ZipFile(self.path) as archive:
                size = sum(member.file_size for member in archive.infolist())
            limits.at_most(size, limits.FILE_BYTES, "bytes once unpacked", "Use CSV or Parquet files.", str(self.path))

    @cached_property
    def _members(self) -> dict[str, str]:
        """Where each sheet's XML is in an .xlsx archive."""
        if not zipfile.is_zipfile(self.path):
            return {}
        with zipfile.ZipFile(self.path) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                return {}
            links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
            sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
        targets = {link.get("Id"): link.get("Target", "").removeprefix("/").removeprefix("xl/") for link in links}
        return {
            sheet.get("name", ""): f"xl/{targets[value]}"
            for sheet in sheets
            for key, value in sheet.items()
            if key.endswith("}id")
        }

    def _inspect(self, sheet: str, file: str) -> None:
        """Refuse what fastexcel would read as blank, and a far-off cell, for which it would allocate all between."""
        if sheet not in self._members:
            return
        with zipfile.ZipFile(self.path) as archive:
            xml = archive.read(self._members[sheet])
        letters, height = {b"A"}, 0
        for cell in _FILLED_CELL.finditer(xml):
            letters.add(cell[1])
            height = max(height, int(cell[2]))
        width = max(sum((letter - 64) * 26**at for at, letter in enumerate(reversed(name))) for name in letters)
        remedy = "Delete stray cells beyond the table, or use CSV or Parquet files."
        limits.at_most(height * width, limits.SHEET_CELLS, "cells up to the last one in use", remedy, file)
        faults = (
            (_ERROR_CELL, "holds an error, such as #N/A or #DIV/0!", "Mend its formula, or clear it."),
            (_UNCALCULATED_CELL, "holds a formula with no result", "Open the workbook in a spreadsheet and save it."),
        )
        if problems := [
            Problem(f"Cell {column.decode()}{int(row)} {cause}.", remedy, file, int(row))
            for pattern, cause, remedy in faults
            for column, row in pattern.findall(xml)[:20]
        ]:
            raise InputError.of(problems)


@dataclass(frozen=True)
class Sheet:
    workbook: Workbook
    name: str


def _unrounded(words: pl.Series, number: pl.Series) -> pl.Series:
    """Cells as text, with the digits restored that fastexcel drops when it writes a number to nine decimals."""
    shown = words.cast(pl.Float64, strict=False)
    rounded = (shown != number) & shown.is_finite()
    return number.cast(pl.String).zip_with(rounded.fill_null(False), words)
