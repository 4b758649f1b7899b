"""`python -m benchmarks [--quick] [NAME ...]` prints each benchmark's tables as Markdown."""

import argparse
import os
import platform
from importlib import import_module

from benchmarks.harness import markdown

NAMES = (
    "commands",
    "households",
    "own_rules",
    "solver",
    "land",
    "places",
    "scale",
    "reading",
    "armington",
    "attachment",
    "validation",
    "sampling",
    "sentences",
)

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"Any of {', '.join(NAMES)}. Default: all.")
    parser.add_argument("--quick", action="store_true", help="Small sizes, to check that the benchmarks work.")
    options = parser.parse_args()
    if unknown := set(options.names) - set(NAMES):
        parser.error(f"there is no benchmark {unknown.pop()!r}")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    for name in options.names or NAMES:
        for title, rows in import_module(f"benchmarks.{name}").tables(options.quick):
            print(f"\n### {title}\n\n{markdown(rows)}", flush=True)
