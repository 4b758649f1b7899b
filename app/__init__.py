"""Tiebout simulates migration and trade: households choose regions, and markets clear.

The names here, with those of `tiebout.viz` and `tiebout.analysis`, are the public interface. They are imported on
first use, so that solving never loads Mesa or the charts.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tiebout import analysis, viz
    from tiebout.abm.agents import Household
    from tiebout.abm.blocks import HouseholdBlock
    from tiebout.abm.model import MigrationModel
    from tiebout.abm.results import Run
    from tiebout.abm.simulation import Simulation
    from tiebout.abm.validation import Validation
    from tiebout.equilibrium.errors import ConvergenceError, InputError, NoEquilibriumError, TieboutError
    from tiebout.equilibrium.solution import Solution
    from tiebout.experiments.checking import Check, check
    from tiebout.experiments.comparing.comparison import Comparison
    from tiebout.experiments.running import start
    from tiebout.experiments.saved import load_run
    from tiebout.experiments.solving import solve
    from tiebout.experiments.sweeps import Sweep, load_sweep, sweep
    from tiebout.experiments.validating import validate
    from tiebout.experiments.workbooks.results import write_workbook
    from tiebout.io.statcan import import_statcan
    from tiebout.io.us import import_us
    from tiebout.io.world import import_world
    from tiebout.listing import bundled
    from tiebout.replications import Study, replicate
    from tiebout.reporting import compare, resume, run
    from tiebout.scenarios.economy import Economy, load_economy
    from tiebout.scenarios.scenario import Scenario, load_scenario
    from tiebout.scenarios.starter import init

__all__ = [
    "Check", "Comparison", "ConvergenceError", "Economy", "Household", "HouseholdBlock", "InputError", "MigrationModel",
    "NoEquilibriumError", "Run", "Scenario", "Simulation", "Solution", "Study", "Sweep", "TieboutError", "Validation",
    "analysis", "bundled", "check", "compare", "import_statcan", "import_us", "import_world", "init", "load_economy",
    "load_run", "load_scenario", "load_sweep", "replicate", "resume", "run", "solve", "start", "sweep", "validate",
    "viz", "write_workbook",
]  # fmt: skip

_HOMES = {
    "abm.agents": ["Household"],
    "abm.blocks": ["HouseholdBlock"],
    "abm.model": ["MigrationModel"],
    "abm.results": ["Run"],
    "abm.simulation": ["Simulation"],
    "abm.validation": ["Validation"],
    "equilibrium.errors": ["ConvergenceError", "InputError", "NoEquilibriumError", "TieboutError"],
    "equilibrium.solution": ["Solution"],
    "reporting": ["compare", "resume", "run"],
    "experiments.comparing.comparison": ["Comparison"],
    "experiments.workbooks.results": ["write_workbook"],
    "scenarios.starter": ["init"],
    "io.statcan": ["import_statcan"],
    "io.us": ["import_us"],
    "io.world": ["import_world"],
    "listing": ["bundled"],
    "experiments.checking": ["Check", "check"],
    "scenarios.economy": ["Economy", "load_economy"],
    "experiments.running": ["start"],
    "experiments.saved": ["load_run"],
    "scenarios.scenario": ["Scenario", "load_scenario"],
    "experiments.solving": ["solve"],
    "replications": ["Study", "replicate"],
    "experiments.sweeps": ["Sweep", "load_sweep", "sweep"],
    "experiments.validating": ["validate"],
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    if name in ("analysis", "viz"):
        return import_module(f"{__name__}.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
