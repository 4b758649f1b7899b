"""Tiebout simulates migration and trade: households choose regions, and markets clear.

Names are imported on first use, so that solving never loads Mesa or the charts.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tiebout.equilibrium.errors import ConvergenceError, InputError, NoEquilibriumError, TieboutError
    from tiebout.equilibrium.solution import Solution
    from tiebout.scenarios.bundle import bundled
    from tiebout.scenarios.economy import Economy, load_economy
    from tiebout.scenarios.scenario import Scenario, load_scenario
    from tiebout.scenarios.solving import solve

_HOMES = {
    "abm.agents": ["Household"],
    "abm.model": ["MigrationModel"],
    "abm.results": ["Run"],
    "equilibrium.errors": ["ConvergenceError", "InputError", "NoEquilibriumError", "TieboutError"],
    "equilibrium.solution": ["Solution"],
    "scenarios.bundle": ["bundled"],
    "scenarios.building.starter": ["init"],
    "scenarios.building.statcan": ["import_statcan"],
    "scenarios.checking": ["Check", "check"],
    "scenarios.economy": ["Economy", "load_economy"],
    "scenarios.running": ["resume", "run", "start"],
    "scenarios.saved": ["load_run"],
    "scenarios.scenario": ["Scenario", "load_scenario"],
    "scenarios.solving": ["solve"],
    "scenarios.studies": ["Study", "replicate"],
    "scenarios.sweeps": ["Sweep", "sweep"],
    "scenarios.validating": ["validate"],
}
_MODULES = {"analysis": "scenarios.analysis", "viz": "viz"}

__all__ = [
    "ConvergenceError",
    "Economy",
    "InputError",
    "NoEquilibriumError",
    "Scenario",
    "Solution",
    "TieboutError",
    "bundled",
    "load_economy",
    "load_scenario",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in _MODULES:
        return import_module(f"{__name__}.{_MODULES[name]}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
