"""Whole commands, from a new process."""

import subprocess
import sys
from functools import partial

from benchmarks.harness import Tables, best_time


def tables(quick: bool) -> Tables:
    commands = {
        "tiebout --help": ["-m", "tiebout", "--help"],
        "tiebout solve canada-no-transfers": ["-m", "tiebout", "solve", "canada-no-transfers"],
        "importing Mesa and matplotlib": ["-c", "import mesa, matplotlib.figure"],
    }
    rows = []
    for name, arguments in commands.items():
        job = partial(subprocess.run, [sys.executable, *arguments], check=True, capture_output=True)
        rows.append({"command": name, "seconds": best_time(job, seconds=0, least=1 if quick else 5)[0]})
    yield "Start-up", rows
