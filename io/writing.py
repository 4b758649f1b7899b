"""Saving tables in the economy format: a folder of CSV or Parquet files, or one workbook."""

import json
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import polars as pl
import tomli_w

from tiebout.equilibrium.errors import InputError, suggest
from tiebout.equilibrium.labels import fold
from tiebout.io.files import atomic, output_folder, user_path, write_csv
from tiebout.io.reading.config import SETTINGS_SHEET, Config, versioned
from tiebout.io.reading.findings import listed
from tiebout.io.reading.inputs import SUFFIXES
from tiebout.io.reading.opening import CONFIG_FILE, SHAPES_FILE, SHAPES_SHEET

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
    folder = output_folder(path.parent if is_workbook else path, "", overwrite=True)
    names = {*tables, *supersedes}
    beside = {"" if config is None else CONFIG_FILE, SHAPES_FILE if shapes or supersedes else ""}

    def in_the_way(file: Path) -> bool:
        if is_workbook:
            return file.name == path.name
        return file.name.lower() in beside or (fold(file.stem) in names and file.suffix.lower() in SUFFIXES)

    earlier = [file for file in sorted(folder.iterdir()) if in_the_way(file) and file.is_file()]
    if earlier and not overwrite:
        cause = f"This would replace {listed(file.name for file in earlier)}."
        raise InputError(cause, "Choose another place, or pass --overwrite.", file=str(folder))
    if is_workbook:
        _write_workbook(path, tables, config or {}, shapes)
        return path
    written = _write_folder(folder, tables, config, shapes, format)
    for file in earlier:
        if not any(map(file.samefile, written)):
            file.unlink()
    return folder


def write_text(text: str, path: Path) -> Path:
    with atomic(path) as draft:
        draft.write_text(text, encoding="utf-8")
    return path


def _write_folder(
    folder: Path,
    tables: Mapping[str, pl.DataFrame],
    config: Config | None,
    shapes: Mapping[str, Any] | None,
    format: str,
) -> list[Path]:
    written = [write_text(tomli_w.dumps(versioned(config)), folder / CONFIG_FILE)] if config is not None else []
    if shapes:
        written.append(write_text(_json(shapes), folder / SHAPES_FILE))
    for name, frame in tables.items():
        written.append(path := folder / f"{name}.{format}")
        if format == "csv":
            write_csv(frame, path)
        else:
            with atomic(path) as draft:
                frame.write_parquet(draft)
    return written


def _json(shapes: Mapping[str, Any]) -> str:
    return json.dumps(shapes, separators=(",", ":"))


def _write_workbook(
    path: Path, tables: Mapping[str, pl.DataFrame], config: Config, shapes: Mapping[str, Any] | None
) -> None:
    import xlsxwriter

    for name, frame in tables.items():
        if frame.height > _SHEET_ROWS:
            cause = f"The table {name!r} has {frame.height:,} rows, and a sheet holds {_SHEET_ROWS:,}."
            raise InputError(cause, "Save a folder of CSV or Parquet files instead.", file=str(path))
    sheets = {**tables, SETTINGS_SHEET.name: _settings_table(config)}
    with atomic(path) as draft, draft.open("wb") as file, xlsxwriter.Workbook(file) as book:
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


def _settings_table(config: Config) -> pl.DataFrame:
    settings = versioned(config)
    model = {f"model.{key}": value for key, value in settings.pop("model", {}).items()}
    rows = [(key, value if isinstance(value, str) else json.dumps(value)) for key, value in (settings | model).items()]
    return pl.DataFrame(rows, schema=["key", "value"], orient="row")
