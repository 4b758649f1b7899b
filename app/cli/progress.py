"""The progress of long work, on standard error. This module is not a command."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from tiebout.cli.common import notify, stderr

if TYPE_CHECKING:
    from tiebout.abm.simulation import Simulation
    from tiebout.experiments.running import Watcher

_LOG_SECONDS = 10


@contextmanager
def working(text: str) -> Iterator[None]:
    """A line that shows in a terminal while the work lasts. A log gets nothing."""
    if stderr.is_terminal and not stderr.is_dumb_terminal:
        with stderr.status(text, spinner="line"):
            yield
    else:
        yield


@contextmanager
def step_progress(steps: int | None) -> Iterator["Watcher"]:
    """One line that is rewritten in a terminal. A log gets steps 1, 2, 4, 8 and so on, and a line every ten seconds."""
    if stderr.is_terminal and not stderr.is_dumb_terminal:
        with stderr.status("Setting up", spinner="line") as status:
            yield lambda simulation: status.update(_line(simulation, steps))
        return
    logged_at = time.monotonic()

    def log(simulation: "Simulation") -> None:
        nonlocal logged_at
        if simulation.steps.bit_count() == 1 or time.monotonic() - logged_at > _LOG_SECONDS:
            notify(_line(simulation, steps))
            logged_at = time.monotonic()

    yield log


def _line(simulation: "Simulation", steps: int | None) -> str:
    model = simulation.model
    of = "" if steps is None else f" of {steps:,}"
    moved, unit = round(simulation.movers), model.markets.regions.population_unit
    if moved == 1:
        unit = "person" if unit == "people" else f"of the {unit}"
    line = f"Step {simulation.steps:,}{of}: {moved:,} {unit} moved"
    if model.households.keeps_moving:
        return line
    return f"{line}; {model.want_to_move:,} household{' still wants' if model.want_to_move == 1 else 's still want'} to"
