"""Taking a simulation's steps until it converges, fails, reaches its limit or is interrupted."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from threading import Event

from tiebout.abm.results import Run, Status
from tiebout.abm.simulation import Simulation
from tiebout.equilibrium.errors import ConvergenceError, InputError, NoEquilibriumError
from tiebout.equilibrium.progress import report
from tiebout.equilibrium.shocks import LAST_STEP
from tiebout.experiments.interrupts import Interrupted

Watcher = Callable[[Simulation], object]

_STEPS_TO_SETTLE = 3000
"""The default limit, counted from the last change in a shock. Observed flows take several hundred."""
_CHECKPOINT_SECONDS = 60


@dataclass(frozen=True)
class RunOptions:
    """How a run was asked for. A checkpoint remembers these, so that `resume` has the same goal."""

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


def take_steps(
    simulation: Simulation, options: RunOptions, interrupt: Event, save_checkpoint: Watcher, on_step: Watcher | None
) -> Run:
    """Step to the end and return the run, however it ended."""
    exact, every, limit = options.steps is not None, options.checkpoint_every, _last_step(simulation, options)
    stopped: Status = "unfinished" if exact else "step_limit"
    saved_at = time.monotonic()
    while simulation.steps < limit and not simulation.failed and (exact or simulation.status is None):
        if interrupt.is_set():
            stopped = "interrupted"
            break
        simulation.step()
        if simulation.failed:
            break
        if simulation.steps % every == 0 if every else time.monotonic() - saved_at > _CHECKPOINT_SECONDS:
            save_checkpoint(simulation)
            saved_at = time.monotonic()
        report(_step_line(simulation, options.steps), milestone=simulation.steps.bit_count() == 1)
        if on_step is not None:
            on_step(simulation)
    report("Making the tables")
    return simulation.result(stopped)


def require_success(result: Run, options: RunOptions, *, failed: bool, interrupted: bool) -> Run:
    """The run if it did what was asked. Otherwise this raises an error whose `partial` is the run."""
    if interrupted:
        raise Interrupted(result)
    if failed or not (options.steps is not None or result.converged):
        error = NoEquilibriumError if result.status in ("collapse", "no_equilibrium") else ConvergenceError
        raise error(result.message, result)
    return result


def _step_line(simulation: Simulation, steps: int | None) -> str:
    model = simulation.model
    of = "" if steps is None else f" of {steps:,}"
    moved, unit = round(simulation.movers), model.markets.regions.population_unit
    if moved == 1:
        unit = "person" if unit == "people" else f"of the {unit}"
    line = f"Step {simulation.steps:,}{of}: {moved:,} {unit} moved"
    if model.households.keeps_moving:
        return line
    return f"{line}; {model.want_to_move:,} household{' still wants' if model.want_to_move == 1 else 's still want'} to"


def _last_step(simulation: Simulation, options: RunOptions) -> int:
    if options.steps is not None:
        return options.steps
    if options.max_steps is not None:
        return options.max_steps
    last_change = max((shock.last_change for shock in simulation.model.shocks), default=0)
    return max(last_change, simulation.steps) + _STEPS_TO_SETTLE
