"""A file or a frame, read to a schema."""

from pathlib import Path
from typing import Any

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.tables import Schema, Table


def read_table(data: Any, schema: Schema) -> Table:
    if isinstance(data, str | Path):
        file, frame = str(data), pl.read_csv(data, infer_schema=False)
    else:
        file, frame = schema.name, pl.DataFrame(data)
    columns = []
    for column in schema.columns:
        dtype = pl.String if column.kind in ("label", "text") else pl.Float64
        name = next((name for name in (column.name, *column.aliases) if name in frame.columns), None)
        if name is None and column.required:
            raise InputError(f"There is no column {column.name!r}.", file=file)
        columns.append((pl.col(name) if name else pl.lit(None)).cast(dtype).alias(column.name))
    return Table(frame.with_row_index("_row", 2).select(*columns, row=pl.col("_row").cast(pl.Int64)), file)
