"""The reference of commands: what `--help` prints for each."""

from collections.abc import Iterator
from typing import Any

import typer
import typer.main

from tiebout.cli import application


def _sections(command: Any, name: str, parent: typer.Context | None) -> Iterator[str]:
    context = command.context_class(command, info_name=name, parent=parent, terminal_width=88)
    yield f"## {context.command_path}\n\n```text\n{command.get_help(context)}\n```\n"
    for inner_name, inner in getattr(command, "commands", {}).items():
        yield from _sections(inner, inner_name, context)


def command_reference() -> str:
    return "\n".join(_sections(typer.main.get_command(application()), "tiebout", None))
