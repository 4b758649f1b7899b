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
from tiebout.equilibrium.threads import using_threads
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
    """Let households migrate, step by step, until they and the markets agree.

    In each step some households reconsider where to live, and then every market clears. For the end point alone,
    `solve` is quicker and has no sampling error.

    Parameters
    ----------
    scenario
        A bundled name such as "canada-no-transfers", the path of a TOML file, a dictionary with the same keys, or a
        `Scenario`.
    households
        How many households stand for the population. The default is the scenario's `count`, which is 100,000 unless it
        is set. Four times as many halve the sampling error.
    steps
        Take exactly this many steps, whether or not migration has converged by then.
    max_steps
        In place of `steps`: give up at this step. The default is 3,000 steps after the last change in a shock.
    seed
        Sets every random draw. The default is the scenario's `seed`, which is 1 unless it is set.
    engine
        "compiled" keeps households as arrays, and "python" steps one object for each. The default is "compiled", unless
        `agent_class` is a subclass of `Household`.
    agent_class
        Your own subclass of `Household` or `HouseholdBlock`, to change how households choose.
    threads
        How many threads the compiled engine uses. The results do not depend on it.
    detail
        False leaves out the tables that take time, such as `welfare`, `winners` and `sectors`.
    out
        A folder for the tables, the replay page and a checkpoint. True makes a new folder under `results/`. By default
        nothing is saved.
    overwrite
        Whether to replace an earlier run in that folder.
    checkpoint_every
        The steps between checkpoints, from which `resume` goes on. By default a saved run writes one every minute and
        one at the end. 0 writes none.
    on_step
        A function that is called with the `Simulation` after each step.

    Returns
    -------
    Run
        Its `regions` table has each region's end state, and `path` has every step.

    Raises
    ------
    InputError
        If the scenario or an argument cannot be used, or `out` holds results that may not be replaced.
    ConvergenceError
        If the run cycles, a region collapses, markets cannot clear or `max_steps` is reached. The error's `partial` is
        the run so far.
    KeyboardInterrupt
        On Ctrl-C. It has `partial` too.

    Examples
    --------
    >>> import tiebout as tb
    >>> run = tb.run("canada-no-transfers", households=10_000, seed=1)
    >>> run.status
    'converged'
    >>> round(run.regions.filter(region="AB")["population_pct"].item())  # Alberta's population, in per cent
    15
    """
    options = RunOptions(steps, max_steps, checkpoint_every, detail)
    if checkpoint_every and not out:
        raise InputError("Checkpoints need a folder.", "Give `out` as well.")
    scenario = with_households(scenario, households, seed)
    simulation = simulation_of(
        scenario, engine=engine, agent_class=agent_class, threads=threads, detail=detail, visible=on_step is not None
    )
    destination = Destination(out, scenario.name, overwrite, _replay)
    with using_threads(threads):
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
    """Set a scenario up at its baseline, so that you can step it yourself.

    Parameters
    ----------
    scenario
        A bundled name such as "canada-no-transfers", the path of a TOML file, a dictionary with the same keys, or a
        `Scenario`.
    households
        How many households stand for the population. The default is the scenario's `count`, which is 100,000 unless it
        is set. Four times as many halve the sampling error.
    seed
        Sets every random draw. The default is the scenario's `seed`, which is 1 unless it is set.
    engine
        "compiled" keeps households as arrays, and "python" steps one object for each. The default is "compiled", unless
        `agent_class` is a subclass of `Household`.
    agent_class
        Your own subclass of `Household` or `HouseholdBlock`, to change how households choose.
    threads
        How many threads the compiled engine uses. The results do not depend on it.
    detail
        False leaves out the tables that take time, such as `welfare`, `winners` and `sectors`.

    Returns
    -------
    Simulation
        Its `step()` takes a step, `result()` gives the run so far, and `model` is the Mesa model.

    Raises
    ------
    InputError
        If the scenario or an argument cannot be used, or the scenario has no households that migrate.

    Examples
    --------
    >>> import tiebout as tb
    >>> simulation = tb.start("canada-no-transfers", households=2000)
    >>> simulation.step()
    >>> simulation.result().steps
    1
    """
    scenario = with_households(scenario, households, seed)
    return simulation_of(scenario, engine=engine, agent_class=agent_class, threads=threads, detail=detail, visible=True)


def with_households(scenario: ScenarioLike, households: int | None, seed: int | None) -> Scenario:
    """A scenario with another number of households or another seed, where those are given."""
    scenario = load_scenario(scenario)
    given = {"households.count": households, "households.seed": seed}
    changes = {key: value for key, value in given.items() if value is not None}
    return scenario.replace(changes) if changes else scenario
