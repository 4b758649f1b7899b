"""The list of what comes with Tiebout."""

import tomllib

import polars as pl

from tiebout.replications import descriptions
from tiebout.scenarios.bundle import bundled_economies, bundled_scenarios


def bundled() -> pl.DataFrame:
    """What comes with Tiebout: the `type`, `name` and `description` of each scenario, economy and study."""
    files = [("scenario", name, path) for name, path in bundled_scenarios().items()]
    files += [("economy", name, path / "economy.toml") for name, path in bundled_economies().items()]
    rows = [(what, name, tomllib.loads(path.read_text("utf-8"))["description"]) for what, name, path in files]
    rows += [("study", name, description) for name, description in descriptions().items()]
    return pl.DataFrame(rows, schema=["type", "name", "description"], orient="row")
