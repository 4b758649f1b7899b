"""A page or a workbook is made to be passed on, so it names the user's files without the folders that they are in."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import PurePosixPath, PureWindowsPath
from typing import Any

from tiebout.abm.results import Run

_PATH_KEYS = ("economy", "table", "file", "path")
# The folders of an absolute path within a sentence, such as "/home/ann/my data/" or "C:\Users\Ann\".
_FOLDERS = re.compile(r"""(?<![^\s'"(])(?:/|[A-Za-z]:[/\\]|\\\\)(?!\s)(?:(?:(?![.,] )[^/\\:\n])*[/\\])+""")


def without_local_paths(run: Run) -> Run:
    """The run with each absolute path in its settings and notices cut down to its last part."""
    folders = sorted({str(_pure(path).parent) for path in _paths(run.settings)}, key=len, reverse=True)

    def in_sentence(text: str) -> str:
        for folder in folders:
            if _pure(folder).name:
                text = re.sub(re.escape(folder) + r"[/\\]", "", text)
        return without_folders(text)

    notices = tuple(map(in_sentence, run.notices))
    return replace(run, settings=without_paths(run.settings), notices=notices, message=in_sentence(run.message))


def without_paths(settings: Any, key: str = "") -> Any:
    """Nested settings with each absolute path cut down to its last part."""
    if isinstance(settings, Mapping):
        return {name: without_paths(inner, name) for name, inner in settings.items()}
    if isinstance(settings, list | tuple):
        return [without_paths(inner, key) for inner in settings]
    return _pure(settings).name if _is_path(key, settings) else settings


def without_folders(text: str) -> str:
    """A notice with "trade.csv" in place of "/home/ann/data/trade.csv"."""
    return _FOLDERS.sub("", text)


def _paths(value: Any, key: str = "") -> Iterator[str]:
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _paths(inner, name)
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _paths(inner, key)
    elif _is_path(key, value):
        yield value


def _is_path(key: str, value: Any) -> bool:
    return key in _PATH_KEYS and isinstance(value, str) and _pure(value).is_absolute()


def _pure(path: str) -> PurePosixPath | PureWindowsPath:
    """A run may have been saved on another system than this one."""
    return PurePosixPath(path) if path.startswith("/") else PureWindowsPath(path)
