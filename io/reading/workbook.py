"""The sheets of a spreadsheet file, as grids."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.io.reading import limits
from tiebout.io.reading.findings import listed
from tiebout.io.reading.grid import Grid, is_blank
from tiebout.io.reading.sheets.details import SheetDetails, SheetValues, cell_name, column_name
from tiebout.io.reading.sheets.ods import ods_details
from tiebout.io.reading.sheets.xls import read_xls
from tiebout.io.reading.sheets.xlsx import xlsx_details
from tiebout.io.reading.text import check_file

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError, KeyError)

_UNSEEN = "Errors, merged cells and hidden rows cannot be seen in this format. Save it as .xlsx to have them checked."


class Workbook:
    def __init__(self, path: Path) -> None:
        import fastexcel

        self.path = path
        check_file(path, limits.FILE_BYTES)
        self._xls: dict[str, tuple[SheetValues, SheetDetails]] = {}
        with self._refusing_damage():
            raw = path.read_bytes()
            if raw.startswith(b"\xd0\xcf\x11\xe0"):
                self._xls = read_xls(raw)
                names = list(self._xls)
            else:
                self._archive = self._checked_archive(raw)
                # fastexcel reads all of an .ods file at once, so the extent of its sheets is checked first.
                self._ods = ods_details(self._archive, str(path)) if "content.xml" in self._archive.namelist() else {}
                self._reader = fastexcel.read_excel(raw)
                names = self._reader.sheet_names
        self.sheets = [Sheet(self, name) for name in names]

    def grid(self, sheet: str) -> Grid:
        file = f"{self.path}, sheet {sheet!r}"
        with self._refusing_damage():
            if details := self._details(sheet, file):
                details.check(file)
            values = self._values(sheet)
        columns = [column.alias(str(at)) for at, column in enumerate(values.columns)]
        cells = pl.DataFrame(columns or [pl.Series("0", [], pl.String)])
        cells = cells.with_columns(row=pl.int_range(1, cells.height + 1))
        notices = ["This sheet is hidden, but was read."] if values.is_hidden else []
        if details is None:
            return Grid(cells, file, notices=(*notices, _UNSEEN), per_cent_cells=None)
        return Grid(
            cells,
            file,
            notices=(*notices, *_notices(details, cells, values.left)),
            merged=[(row, column - values.left, last) for row, column, last in details.merged],
            per_cent_cells={column - values.left: rows for column, rows in details.per_cent.items()},
        )

    def _values(self, sheet: str) -> SheetValues:
        if self._xls:
            return self._xls[sheet][0]
        text, numbers = (
            self._reader.load_sheet(sheet, header_row=None, skip_rows=0, dtypes=dtype) for dtype in ("string", "float")
        )
        columns = list(map(_unrounded, text.to_polars().iter_columns(), numbers.to_polars().iter_columns()))
        left = text.selected_columns[0].absolute_index if columns else 0
        return SheetValues(columns, left, text.visible != "visible")

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        import fastexcel

        try:
            yield
        except BaseException as error:
            # A panic in fastexcel's Rust code arrives as a class that cannot be imported.
            is_panic = type(error).__name__ == "PanicException"
            if not is_panic and not isinstance(error, (fastexcel.FastExcelError, ElementTree.ParseError, *ZIP_ERRORS)):
                raise
            cause = "This is not a workbook that can be read: it is damaged, has a password, or is of another format."
            raise InputError(cause, "Save it again as .xlsx, with no password.", file=str(self.path)) from None

    def _checked_archive(self, raw: bytes) -> zipfile.ZipFile:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        size = sum(member.file_size for member in archive.infolist())
        limits.at_most(size, limits.FILE_BYTES, "bytes once unpacked", "Use CSV or Parquet files.", str(self.path))
        return archive

    def _details(self, sheet: str, file: str) -> SheetDetails | None:
        """None for an .xlsb file."""
        if self._xls:
            return self._xls[sheet][1]
        if "xl/workbook.xml" in self._archive.namelist():
            return xlsx_details(self._archive, sheet, file)
        return self._ods.get(sheet)


@dataclass(frozen=True)
class Sheet:
    workbook: Workbook
    name: str


def _notices(details: SheetDetails, cells: pl.DataFrame, left: int) -> list[str]:
    notices = []
    filled = cells.select(~is_blank(column) for column in cells.drop("row").iter_columns()).to_numpy()
    in_row, in_column = filled.sum(1) > 0, filled.sum(0) > 0
    rows = [row for span in details.hidden_rows for row in span[: len(in_row)] if in_row[row - 1 : row].any()]
    if rows:
        notices.append(f"Hidden rows were read like the others: {listed(rows)}. Delete them if they do not count.")
    columns = [
        column_name(left + at)
        for at, is_filled in enumerate(in_column)
        if is_filled and any(left + at in span for span in details.hidden_columns)
    ]
    if columns:
        notices.append(f"Hidden columns were read like the others: {listed(columns)}.")
    if details.empty_results:
        names = listed(map(cell_name, details.empty_results))
        notices.append(f"Read as blank: {names}, holding empty text or a formula that was never calculated.")
    return notices


def _unrounded(words: pl.Series, number: pl.Series) -> pl.Series:
    """Cells as text, with the digits restored that fastexcel drops when it writes a number to nine decimals."""
    shown = words.cast(pl.Float64, strict=False)
    rounded = (shown != number) & shown.is_finite()
    return number.cast(pl.String).zip_with(rounded.fill_null(False), words)
