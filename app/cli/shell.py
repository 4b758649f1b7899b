"""Commands that are printed for the user to copy. This module is not a command."""

import re
import shlex
import sys


def command_line(*words: object) -> str:
    """A command, quoted for this system's shell. Windows' command prompt knows only double quotes."""
    texts = [str(word) for word in words]
    if sys.platform == "win32":
        return " ".join(text if re.fullmatch(r"[\w.:/\\-]+", text) else f'"{text}"' for text in texts)
    return shlex.join(texts)
