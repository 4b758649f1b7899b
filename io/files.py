"""What reading and writing Tiebout's own files share: paths, CSV in which text stays text, and plain errors."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import polars as pl
from polars.datatypes import DataType, DataTypeClass

from tiebout.equilibrium.errors import InputError

# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
_FORMULA = r"'*[=+\-@\t\r]"


def user_path(path: str | Path) -> Path:
    """A path with `~` as the home folder. Only shells and Polars expand it, so a notebook would mean two places."""
    return Path(os.path.expanduser(path))  # noqa: PTH111  Path.expanduser raises on a name such as `~draft`.


def csv_text(frame: pl.DataFrame) -> str:
    """A table as CSV at full precision. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return escape_formulas(frame).write_csv()


def read_csv(path: Path, schema: Mapping[str, DataType | DataTypeClass]) -> pl.DataFrame:
    """Read back what `csv_text` gives. The schema keeps a label such as `01001` a label."""
    frame = pl.read_csv(polars_source(path), schema_overrides=dict(schema), infer_schema_length=None, glob=False)
    return frame.with_columns(pl.col(pl.String).str.replace(f"^'({_FORMULA})", "$1"))


def read_parquet(path: Path) -> pl.DataFrame:
    """Read a Parquet file, whatever characters its path has."""
    return pl.read_parquet(polars_source(path), glob=False)


def polars_source(path: Path) -> Path | bytes:
    """The path, or the file's contents if Polars cannot take the path: one with an accent, in an ASCII locale."""
    return path.read_bytes() if re.search("[\ud800-\udfff]", str(path.absolute())) else path


def escape_formulas(frame: pl.DataFrame) -> pl.DataFrame:
    """The table with an apostrophe before any text that a spreadsheet would run as a formula."""
    text = frame.with_columns(pl.col(pl.Categorical, pl.Enum).cast(pl.String))
    guarded = text.with_columns(pl.col(pl.String).str.replace(f"^({_FORMULA})", "'$1"))
    return guarded.rename({name: f"'{name}" for name in frame.columns if re.match(_FORMULA, name)})


def refuse_newer(what: str, found: object, known: int, file: str | Path | None) -> None:
    """Stop at a file from a later release. `what` is "scenario", say."""
    if isinstance(found, int) and found > known:
        cause = f"The {what} has format {found}, newer than {known}."
        raise InputError(cause, "Upgrade Tiebout.", file=None if file is None else str(file))


@contextmanager
def write_errors(path: Path) -> Iterator[None]:
    """Turns a failure to write to `path` into an error that names it, with the cause and a remedy."""
    try:
        yield
    except UnicodeEncodeError as error:
        cause = f"This cannot be written: the encoding {error.encoding} has no {error.object[error.start]!a}."
        raise InputError(cause, "Set the environment variable PYTHONUTF8 to 1.", file=str(path)) from None
    except (OSError, pl.exceptions.ComputeError) as error:  # Polars reports some failed writes as the second.
        cause = getattr(error, "strerror", None) or str(error).partition("\n")[0]
        remedy = "Choose another place."
        if re.search("space|quota", cause, re.IGNORECASE):
            remedy = "Free some space, or choose another place."
        elif isinstance(error, PermissionError):
            remedy = "Close any program that has these files open, or choose another place."
        raise InputError(f"This cannot be written: {cause}.", remedy, file=str(path)) from None


def readable(text: str) -> str:
    """Text that can be stored as Unicode. In an ASCII locale, accents in a path arrive as undecoded bytes."""
    return text.encode(errors="surrogateescape").decode(errors="replace")
