"""Running a scenario with households, from the start or from a checkpoint."""

import platform
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cache
from importlib.metadata import version
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING

from tiebout.abm.results import Run, Status
from tiebout.abm.simulation import Simulation
from tiebout.equilibrium.errors import ConvergenceError, InputError, NoEquilibriumError, errors_in_file
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.shocks import LAST_STEP
from tiebout.experiments import checkpoints
from tiebout.experiments.checkpoints import CHECKPOINT, Checkpoint
from tiebout.experiments.copies import keep_copy
from tiebout.experiments.interrupts import Interrupted, deferred_interrupts
from tiebout.experiments.saved import save_run
from tiebout.experiments.solving import data_notices
from tiebout.io.files import output_folder
from tiebout.scenarios.scenario import Scenario, ScenarioLike, load_scenario

if TYPE_CHECKING:
    from tiebout.abm.agents import Household

Watcher = Callable[[Simulation], object]

_STEPS_TO_SETTLE = 3000
"""The default limit, counted from the last change in a shock. Observed flows take several hundred."""
_CHECKPOINT_SECONDS = 60


@dataclass(frozen=True)
class _Options:
    """What a checkpoint remembers of how its run was asked for."""

    steps: int | None
    max_steps: int | None
    checkpoint_every: int | None
    detail: bool

    def __post_init__(self) -> None:
        for name in ("steps", "max_steps", "checkpoint_every"):
            if (value := getattr(self, name)) is not None:
                if isinstance(value, bool) or not isinstance(value, Integral) or not 0 <= int(value) <= LAST_STEP:
                    raise InputError(f"`{name}` is {value!r}.", f"Give a whole number from 0 to {LAST_STEP:,}.")
                object.__setattr__(self, name, int(value))
        if self.steps is not None and self.max_steps is not None:
            raise InputError("Both an exact number of steps and a limit were given.", "Give `steps` or `max_steps`.")


def start(
    scenario: ScenarioLike,
    *,
    households: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    agent_class: "type[Household] | None" = None,
    threads: int | None = None,
    detail: bool = True,
) -> Simulation:
    """A scenario at its baseline, to be stepped by hand. `model` is its Mesa model and `result()` the run so far."""
    from tiebout.abm.model import MigrationModel

    scenario = with_households(scenario, households, seed)
    with errors_in_file(scenario.file):
        _check_runnable(scenario)
        model = MigrationModel(
            scenario.markets,
            scenario.shocks,
            scenario.households,
            engine=engine,
            agent_class=agent_class,
            threads=threads,
        )
    settings = {
        "seed": scenario.households.seed,
        "households": scenario.households.count,
        "engine": model.engine,
        "agent_class": _class_name(agent_class),
        "scenario": scenario.describe(),
        "versions": dict(_versions()),
        "data_hashes": scenario.hashes,
    }
    return Simulation(model, title=scenario.name, settings=settings, notices=data_notices(scenario), detail=detail)


def run(
    scenario: ScenarioLike,
    *,
    households: int | None = None,
    steps: int | None = None,
    max_steps: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    agent_class: "type[Household] | None" = None,
    threads: int | None = None,
    detail: bool = True,
    out: str | Path | bool = False,
    overwrite: bool = False,
    checkpoint_every: int | None = None,
    on_step: Watcher | None = None,
) -> Run:
    """Step until migration has converged, or take exactly `steps` steps.

    A cycle, a collapse or reaching `max_steps` raises `ConvergenceError`, and Ctrl-C raises `KeyboardInterrupt`; the
    `partial` of either is the run so far. `detail=False` leaves out the tables that take time.

    `out` is a folder for the results, or True for a new one under `results/`. It gets a checkpoint at the end, and on
    the way every minute or every `checkpoint_every` steps (0: none at all). `on_step` is called after each step.
    """
    options = _Options(steps, max_steps, checkpoint_every, detail)
    if checkpoint_every and not out:
        raise InputError("Checkpoints need a folder.", "Give `out` as well.")
    scenario = with_households(scenario, households, seed)
    simulation = start(scenario, engine=engine, agent_class=agent_class, threads=threads, detail=detail)
    return _finish(scenario, simulation, options, _folder(out, scenario.name, overwrite), on_step)


def resume(
    checkpoint: str | Path | Run,
    scenario: ScenarioLike | None = None,
    *,
    steps: int | None = None,
    max_steps: int | None = None,
    engine: str | None = None,
    agent_class: "type[Household] | None" = None,
    threads: int | None = None,
    out: str | Path | bool | None = None,
    overwrite: bool = False,
    checkpoint_every: int | None = None,
    on_step: Watcher | None = None,
) -> Run:
    """Go on from a saved run, its folder or a checkpoint file, exactly as the run would have.

    A `scenario` with other shocks makes a branch, in which they take over from the next step. `steps` counts from the
    baseline. Unless `out` says otherwise, a run is saved where it was and a branch is not saved.
    """
    if isinstance(checkpoint, Run):
        if checkpoint.folder is None:
            raise InputError("This run was not saved, so it has no checkpoint.", "Give `out` to `run`, or use `start`.")
        checkpoint = checkpoint.folder
    path = checkpoints.checkpoint_file(checkpoint)
    saved = checkpoints.read_checkpoint(path)
    notices: Sequence[str] = ()
    if scenario is None:
        scenario = checkpoints.scenario_of(saved.settings, str(path))
    else:
        scenario, notices = checkpoints.branch(saved, load_scenario(scenario), str(path))
    branching = scenario.describe()["shocks"] != saved.settings["scenario"]["shocks"]
    if (_class_name(agent_class) or "").rpartition(".")[2] != (saved.settings["agent_class"] or "").rpartition(".")[2]:
        used = saved.settings["agent_class"] or "the stock Household"
        raise InputError(f"This run used {used}.", "Resume it from Python with the same `agent_class`.", file=str(path))

    options = _Options(**saved.options)
    # A run that stopped short of its goal keeps it. One that reached it is being asked to go further.
    reached = saved.step >= (options.steps or options.max_steps or 0)
    if reached or branching or steps is not None or max_steps is not None:
        options = replace(options, steps=steps, max_steps=max_steps)
    if checkpoint_every is not None:
        options = replace(options, checkpoint_every=checkpoint_every)
    if options.steps is not None and options.steps < saved.step:
        raise InputError(f"The checkpoint is at step {saved.step}, past {steps}.", "Steps count from the baseline.")

    engine = engine or saved.settings["engine"]
    simulation = start(scenario, engine=engine, agent_class=agent_class, threads=threads, detail=options.detail)
    simulation.restore(saved.state)
    simulation.notices += (*notices, *_version_notices(saved))
    if branches := [*saved.settings.get("branched_at", ()), *([saved.step] if branching else ())]:
        simulation.settings["branched_at"] = branches
    if branching:
        folder = _folder(out or False, f"{scenario.name}-branch", overwrite)
    elif out is None or out is True:
        in_place = path.name == CHECKPOINT
        folder = _folder(path.parent if in_place else bool(out), scenario.name, overwrite or in_place)
    else:
        folder = _folder(out, scenario.name, overwrite)
    return _finish(scenario, simulation, options, folder, on_step)


def with_households(scenario: ScenarioLike, households: int | None, seed: int | None) -> Scenario:
    """A scenario with another number of households or another seed, where those are given."""
    scenario = load_scenario(scenario)
    given = {"households.count": households, "households.seed": seed}
    changes = {key: value for key, value in given.items() if value is not None}
    return scenario.replace(changes) if changes else scenario


def _check_runnable(scenario: Scenario) -> None:
    if scenario.game is not None:
        raise InputError("A scenario with a [game] is solved, not run.", "Use `tiebout solve`.")
    # A misspelt region would otherwise show only at the step in which its shock begins.
    markets = scenario.markets
    with suppress(ConvergenceError):
        markets.clear(Population.baseline(markets.regions), tuple((shock, 1e-9) for shock in scenario.shocks))


def _folder(out: str | Path | bool | None, name: str, overwrite: bool) -> Path | None:
    if out is None or out is False:
        return None
    return output_folder(None if out is True else out, name, overwrite)


def _finish(
    scenario: Scenario, simulation: Simulation, options: _Options, folder: Path | None, on_step: Watcher | None
) -> Run:
    if folder is not None:
        keep_copy(scenario.economy, folder)
    last_change = max((shock.last_change for shock in simulation.model.shocks), default=0)
    limit = max(last_change, simulation.steps) + _STEPS_TO_SETTLE if options.max_steps is None else options.max_steps
    exact, every = options.steps is not None, options.checkpoint_every
    limit = limit if options.steps is None else options.steps
    stopped: Status = "unfinished" if exact else "step_limit"

    def save_checkpoint() -> None:
        if folder is not None and every != 0 and not simulation.failed:
            checkpoint = Checkpoint(simulation.steps, simulation.settings, asdict(options), simulation.state())
            checkpoints.write_checkpoint(checkpoint, folder / CHECKPOINT)

    with deferred_interrupts(terminate=folder is not None) as interrupt:
        saved_at = time.monotonic()
        while simulation.steps < limit and not simulation.failed and (exact or simulation.status is None):
            if interrupt.is_set():
                stopped = "interrupted"
                break
            simulation.step()
            if simulation.steps % every == 0 if every else time.monotonic() - saved_at > _CHECKPOINT_SECONDS:
                save_checkpoint()
                saved_at = time.monotonic()
            if on_step is not None and not simulation.failed:
                on_step(simulation)
        if folder is not None and (every == 0 or simulation.failed):
            _drop_foreign_checkpoint(folder / CHECKPOINT, simulation)
        save_checkpoint()
        result = replace(simulation.result(stopped), folder=folder)
        if folder is not None:
            save_run(result, folder)
    if interrupt.is_set():
        raise Interrupted(result)
    if simulation.failed or not (exact or result.converged):
        error = NoEquilibriumError if result.status in ("collapse", "no_equilibrium") else ConvergenceError
        raise error(result.message, result)
    return result


def _drop_foreign_checkpoint(path: Path, simulation: Simulation) -> None:
    """A checkpoint left by a run that is being overwritten would resume as if it were this one."""
    with suppress(InputError, OSError):
        if checkpoints.read_checkpoint(path).settings != simulation.settings:
            path.unlink()


def _class_name(agent_class: type | None) -> str | None:
    from tiebout.abm.agents import Household

    if agent_class is None or agent_class is Household:
        return None
    return f"{agent_class.__module__}.{agent_class.__qualname__}"


@cache
def _versions() -> dict[str, str]:
    packages = ("tiebout", "mesa", "numpy", "scipy", "polars")
    return {name: version(name) for name in packages} | {"python": platform.python_version()}


def _version_notices(saved: Checkpoint) -> list[str]:
    before, now = saved.settings["versions"]["tiebout"], _versions()["tiebout"]
    return [] if before == now else [f"Steps up to {saved.step} were taken by Tiebout {before}, and the rest by {now}."]
