"""The command line. Each module here is one command, and imports what it needs only when it runs."""

import atexit
import gc
import inspect
import pkgutil
import sys
from importlib import import_module
from typing import Annotated

import typer

from tiebout.cli.streams import protect_streams, require_complete_output
from tiebout.equilibrium.errors import TieboutError

_ORDER = (
    "run",
    "solve",
    "compare",
    "validate",
    "view",
    "report",
    "resume",
    "sweep",
    "replicate",
    "init",
    "check",
    "download",
    "import_",
    "aggregate",
    "split",
)


def _print_version(asked: bool) -> None:
    if asked:
        print(import_module("tiebout").__version__)
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Simulate migration and trade.

    Exit codes: 0 success; 2 bad input; 3 no equilibrium, no convergence or a failed validation.
    """


def _help_and_example(docstring: str | None) -> tuple[str, str]:
    """A command's docstring ends with an example, which `--help` prints last, below the options."""
    text, label, example = inspect.cleandoc(docstring or "").partition("Example: ")
    return text, f"\b\n{label}{example}"  # The mark keeps the line whole, so that it can be copied.


def application() -> typer.Typer:
    app = typer.Typer(
        name="tiebout",
        callback=_options,
        epilog="Example: tiebout run canada-no-transfers",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    found = [module.name for module in pkgutil.iter_modules(__path__) if module.name != "common"]
    for name in sorted(found, key=lambda name: (*_ORDER, name).index(name)):
        module = import_module(f"{__name__}.{name}")
        if hasattr(module, "group"):
            app.add_typer(module.group, name=name.rstrip("_"))
            for command in module.group.registered_commands:
                command.help, command.epilog = _help_and_example(command.callback.__doc__)
        elif hasattr(module, "command"):
            text, example = _help_and_example(module.command.__doc__)
            app.command(name.rstrip("_"), help=text, epilog=example)(module.command)
    return app


def _collect_garbage_seldom() -> None:
    """Imports make many objects and no garbage. Searching them, then and at exit, slows every short command."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit. Our own errors become a message and an exit code."""
    if arguments is None:  # The process is ours.
        _collect_garbage_seldom()
    protect_streams()
    try:
        try:
            application()(arguments, prog_name="tiebout")
        except SystemExit:
            require_complete_output()
            raise
    except TieboutError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
    except MemoryError:
        print("Error: This needs more memory than the machine has. Use fewer households or regions.", file=sys.stderr)
        sys.exit(2)
    except PermissionError as error:
        print(f"Error: {error.filename}: {error.strerror}. Check the path and its permissions.", file=sys.stderr)
        sys.exit(2)
