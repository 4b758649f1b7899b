"""The economies and scenarios that come with Tiebout."""

import tomllib
from pathlib import Path

import polars as pl

_FOLDER = Path(__file__).parent / "bundled"


def bundled_economies() -> dict[str, Path]:
    return {path.parent.name: path.parent for path in sorted(_FOLDER.glob("economies/*/economy.toml"))}


def bundled_scenarios() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("scenarios/*.toml"))}


def bundled() -> pl.DataFrame:
    """What comes with Tiebout: the `type`, `name` and `description` of each scenario, economy and study."""
    from tiebout.scenarios.studies import descriptions

    files = [("scenario", name, path) for name, path in bundled_scenarios().items()]
    files += [("economy", name, path / "economy.toml") for name, path in bundled_economies().items()]
    rows = [(what, name, tomllib.loads(path.read_text("utf-8"))["description"]) for what, name, path in files]
    rows += [("study", name, description) for name, description in descriptions().items()]
    return pl.DataFrame(rows, schema=["type", "name", "description"], orient="row")
