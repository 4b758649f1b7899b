"""The reference of scenario keys, from the classes that check them and the docstrings of their fields."""

import inspect
import json
import pkgutil
from collections.abc import Collection, Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from sphinx.pycode import ModuleAnalyzer

from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.games.settings import GameSettings
from tiebout.equilibrium.shocks import Shock
from tiebout.equilibrium.targets import Target
from tiebout.scenarios import kinds

_BOUNDS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def _types_within(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _types_within(inner)


def _meaning(settings: type[BaseModel], key: str) -> str:
    """The docstring of a field, from the nearest class that gives it one."""
    for owner in settings.__mro__:
        if owner.__module__.startswith("tiebout"):
            found = ModuleAnalyzer.for_module(owner.__module__).find_attr_docs()
            if lines := found.get((owner.__qualname__, key)):
                return " ".join(filter(None, lines))
    raise ValueError(f"The scenario key {settings.__name__}.{key} has no docstring. Add one below the field.")


def _allowed(field: FieldInfo) -> str:
    literals = (part for part in _types_within(field.annotation) if get_origin(part) is Literal)
    if choices := [f"`{json.dumps(choice)}`" for literal in literals for choice in get_args(literal)]:
        return ", ".join(choices)
    # The bounds of an optional key may be on the type within it.
    optional = get_args(field.annotation) if type(None) in get_args(field.annotation) else ()
    inner = [part for option in optional for part in getattr(option, "__metadata__", ()) if isinstance(part, FieldInfo)]
    rules = [rule for part in (field, *inner) for rule in part.metadata]
    bounds = ((words, getattr(rule, name, None)) for rule in rules for name, words in _BOUNDS.items())
    return ", ".join(f"{words} {bound:,.12g}" for words, bound in bounds if bound is not None)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    return f"`{json.dumps(value)}`" if isinstance(value, str | int | float | tuple) and value != () else ""


def _table(heading: str, settings: type[BaseModel], without: Collection[str] = ()) -> Iterator[str]:
    """A section for one table of a scenario file, followed by one for each table within it."""
    fields = {key: field for key, field in settings.model_fields.items() if key not in without}
    yield f"### {heading}\n\n{inspect.cleandoc(settings.__doc__ or '')}\n"
    if fields:
        yield "| Key | Meaning | Default | Allowed |\n|---|---|---|---|"
    for key, field in fields.items():
        meaning = _meaning(settings, key).replace("|", r"\|")
        yield f"| `{key}` | {meaning} | {_default(field)} | {_allowed(field)} |"
    yield ""
    for key, field in fields.items():
        for inner in dict.fromkeys(part for part in _types_within(field.annotation) if inspect.isclass(part)):
            if issubclass(inner, BaseModel):
                yield from _table(f"{heading}: `{key}`", inner)


def key_reference() -> str:
    lines = ["## Keys for every kind of economy\n"]
    lines += _table("`[households]`", HouseholdSettings)
    lines += _table("`[[shocks]]`", Shock)
    lines += _table("`[[targets]]`", Target)
    lines += _table("`[game]`", GameSettings)
    names = [module.name for module in pkgutil.iter_modules(kinds.__path__)]
    for name in sorted(names, key=lambda name: name != "trade"):
        kind = kinds.kind_named(name)
        lines.append(f"## Keys for the kind `{name}`\n")
        lines += _table("`[model]`", kind.settings)
        for shock in kind.shocks:
            lines += _table(f"Shock `{shock.model_fields['kind'].default}`", shock, without=Shock.model_fields)
    return "\n".join(lines)
