"""The sheets that every workbook of results has: what it is, what its columns mean, and its settings."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from tiebout.experiments.glossary import Term
from tiebout.experiments.glossary.settings import setting_meaning
from tiebout.experiments.sharing import without_folders, without_paths
from tiebout.io.files import readable
from tiebout.io.spreadsheet import Heading, Sheet, sheet_names, workbook_of

WORKBOOK = "workbook"
"""What a workbook of results is called in a folder's list of written files."""

_ABOUT, _COLUMNS, _SETTINGS = "About", "Columns", "Settings"
_LONGEST_SETTING = 600
_UNKNOWN = "A result of this economy's own, which Tiebout does not describe."


class Book:
    """Collects tables with their explanations, and puts the explaining sheets around them."""

    def __init__(self, title: str) -> None:
        self._title = title
        self._about: list[tuple[str, str]] = []
        self._contents: list[tuple[str, str]] = []
        self._sheets: list[Sheet] = []
        self._columns: list[tuple[str, str, str, str]] = []

    def note(self, topic: str, text: str) -> None:
        if text:
            self._about.append((topic, without_folders(text)))

    def add(self, name: str, holds: str, frame: pl.DataFrame, terms: Sequence[Term]) -> None:
        """A table with a term for each of its columns."""
        name = sheet_names([_ABOUT, _COLUMNS, _SETTINGS, *(sheet.name for sheet in self._sheets), name])[-1]
        headings = [
            Heading(
                f"{term.heading}\n({term.unit})" if term.unit else term.heading, term.is_change, _places(column, term)
            )
            for column, term in zip(frame.iter_columns(), terms, strict=True)
        ]
        self._sheets.append(Sheet(name, frame, headings))
        self._contents.append((f"Sheet: {name}", holds or _UNKNOWN))
        self._columns += [
            (name, term.title.replace("\n", " "), column, term.meaning or _UNKNOWN)
            for column, term in zip(frame.columns, terms, strict=True)
        ]

    def leave_out(self, name: str, why: str) -> None:
        self._contents.append((f"Left out: {name}", why))

    def finish(self, settings: Mapping[str, Mapping[str, Any]]) -> bytes:
        """The file's contents. `settings` has a column's heading for each described scenario."""
        last = [(f"Sheet: {_COLUMNS}", "What every column means."), (f"Sheet: {_SETTINGS}", "Every setting used.")]
        contents = sorted([*self._contents, *last], key=lambda row: row[0].startswith("Left out"))
        about = _prose(_ABOUT, ["About", self._title], [*self._about, *contents])
        columns = _prose(_COLUMNS, ["Sheet", "Column", "Name in Tiebout", "Meaning"], self._columns)
        rows = [(key, *values, setting_meaning(key)) for key, values in settings_side_by_side(list(settings.values()))]
        listed = _prose(_SETTINGS, ["Setting", *settings, "Meaning"], rows)
        return workbook_of([about, *self._sheets, columns, listed], readable(self._title))


def settings_side_by_side(described: Sequence[Mapping[str, Any]]) -> list[tuple[str, list[str]]]:
    """Each setting that any of the scenarios has, with its value in each. Those of one shock stay together."""
    values = [dict(_flat_settings(without_paths(one))) for one in described]
    keys = list(dict.fromkeys(key for one in values for key in one))
    tables = list(dict.fromkeys(key.partition(".")[0] for key in keys))

    def position(key: str) -> tuple[int, int]:
        table, number, *_ = [*key.split("."), ""]
        return tables.index(table), int(number) if number.isdecimal() else 0

    return [(key, [one.get(key, "") for one in values]) for key in sorted(keys, key=position)]


def _flat_settings(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Nested settings by the dotted names that `--set` takes, with their values as text."""
    if isinstance(value, Mapping):
        for name, inner in value.items():
            yield from _flat_settings(inner, f"{key}.{name}" if key else str(name))
    elif isinstance(value, list | tuple) and value and isinstance(value[0], Mapping) and not key.endswith(".table"):
        yield from _flat_settings(dict(enumerate(value)), key)
    elif value not in (None, "", [], ()):
        labels = isinstance(value, list | tuple) and all(isinstance(one, str) for one in value)
        text = (
            value if isinstance(value, str) else ", ".join(value) if labels else json.dumps(value, ensure_ascii=False)
        )
        yield key, text if len(text) <= _LONGEST_SETTING else f"{text[:_LONGEST_SETTING]}... (cut short)"


def _places(column: pl.Series, term: Term) -> int | None:
    if column.name == "setting":
        return 6
    if column.dtype.is_float() and not column.name.endswith("_pct") and (column.abs() >= 100).any():
        return 0
    return 3 if term.unit == "fraction" else None


def _prose(name: str, headings: Sequence[str], rows: Sequence[Sequence[str | None]]) -> Sheet:
    rows = [[text and readable(text) for text in row] for row in rows]
    frame = pl.DataFrame(rows, schema={str(at): pl.String for at in range(len(headings))}, orient="row")
    return Sheet(name, frame, [Heading(readable(text)) for text in headings], prose=True)
