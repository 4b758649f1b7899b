"""What the commands share: arguments, and printing. Results go to standard output and all else to standard error."""

import re
import sys
import tomllib
from collections.abc import Iterable, Sequence
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from tiebout.cli.excerpts import excerpt
from tiebout.equilibrium.errors import InputError

if TYPE_CHECKING:
    import polars as pl

    from tiebout.scenarios.scenario import Scenario, ScenarioLike

_MOST_LAID_OUT = 100
"""Rich takes about a millisecond a row, so a longer table is padded by hand."""

stderr = Console(stderr=True, markup=False, highlight=False, emoji=False)


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A scenario file, or a bundled name from `tiebout list`.")
]
FormatOption = Annotated[Format, typer.Option("--format", help="csv and json are at full precision.")]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting: migration_elasticity=3 or shocks.0.factor=0.8."),
]


def assignment(text: str, flag: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip() and value.strip()):
        raise InputError(f"{flag} {text!r} has no key or no value.", f"Write {flag} KEY=VALUE.")
    return key.strip(), value.strip()


def whole_number(text: str) -> int:
    """A count as people write a large one: 1000000, 1,000,000, 1_000_000 or 1e6."""
    if re.fullmatch(r"-?\d+(_\d+)*|\d{1,3}(,\d{3})+", text):
        return int(text.replace(",", ""))
    if re.fullmatch(r"\d+(\.\d+)?[eE]\+?\d+", text) and float(text).is_integer():
        return int(float(text))
    raise typer.BadParameter(f"{text!r} is not a whole number, such as 100000 or 1e5.")


def setting_value(text: str) -> Any:
    """A value as TOML reads it. Anything else is text, so that words need no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        if text.startswith("[") and text.endswith("]"):  # a list whose quotes the shell has removed
            return [item.strip() for item in text[1:-1].split(",")]
        return text


def open_scenario(name: "ScenarioLike", changes: Sequence[str] | None = None) -> "Scenario":
    from tiebout.scenarios.scenario import load_scenario

    pairs = [assignment(change, "--set") for change in changes or ()]
    scenario = load_scenario(name)
    return scenario.replace({key: setting_value(value) for key, value in pairs}) if pairs else scenario


def notify(text: str | Iterable[str]) -> None:
    """Print one notice, or several."""
    for line in [text] if isinstance(text, str) else text:
        stderr.print(line, soft_wrap=True)


def print_table(
    frame: "pl.DataFrame",
    format: Format = Format.table,
    *,
    title: str | None = None,
    headings: Sequence[str] | None = None,
    along: str = "step",
    whole: bool = False,
) -> None:
    """Print a table. A terminal gets an `excerpt` of a long one, unless it is wanted `whole`. A pipe gets every row."""
    if format is Format.table:
        console, left_out = Console(markup=False, highlight=False, emoji=False), None
        if sys.stdout.isatty() and not whole:
            frame, left_out = excerpt(frame, console.height, along)
        if title:
            console.print(title, style="bold", soft_wrap=True)
        headings = headings or [name.replace("_pct", " %").replace("_", " ") for name in frame.columns]
        print(_laid_out(frame, headings, console) if frame.height <= _MOST_LAID_OUT else _padded(frame, headings))
        if left_out:
            print(left_out)
        return
    from tiebout.io.files import csv_text

    text = csv_text(frame) if format is Format.csv else frame.write_json() + "\n"
    # Bytes, so that a file is UTF-8 whatever the terminal's encoding.
    sys.stdout.flush()
    typer.echo(text.encode(), nl=False)


def _laid_out(frame: "pl.DataFrame", headings: Sequence[str], console: Console) -> str:
    """The table with its headings and its prose wrapped to the console's width."""
    from tiebout.equilibrium.display import column_text

    table = Table(box=None, pad_edge=False, header_style="bold")
    columns = [column_text(column) for column in frame.iter_columns()]
    needed = 0
    for column, cells, heading in zip(frame.iter_columns(), columns, headings, strict=True):
        longest = max(map(len, cells), default=0)
        numeric, prose = column.dtype.is_numeric(), longest > 40
        least = max(24 if prose else longest, *map(len, heading.split() or [""]))
        table.add_column(Text(heading), justify="right" if numeric else "left", min_width=least, overflow="fold")
        needed += least + 2
    for row in zip(*columns, strict=True):
        table.add_row(*map(Text, row))
    # A number is never cut to fit: a table wider than the terminal runs over instead.
    console.width = max(console.width if console.is_terminal else 160, needed)
    with console.capture() as printed:
        console.print(table, crop=False)
    return "\n".join(line.rstrip() for line in printed.get().splitlines())


def _padded(frame: "pl.DataFrame", headings: Sequence[str]) -> str:
    """The same columns with nothing wrapped."""
    from tiebout.equilibrium.display import column_text

    columns = []
    for column, heading in zip(frame.iter_columns(), headings, strict=True):
        cells = [heading, *column_text(column)]
        if column.dtype.is_numeric():
            width = max(map(len, cells))
            columns.append([cell.rjust(width) for cell in cells])
        else:
            texts = {cell: Text(" ".join(cell.splitlines())) for cell in set(cells)}
            width = max(text.cell_len for text in texts.values())
            padded = {cell: text.plain + " " * (width - text.cell_len) for cell, text in texts.items()}
            columns.append([padded[cell] for cell in cells])
    return "\n".join("  ".join(row).rstrip() for row in zip(*columns, strict=True))


def check_economy_destination(out: Path, overwrite: bool) -> None:
    """Refuse a place where a whole trade economy cannot be saved, before the work of making one."""
    from tiebout.io.writing import check_destination
    from tiebout.scenarios.kinds import kind_named

    check_destination(out, overwrite=overwrite, supersedes=[schema.name for schema in kind_named("trade").schemas])
