"""One field of a form, made from a pydantic field: how it is shown, and how what is typed in it is read."""

import math
import operator
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal, DecimalException
from pathlib import PurePath
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from tiebout.equilibrium.errors import InputError, suggest
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.tables import Table
from tiebout.viz.live.words import Wording, in_words, wording

Control = Literal["number", "whole", "choice", "switch", "labels", "table"]
Entry = str | list[str]
"""What a field holds: text as it was typed, or for `labels` a list. Empty means that the setting is absent."""

_BOUNDS = {
    "gt": (operator.gt, "above"),
    "ge": (operator.ge, "at least"),
    "lt": (operator.lt, "below"),
    "le": (operator.le, "at most"),
}
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?")


@dataclass(frozen=True)
class Field:
    key: str
    control: Control
    words: Wording
    optional: bool
    default: Any
    bounds: Mapping[str, float]
    options: tuple[str, ...] = ()
    """The values of a `choice`."""

    def entry(self, value: Any) -> Entry:
        """A setting's value as the form shows it."""
        if self.control == "labels":
            return list(value or ())
        if value is None:
            return ""
        if self.control == "table":
            return PurePath(value.file).name
        if self.control in ("choice", "switch"):
            return str(value).lower()
        if math.isinf(value):
            return "inf"
        # Decimals keep 0.85 as exactly -15, and give back exactly the number that the scenario had.
        number = Decimal(repr(value)) - (self.words.unit == "change")
        return f"{(number if self.words.unit == 'plain' else 100 * number).normalize():f}"

    def value(self, entry: Entry, names: Mapping[str, str]) -> Any:
        """The setting that an entry stands for, or an `InputError` in the form's own units.

        `names` has the full name of each label that the field may hold.
        """
        if self.control == "labels":
            labels = [_label(text, names) for text in ([entry] if isinstance(entry, str) else entry) if text.strip()]
            if not labels and not self.optional:
                raise InputError("Choose at least one.")
            return list(dict.fromkeys(labels)) or None
        text = str(entry).strip()
        if not text:
            if self.optional:
                return None
            raise InputError("Choose one." if self.control == "choice" else "Enter a number.")
        if self.control == "switch":
            return text == "true"
        return text if self.control == "choice" else self._number(text)

    def _number(self, text: str) -> float:
        unit = self.words.unit
        digits = text.replace("−", "-").removesuffix("" if unit == "plain" else "%")
        try:
            number = Decimal(digits.replace(",", "") if _THOUSANDS.fullmatch(digits) else digits)
            value = float(number if unit == "plain" else number / 100 + (unit == "change"))
        except (DecimalException, ValueError):
            value = math.nan
        if math.isnan(value):
            raise InputError(f"{text!r} is not a number.", "Use a point for decimals." if "," in text else "")
        for name, bound in self.bounds.items():
            holds, relation = _BOUNDS[name]
            if not holds(value, bound):
                raise InputError(f"It must be {relation} {self.entry(bound)}{'' if unit == 'plain' else '%'}.")
        if self.control == "whole" and not value.is_integer():
            raise InputError("Enter a whole number.")
        return int(number) if self.control == "whole" else value

    def describe(self) -> dict[str, Any]:
        """What the page's script needs to draw it."""
        words = self.words
        return {
            "key": self.key,
            "control": self.control,
            "label": words.label,
            "unit": "" if words.unit == "plain" else "%",
            "slider": words.slider,
            "optional": self.optional,
            "blank": words.blank,
            "options": [(option, in_words(option)) for option in self.options],
            "default": self.entry(self.default),
        }


def fields_of(settings: type[BaseModel], owner: str) -> list[Field]:
    """The fields that a form can show. Nested tables, such as household types, are left out."""
    found = []
    for key, info in settings.model_fields.items():
        parts = [*_parts(info.annotation), *info.metadata]
        if key == "kind" or (control := _control(parts)) is None:
            continue
        bounds = {name: bound for part in parts for name in _BOUNDS if (bound := getattr(part, name, None)) is not None}
        options = tuple(option for part in parts if get_origin(part) is Literal for option in get_args(part))
        default = None if info.is_required() else info.get_default(call_default_factory=True)
        found.append(Field(key, control, wording(owner, key), type(None) in parts, default, bounds, options))
    return found


def _parts(annotation: Any) -> Iterator[Any]:
    """An annotation and all that is inside it, constraints included."""
    yield annotation
    inside = get_args(annotation) or getattr(annotation, "metadata", ())
    for part in inside if get_origin(annotation) is not Literal else ():
        yield from _parts(part)


def _control(parts: list[Any]) -> Control | None:
    origins = [get_origin(part) for part in parts]
    if Table in parts:
        return "table"
    if tuple in origins:
        return "labels" if str in parts else None
    if dict in origins[:1]:
        return None
    if Literal in origins:
        return "choice"
    return "switch" if bool in parts else "number" if float in parts else "whole" if int in parts else None


def _label(text: str, names: Mapping[str, str]) -> str:
    """A label, from itself or from its full name."""
    if text in names or not names:
        return text
    for which in (0, 1):
        matches = [pair[0] for pair in names.items() if fold(pair[which]) == fold(text)]
        if len(matches) == 1:
            return matches[0]
        if matches:
            raise InputError(f"Several have the name {text!r}.", f"Use its code: {', '.join(matches[:8])}.")
    raise InputError(f"The economy has no {text!r}.", suggest(text, dict.fromkeys([*names.values(), *names])))
