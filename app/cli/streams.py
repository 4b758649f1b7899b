"""Standard output and standard error that cannot cost a command its work. This module is not a command."""

import errno
import io
import sys
from typing import Any, TextIO

from tiebout.equilibrium.errors import InputError

# Windows reports a closed pipe as an invalid argument.
_READER_HAS_GONE = (errno.EPIPE, errno.EINVAL)


class _Stream(io.FileIO):
    """After a write has failed, this drops all that follows, so that the command goes on and saves its files."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        if self.failure is None:
            try:
                return super().write(data)
            except OSError as error:
                self.failure = error
        return len(data)


def protect_streams() -> None:
    """Call this at the start of a command. Terminals, and streams that a caller has replaced, stay as they are."""
    for name in ("stdout", "stderr"):
        stream: TextIO | None = getattr(sys, name)
        if stream is not None and stream is getattr(sys, f"__{name}__") and not stream.isatty():
            stream.flush()
            buffer = io.BufferedWriter(_Stream(stream.fileno(), "w", closefd=False))
            setattr(sys, name, io.TextIOWrapper(buffer, stream.encoding, "backslashreplace", line_buffering=True))
    if isinstance(sys.stdout, io.TextIOWrapper):
        # As on standard error: a label that the terminal's encoding lacks is escaped, and the table still appears.
        sys.stdout.reconfigure(errors="backslashreplace")


def require_complete_output() -> None:
    """Raise if printed results were lost, as on a full disk. A reader such as `head` may stop when it likes."""
    raw = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    if isinstance(raw, _Stream):
        sys.stdout.flush()
        if raw.failure is not None and raw.failure.errno not in _READER_HAS_GONE:
            cause = f"The printed results are incomplete: {raw.failure.strerror}."
            raise InputError(cause, "Free some space, or send the output somewhere else.")
