"""Running a scenario with households.

A run passes through five stages in this order, and each hands a value to the next:

    read      a name, a file or a dictionary -> Scenario     scenarios/scenario.py
    resolve   Scenario -> Simulation                         starting.py
    compute   Simulation -> Run                              stepping.py
    store     Run -> Run with its folder                     storing.py
    show      Run -> report.html and the printed tables      viz/report.py, through app/reporting.py

`resuming.py` has its own first two stages, and joins this path at `complete`.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from tiebout.abm.results import Run
from tiebout.abm.simulation import Simulation
from tiebout.equilibrium.errors import InputError
from tiebout.experiments.interrupts import deferred_interrupts
from tiebout.experiments.page_tables import with_page_tables
from tiebout.experiments.starting import simulation_of
from tiebout.experiments.stepping import RunOptions, Watcher, require_success, take_steps
from tiebout.experiments.storing import Destination, Replay, open_store
from tiebout.scenarios.economy import Economy
from tiebout.scenarios.scenario import Scenario, ScenarioLike, load_scenario

if TYPE_CHECKING:
    from tiebout.abm.agents import AgentClass

__all__ = ["Watcher", "complete", "run", "start", "with_households"]


def run(
    scenario: ScenarioLike,
    *,
    households: int | None = None,
    steps: int | None = None,
    max_steps: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    agent_class: "AgentClass | None" = None,
    threads: int | None = None,
    detail: bool = True,
    out: str | Path | bool = False,
    overwrite: bool = False,
    checkpoint_every: int | None = None,
    on_step: Watcher | None = None,
    _replay: Replay | None = None,
) -> Run:
    """Step until migration has converged, or take exactly `steps` steps.

    A cycle, a collapse or reaching `max_steps` raises `ConvergenceError`, and Ctrl-C raises `KeyboardInterrupt`; the
    `partial` of either is the run so far. `detail=False` leaves out the tables that take time.

    `out` is a folder for the results, or True for a new one under `results/`. It gets a checkpoint at the end, and on
    the way every minute or every `checkpoint_every` steps (0: none at all). `on_step` is called after each step.
    """
    options = RunOptions(steps, max_steps, checkpoint_every, detail)
    if checkpoint_every and not out:
        raise InputError("Checkpoints need a folder.", "Give `out` as well.")
    scenario = with_households(scenario, households, seed)
    simulation = simulation_of(scenario, engine=engine, agent_class=agent_class, threads=threads, detail=detail)
    destination = Destination(out, scenario.name, overwrite, _replay)
    return complete(simulation, scenario.economy, options, destination, on_step)


def complete(
    simulation: Simulation, economy: Economy, options: RunOptions, destination: Destination, on_step: Watcher | None
) -> Run:
    """Take a simulation's remaining steps and store the result. A run that ends badly is stored before it raises."""
    with (
        open_store(destination, simulation, economy, options) as store,
        deferred_interrupts(terminate=store.folder is not None) as interrupt,
    ):
        computed = take_steps(simulation, options, interrupt, store.save_checkpoint, on_step)
        if store.folder is not None and options.detail:
            computed = with_page_tables(computed, simulation, economy)
        stored = store.save(computed, simulation)
        store.save_replay(stored)
    return require_success(stored, options, failed=simulation.failed, interrupted=interrupt.is_set())


def start(
    scenario: ScenarioLike,
    *,
    households: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    agent_class: "AgentClass | None" = None,
    threads: int | None = None,
    detail: bool = True,
) -> Simulation:
    """A scenario at its baseline, to be stepped by hand. `model` is its Mesa model and `result()` the run so far."""
    scenario = with_households(scenario, households, seed)
    return simulation_of(scenario, engine=engine, agent_class=agent_class, threads=threads, detail=detail)


def with_households(scenario: ScenarioLike, households: int | None, seed: int | None) -> Scenario:
    """A scenario with another number of households or another seed, where those are given."""
    scenario = load_scenario(scenario)
    given = {"households.count": households, "households.seed": seed}
    changes = {key: value for key, value in given.items() if value is not None}
    return scenario.replace(changes) if changes else scenario
