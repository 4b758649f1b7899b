"""The kinds of economy. Each module here defines `KIND`, and `kind` in `economy.toml` names the module."""

import pkgutil
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tiebout.equilibrium.errors import InputError, suggest
from tiebout.equilibrium.seam import Markets
from tiebout.equilibrium.settings import Settings
from tiebout.equilibrium.shocks import Shock
from tiebout.equilibrium.solution import Solution
from tiebout.equilibrium.tables import Schema

if TYPE_CHECKING:
    from tiebout.io.reading.source import Source


@dataclass(frozen=True)
class Kind:
    """How one kind of economy is read, set up and solved."""

    schemas: tuple[Schema, ...]
    """Every table that it may have."""
    settings: type[Settings]
    """Its `[model]` keys."""
    shocks: tuple[type[Shock], ...]
    read: "Callable[[Source], Any]"
    """Checks the tables, and returns them as frozen arrays: the economy's `data`."""
    markets: Callable[[Any, Any], Markets] | None = None
    """`(data, settings)` to calibrated markets. None where the economy has no population."""
    solve: Callable[[Any, Any, Sequence[Shock]], Solution | None] | None = None
    """`(data, settings, shocks)` to a solution that is not a migration equilibrium; None from it declines."""


@cache
def _known() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__)]


def kind_named(name: str, file: str | None = None) -> Kind:
    if name not in _known():
        raise InputError(f"There is no kind of economy called {name!r}.", suggest(name, _known()), file=file)
    return import_module(f"{__name__}.{name}").KIND
