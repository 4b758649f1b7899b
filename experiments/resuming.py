"""Going on from a checkpoint, under the same policy or under another."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from tiebout.abm.results import Run
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.threads import using_threads
from tiebout.experiments.checkpoints import (
    CHECKPOINT,
    Checkpoint,
    branch,
    checkpoint_file,
    read_checkpoint,
    scenario_of,
    with_new_defaults,
)
from tiebout.experiments.running import complete
from tiebout.experiments.saved import lacks_results
from tiebout.experiments.solving import with_targets_met
from tiebout.experiments.starting import class_name, simulation_of, versions
from tiebout.experiments.stepping import RunOptions, Watcher
from tiebout.experiments.storing import Destination, Replay
from tiebout.experiments.targets import settings_text
from tiebout.scenarios.scenario import Scenario, ScenarioLike, load_scenario

if TYPE_CHECKING:
    from tiebout.abm.agents import AgentClass


def resume(
    checkpoint: str | Path | Run,
    scenario: ScenarioLike | None = None,
    *,
    steps: int | None = None,
    max_steps: int | None = None,
    engine: str | None = None,
    agent_class: "AgentClass | None" = None,
    threads: int | None = None,
    out: str | Path | bool | None = None,
    overwrite: bool = False,
    checkpoint_every: int | None = None,
    on_step: Watcher | None = None,
    _replay: Replay | None = None,
) -> Run:
    """Go on with a saved run exactly as it would have gone on, or branch it into another policy.

    Parameters
    ----------
    checkpoint
        A `Run` that was saved, its folder, or a checkpoint file.
    scenario
        A scenario with other shocks makes a branch, in which they take over from the next step.
    steps
        The step at which to stop, counted from the baseline. By default a run that was stopped early keeps its goal,
        and any other goes on until it converges.
    max_steps
        In place of `steps`: give up at this step.
    engine
        "compiled" or "python". The default is the saved run's.
    agent_class
        The class that the saved run used, if it was your own.
    threads
        How many threads the compiled engine uses. The results do not depend on it.
    out
        A folder for the results, or False for none. By default a run is saved where it was, and a branch is not saved.
    overwrite
        Whether to replace another run in that folder.
    checkpoint_every
        The steps between checkpoints, or 0 for none. The default is the saved run's.
    on_step
        A function that is called with the `Simulation` after each step.

    Returns
    -------
    Run
        The whole run from the baseline, with the earlier steps included.

    Raises
    ------
    InputError
        If there is no checkpoint, or it does not fit the scenario, the data or `agent_class`.
    ConvergenceError
        As for `run`.

    Examples
    --------
    >>> import tiebout as tb
    >>> first = tb.run("canada-no-transfers", households=2000, steps=2, out="canada")
    >>> tb.resume("canada", steps=5, out=False).steps
    5
    """
    path = _file_of(checkpoint)
    saved = read_checkpoint(path)
    scenario, notices = _scenario_from_here(saved, scenario, path)
    branching = scenario.describe()["shocks"] != with_new_defaults(saved.settings["scenario"], scenario)["shocks"]
    _require_same_class(saved, agent_class, path)
    options = _options(saved, path, branching, steps, max_steps, checkpoint_every)

    engine = engine or saved.settings["engine"]
    simulation = simulation_of(
        scenario,
        engine=engine,
        agent_class=agent_class,
        threads=threads,
        detail=options.detail,
        visible=on_step is not None,
    )
    simulation.restore(saved.state)
    simulation.notices += (*notices, *_version_notices(saved))
    if branches := [*saved.settings.get("branched_at", ()), *([saved.step] if branching else ())]:
        simulation.settings["branched_at"] = branches

    destination = _destination(Destination(out, scenario.name, overwrite, _replay), saved, path, branching)
    with using_threads(threads):
        return complete(simulation, scenario.economy, options, destination, on_step)


def _file_of(checkpoint: str | Path | Run) -> Path:
    if not isinstance(checkpoint, Run):
        return checkpoint_file(checkpoint)
    if checkpoint.folder is None:
        raise InputError("This run was not saved, so it has no checkpoint.", "Give `out` to `run`, or use `start`.")
    return checkpoint_file(checkpoint.folder)


def _scenario_from_here(saved: Checkpoint, other: ScenarioLike | None, path: Path) -> tuple[Scenario, Sequence[str]]:
    """The scenario for the remaining steps, and notices on when its shocks begin and end."""
    if other is None:
        return scenario_of(saved.settings, str(path)), ()
    # A branch renumbers and retimes the shocks, so their sizes are found first, as if for a run from the baseline.
    met = with_targets_met(load_scenario(other))
    branched, notices = branch(saved, met.without_targets(), str(path))
    if met.targets:
        notices.append(f"Targets were met for the policy as if it had held from step 1: {settings_text(met.varied)}.")
    return branched, notices


def _require_same_class(saved: Checkpoint, agent_class: type | None, path: Path) -> None:
    before = saved.settings["agent_class"]
    if (class_name(agent_class) or "").rpartition(".")[2] != (before or "").rpartition(".")[2]:
        used = before or "the stock Household"
        raise InputError(f"This run used {used}.", "Resume it from Python with the same `agent_class`.", file=str(path))


def _options(
    saved: Checkpoint,
    path: Path,
    branching: bool,
    steps: int | None,
    max_steps: int | None,
    checkpoint_every: int | None,
) -> RunOptions:
    options = RunOptions(**saved.options)
    # A run that stopped short of its goal keeps it. One that reached it is being asked to go further.
    reached = saved.step >= (options.steps or options.max_steps or 0)
    if options.steps is not None and lacks_results(path, saved.step):
        reached = False  # It was stopped between its last step and saving the results, which are still to come.
    if reached or branching or steps is not None or max_steps is not None:
        options = replace(options, steps=steps, max_steps=max_steps)
    if checkpoint_every is not None:
        options = replace(options, checkpoint_every=checkpoint_every)
    if options.steps is not None and options.steps < saved.step:
        raise InputError(f"The checkpoint is at step {saved.step}, past {steps}.", "Steps count from the baseline.")
    return options


def _destination(asked: Destination, saved: Checkpoint, path: Path, branching: bool) -> Destination:
    if branching:
        return replace(asked, out=asked.out or False, name=f"{asked.name}-branch")
    if (asked.out is None or asked.out is True) and path.name == CHECKPOINT:
        return replace(asked, out=path.parent, resumed=saved)
    return asked


def _version_notices(saved: Checkpoint) -> list[str]:
    before, now = saved.settings["versions"]["tiebout"], versions()["tiebout"]
    return [] if before == now else [f"Steps up to {saved.step} were taken by Tiebout {before}, and the rest by {now}."]
