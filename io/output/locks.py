"""Locks on a folder. The operating system releases them when a process dies, so none is ever left stuck."""

import errno
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from tiebout.equilibrium.errors import InputError
from tiebout.io.output.record import PREFIX

_SWAP_SECONDS = 120
_NO_LOCKS_HERE = (errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)


def result_lock(folder: Path) -> AbstractContextManager[None]:
    """Held for as long as a command works towards a folder's result. A second command is refused at once."""
    return _lock(folder / f"{PREFIX}lock", 0)


def swap_lock(folder: Path) -> AbstractContextManager[None]:
    """Held for the moment in which files and their list change. Others wait for it.

    A single file needs only this lock, so several commands can each write a page into one folder, even during a run.
    """
    return _lock(folder / f"{PREFIX}swap.lock", _SWAP_SECONDS)


@contextmanager
def _lock(path: Path, seconds: float) -> Iterator[None]:
    from filelock import FileLock, Timeout  # It loads asyncio, which commands that write nothing should not wait for.

    with suppress(FileNotFoundError):
        if path.stat().st_size:
            remedy = "If no other command is writing to this folder, move or delete the file."
            raise InputError("Tiebout needs this name for its lock.", remedy, file=str(path))
    lock = FileLock(path, timeout=seconds)
    try:
        lock.acquire()
    except Timeout:
        remedy = "Wait for it to finish, or choose another folder."
        raise InputError("Another Tiebout command is writing to this folder.", remedy, file=str(path.parent)) from None
    except OSError as error:
        # Some network drives have no locks. Writing there unlocked is better than not writing at all.
        if error.errno not in _NO_LOCKS_HERE:
            raise
    try:
        yield
    finally:
        # On Windows, filelock removes the file itself. Elsewhere it must go while it is still locked: a process that
        # has already opened it then finds that it is gone, and makes a new one.
        if os.name != "nt":
            with suppress(OSError):
                path.unlink()
        lock.release()
