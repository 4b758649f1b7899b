"""Putting new files in the place of old ones, all together or not at all.

No file system replaces several files in one move. So the new files are first written in full to a hidden draft folder,
and a plan of the swap is saved beside them. Then every old file moves out before any new file moves in, which means
that the folder never shows a mixture. Deleting the plan completes the swap. For as long as the plan exists the swap can
be undone: at once after an error, or by the next reader or writer after a kill.
"""

import json
import os
import shutil
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tiebout.equilibrium.errors import InputError
from tiebout.io.output.locks import swap_lock
from tiebout.io.output.record import PREFIX, RECORD, Entry, file_hash, inside, is_plain_file, is_taken, record_bytes

_DRAFT = f"{PREFIX}draft"
NEW = f"{_DRAFT}/new"
_OLD = f"{_DRAFT}/old"
_PLAN = f"{_DRAFT}/plan.json"
_TEMPORARY = f"{PREFIX}tmp"
_RETRY_SECONDS = (0.01, 0.05, 0.2, 0.5, 1.0)


@contextmanager
def durable_file(path: Path) -> Iterator[BinaryIO]:
    """A new file, whose contents are on the disk by the end of the block."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def swap(folder: Path, old: Sequence[str], new: Sequence[str], entries: Mapping[str, Entry]) -> None:
    """Remove the files `old`, move the drafts `new` into place in that order, and save `entries` as the list.

    The caller holds the swap lock.
    """
    with durable_file(folder / NEW / RECORD) as file:
        file.write(record_bytes(entries))
    # What comes in last, such as a run's summary, vouches for the rest. So it is also the first to go out.
    order = {name: at for at, name in enumerate(new)}
    leaving = [*sorted(old, key=lambda name: -order.get(name, -1)), *[RECORD] * (folder / RECORD).exists()]
    arriving = {RECORD: file_hash(folder / NEW / RECORD)} | {name: entries[name].hashes[0] for name in new}
    shutil.rmtree(folder / _OLD, ignore_errors=True)
    try:
        _replace(folder, _PLAN, json.dumps({"old": leaving, "new": arriving}).encode())
        for name in leaving:
            _move(folder / name, folder / _OLD / name)
        for name in arriving:
            _move(folder / NEW / name, folder / name)
        (folder / _PLAN).unlink()
    except BaseException:
        with suppress(OSError):  # If this fails too, the plan stays for the next reader.
            undo(folder)
        raise
    discard_drafts(folder)
    _remove_empty_folders(folder, old)


def swap_one(folder: Path, name: str, content: bytes | Path, entries: Mapping[str, Entry], old: Entry | None) -> None:
    """Replace one file in a single move, so that it is never absent. `content` may be a draft."""
    new = entries[name]
    either = new if old is None else Entry(new.kind, (*new.hashes, *old.hashes))
    had_record = (folder / RECORD).exists()
    _replace(folder, RECORD, record_bytes({**entries, name: either}))
    try:
        if isinstance(content, Path):
            _move(content, folder / name)
        else:
            _replace(folder, name, content)
    except OSError:
        if not had_record:
            (folder / RECORD).unlink()
        raise
    if old is not None:
        with suppress(OSError):  # The file is in place, and the list already knows it.
            _replace(folder, RECORD, record_bytes(entries))


def undo_interrupted_write(folder: Path) -> None:
    """Call this before reading a folder. If a command was killed while swapping, this restores the earlier files."""
    if not os.path.exists(folder / _PLAN):  # noqa: PTH110  Path.exists raises on a name that is too long.
        return
    try:
        with swap_lock(folder):
            undo(folder)
    except OSError as error:
        cause = f"Writing to this folder was cut short, and its earlier files cannot be put back: {error.strerror}."
        raise InputError(cause, "Copy the whole folder to a place where you can write.", file=str(folder)) from None


def undo(folder: Path) -> None:
    """Undo an unfinished swap, if there is one. This can itself be cut short and repeated."""
    try:
        plan = json.loads((folder / _PLAN).read_bytes())
        old, new = [inside(name) for name in plan["old"]], {inside(name): plan["new"][name] for name in plan["new"]}
    except (FileNotFoundError, NotADirectoryError):
        return
    except (ValueError, KeyError, TypeError):
        raise InputError("This is damaged.", f"Delete the folder {_DRAFT}.", file=str(folder / _PLAN)) from None
    for name in reversed(new):
        path, draft = folder / name, folder / NEW / name
        if not draft.exists() and is_plain_file(path) and file_hash(path) == new[name]:
            _move(path, draft)
    for name in reversed(old):
        if (folder / _OLD / name).exists() and not is_taken(folder / name):
            _move(folder / _OLD / name, folder / name)
    (folder / _PLAN).unlink()
    _remove_empty_folders(folder, list(new))


def discard_drafts(folder: Path) -> None:
    """Delete the draft folder, unless it holds earlier files that have still to be put back."""
    if not (folder / _PLAN).exists():
        shutil.rmtree(folder / _DRAFT, ignore_errors=True)


def _replace(folder: Path, name: str, content: bytes) -> None:
    temporary = folder / _TEMPORARY
    try:
        temporary.unlink(missing_ok=True)
        with durable_file(temporary) as file:
            file.write(content)
        _move(temporary, folder / name)
    except BaseException:
        with suppress(OSError):
            temporary.unlink()
        raise


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    # Windows cannot move a file that is open, and virus scanners and OneDrive open each new file for a moment.
    for seconds in _RETRY_SECONDS if sys.platform == "win32" else ():
        try:
            source.replace(target)
            return
        except PermissionError:
            time.sleep(seconds)
    source.replace(target)


def _remove_empty_folders(folder: Path, names: Sequence[str]) -> None:
    for parent in sorted({parent for name in names for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()
