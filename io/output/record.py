"""The list of the files that Tiebout wrote in a folder, with their SHA-256 hashes."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from tiebout.equilibrium.errors import InputError
from tiebout.io.files import refuse_newer

FORMAT = 1
PREFIX = ".tiebout."
"""How the names of the list, the locks and the drafts begin."""
RECORD = f"{PREFIX}json"


@dataclass(frozen=True)
class Entry:
    """One file in the list."""

    kind: str
    """The kind of result to which it belongs, such as "run". Only a result of that kind may replace it."""
    hashes: tuple[str, ...]
    """Its hash. While it is being replaced there are two, so that a kill leaves either version recognised."""

    def matches(self, path: Path) -> bool:
        return is_plain_file(path) and file_hash(path) in self.hashes


def read_record(folder: Path) -> dict[str, Entry]:
    """The list, by each file's path from the folder, with forward slashes. It is empty if there is none."""
    path = folder / RECORD
    try:
        record = json.loads(path.read_bytes())
        refuse_newer("list of written files", record["format"], FORMAT, path)
        return {inside(name): Entry(entry["kind"], tuple(entry["sha256"])) for name, entry in record["files"].items()}
    except FileNotFoundError:
        return {}
    except (ValueError, KeyError, TypeError, AttributeError):
        cause = "This should list the files that Tiebout wrote in this folder, but it is damaged."
        raise InputError(cause, "Delete it, or choose another folder.", file=str(path)) from None


def is_as_written(path: Path) -> bool | None:
    """Whether a file is as Tiebout wrote it, or None if the list beside it does not say."""
    with suppress(InputError, OSError):
        if (entry := read_record(path.parent).get(path.name)) is not None:
            return file_hash(path) in entry.hashes
    return None


def record_bytes(entries: Mapping[str, Entry]) -> bytes:
    files = {name: {"kind": entry.kind, "sha256": entry.hashes} for name, entry in sorted(entries.items())}
    return (json.dumps({"format": FORMAT, "files": files}, indent=1) + "\n").encode()


def inside(name: str) -> str:
    """A name from a list, once it is known not to lead out of the folder on any system."""
    path = PureWindowsPath(name)
    if not name or path.root or ".." in path.parts or Path(name).anchor:
        raise ValueError(f"{name!r} is not inside the folder")
    return name


def file_hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def is_plain_file(path: Path) -> bool:
    """Tiebout writes no links, so a link is always the user's."""
    return path.is_file() and not path.is_symlink()


def is_taken(path: Path) -> bool:
    """Whether anything has this name, even a broken link."""
    return path.is_symlink() or path.exists()
