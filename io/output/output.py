"""A result on its way into a folder: which files it may replace, its drafts, and the step that makes them real."""

import hashlib
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import polars as pl

from tiebout.equilibrium.errors import InputError, Problem
from tiebout.io.files import escape_formulas, write_errors
from tiebout.io.output import swap
from tiebout.io.output.locks import swap_lock
from tiebout.io.output.record import PREFIX, Entry, file_hash, is_plain_file, is_taken, read_record
from tiebout.io.output.released import is_released_page

PAGE = "page"
"""The kind of every HTML file. A page can be made again from its result, so any other page may take its place."""
ANIMATION = "animation"

Content = pl.DataFrame | pl.LazyFrame | str | bytes
Recogniser = Callable[[Path], Iterable[str]]
"""Given a folder, this names the files that the first release wrote there and that look unchanged."""

_LEFT_BY_FILE_BROWSERS = (".DS_Store", "desktop.ini", "Thumbs.db")
_MOVE_IT = "Move or delete it, or write somewhere else."


class Output:
    """One result being written to a folder. Get one from `writing_folder` or `locked_folder`."""

    def __init__(self, folder: Path, kind: str, *, single_file: bool = False) -> None:
        self.folder, self.kind, self._single_file = folder, kind, single_file
        self._adopted: dict[str, Entry] = {}
        self._reserved: set[str] = set()
        self._drafts: dict[str, Entry] = {}
        with swap_lock(folder):
            swap.undo(folder)
            self._listed = read_record(folder)

    def is_listed(self, name: str) -> bool:
        """Whether the folder's list has this file as part of such a result, and the file is unchanged."""
        entry = self._listed.get(name)
        return entry is not None and entry.kind == self._kind_of(name) and entry.matches(self.folder / name)

    def adopt(self, name: str) -> None:
        """Count a file as Tiebout's own, as it now stands. The caller has seen that it is."""
        if is_plain_file(path := self.folder / name):
            self._adopted[name] = Entry(self._kind_of(name), (file_hash(path),))

    def adopt_released(self, recognise: Recogniser) -> None:
        """Adopt a result that was written with no list. Where there is a list, it alone decides."""
        if self._single_file or all(entry.kind != self.kind for entry in self._listed.values()):
            for name in set(recognise(self.folder)) - set(self._listed):
                self.adopt(name)

    def earlier_files(self) -> list[str]:
        """The files of this kind of result that are in the folder now, changed or not."""
        own = (name for name, entry in self._entries.items() if entry.kind == self.kind or name in self._reserved)
        return sorted(name for name in own if is_taken(self.folder / name))

    def reserve(self, names: Iterable[str]) -> None:
        """Refuse unless each name is free, or holds an unchanged file of this kind of result."""
        names = sorted(set(names))
        for name in names:
            if self._kind_of(name) == PAGE and name not in self._listed and is_released_page(self.folder / name):
                self.adopt(name)
        with write_errors(self.folder):
            problems = dict.fromkeys(filter(None, map(self._obstacle, names)))
        if problems:
            raise InputError.of(problems)
        self._reserved.update(names)

    def require_empty(self) -> None:
        """Refuse a folder that holds anything, as commands do without `--overwrite`."""
        names = (path.name for path in self.folder.iterdir())
        if any(not name.startswith(PREFIX) and name not in _LEFT_BY_FILE_BROWSERS for name in names):
            raise InputError("This folder is not empty.", "Choose another, or pass --overwrite.", file=str(self.folder))

    def require_absent(self, names: Iterable[str]) -> None:
        """Refuse if any of these files exists, as commands that share a folder do without `--overwrite`."""
        if taken := sorted(name for name in set(names) if is_taken(self.folder / name)):
            remedy = "Choose another place, or pass --overwrite."
            raise InputError(f"This would replace {', '.join(taken)}.", remedy, file=str(self.folder))

    @contextmanager
    def open(self, name: str) -> Iterator[BinaryIO]:
        """A draft of a file, to write bytes to. The folder does not change until `commit`."""
        draft = self.folder / swap.NEW / name
        with write_errors(self.folder / name):
            with swap.durable_file(draft) as file:
                yield file
            self._drafts[name] = Entry(self._kind_of(name), (file_hash(draft),))

    def write(self, name: str, content: Content, *, metadata: dict[str, str] | None = None) -> None:
        """Draft a file. Text is saved as UTF-8, and a table as CSV or as Parquet (with `metadata`), by its name."""
        with self.open(name) as file:
            if isinstance(content, str | bytes):
                # An accent in a path that an ASCII locale could not decode goes back to the bytes that it was.
                file.write(content.encode(errors="surrogateescape") if isinstance(content, str) else content)
            elif not name.endswith(".parquet"):
                escape_formulas(content.lazy().collect()).write_csv(file)
            elif isinstance(content, pl.LazyFrame):
                content.sink_parquet(file, metadata=metadata)
            else:
                content.write_parquet(file, metadata=metadata)

    def commit(self, *, remove: Collection[str] = ()) -> None:
        """Put all the drafts in place and delete the files `remove`, in one step. A failure changes nothing."""
        drafts, self._drafts = self._drafts, {}
        if not drafts and not remove:
            return
        with self._changing({*drafts, *remove}, drafts) as (old, entries):
            if len(drafts) == 1 and set(old) <= set(drafts):
                (name,) = drafts
                swap.swap_one(self.folder, name, self.folder / swap.NEW / name, entries, self._entries.get(name))
            else:
                swap.swap(self.folder, old, list(drafts), entries)

    def commit_file(self, name: str, content: bytes, *, overwrite: bool) -> None:
        """Put one file in place at once. It needs no draft folder, and so no lock on the folder's result."""
        new = {name: Entry(self.kind, (hashlib.sha256(content).hexdigest(),))}
        with write_errors(self.folder / name), self._changing({name}, new) as (_, entries):
            if not overwrite:
                self.require_absent([name])
            swap.swap_one(self.folder, name, content, entries, self._entries.get(name))

    @contextmanager
    def _changing(self, names: set[str], new: Mapping[str, Entry]) -> Iterator[tuple[list[str], dict[str, Entry]]]:
        """Checks the names again, since the work may have taken hours. Yields those that exist, and the next list."""
        with write_errors(self.folder / min(names) if len(names) == 1 else self.folder), swap_lock(self.folder):
            swap.undo(self.folder)
            self._listed = read_record(self.folder)
            self.reserve(names)
            present = {name: entry for name, entry in self._entries.items() if is_taken(self.folder / name)}
            entries = {name: entry for name, entry in present.items() if name not in names} | dict(new)
            yield sorted(names & set(present)), entries
            self._listed, self._adopted = entries, {}

    @property
    def _entries(self) -> dict[str, Entry]:
        return self._listed | self._adopted

    def _kind_of(self, name: str) -> str:
        return PAGE if name.endswith(".html") and not self._single_file else self.kind

    def _obstacle(self, name: str) -> Problem | None:
        path, entry = self.folder / name, self._adopted.get(name) or self._listed.get(name)
        if name.startswith(PREFIX):
            return Problem(f"Tiebout keeps names that begin with {PREFIX} for itself.", "Choose another.", str(path))
        for parent in (self.folder / parent for parent in Path(name).parents[:-1]):
            if is_taken(parent) and not parent.is_dir():
                return Problem("Tiebout needs this name for a folder.", _MOVE_IT, str(parent))
        if not is_taken(path):
            return None
        if entry is None:
            return Problem("Tiebout has no record of writing this, so it will not replace it.", _MOVE_IT, str(path))
        if not entry.matches(path):
            return Problem("This has changed since Tiebout wrote it, so it will not be replaced.", _MOVE_IT, str(path))
        if entry.kind != self._kind_of(name):
            return Problem(f"This belongs to a saved {entry.kind}, so it will not be replaced.", _MOVE_IT, str(path))
        return None
