"""Whatever a user offers as a table, as a grid: a file, a sheet, a frame or a dict of columns."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import fold
from tiebout.io.files import user_path
from tiebout.io.reading import formats, limits, workbook
from tiebout.io.reading.grid import Grid, text_grid
from tiebout.io.reading.stata import read_stata
from tiebout.io.reading.text import check_file, read_bytes
from tiebout.io.reading.workbook import Sheet, Workbook

if TYPE_CHECKING:
    import pandas as pd

TableLike: TypeAlias = "str | Path | pl.DataFrame | pl.LazyFrame | pd.DataFrame | Mapping[str, Any]"
SUFFIXES = (".csv", ".tsv", ".txt", ".parquet", *workbook.SUFFIXES)
"""The usual formats of a table. `formats` knows the others."""


def grid_of(data: "TableLike | Sheet", name: str) -> Grid:
    """`name` stands for a frame in messages, and picks the sheet of a workbook that has several."""
    if isinstance(data, Sheet):
        return data.workbook.grid(data.name)
    if isinstance(data, str | Path):
        return _file_grid(user_path(data), name)
    file = f"table {name!r}"
    try:
        if isinstance(data, pl.DataFrame | pl.LazyFrame):
            columns = data.lazy().collect().get_columns()
        elif isinstance(data, Mapping):
            columns = [series_of(key, values) for key, values in data.items()]
        elif hasattr(data, "reset_index"):
            return _pandas_grid(data, file)
        else:
            remedy = "Give a path, a Polars or pandas frame, or a dict of columns."
            raise InputError(f"{type(data).__name__} is not a table.", remedy, file=file)
        return _frame_grid(columns, file)
    except (pl.exceptions.PolarsError, TypeError, ValueError, OverflowError) as error:
        cause = str(error).partition("\n")[0]
        raise InputError(f"This is not a table: {cause}.", "Give columns of one length.", file=file) from None


def _file_grid(path: Path, name: str) -> Grid:
    suffix = path.suffix.lower()
    if suffix == ".parquet":
        return _parquet_grid(path)
    if suffix in workbook.SUFFIXES:
        return _sheet_grid(Workbook(path), name)
    raw, suffix = formats.unpacked(read_bytes(path), path)
    if suffix == ".dta":
        return _pandas_grid(read_stata(raw, str(path)), str(path))
    formats.check_is_text(raw, suffix, str(path))
    return text_grid(raw, str(path))


def _sheet_grid(book: Workbook, name: str) -> Grid:
    named = [sheet for sheet in book.sheets if fold(sheet.name) in (name, fold(book.path.stem))]
    grids = [book.grid(sheet.name) for sheet in named[:1] or book.sheets]
    filled = [grid for grid in grids if grid.cells.height] or grids[:1]
    if len(filled) != 1:
        cause = f"The workbook has {len(filled)} sheets, and none is called {name!r}."
        raise InputError(cause, "Give that name to the sheet with the table.", file=str(book.path))
    return filled[0]


def _parquet_grid(path: Path) -> Grid:
    check_file(path, limits.FILE_BYTES)
    try:
        scan = pl.scan_parquet(path.resolve(), glob=False, hive_partitioning=False)
        width = len(scan.collect_schema())
        limits.check_table_size(scan.select(pl.len()).collect().item(), width, str(path))
        # Polars reads a large file in chunks, and would later join those of all columns at once, in twice the memory.
        columns = [scan.select(pl.nth(at)).collect().to_series().rechunk() for at in range(width)]
        return _frame_grid(columns, str(path))
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError, ValueError):
        raise InputError("This is not a Parquet file, or it is damaged.", "Save it again.", file=str(path)) from None


def _pandas_grid(frame: Any, file: str) -> Grid:
    """Converted column by column, since Polars's own conversion needs PyArrow for text."""
    frame = frame.to_frame() if frame.ndim == 1 else frame
    index, heads = frame.index, frame.columns
    has_labels = any(index.names) or index.dtype.kind not in "iu"
    stub = [
        series_of("index" if name is None else name, index.get_level_values(at).to_series())
        for at, name in enumerate(index.names if has_labels else ())
    ]
    if heads.nlevels == 1:
        grid = _frame_grid([*stub, *(series_of(_heading(name), column) for name, column in frame.items())], file)
        return replace(grid, columns_name=str(heads.name or ""))
    # Several levels are laid out as `to_csv` would write them. After `reset_index`, the label columns come first.
    numbers: list[tuple[Any, pl.Series]] = []
    for name, column in frame.items():
        if not numbers and not any(map(_heading, name[1:])):
            stub.append(series_of(name[0], column))
        else:
            numbers.append((name, series_of("", column)))
    stub = stub or [series_of("index", index.to_series())]
    levels = tuple(
        (str(title or ""), *[""] * (len(stub) - 1), *(_heading(name[at]) for name, _ in numbers))
        for at, title in enumerate(heads.names)
    )
    return replace(_frame_grid([*stub, *(column for _, column in numbers)], file), levels=levels)


def _heading(name: object) -> str:
    """A pandas column's name as text. After a pivot on codes with blanks, 1001.0 stands for 1001."""
    if isinstance(name, float):
        return "" if math.isnan(name) else str(name).removesuffix(".0")
    return str(name)


def series_of(name: object, values: Any) -> pl.Series:
    """A column of mixed types becomes text, where Polars would make nulls of some cells."""
    if isinstance(values, pl.Series):
        return values.alias(str(name))
    if hasattr(values, "notna"):
        values = values.astype(object).where(values.notna(), None) if values.hasnans else values
        values = values.to_numpy()
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
        return pl.Series(str(name), values)
    if isinstance(values, str):
        raise TypeError(f"the column {name!r} is one piece of text")
    cells = [None if isinstance(cell, float) and math.isnan(cell) else cell for cell in values]
    if {type(cell) for cell in cells} <= {float, np.float64, type(None)}:
        return pl.Series(str(name), cells, pl.Float64)
    return pl.Series(str(name), [None if cell is None else str(cell) for cell in cells], pl.String)


def _frame_grid(columns: list[pl.Series], file: str) -> Grid:
    if len({len(column) for column in columns}) > 1:
        raise InputError("The columns differ in length.", "Give columns of one length.", file=file)
    cells = pl.DataFrame([_plain(column).alias(str(at)) for at, column in enumerate(columns)])
    limits.check_table_size(cells.height, cells.width, file)
    header = tuple(column.name for column in columns)
    return Grid(cells.with_columns(row=pl.int_range(1, cells.height + 1)), file, header=header)


def _plain(column: pl.Series) -> pl.Series:
    """The column as numbers or as text."""
    if column.dtype.is_numeric():
        return column.fill_nan(None) if column.dtype.is_float() and column.is_nan().any() else column
    if column.dtype.is_nested() or column.dtype in (pl.Object, pl.Binary, pl.Duration):
        return pl.Series([None if cell is None else str(cell) for cell in column.to_list()], dtype=pl.String)
    return column.cast(pl.String)
