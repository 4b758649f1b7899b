"""Saving tables in the economy format: a folder of CSV or Parquet files, or one workbook."""

import json
import os
from collections.abc import Collection, Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

import polars as pl
import tomli_w

from tiebout.equilibrium.errors import InputError, suggest
from tiebout.equilibrium.labels import fold
from tiebout.io.files import user_path
from tiebout.io.output import Content, Output, check_file, locked_folder, writing_file
from tiebout.io.output.released import is_released_workbook, released_economy
from tiebout.io.reading.config import SETTINGS_SHEET, Config, versioned
from tiebout.io.reading.findings import listed
from tiebout.io.reading.inputs import SUFFIXES
from tiebout.io.reading.opening import CONFIG_FILE, SHAPES_FILE, SHAPES_SHEET
from tiebout.io.reading.workbook import Workbook
from tiebout.io.versions import format_needed

ECONOMY = "economy"
"""What an economy's files are called in a folder's list of written files."""
FORMATS = ("csv", "parquet", "xlsx")
_SHEET_ROWS = 1_048_575
_CELL_LENGTH = 32_000


def save_tables(
    path: Path,
    tables: Mapping[str, pl.DataFrame],
    config: Config | None,
    shapes: Mapping[str, Any] | None = None,
    *,
    format: str | None = None,
    overwrite: bool = False,
    supersedes: Collection[str] = (),
) -> Path:
    """Returns what to load. `supersedes` names further tables that would be read with these if they stayed."""
    path = user_path(path)
    is_workbook = path.suffix.lower() == ".xlsx"
    format = format or ("xlsx" if is_workbook else "csv")
    if format not in FORMATS:
        raise InputError(f"There is no format {format!r}.", suggest(format, FORMATS))
    if (format == "xlsx") != is_workbook or (not is_workbook and path.suffix.lower() in SUFFIXES):
        remedy = "Give a folder for csv or parquet, or a name that ends in .xlsx for a workbook."
        raise InputError(f"An economy cannot be saved as {format} under this name.", remedy, file=str(path))
    if is_workbook:
        with writing_file(path, ECONOMY, overwrite=overwrite, released=lambda _: _released_workbook(path)) as file:
            if path.exists() and not supersedes:
                _require_no_other_sheets(path, tables)
            file.write(workbook_bytes(tables, config or {}, shapes))
        return path
    with locked_folder(path, ECONOMY, released_economy) as output:
        replace_economy(output, folder_files(tables, config, shapes, format), supersedes, overwrite=overwrite)
    return path


def replace_economy(
    output: Output, files: Mapping[str, Content], supersedes: Collection[str], *, overwrite: bool
) -> None:
    """Write an economy's files, and remove the earlier ones that would otherwise be read together with them."""
    earlier = _reserve(output, files, supersedes, overwrite)
    for name, content in files.items():
        output.write(name, content)
    output.commit(remove=earlier)


def check_destination(
    path: str | Path, *, overwrite: bool, tables: Collection[str] = (), supersedes: Collection[str] = ()
) -> None:
    """Refuse now what `save_tables` would refuse after slow work. `tables` are those that are sure to be written."""
    path = user_path(path)
    if path.suffix.lower() == ".xlsx":
        check_file(path, ECONOMY, overwrite=overwrite, released=lambda _: _released_workbook(path))
    elif os.path.lexists(path):
        with locked_folder(path, ECONOMY, released_economy) as output:
            files = [f"{name}.csv" for name in tables] + [CONFIG_FILE] * ("trade" in tables or bool(supersedes))
            _reserve(output, files, supersedes, overwrite)


def _reserve(output: Output, files: Collection[str], supersedes: Collection[str], overwrite: bool) -> list[str]:
    """Returns the files that are in the way, once it is clear that they may go."""
    tables = {*supersedes, *(Path(name).stem for name in files if name.endswith((".csv", ".parquet")))}
    others = {*files, *([SHAPES_FILE] if supersedes else [])}

    def would_be_read(name: str) -> bool:
        is_table = fold(Path(name).stem) in tables and Path(name).suffix.lower() in SUFFIXES
        return is_table or name.lower() in others

    earlier = [file.name for file in output.folder.iterdir() if would_be_read(file.name) and not file.is_dir()]
    output.reserve([*files, *earlier])
    if not overwrite:
        output.require_absent(earlier)
    return earlier


def folder_files(
    tables: Mapping[str, pl.DataFrame], config: Config | None, shapes: Mapping[str, Any] | None, format: str
) -> dict[str, Content]:
    """What each file of an economy's folder holds, by its name."""
    files: dict[str, Content] = {} if config is None else {CONFIG_FILE: tomli_w.dumps(_versioned(tables, config))}
    if shapes:
        files[SHAPES_FILE] = _json(shapes)
    return files | {f"{name}.{format}": frame for name, frame in tables.items()}


def _released_workbook(path: Path) -> list[str]:
    return [path.name] if is_released_workbook(path) else []


def _require_no_other_sheets(path: Path, tables: Collection[str]) -> None:
    """A workbook is replaced whole, so saving only some tables to it would lose the rest."""
    if lost := [sheet.name for sheet in Workbook(path).sheets if sheet.name not in (*tables, SETTINGS_SHEET.name)]:
        remedy = "Write another workbook, or a folder, where only tables of the same names are replaced."
        raise InputError(f"Replacing this workbook would lose its sheets {listed(lost)}.", remedy, file=str(path))


def _json(shapes: Mapping[str, Any]) -> str:
    return json.dumps(shapes, separators=(",", ":"))


def workbook_bytes(tables: Mapping[str, pl.DataFrame], config: Config, shapes: Mapping[str, Any] | None) -> bytes:
    """An economy as the contents of an `.xlsx` file."""
    import xlsxwriter

    for name, frame in tables.items():
        if frame.height > _SHEET_ROWS:
            cause = f"The table {name!r} has {frame.height:,} rows, and a sheet holds {_SHEET_ROWS:,}."
            raise InputError(cause, "Save a folder of CSV or Parquet files instead.")
    sheets = {**tables, SETTINGS_SHEET.name: _settings_table(_versioned(tables, config))}
    file = BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        bold, text = book.add_format({"bold": True}), book.add_format({"num_format": "@"})
        for name, frame in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for at, column in enumerate(frame.iter_columns()):
                # Labels are formatted as text, so that `01001` survives editing and `=x` is never run.
                is_text = column.dtype == pl.String
                sheet.set_column(at, at, 20, text if is_text else None)
                sheet.write_string(0, at, column.name, bold)
                write = sheet.write_string if is_text else sheet.write_number
                for row, cell in enumerate(column, 1):
                    if cell is not None:
                        write(row, at, cell)
        if shapes:
            sheet, geojson = book.add_worksheet(SHAPES_SHEET), _json(shapes)
            for row, start in enumerate(range(0, len(geojson), _CELL_LENGTH)):
                sheet.write_string(row, 0, geojson[start : start + _CELL_LENGTH])
    return file.getvalue()


def _versioned(tables: Mapping[str, pl.DataFrame], config: Config) -> dict[str, Any]:
    """The settings to save, with the lowest version of the format that holds this economy."""
    return versioned(config, format_needed(tables, config.get("model", {})))


def _settings_table(settings: dict[str, Any]) -> pl.DataFrame:
    model = {f"model.{key}": value for key, value in settings.pop("model", {}).items()}
    rows = [(key, value if isinstance(value, str) else json.dumps(value)) for key, value in (settings | model).items()]
    return pl.DataFrame(rows, schema=["key", "value"], orient="row")
