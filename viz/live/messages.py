"""What is wrong with a form's entries, each message addressed to the field that it is about."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import BaseModel, ValidationError

from tiebout.equilibrium.errors import InputError
from tiebout.viz.live.fields import Field
from tiebout.viz.live.words import in_words


class FormError(Exception):
    """Entries that cannot be used. `messages` is by field, such as "shocks.0.factor", or by part, such as "model"."""

    def __init__(self, messages: Mapping[str, str]) -> None:
        super().__init__(dict(messages))
        self.messages = dict(messages)


def without_file(error: InputError) -> str:
    """The message without the first scenario's file, which does not hold what the user has since entered."""
    return " ".join(f"{problem.cause} {problem.remedy}".strip() for problem in error.problems[:3])


def check(
    settings: type[BaseModel], values: dict[str, Any], fields: list[Field], where: str, messages: dict[str, str]
) -> None:
    """Adds what the settings' own class objects to, once each of their entries can be read."""
    if any(key.startswith(f"{where}.") for key in messages):
        return
    try:
        settings.model_validate(values)
    except ValidationError as error:
        for detail in error.errors():
            text = detail["msg"].removeprefix("Value error, ").replace("Input should", "It should").removesuffix(".")
            if detail["loc"]:
                messages[f"{where}.{detail['loc'][0]}"] = f"{text}."
            else:
                messages |= beside_its_field(f"{text}.", fields, where)


def beside_its_field(text: str, fields: Sequence[Field], where: str) -> dict[str, str]:
    """A message goes beside the last of `fields` that it names, which is usually the one in its remedy."""
    keys = {field.key for field in fields}
    named = [key for pair in re.findall(r"`(\w+)|(\w+) = ", text) for key in pair if key in keys]
    return {f"{where}.{named[-1]}" if named else where: in_form_words(text, fields)}


def in_form_words(text: str, fields: Sequence[Field]) -> str:
    """Messages are written for scenario files. This gives each field the name that it has on the form."""
    labels = {field.key: f"“{field.words.label}”" for field in fields}

    def renamed(found: re.Match[str]) -> str:
        key, value = found["key"], found["value"]
        # A bare word such as "regions" is prose, and not a key.
        if key not in labels or (found[0] == key and "_" not in key):
            return found[0]
        return labels[key] + (f" set to {in_words(value)}" if value else "")

    text = re.sub(r"(?<=nder )\[(model|households)]", "More settings", text.partition(" Add, say, ")[0])
    return re.sub(r'`?(?P<key>\w+)(?: = true| = "(?P<value>\w+)")?`?', renamed, text)
