"""Recognising files from the first release, which kept no list of what it wrote.

With no hash to go by, a file counts as unchanged if it has exactly the form that Tiebout gives it, and was last
modified at about the same time as the rest of its result. A file that a spreadsheet has saved fails both tests.
"""

import os
import tomllib
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import polars as pl
import tomli_w
from polars.datatypes import DataType, DataTypeClass

from tiebout.io.files import csv_text, read_csv, read_parquet

UNREADABLE = (OSError, ValueError, KeyError, TypeError, AttributeError, pl.exceptions.PolarsError, zipfile.BadZipFile)

_RESULT_SECONDS = 600
"""Results can be computed again, so they get a margin that allows for a slow copy of their folder."""
_DATA_SECONDS, _BYTES_A_SECOND = 2, 5e6
"""An economy's tables may be the only copy of someone's data, so they get no more time than writing them takes."""
_LABELS = {"region", "name", "country", "sector", "input", "factor", "origin", "destination"}


def written_with(path: Path, other: Path) -> bool:
    """Whether a file of a result exists, and is not clearly newer than another file of that result."""
    return path.is_file() and path.stat().st_mtime <= other.stat().st_mtime + _RESULT_SECONDS


def is_released_page(path: Path) -> bool:
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(1000)
            file.seek(-9, os.SEEK_END)
            return b'<meta name="generator" content="Tiebout">' in head and file.read().rstrip().endswith(b"</html>")
    except OSError:
        return False


def is_released_table(path: Path, schema: Mapping[str, DataType | DataTypeClass], rows: int | None = None) -> bool:
    """Whether a table has these columns and rows and, if it is CSV, the very text that Tiebout would write for it."""
    try:
        frame = read_parquet(path) if path.suffix == ".parquet" else read_csv(path, schema)
        as_written = path.suffix == ".parquet" or csv_text(frame).encode() == path.read_bytes()
        return as_written and frame.columns == list(schema) and rows in (None, frame.height)
    except UNREADABLE:
        return False


def released_study(folder: Path) -> Iterator[str]:
    """The table that `replicate` saved beside its page."""
    numbers = dict.fromkeys(("published", "computed", "tolerance"), pl.Float64)
    schema = {**dict.fromkeys(("table", "row", "column"), pl.String), **numbers, "status": pl.String, "note": pl.String}
    table, page = folder / "study.csv", folder / "study.html"
    if (not page.exists() or written_with(table, page)) and is_released_table(table, schema):
        yield table.name


def released_economy(folder: Path, *, in_result: bool = False) -> Iterator[str]:
    """The files of a saved economy. The release wrote `economy.toml` first, and its tables straight afterwards.

    `in_result` is for the copy that a run keeps of its economy, which gets the margin of a result.
    """
    config = folder / "economy.toml"
    try:
        text = config.read_text("utf-8")
        settings = tomllib.loads(text)
        saved = {"format", "kind"} <= set(settings)
        imported = "from Statistics Canada, in millions" in settings.get("description", "")
        if not (saved or imported) or tomli_w.dumps(settings) != text:
            return
        files = [file for file in folder.iterdir() if file.suffix in (".csv", ".parquet", ".geojson")]
        margin = _DATA_SECONDS + sum(file.stat().st_size for file in files) / _BYTES_A_SECOND
        margin += _RESULT_SECONDS if in_result else 0
        together = [file for file in files if abs(file.stat().st_mtime - config.stat().st_mtime) <= margin]
    except UNREADABLE:
        return
    if tables := [file.name for file in together if _is_saved_data(file)]:
        yield from (config.name, *tables)


def _is_saved_data(path: Path) -> bool:
    try:
        if path.suffix == ".geojson":
            return path.name == "shapes.geojson" and is_compact_json(path)
        if path.suffix == ".parquet":
            return read_parquet(path).width > 0
        with path.open("rb") as file:
            text = pl.read_csv(file, infer_schema=False)
        # Tiebout writes every quantity with a decimal point, as in 300.0, which people and spreadsheets do not.
        numbers = [c.name for c in text if c.name not in _LABELS and c.cast(pl.Float64, strict=False).count()]
        schema = {name: pl.Float64 if name in numbers else pl.String for name in text.columns}
        return text.height > 0 and bool(numbers or _LABELS & set(schema)) and is_released_table(path, schema)
    except UNREADABLE:
        return False


def is_compact_json(path: Path) -> bool:
    """Whether a file is one JSON object on one line, as Tiebout writes a map."""
    text = path.read_bytes().rstrip()
    return text.startswith(b"{") and text.endswith(b"}") and b"\n" not in text


def is_released_workbook(path: Path) -> bool:
    """Whether a workbook is an economy as Tiebout saved it. Any program that saves it again rewrites these marks."""
    try:
        with zipfile.ZipFile(path) as book:
            with book.open("xl/worksheets/sheet1.xml") as sheet:
                head = sheet.read(2000)
            return (
                b"<AppVersion>12.0000</AppVersion>" in book.read("docProps/app.xml")
                and b'<sheet name="economy"' in book.read("xl/workbook.xml")
                and b'width="20.7109375"' in head
                and b'state="frozen"' in head
            )
    except UNREADABLE:
        return False
