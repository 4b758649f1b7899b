"""How many threads the kernels may use.

Runs share their markets, so the limit goes with the work and not with them.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Event

from tiebout.equilibrium.errors import InputError
from tiebout.ext.households import available_threads

_MOST_THREADS = 1024

_limit: ContextVar[int | None] = ContextVar("limit", default=None)
_forked = Event()
"""OpenMP's threads do not survive a fork, and a child process that asked for them would wait for ever."""
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forked.set)


@contextmanager
def using_threads(limit: int | None) -> Iterator[None]:
    """Keep the work in this block to so many threads. None leaves the limit as it is."""
    if limit is not None and not 1 <= limit <= _MOST_THREADS:
        raise InputError(f"{limit} threads cannot be used.", f"Give from 1 to {_MOST_THREADS:,}.")
    token = _limit.set(limit or _limit.get())
    try:
        yield
    finally:
        _limit.reset(token)


def allowed_threads() -> int:
    """With no limit, as many as OpenMP would use."""
    return 1 if _forked.is_set() else _limit.get() or available_threads()
