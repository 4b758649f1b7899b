"""Stopping between steps rather than in the middle of one."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from tiebout.abm.results import Run


class Interrupted(KeyboardInterrupt):
    """A run was interrupted. `partial` holds the steps that it had taken."""

    def __init__(self, partial: Run) -> None:
        super().__init__(partial.message)
        self.partial = partial


@contextmanager
def deferred_interrupts(*, terminate: bool) -> Iterator[threading.Event]:
    """Within this, a first Ctrl-C only sets the event, and a second acts at once.

    With `terminate`, so does the signal with which a batch system ends a job. Handlers that others have installed are
    left in place, and so is everything outside the main thread, where Python delivers no signals.
    """
    asked = threading.Event()
    usual = {signal.SIGINT: signal.default_int_handler, **({signal.SIGTERM: signal.SIG_DFL} if terminate else {})}
    main = threading.current_thread() is threading.main_thread()
    taken = {number: handler for number, handler in usual.items() if main and signal.getsignal(number) == handler}

    def give_back() -> None:
        for number, handler in taken.items():
            signal.signal(number, handler)

    def note(number: int, frame: FrameType | None) -> None:
        asked.set()
        give_back()

    for number in taken:
        signal.signal(number, note)
    try:
        yield asked
    finally:
        give_back()


@contextmanager
def terminate_as_interrupt() -> Iterator[None]:
    """Within this, the signal with which a batch system ends a job acts as Ctrl-C does, so that cleanup code runs."""
    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
