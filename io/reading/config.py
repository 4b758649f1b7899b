"""An economy's own settings: `economy.toml`, or a workbook's sheet called `economy`."""

import json
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from tiebout.equilibrium.errors import InputError, Problem, suggest
from tiebout.equilibrium.tables import Column, Schema, Table
from tiebout.io.files import refuse_newer

FORMAT = 2
"""The newest version of the economy format. Version 2 adds jobs and land, which are read whatever version is stated."""

Config = Mapping[str, Any]

SETTINGS_SHEET = Schema("economy", (Column("key", "label"), Column("value", "text", required=False)), key=("key",))

_KEYS: dict[str, tuple[tuple[type, ...], str]] = {
    "format": ((int,), "a whole number"),
    "kind": ((str,), "text in quotes"),
    "description": ((str,), "text in quotes"),
    "estimated": ((bool,), "true or false"),
    "population_unit": ((str,), 'a plural noun in quotes, such as "workers"'),
    "currency": ((str,), 'a name in quotes, such as "CAD"'),
    "money_scale": ((float, int), "a number, such as 1e6 for tables in millions"),
    "rounding": ((float, int), "a number"),
    "model": ((dict,), "a table that starts with [model]"),
}
_LONGEST_UNIT = 40
_TEXT_KEYS = ("description", "population_unit", "currency")


def checked_config(settings: Mapping[str, Any], file: str | None) -> Config:
    refuse_newer("economy", settings.get("format"), FORMAT, file)
    problems = []
    for key, value in settings.items():
        if key not in _KEYS:
            nearest = suggest(key, _KEYS)
            remedy = nearest if nearest.endswith("?") else f"{nearest} Settings of the model go under [model]."
            problems.append(Problem(f"The key {key!r} is not known.", remedy, file))
        elif type(value) not in _KEYS[key][0]:
            problems.append(Problem(f"`{key}` is {repr(value)[:80]}.", f"It must be {_KEYS[key][1]}.", file))
    if isinstance(unit := settings.get("population_unit"), str) and not _is_noun(unit):
        remedy = f'Say what `population` counts in up to {_LONGEST_UNIT} characters, such as "workers".'
        problems.append(Problem(f"`population_unit` is {repr(unit)[:80]}.", remedy, file))
    if isinstance(currency := settings.get("currency"), str) and not _is_short(currency):
        remedy = f'Name it in up to {_LONGEST_UNIT} characters, such as "CAD" or "$".'
        problems.append(Problem(f"`currency` is {repr(currency)[:80]}.", remedy, file))
    if isinstance(scale := settings.get("money_scale"), int | float):
        if not 1e-6 <= scale <= 1e15:
            problems.append(Problem(f"`money_scale` is {scale}.", "Give 1e6 for tables in millions, say.", file))
        elif currency is None:
            problems.append(Problem("`money_scale` has no `currency`.", 'Add currency = "CAD", say.', file))
    if problems:
        raise InputError.of(problems)
    try:
        # NumPy's numbers become plain ones, so that the settings can be saved.
        model = json.loads(json.dumps(settings.get("model", {}), default=lambda number: number.item()))
    except (AttributeError, TypeError, ValueError):
        raise InputError("[model] holds more than numbers and text.", "Give plain values.", file=file) from None
    return {**settings, "model": {key: value for key, value in model.items() if value is not None}}


def config_of_sheet(table: Table) -> Config:
    """Keys are written `model.reconcile`, and values as in TOML, though text needs no quotes."""
    settings: dict[str, Any] = {}
    model: dict[str, Any] = {}
    for key, text in table.frame.drop_nulls("value").select("key", "value").iter_rows():
        name = key.lower().removeprefix("model.")
        (settings if name == key.lower() else model)[name] = text if name in _TEXT_KEYS else _value(text)
    return checked_config({"model": model} | settings, table.file)


def versioned(config: Config, version: int) -> dict[str, Any]:
    """The settings to save: the format's version, and those that say something."""
    unset = ("description", "estimated", "model")
    stated = {key: value for key, value in config.items() if key != "format" and (value or key not in unset)}
    return {"format": version} | stated


def _is_noun(text: str) -> bool:
    return _is_short(text) and any(letter.isalpha() for letter in text)


def _is_short(text: str) -> bool:
    return text.isprintable() and 0 < len(text.strip()) <= _LONGEST_UNIT


def _value(text: str) -> Any:
    with suppress(ValueError):
        if text.startswith("{"):  # A setting by region is saved as JSON.
            return json.loads(text)
    try:
        return tomllib.loads(f"value = {text.lower() if text.lower() in ('true', 'false') else text}")["value"]
    except ValueError:
        return text
