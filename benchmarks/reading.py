"""Loading and checking a dense trade table, against Polars's bare parse of the same file."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import tiebout as tb
from benchmarks.harness import Tables

# Each case has a process to itself. Linux's VmHWM is its peak memory, without what it inherited.
_MEASURE = """
import re, sys, time, pathlib, polars as pl
from tiebout import load_economy
start = time.process_time()
total = {expression}
seconds, status = time.process_time() - start, pathlib.Path("/proc/self/status")
print(total, seconds, re.search(r"VmHWM:\\s*(\\d+)", status.read_text())[1] if status.exists() else "nan")
"""


def _measure(expression: str, path: Path) -> list[float]:
    command = [sys.executable, "-c", _MEASURE.format(expression=expression), str(path)]
    return list(map(float, subprocess.run(command, check=True, capture_output=True).stdout.split()))


def tables(quick: bool) -> Tables:
    size = 200 if quick else 3200
    flows = np.random.default_rng(1).lognormal(0, 2, (size, size)) + size * np.eye(size)
    economy = tb.Economy.from_arrays([f"{1001 + 7 * at:05d}" for at in range(size)], flows=flows, trade_elasticity=5)
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for format in ("csv", "parquet"):
            folder = economy.save(Path(scratch, format), format=format)
            file = folder / f"trade.{format}"
            total, seconds, peak = _measure("load_economy(sys.argv[1]).data.flows.sum()", folder)
            bare_total, bare_seconds, _ = _measure(f"pl.read_{format}(sys.argv[1])['value'].sum()", file)
            np.testing.assert_allclose(total, bare_total)
            rows.append(
                {
                    "format": format,
                    "rows": size**2,
                    "file (MB)": file.stat().st_size / 1e6,
                    "load and check (CPU s)": seconds,
                    "bare parse (CPU s)": bare_seconds,
                    "peak memory (GB)": peak / 1e6,
                }
            )
    yield "Loading an economy", rows
