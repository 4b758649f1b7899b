"""Finding an economy's tables in a folder or a workbook."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import fold
from tiebout.io.output import undo_interrupted_write
from tiebout.io.reading import limits, workbook
from tiebout.io.reading.config import SETTINGS_SHEET, Config, checked_config, config_of_sheet
from tiebout.io.reading.formats import OtherFile, tables_in
from tiebout.io.reading.inputs import SUFFIXES
from tiebout.io.reading.shapefile import parse_shapefile, shapefile_parts
from tiebout.io.reading.shapes import parse_shapes, shapes_file_among
from tiebout.io.reading.source import Source
from tiebout.io.reading.table import read_table
from tiebout.io.reading.text import read_bytes, read_toml, unreadable
from tiebout.io.reading.workbook import Workbook

CONFIG_FILE = "economy.toml"
SHAPES_FILE = "shapes.geojson"
SHAPES_SHEET = "shapes"


def open_source(path: Path) -> Source:
    if not path.is_dir():
        if path.suffix.lower() not in workbook.SUFFIXES:
            remedy = "Give the folder that holds the tables, or a workbook with one sheet for each."
            raise InputError("An economy is not a single file of this type.", remedy, file=str(path))
        return _open_workbook(path)
    undo_interrupted_write(path)
    files = _files(path)
    tables = tables_in(path.iterdir())
    if book := _sole_workbook(tables):
        source = _open_workbook(book)
        source.entries = [*source.entries, *(entry for entry in tables if entry[1] != book)]
        return source
    source = Source(str(path), tables, _config_among(files))
    _add_shapes_among(files, source)
    return source


def _sole_workbook(tables: list[tuple[str, Path | OtherFile]]) -> Path | None:
    """The workbook that holds a folder's economy, if the tables are not in files of their own."""
    readable = [(name, file) for name, file in tables if isinstance(file, Path)]
    usual = [file for _, file in readable if file.suffix.lower() in SUFFIXES]
    if len(usual) != 1 or usual[0].suffix.lower() not in workbook.SUFFIXES:
        return None
    has_files = len(readable) > 1 and any(name in ("regions", "sectors") for name, _ in readable)
    return None if has_files else usual[0]


def _open_workbook(path: Path) -> Source:
    """A workbook with a sheet of settings stands alone. Any other takes its settings and shapes from beside it."""
    book = Workbook(path)
    entries = [(fold(sheet.name), sheet) for sheet in book.sheets]
    settings, shapes = (dict(entries).get(name) for name in (SETTINGS_SHEET.name, SHAPES_SHEET))
    beside = [] if settings else _files(path.parent)
    config = config_of_sheet(read_table(settings, SETTINGS_SHEET)) if settings else _config_among(beside)
    source = Source(str(path), [entry for entry in entries if entry[1] not in (settings, shapes)], config)
    if not settings and config:
        source.notice(f"Settings were taken from {path.parent / CONFIG_FILE}.", minor=True)
    if shapes:
        with _without_map_on_error(source):
            grid = book.grid(shapes.name)
            _add_shapes("".join(grid.cells["0"].drop_nulls()).encode(), grid.file, source)
    else:
        _add_shapes_among(beside, source)
    return source


def _files(folder: Path) -> list[Path]:
    try:
        return sorted(file for file in folder.iterdir() if not file.is_dir())
    except OSError as error:
        raise unreadable(folder, error) from None


def _config_among(files: list[Path]) -> Config:
    # Notepad adds .txt, and Windows then hides it.
    found = [file for file in files if file.name.lower().removesuffix(".txt") == CONFIG_FILE]
    return checked_config(read_toml(found[0]), str(found[0])) if found else {}


def _add_shapes_among(files: list[Path], source: Source) -> None:
    with _without_map_on_error(source):
        if (file := shapes_file_among(files)) is None:
            return
        if file.name.lower() == SHAPES_FILE:
            _add_shapes(read_bytes(file, limits.SHAPES_BYTES), str(file), source)
            return
        # These get no hash: a checkpoint made before such files were read must still find its data unchanged.
        if file.suffix.lower() in (".shp", ".zip"):
            source.shapes = parse_shapefile(shapefile_parts(file), str(file))
        else:
            source.shapes = parse_shapes(read_bytes(file, limits.SHAPES_BYTES), str(file))
        source.shapes_file = str(file)


def _add_shapes(raw: bytes, file: str, source: Source) -> None:
    source.shapes, source.shapes_file = parse_shapes(raw, file), file
    source.hashes["shapes"] = hashlib.sha256(raw).hexdigest()


@contextmanager
def _without_map_on_error(source: Source) -> Iterator[None]:
    """A map that cannot be read costs the economy its map, and nothing else."""
    try:
        yield
    except InputError as error:
        source.notice(f"{error.problems[0]} The map was not used.")
