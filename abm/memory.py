"""Keeping households within the machine's memory."""

import ctypes
import gc
import os
import sys
from contextlib import suppress
from pathlib import Path
from weakref import WeakKeyDictionary

from tiebout.equilibrium.errors import InputError

_MOST_UNCOLLECTED = 16_000_000
_uncollected: WeakKeyDictionary[object, int] = WeakKeyDictionary()
"""The bytes of each model made since the last collection."""


def free_discarded_models(model: object, size: int) -> None:
    """Free discarded models before another takes `size` bytes.

    A Mesa model refers to itself, so only the cycle collector frees it. That goes by the number of objects made, and
    would let hundreds of models with large columns pile up.
    """
    if sum(held for other, held in _uncollected.items() if other is not model) > _MOST_UNCOLLECTED:
        gc.collect()
        _uncollected.clear()
    _uncollected[model] = size


def check_memory(count: int, bytes_each: int, remedy: str = "") -> None:
    """Refuse households that would not fit, before any memory is taken."""
    if (limit := _memory()) is not None and count * bytes_each > 0.8 * limit:
        raise InputError(
            f"{count:,} households need {count * bytes_each / 1e9:,.1f} GB, and there are {limit / 1e9:,.1f} GB.",
            f"Use at most {int(0.8 * limit / bytes_each):,}. {remedy}",
        )


def _memory() -> int | None:
    """The least of the machine's memory and this process's limits, where the system tells."""
    if sys.platform == "win32":
        # Windows fills in MEMORYSTATUSEX, which is eight words. The first gives its size, and the second the memory.
        status = (ctypes.c_uint64 * 8)(64)
        return status[1] if ctypes.windll.kernel32.GlobalMemoryStatusEx(status) else None
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for container in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(ValueError, OSError):
            limits.append(int(Path("/sys/fs/cgroup", container).read_text()))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((limit for limit in limits if limit > 0), default=None)
