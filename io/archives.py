"""Downloads that come packed, as ZIP archives or gzip files."""

import gzip
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from tiebout.equilibrium.errors import InputError
from tiebout.io.reading import limits
from tiebout.io.reading.text import check_file, read_bytes
from tiebout.io.reading.workbook import ZIP_ERRORS

DOWNLOAD_AGAIN = "Download it again."


def is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


def zip_members(path: Path) -> list[str]:
    """The names of the files in an archive, without the hidden twins that macOS adds."""
    with _open_zip(path) as archive:
        names = [member.filename for member in archive.infolist() if not member.is_dir()]
    return [name for name in names if not name.startswith("__") and not PurePosixPath(name).name.startswith(".")]


def read_zip_member(path: Path, name: str) -> bytes:
    with _open_zip(path) as archive:
        _check_unpacked_size(archive.getinfo(name).file_size, path)
        return archive.read(name)


def read_unpacked(path: Path) -> bytes:
    """The contents of a plain file, or of a gzip file once it is unpacked."""
    raw = read_bytes(path)
    refuse_web_page(raw, str(path))
    if not raw.startswith(b"\x1f\x8b"):
        return raw
    try:
        with gzip.open(path) as file:
            raw = file.read(limits.FILE_BYTES + 1)
    except ZIP_ERRORS:
        raise InputError("This gzip file is cut short or damaged.", DOWNLOAD_AGAIN, file=str(path)) from None
    _check_unpacked_size(len(raw), path)
    return raw


def check_packing(path: Path, name: str) -> None:
    """Refuse a file that is empty, a web page, or an archive whose checksums fail. `name` says what it should be."""
    with path.open("rb") as file:
        if not (start := file.read(200)):
            raise InputError("The file is empty.", DOWNLOAD_AGAIN, file=name)
    refuse_web_page(start, name)
    if name.endswith((".zip", ".xlsx")):
        with _open_zip(path) as archive:
            if archive.testzip() is not None:
                raise zipfile.BadZipFile
    elif name.endswith(".gz"):
        read_unpacked(path)


def refuse_web_page(start: bytes, file: str) -> None:
    """A server that refuses a script often sends a page of explanation under the name of the data."""
    if start[:200].lstrip(b"\xef\xbb\xbf \t\r\n").lower().startswith((b"<!doctype html", b"<html")):
        raise InputError("This is a web page, not a data file.", "Download the file in a browser.", file=file)


@contextmanager
def _open_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    check_file(path, limits.FILE_BYTES)
    try:
        with path.open("rb") as file:
            refuse_web_page(file.read(200), str(path))
        with zipfile.ZipFile(path) as archive:
            yield archive
    except ZIP_ERRORS:
        cause = "This is not a ZIP archive, or it is damaged or cut short."
        raise InputError(cause, DOWNLOAD_AGAIN, file=str(path)) from None


def _check_unpacked_size(size: int, path: Path) -> None:
    limits.at_most(size, limits.FILE_BYTES, "bytes once unpacked", "Download less.", str(path))
