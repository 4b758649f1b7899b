"""Opening a folder or a single file for writing."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from io import BytesIO
from itertools import count, takewhile
from pathlib import Path
from typing import BinaryIO

from tiebout.equilibrium.errors import InputError
from tiebout.io.files import user_path, write_errors
from tiebout.io.output.locks import result_lock
from tiebout.io.output.output import Output, Recogniser
from tiebout.io.output.swap import discard_drafts


@contextmanager
def writing_folder(
    folder: str | Path, kind: str, names: Iterable[str], *, overwrite: bool, released: Recogniser | None = None
) -> Iterator[Output]:
    """Write one result of several files. Do the work inside the block, so that any refusal comes before it.

    `kind` is a noun for the result, such as "study", and `names` are the files that it may write. The folder must be
    empty unless `overwrite` is set. When the block ends without an error, what was written replaces the earlier result
    of that kind. Every other file stays as it is.
    """
    with locked_folder(folder, kind, released) as output:
        output.reserve([*names, *output.earlier_files()])
        if not overwrite:
            output.require_empty()
        yield output
        output.commit(remove=output.earlier_files())


@contextmanager
def writing_file(
    path: str | os.PathLike[str], kind: str, *, overwrite: bool = True, released: Recogniser | None = None
) -> Iterator[BinaryIO]:
    """Write one file. Do the work inside the block, so that any refusal comes before it.

    With `overwrite`, it may replace an unchanged file of the same `kind` that Tiebout wrote. Nothing else is replaced.
    """
    path = user_path(Path(path))
    with _existing_folder(path.parent):
        output = _reserved_file(path, kind, overwrite, released)
        content = BytesIO()
        yield content
        output.commit_file(path.name, content.getvalue(), overwrite=overwrite)


def check_file(
    path: str | os.PathLike[str], kind: str, *, overwrite: bool = True, released: Recogniser | None = None
) -> None:
    """Refuse now what `writing_file` would refuse later, for work that cannot go inside its block."""
    path = user_path(Path(path))
    if os.path.lexists(path):
        _reserved_file(path, kind, overwrite, released)


def _reserved_file(path: Path, kind: str, overwrite: bool, released: Recogniser | None) -> Output:
    with write_errors(path):
        if path.is_dir():
            raise InputError("This is a folder.", "Give the name of a file.", file=str(path))
        output = Output(path.parent, kind, single_file=True)
        if released is not None:
            output.adopt_released(released)
        output.reserve([path.name])
        if not overwrite:
            output.require_absent([path.name])
    return output


@contextmanager
def locked_folder(folder: str | Path, kind: str, released: Recogniser | None = None) -> Iterator[Output]:
    """A locked folder, for a command that calls `reserve` and `commit` itself. Drafts left uncommitted are dropped."""
    folder = user_path(folder)
    with _existing_folder(folder), ExitStack() as stack:
        with write_errors(folder):
            stack.enter_context(result_lock(folder))
            output = Output(folder, kind)
            discard_drafts(folder)
            stack.callback(discard_drafts, folder)
            if released is not None:
                output.adopt_released(released)
        yield output


def new_results_folder(name: str, overwrite: bool = False) -> Path:
    """The folder `results/NAME` or, if that is taken and `overwrite` is not set, a new one with a number."""
    stem = re.sub(r"[^\w.-]+", "-", name).strip(".-") or "run"
    folder = Path("results", stem)
    with write_errors(folder):
        folder.parent.mkdir(exist_ok=True)
        for number in count(2):
            # Making the folder is what claims it, so two commands that start together get one each.
            with suppress(FileExistsError):
                folder.mkdir(exist_ok=overwrite)
                break
            folder = Path("results", f"{stem}-{number}")
    return folder


@contextmanager
def _existing_folder(folder: Path) -> Iterator[None]:
    """Makes a folder if need be, and removes it again if an error leaves it empty."""
    with write_errors(folder):
        made = list(takewhile(lambda path: not path.exists(), (folder, *folder.parents)))
        folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):
        raise InputError("This folder cannot be written to.", "Choose another place.", file=str(folder))
    try:
        yield
    except BaseException:
        with suppress(OSError):
            for path in made:
                path.rmdir()
        raise
