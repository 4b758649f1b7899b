"""From a scenario to a simulation at its baseline, with the settings that would repeat it."""

import platform
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from functools import cache, partial
from importlib.metadata import version
from typing import TYPE_CHECKING, cast

import polars as pl

from tiebout.abm.household_model import HouseholdModel
from tiebout.abm.simulation import Simulation
from tiebout.equilibrium.errors import ConvergenceError, InputError, errors_in_file
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.threads import using_threads
from tiebout.experiments.solving import data_notices, scenario_tables, with_targets_met
from tiebout.experiments.targets import targets_notice
from tiebout.experiments.totals import why_tables
from tiebout.scenarios.scenario import Scenario

if TYPE_CHECKING:
    from tiebout.abm.agents import AgentClass


def simulation_of(
    scenario: Scenario,
    *,
    engine: str | None,
    agent_class: "AgentClass | None",
    threads: int | None,
    detail: bool,
    visible: bool,
) -> Simulation:
    """Calibrate the scenario's markets, find the settings that meet any targets, and draw its households.

    `visible` says whether the user's code will be handed the simulation. If not, the stock rule runs without Mesa.
    """
    with errors_in_file(scenario.file), using_threads(threads):
        _check_runnable(scenario)
        scenario = with_targets_met(scenario)
        given = scenario.markets, scenario.shocks, scenario.households
        if visible or agent_class is not None or engine not in (None, "compiled"):
            from tiebout.abm.model import MigrationModel

            model = MigrationModel(*given, engine=engine, agent_class=agent_class, threads=threads)
        else:
            model = cast("MigrationModel", HouseholdModel(*given, threads))
    settings = {
        "seed": scenario.households.seed,
        "households": scenario.households.count,
        "engine": model.engine,
        "agent_class": class_name(agent_class),
        "scenario": scenario.describe(),
        "versions": dict(versions()),
        "data_hashes": scenario.hashes,
    }
    if scenario.economy.money is not None:
        settings["money"] = asdict(scenario.economy.money)
    notices = [*data_notices(scenario), *([targets_notice(scenario)] if scenario.targets else [])]
    more = partial(_more_tables, scenario) if detail else None
    return Simulation(model, title=scenario.name, settings=settings, notices=notices, detail=detail, more_tables=more)


def _more_tables(scenario: Scenario, tables: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    regions = tables["regions"]
    return scenario_tables(scenario, regions, tables["path"]) | why_tables(scenario, regions, tables.get("why"))


def class_name(agent_class: type | None) -> str | None:
    """The full name of a user's own kind of household, or None for the stock one."""
    if agent_class is None:
        return None
    from tiebout.abm.agents import Household

    return None if agent_class is Household else f"{agent_class.__module__}.{agent_class.__qualname__}"


@cache
def versions() -> dict[str, str]:
    """The versions of the software on which a run's numbers depend."""
    packages = ("tiebout", "mesa", "numpy", "scipy", "polars")
    return {name: version(name) for name in packages} | {"python": platform.python_version()}


def _check_runnable(scenario: Scenario) -> None:
    if scenario.game is not None:
        raise InputError("A scenario with a [game] is solved, not run.", "Use `tiebout solve`.")
    # A misspelt region would otherwise show only at the step in which its shock begins.
    markets = scenario.markets
    with suppress(ConvergenceError):
        markets.clear(Population.baseline(markets.places), tuple((shock, 1e-9) for shock in scenario.shocks))
