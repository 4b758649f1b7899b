"""What a file's name says of it: the table that it holds, how it is packed, and whether it can be read."""

import bz2
import gzip
import io
import lzma
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import fold
from tiebout.io.reading import limits, workbook

_TEXT = (".csv", ".tsv", ".txt")
_PACKED = (".gz", ".bz2", ".xz", ".zip")
READABLE = (*_TEXT, ".parquet", *workbook.SUFFIXES, ".dta", *_PACKED)
_FOREIGN = {
    **dict.fromkeys((".rds", ".rdata", ".rda"), "an R data file"),
    **dict.fromkeys((".sas7bdat", ".xpt"), "a SAS file"),
    **dict.fromkeys((".feather", ".arrow", ".ipc"), "an Arrow file"),
    **dict.fromkeys((".pkl", ".pickle"), "a Python pickle"),
    **dict.fromkeys((".npy", ".npz"), "a NumPy file"),
    **dict.fromkeys((".7z", ".rar", ".tar", ".tgz", ".zst"), "an archive of a kind that is not unpacked"),
    ".sav": "an SPSS file",
    ".mat": "a MATLAB file",
    ".json": "a JSON file",
    ".numbers": "a Numbers document",
}
_NEVER_TABLES = (
    *(".toml", ".py", ".ipynb", ".r", ".rmd", ".qmd", ".do", ".m", ".jl", ".sh", ".log", ".smcl", ".md", ".tex"),
    *(".png", ".svg", ".jpg", ".gif", ".html", ".geojson", ".shp", ".shx", ".prj", ".cpg", ".bak", ".old", ".orig"),
)
"""Scenarios, scripts, pictures, maps and backups, which may well be named after a table."""
_READ_AS = "Save the table as CSV, Excel, Stata or Parquet."


@dataclass(frozen=True)
class OtherFile:
    """A file in an economy's folder whose format is not read. It is an error if a table is wanted from it."""

    path: Path

    @property
    def name(self) -> str:
        return self.path.name

    def refusal(self) -> InputError:
        what = "a folder" if self.path.is_dir() else _FOREIGN.get(self.path.suffix.lower(), "in an unknown format")
        cause = f"This has the name of a table, but is {what}, and cannot be read."
        return InputError(cause, f"{_READ_AS} If it is not that table, rename it.", file=str(self.path))


def table_name(file: Path) -> str | None:
    """The table that a file in an economy's folder is named after: `trade` for `Trade.csv.gz`."""
    # Spreadsheets leave lock files that start with ~, and macOS leaves twins that start with a dot.
    if file.name[0] in "~." or file.name.endswith("~") or file.suffix.lower() in _NEVER_TABLES:
        return None
    if _is_part_of_a_map(file):
        return None
    stem = PurePosixPath(file.stem)
    while stem.suffix.lower() in (*READABLE, *_FOREIGN):
        stem = PurePosixPath(stem.stem)
    return fold(stem.name)


def _is_part_of_a_map(file: Path) -> bool:
    if file.suffix.lower() == ".zip":
        with suppress(*workbook.ZIP_ERRORS), zipfile.ZipFile(file) as archive:
            return any(name.lower().endswith(".shp") for name in archive.namelist())
    return file.suffix.lower() == ".dbf" and file.with_suffix(".shp").exists()


def tables_in(paths: Iterable[Path]) -> list[tuple[str, Path | OtherFile]]:
    """Each of a folder's files that could be a table, with the name of that table."""
    # Spark and Dask save a table as a folder called trade.parquet.
    named = ((table_name(path), path) for path in paths if not path.is_dir() or path.suffix.lower() in READABLE)
    return [
        (name, path if path.suffix.lower() in READABLE and not path.is_dir() else OtherFile(path))
        for name, path in named
        if name
    ]


def preference(entry: object) -> int:
    """Of two files with one table's name, the lower is read: trade.csv is most often an export of trade.dta."""
    if isinstance(entry, OtherFile):
        return 2
    return int(isinstance(entry, Path) and (entry.suffix.lower() in (".dta", *_PACKED) or entry.stem.count(".") > 0))


def unpacked(raw: bytes, path: Path) -> tuple[bytes, str]:
    """The contents of a file, unpacked if its name says that it is packed, and their suffix."""
    suffix = path.suffix.lower()
    if suffix not in _PACKED:
        return raw, suffix
    try:
        if suffix == ".zip":
            with zipfile.ZipFile(io.BytesIO(raw)) as archive:
                name = _only_member(archive, str(path))
                with archive.open(name) as member:
                    raw = _read_to_limit(member, str(path))
        else:
            name, packed = path.stem, io.BytesIO(raw)
            with (gzip.open if suffix == ".gz" else bz2.open if suffix == ".bz2" else lzma.open)(packed) as stream:
                raw = _read_to_limit(stream, str(path))
    except (*workbook.ZIP_ERRORS, lzma.LZMAError):
        cause = f"This is not a {suffix} archive, or it is damaged or has a password."
        raise InputError(cause, "Pack the table again, or unpack it.", file=str(path)) from None
    return raw, PurePosixPath(name).suffix.lower()


def _only_member(archive: zipfile.ZipFile, file: str) -> str:
    names = [name for name in archive.namelist() if not name.endswith("/") and PurePosixPath(name).name[:1] != "."]
    if len(names) != 1:
        raise InputError(f"The archive holds {len(names)} files, not one table.", "Unpack it.", file=file)
    return names[0]


def _read_to_limit(stream: "io.BufferedIOBase | IO[bytes]", file: str) -> bytes:
    """In blocks, since a packed file need not state its true size."""
    contents = io.BytesIO()
    while block := stream.read(1 << 24):
        size = contents.tell() + len(block)
        limits.at_most(size, limits.FILE_BYTES, "or more bytes once unpacked", "Keep only what is needed.", file)
        contents.write(block)
    return contents.getvalue()


def check_is_text(raw: bytes, suffix: str, file: str) -> None:
    if suffix in _FOREIGN:
        raise InputError(f"This is {_FOREIGN[suffix]}, and cannot be read.", _READ_AS, file=file)
    if raw.startswith(b"<stata_dta>"):
        raise InputError("This is a Stata file, not text.", "Give it the ending .dta.", file=file)
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"PAR1\x15", b"BZh9", b"\xfd7zXZ")):
        remedy = "Unpack it, or give it its proper ending (.xlsx, .xls, .parquet, .gz or .zip)."
        raise InputError("This is a workbook, an archive or a Parquet file, not text.", remedy, file=file)
