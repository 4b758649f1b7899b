"""Checking a scenario's keys against their settings, and changing one by its dotted name."""

import math
from collections.abc import Collection, Mapping, Sequence
from numbers import Integral
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.errors import InputError, Problem, suggest
from tiebout.equilibrium.trade.data import TradeSettings

Model = TypeVar("Model", bound=BaseModel)

_EXPECTED = {
    "float_type": "a number, with no quotes",
    "int_type": "a whole number, with no quotes",
    "string_type": 'text in quotes, such as "01001"',
    "tuple_type": 'a list in brackets, such as ["a", "b"]',
    "model_type": "a table of keys",
}
_SYMBOLS = {
    **dict.fromkeys(("kappa", "κ"), "migration_elasticity"),
    **dict.fromkeys(("zeta", "ζ"), "transfer_elasticity"),
}
"""What the papers call a setting."""


def checked(model: type[Model], values: Any, where: str, file: str | None) -> Model:
    """Settings from a scenario's table, or an error with every problem. `where` names the table: `[model]`, say."""
    try:
        return model.model_validate(_plain(values))
    except ValidationError as error:
        found = error.errors()
        # A list whose only item is wrong is also reported as too short, which would mislead.
        found = [detail for detail in found if detail["type"] != "too_short" or not detail["input"]] or found
        raise InputError.of(_problem(model, detail, where, file) for detail in found) from None


def _plain(value: Any) -> Any:
    """NumPy's integers and whole floats such as `1e6` as ints, which serve as a count and as any other number."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer() and abs(value) < 2**53)
    return int(value) if whole and not isinstance(value, bool) else value


def _problem(model: type[BaseModel], detail: ErrorDetails, where: str, file: str | None) -> Problem:
    path, kind, value = detail["loc"], detail["type"], detail["input"]
    key = ".".join(map(str, path))
    if kind == "extra_forbidden":
        remedy = key_remedy(str(path[-1]), _keys(model, path[:-1]), where)
        return Problem(f"{where} has an unknown key {key!r}.", remedy, file)
    if kind == "missing":
        return Problem(f"{where} has no {key!r}.", "Add it.", file)
    if kind == "value_error":
        return Problem(f"{where}{', ' + key if key else ''}: {detail['msg'].removeprefix('Value error, ')}", "", file)
    remedy = f"It should be {_EXPECTED[kind]}." if kind in _EXPECTED else f"{detail['msg'].replace('Input', 'It', 1)}."
    return Problem(f"{where}{' has ' + key + ' =' if key else ' is'} {repr(value)[:80]}.", remedy, file)


def key_remedy(key: str, known: Collection[str], where: str | None = None) -> str:
    """What to do about a key that is not one of `known`. `where` names the table in which it was found."""
    meant = _SYMBOLS.get(key.casefold(), key)
    if meant in known:
        return f"Did you mean {meant!r}?"
    for table, settings in (("[model]", TradeSettings), ("[households]", HouseholdSettings)):
        if meant in settings.model_fields and where not in (None, table):
            return f"Put {meant!r} under {table}."
    return suggest(key, known)


def _keys(model: type[BaseModel], path: Sequence[str | int]) -> list[str]:
    for part in path:
        if isinstance(part, str) and part in model.model_fields:
            model = settings_within(model.model_fields[part].annotation) or model
    return list(model.model_fields)


def settings_within(annotation: Any) -> type[BaseModel] | None:
    """The settings class that a field holds, perhaps in a list or as an option."""
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(settings_within, get_args(annotation))), None)


def with_value(document: Any, key: str, value: Any, done: str = "") -> Any:
    """A copy of nested tables and lists with one dotted key set: `shocks.0.factor`, say. None removes the key."""
    first, _, rest = key.partition(".")
    if isinstance(document, list | tuple):
        if not first.isdecimal() or int(first) >= len(document):
            remedy = f"Count from 0 to {len(document) - 1}." if document else "The list is empty."
            raise InputError(f"The scenario has no setting {done + first!r}.", remedy)
        items, at = list(document), int(first)
        items[at] = with_value(items[at], rest, value, f"{done}{first}.") if rest else value
        return items
    if isinstance(document, BaseModel):
        document = {name: getattr(document, name) for name in document.model_fields_set}
    if not isinstance(document, Mapping):
        raise InputError(f"The scenario has no setting {done + key!r}.", f"Set {done[:-1]!r} itself.")
    if rest:
        value = with_value(document.get(first, [] if rest[0].isdecimal() else {}), rest, value, f"{done}{first}.")
    return {name: item for name, item in {**document, first: value}.items() if item is not None}


def number_at(scenario: Any, key: str) -> float:
    """The number that a dotted key names in a checked scenario, for a target to vary."""
    found, done = scenario, ""
    for part in key.split("."):
        if isinstance(found, list | tuple):
            if not part.isdecimal() or int(part) >= len(found):
                remedy = f"Count from 0 to {len(found) - 1}." if found else "The list is empty."
                raise InputError(f"A target varies {key!r}, but the scenario has no {done + part!r}.", remedy)
            found = found[int(part)]
        else:
            known = dict(found) if isinstance(found, BaseModel | Mapping) else vars(found) if not done else {}
            if part not in known:
                raise InputError(f"A target varies {key!r}, which is not a setting.", key_remedy(part, known))
            found = known[part]
        done += f"{part}."
    if found is None:
        raise InputError(f"A target varies {key!r}, which has no value.", "Give it one for the search to start from.")
    if not isinstance(found, float) or not math.isfinite(found) or key.startswith("targets."):
        raise InputError(
            f"A target cannot vary {key!r}.", "Name a setting that takes any finite number, such as a factor or a rate."
        )
    return found
