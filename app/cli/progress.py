"""The progress of long work, on standard error. This module is not a command."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.text import Text

from tiebout.cli.common import notify, stderr
from tiebout.equilibrium.progress import listening

_LOG_SECONDS = 10


@contextmanager
def showing_progress(first: str) -> Iterator[None]:
    """One line that is rewritten in a terminal, starting as `first`. A log gets milestones, and a line every 10 s."""
    if stderr.is_terminal and not stderr.is_dumb_terminal:
        with stderr.status(first, spinner="line") as status, listening(lambda text, _: status.update(Text(text))):
            yield
        return
    logged_at = time.monotonic()

    def log(text: str, milestone: bool) -> None:
        nonlocal logged_at
        if milestone or time.monotonic() - logged_at > _LOG_SECONDS:
            notify(text)
            logged_at = time.monotonic()

    with listening(log):
        yield
