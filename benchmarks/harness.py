"""Timing, and the row that compares a case with its baseline.

A benchmark is a module here with `tables(quick)`, which yields titles and lists of rows.
"""

import gc
import time
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

Result = TypeVar("Result")
Row = dict[str, Any]
Tables = Iterator[tuple[str, list[Row]]]


def best_time(job: Callable[[], Result], *, seconds: float = 1.0, least: int = 1) -> tuple[float, Result]:
    """The shortest wall time of a job, repeated for about `seconds` and at least `least` times, and its result."""
    gc.collect()
    times: list[float] = []
    while len(times) < least or sum(times) < seconds:
        start = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - start)
    return min(times), result


def best_times(*jobs: Callable[[], Any], seconds: float, rounds: int = 6) -> list[tuple[float, Any]]:
    """`best_time` of each job. They take turns, so that a machine whose speed drifts favours none."""
    turns = [[best_time(job, seconds=seconds / rounds) for job in jobs] for _ in range(rounds)]
    return [min(times, key=lambda timed: timed[0]) for times in zip(*turns, strict=True)]


def comparison(
    case: str, baseline: str, *, ours: float, theirs: float, gap: float, within: float, target: float | None = None
) -> Row:
    """A row of times in seconds. `gap` is how far the two results differ; beyond `within` the times mean nothing."""
    if not gap <= within:
        raise AssertionError(f"{case}: the result differs from that of {baseline} by {gap:.1e}, beyond {within:.1e}.")
    ratio = theirs / ours
    return {
        "case": case,
        "baseline": baseline,
        "Tiebout (ms)": 1000 * ours,
        "baseline (ms)": 1000 * theirs,
        "ratio": ratio,
        "target": target,
        "met": None if target is None else "yes" if ratio >= target else "NO",
        "gap": gap,
    }


def markdown(rows: list[Row]) -> str:
    def cell(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
        return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)

    names = list(dict.fromkeys(name for row in rows for name in row))
    lines = [names, ["---"] * len(names), *([cell(row.get(name)) for name in names] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
