"""How long work tells of its progress. Nothing is shown unless someone listens, as the commands do."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Listener = Callable[[str, bool], object]
"""Takes a line of text, and whether it is a milestone that even the log of a quick command should have."""

Item = TypeVar("Item")

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Send the progress of this thread's work to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def report(text: str, *, milestone: bool = False) -> None:
    if (listener := _listener.get()) is not None:
        listener(text, milestone)


def counted(items: Collection[Item], text: str) -> Iterator[Item]:
    """The items, with a report such as "Solving step 3 of 30" as each is taken, where `text` is "Solving step"."""
    for number, item in enumerate(items, 1):
        report(f"{text} {number:,} of {len(items):,}")
        yield item
