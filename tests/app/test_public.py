"""Pins what later releases must keep: the public names with their arguments, and the commands with their flags.

`public.txt` may gain lines, and a line may gain optional arguments at its end. `python -m tests.app.test_public`
prints the present list.
"""

import dataclasses
import inspect
from pathlib import Path

import typer.main

import tiebout as tb
from tiebout.cli import application


def arguments(function):
    parameters = [
        parameter.replace(annotation=parameter.empty)
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self"
    ]
    return str(inspect.Signature(parameters))


def members(name, cls):
    own = [base for base in cls.__mro__ if base.__module__.startswith("tiebout")]
    found = {key for base in own for key in vars(base)}
    found |= {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    found.discard("observables")  # Mesa 3.5 puts this on every subclass of its Model.
    for key in sorted(key for key in found if not key.startswith("_")):
        member = getattr(cls, key, None)
        yield f"{name}.{key}{arguments(member) if inspect.isroutine(member) and callable(member) else ''}"


def names(module, prefix):
    for key in sorted(module.__all__):
        name, value = f"{prefix}.{key}", getattr(module, key)
        if inspect.ismodule(value):
            yield from names(value, name)
        elif inspect.isclass(value):
            yield name + (arguments(value.__init__) if key in ("Household", "MigrationModel") else "")
            yield from members(name, value)
        else:
            yield name + arguments(value)


def flags(command, path):
    for parameter in command.params:
        yield from (f"$ {path} {flag}" for flag in parameter.opts)
    for name, inner in sorted(getattr(command, "commands", {}).items()):
        yield from flags(inner, f"{path} {name}")


def interface():
    return [*names(tb, "tb"), *flags(typer.main.get_command(application()), "tiebout")]


def test_the_public_interface_is_the_pinned_one():
    assert interface() == (Path(__file__).parent / "public.txt").read_text("utf-8").splitlines()


if __name__ == "__main__":
    print(*interface(), sep="\n")
