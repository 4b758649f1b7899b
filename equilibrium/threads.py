"""How many threads may share the work on markets.

Runs share their markets, so the limit goes with the work and not with them.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tiebout.ext.households import available_threads

_limit: ContextVar[int | None] = ContextVar("limit", default=None)


@contextmanager
def using_threads(limit: int | None) -> Iterator[None]:
    """Keep the work in this block to so many threads. None leaves the limit as it is."""
    token = _limit.set(limit or _limit.get())
    try:
        yield
    finally:
        _limit.reset(token)


def allowed_threads() -> int:
    """With no limit, as many as OpenMP would use."""
    return _limit.get() or available_threads()
