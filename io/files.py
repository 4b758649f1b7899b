"""What reading and writing Tiebout's own files share: paths, CSV in which text stays text, and plain errors."""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count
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


def write_csv(frame: pl.DataFrame, path: Path) -> None:
    """Write `csv_text` to a file."""
    with atomic(path) as draft:
        escape_formulas(frame).write_csv(draft)


def read_csv(path: Path, schema: Mapping[str, DataType | DataTypeClass]) -> pl.DataFrame:
    """Read back what `write_csv` wrote. The schema keeps a label such as `01001` a label."""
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


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """Yields a path to write to, which then replaces `path` in one move. A failure leaves `path` as it was."""
    path = user_path(path)
    draft = path.with_name(f".{path.stem}.{os.getpid()}.draft{path.suffix}")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        if draft.exists():
            draft.unlink()


def output_folder(out: str | Path | None, name: str, overwrite: bool = False) -> Path:
    """Make a folder for results. With no `out` it is `results/NAME`, numbered if that is taken.

    A given folder must be empty unless `overwrite` is set; even then nothing in it is deleted here.
    """
    if out is None:
        stem = re.sub(r"[^\w.-]+", "-", name).strip(".-") or "run"
        choices = (Path("results", stem if number == 1 else f"{stem}-{number}") for number in count(1))
        out = next(choice for choice in choices if overwrite or not choice.exists())
    folder = user_path(out)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        taken = any(folder.iterdir())
    except OSError as error:
        raise _unwritable(folder, error) from None
    if taken and not overwrite:
        raise InputError("This folder is not empty.", "Choose another, or pass --overwrite.", file=str(folder))
    if not os.access(folder, os.W_OK):
        raise InputError("This folder cannot be written to.", "Choose another place.", file=str(folder))
    return folder


def refuse_newer(what: str, found: object, known: int, file: str | Path | None) -> None:
    """Stop at a file from a later release. `what` is "scenario", say."""
    if isinstance(found, int) and found > known:
        cause = f"The {what} has format {found}, newer than {known}."
        raise InputError(cause, "Upgrade Tiebout.", file=None if file is None else str(file))


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"This cannot be written: {error.strerror or error}.", "Choose another place.", file=str(path))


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
