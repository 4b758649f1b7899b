"""Every public name is documented, its example runs, and every command's help ends with an example."""

import dataclasses
import doctest
import inspect
import re
import shlex
import tempfile

import pytest
import typer.main

import tiebout as tb
from tiebout.cli import application

NAMES = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (tb, tb.analysis, tb.viz)
    for name in module.__all__
    if not inspect.ismodule(getattr(module, name))
}
# Users never make these themselves, so their constructors are not part of the interface.
MADE_BY_TIEBOUT = {"HouseholdBlock", "TieboutError"}


def members(cls):
    """The names of the public methods and properties that Tiebout defines, and not Mesa or Python."""
    own = {key for base in cls.__mro__ if base.__module__.startswith("tiebout") for key in vars(base)}
    for key in sorted(key for key in own if not key.startswith("_")):
        if inspect.isroutine(member := getattr(cls, key, None)) or isinstance(member, property):
            yield key


MEMBERS = {
    f"{name}.{key}": getattr(cls, key) for name, cls in NAMES.items() if inspect.isclass(cls) for key in members(cls)
}
EVERYTHING = NAMES | MEMBERS


def section(docstring, title):
    found = re.search(rf"^{title}\n-+\n(.*?)(?=^\w+\n-+$|\Z)", docstring, re.MULTILINE | re.DOTALL)
    return found[1] if found else ""


def described(docstring, title):
    entries = re.findall(r"^(\S[^:\n]*)(?::.*)?\n +\S", section(docstring, title), re.MULTILINE)
    return {name.strip(" *") for entry in entries for name in entry.split(",")}


def faults(value):
    """What the docstring of a function, class, method or property lacks."""
    if not (docstring := inspect.getdoc(value)):
        return ["a docstring"]
    if dataclasses.is_dataclass(value):
        fields = {field.name for field in dataclasses.fields(value) if not field.name.startswith("_")}
        return [f"{name} under Attributes" for name in sorted(fields - described(docstring, "Attributes"))]
    if not callable(value) or value.__name__ in MADE_BY_TIEBOUT:
        return []
    signature = inspect.signature(value)
    taken, listed = set(signature.parameters) - {"self"}, described(docstring, "Parameters")
    found = [f"{name} under Parameters" for name in sorted(taken - listed)]
    found += [f"an argument for the parameter {name}" for name in sorted(listed - taken)]
    if not (inspect.isclass(value) or signature.return_annotation is None or section(docstring, "Returns")):
        found.append("Returns")
    return found


@pytest.mark.parametrize("name", EVERYTHING)
def test_a_public_name_is_documented(name):
    assert not faults(EVERYTHING[name])
    if name in NAMES:
        assert ">>>" in section(inspect.cleandoc(NAMES[name].__doc__), "Examples")


def test_a_parameter_that_is_missing_stale_or_only_named_is_found():
    def move(origin, destination, *, cost) -> int:
        """Move.

        Parameters
        ----------
        origin, persons : int
            Described.
        cost
        """

    assert faults(move) == [
        "cost under Parameters",
        "destination under Parameters",
        "an argument for the parameter persons",
        "Returns",
    ]


@pytest.mark.filterwarnings("ignore::UserWarning")  # `tb.analysis` gives its notices as warnings.
@pytest.mark.parametrize("name", [name for name, value in EVERYTHING.items() if ">>>" in (value.__doc__ or "")])
def test_an_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    # It starts with no names, as it would if a user pasted it.
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(EVERYTHING[name]), {"__name__": "main"}, name, None, 0)
    report = []
    assert not doctest.DocTestRunner(verbose=False).run(example, out=report.append).failed, "".join(report)


def contexts(command, name, parent=None):
    context = command.context_class(command, info_name=name, parent=parent)
    yield context
    for inner_name, inner in getattr(command, "commands", {}).items():
        yield from contexts(inner, inner_name, context)


COMMANDS = {context.command_path: context for context in contexts(typer.main.get_command(application()), "tiebout")}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_help_ends_with_an_example_that_it_accepts(name):
    last_line = COMMANDS[name].get_help().splitlines()[-1].strip()
    assert last_line.startswith(f"Example: {name}")
    words = shlex.split(last_line.removeprefix("Example: "))
    meant = max((path for path in COMMANDS if words[: len(path.split())] == path.split()), key=len)
    COMMANDS[meant].command.make_context(meant, words[len(meant.split()) :])  # An unknown flag raises here.
