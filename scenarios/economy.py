"""An economy: checked tables, and the arrays made from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.scenarios.kinds import kind_named
from tiebout.scenarios.reading.source import Source

BUNDLED = Path(__file__).parent / "bundled" / "economies"


@dataclass(frozen=True, eq=False)
class Economy:
    name: str
    path: Path | None
    description: str
    estimated: bool
    kind: str
    data: Any
    defaults: Mapping[str, Any]
    tables: Mapping[str, pl.DataFrame]
    hashes: Mapping[str, str]
    notices: tuple[str, ...]

    @classmethod
    def from_frames(
        cls,
        *,
        name: str = "economy",
        kind: str = "trade",
        description: str = "",
        estimated: bool = False,
        model: Mapping[str, Any] | None = None,
        shapes: Mapping[str, Any] | None = None,
        **tables: Any,
    ) -> "Economy":
        config = {"kind": kind, "description": description, "estimated": estimated, "model": dict(model or {})}
        return _read(Source(name, tables, config, shapes), name, None)


def load_economy(economy: str | Path | Economy, base: Path | None = None) -> Economy:
    if isinstance(economy, Economy):
        return economy
    path = (base or Path()) / economy
    if not path.exists():
        path = BUNDLED / economy
    if not path.exists():
        raise InputError(f"There is no economy {str(economy)!r}.")
    return _read(Source.open(path), path.resolve().name, path.resolve())


def _read(source: Source, name: str, path: Path | None) -> Economy:
    config = source.config
    kind = config.get("kind", "trade")
    data = kind_named(kind).read(source)
    source.stop_if_problems()
    return Economy(
        name,
        path,
        config.get("description", ""),
        config.get("estimated", False),
        kind,
        data,
        config.get("model", {}),
        {key: table.frame.drop("row") for key, table in source.tables.items()},
        source.hashes,
        tuple(source.notices),
    )
