"""The outline of a scenario file, and reading the economy and tables that it names."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import polars as pl

from tiebout.abm.settings import PairCost
from tiebout.equilibrium.errors import InputError, Problem, suggest
from tiebout.equilibrium.labels import fold, select
from tiebout.equilibrium.shocks import Shock
from tiebout.equilibrium.tables import Schema, Table
from tiebout.equilibrium.trade.shocks import PairShock, RegionShock
from tiebout.io.files import refuse_newer, user_path
from tiebout.io.reading import read_table
from tiebout.scenarios.economy import Economy, load_economy
from tiebout.scenarios.keys import key_remedy
from tiebout.scenarios.kinds import Kind, kind_named

FORMAT = 1

SECTIONS: dict[str, tuple[Any, str]] = {
    "format": (int, "a whole number"),
    "name": (str, "text in quotes"),
    "title": (str, "text in quotes"),
    "description": (str, "text in quotes"),
    "economy": (str | Path | Economy, "a bundled name or a path, in quotes"),
    "start_from": (object, ""),
    "model": (Mapping, "a table headed [model]"),
    "households": (object, ""),
    "game": (object, ""),
    "groups": (Mapping, "a table headed [groups]"),
    "targets": (list | tuple, "a list of tables, each headed [[targets]] with two brackets"),
    "shocks": (list | tuple, "a list of tables, each headed [[shocks]] with two brackets"),
}
_ONLY_IN_TRADE = {
    "export_tax": "its accounts have no tax that the seller's side collects",
    "immigration": "its equations hold the total population fixed",
    "moving_cost": "it is solved with no costs of moving that change over time",
}
"""Why other kinds of economy cannot take these shocks."""


def resolved(document: Mapping[str, Any], folder: Path, file: str | None, inherited: Economy | None) -> dict[str, Any]:
    """The document with its economy and tables read, so that it needs no disk. `inherited` comes from `start_from`."""
    _check_outline(document, file)
    if ("economy" in document) == (inherited is not None):
        raise InputError(
            "A scenario needs either `economy` or `start_from`, and not both.",
            'Put, say, economy = "canada-2010" on the first line, above any [table].',
            file=file,
        )
    economy = inherited or load_economy(document["economy"], folder)
    kind = kind_named(economy.kind)
    result = {**document, "economy": economy}
    result["shocks"] = [
        shock
        if isinstance(shock, Shock)
        else _with_table(shock, shock_class(shock, kind, at, file).table_schema, folder, file)
        for at, shock in enumerate(document.get("shocks", ()))
    ]
    households = document.get("households")
    if isinstance(households, Mapping) and isinstance(costs := households.get("moving_costs"), list | tuple):
        costs = [_with_table(cost, PairCost.table_schema, folder, file) for cost in costs]
        result["households"] = {**households, "moving_costs": costs}
    return result


def shock_class(shock: Any, kind: Kind, at: int, file: str | None) -> type[Shock]:
    """The class that a shock's `kind` names."""
    classes = {known.model_fields["kind"].default: known for known in kind.shocks}
    name = shock.get("kind") if isinstance(shock, Mapping) else None
    if not isinstance(name, str):
        raise InputError(f"Shock {at + 1} has no `kind`.", f"Add one of: {', '.join(classes)}.", file=file)
    if (name := name.strip().lower()) not in classes and name in _ONLY_IN_TRADE:
        raise InputError(
            f"Shock {at + 1} has kind {name!r}, which this economy lacks: {_ONLY_IN_TRADE[name]}.",
            f'Use an economy of the kind "trade", such as canada-2010, or one of these shocks: {", ".join(classes)}.',
            file=file,
        )
    if name not in classes:
        raise InputError(
            f"Shock {at + 1} has kind {name!r}, which this economy lacks.", suggest(name, classes), file=file
        )
    return classes[name]


def unknown_labels(shock: Shock, data: Any, file: str | None) -> list[Problem]:
    """What a shock selects that the economy lacks. This is found on loading, not many steps into a run."""
    regions, sectors = getattr(getattr(data, "regions", None), "labels", None), getattr(data, "sectors", None)
    selectors = {"regions": regions, "origins": regions, "destinations": regions, "sectors": sectors}
    try:
        for key, labels in selectors.items():
            if isinstance(labels, tuple):
                wanted = getattr(shock, key, None)
                _refuse_joined(key, wanted or (), labels)
                select(wanted, labels, "sector" if key == "sectors" else "region")
        if isinstance(shock, PairShock) and shock.table is not None and regions and sectors:
            shock.cells(regions, sectors)
        elif isinstance(shock, RegionShock) and shock.table is not None and regions and sectors:
            shock.factors(regions, sectors)
    except InputError as error:
        return [replace(problem, file=problem.file or file) for problem in error.problems]
    return []


def _refuse_joined(key: str, wanted: Sequence[str], labels: Sequence[str]) -> None:
    """`"BC, AB"` is two labels in one text. The nearest name would be one of them, and would lose the other."""
    for text in (text for text in wanted if "," in text):
        known, parts = set(map(fold, labels)), [part.strip() for part in text.split(",")]
        if fold(text) not in known and all(fold(part) in known for part in parts):
            remedy = f"Write a list: {key} = {json.dumps(parts, ensure_ascii=False)}."
            raise InputError(f"`{key}` has several labels in one text, {text!r}.", remedy)


def _check_outline(document: Mapping[str, Any], file: str | None) -> None:
    refuse_newer("scenario", document.get("format"), FORMAT, file)
    problems = []
    for key, value in document.items():
        if key not in SECTIONS:
            remedy = key_remedy(str(key), SECTIONS, "the top")
            if remedy.startswith("Use"):
                remedy = f"{remedy} A setting goes under its table, such as [model] or [households]."
            problems.append(Problem(f"The scenario has an unknown key {key!r}.", remedy, file))
        elif not isinstance(value, SECTIONS[key][0]):
            problems.append(Problem(f"`{key}` is {repr(value)[:80]}.", f"It should be {SECTIONS[key][1]}.", file))
    if problems:
        raise InputError.of(problems)


def _with_table(entry: Any, schema: Schema | None, folder: Path, file: str | None) -> Any:
    table = entry.get("table") if isinstance(entry, Mapping) else None
    if schema is None or table is None or isinstance(table, Table):
        return entry
    if isinstance(table, str | Path):
        path = folder / user_path(str(table).replace("\\", "/"))
        return {**entry, "table": replace(read_table(path, schema), file=str(path.resolve()))}
    if isinstance(table, list) and table and all(isinstance(row, Mapping) for row in table):
        table = pl.DataFrame(table, infer_schema_length=None, strict=False)
    if not hasattr(table, "columns"):
        raise InputError(f"`table` is {repr(table)[:80]}.", "It should be a file's name in quotes.", file=file)
    return {**entry, "table": read_table(table, schema)}
