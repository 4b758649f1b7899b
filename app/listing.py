"""The list of what comes with Tiebout."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from tiebout.replications import descriptions
from tiebout.scenarios.bundle import bundled_economies, bundled_scenarios


def bundled() -> pl.DataFrame:
    """List the scenarios, economies and studies that come with Tiebout.

    Returns
    -------
    polars.DataFrame
        The `type`, `name` and `description` of each, and the `commands` that take it.

    Examples
    --------
    >>> import tiebout as tb
    >>> tb.bundled().filter(name="canada-no-transfers")["commands"].item()
    'solve, run, view'
    """
    economies = bundled_economies()
    rows = []
    for name, path in bundled_scenarios().items():
        scenario = _read(path)
        moves = "game" not in scenario and _has_migration(economies[scenario["economy"]])
        rows.append(("scenario", name, scenario["description"], "solve, run, view" if moves else "solve"))
    rows += [
        ("economy", name, _read(path / "economy.toml")["description"], "check") for name, path in economies.items()
    ]
    rows += [("study", name, description, "replicate") for name, description in descriptions().items()]
    return pl.DataFrame(rows, schema=["type", "name", "description", "commands"], orient="row")


def _read(path: Path) -> Mapping[str, Any]:
    return tomllib.loads(path.read_text("utf-8"))


def _has_migration(economy: Path) -> bool:
    """Whether two regions share a country. Loading every economy to ask it would take several seconds."""
    if not (file := economy / "regions.csv").exists():
        return False
    regions = pl.read_csv(file.read_bytes(), infer_schema=False)
    return "country" in regions.columns and bool(regions["country"].drop_nulls().is_duplicated().any())
