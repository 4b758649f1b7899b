"""Saving a run: its checkpoints on the way, and its results at the end.

An earlier run in the folder stays whole until this one has something to put in its place, which is either its first
checkpoint or its results. The earlier run then goes in the same step, so the folder never holds parts of both.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from tiebout.abm.results import Run
from tiebout.abm.simulation import Simulation
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.progress import report
from tiebout.experiments.checkpoints import CHECKPOINT, Checkpoint, write_checkpoint
from tiebout.experiments.copies import COPY, copy_files
from tiebout.experiments.page_tables import PAGE_TABLES
from tiebout.experiments.saved import REPORT, RUN, SUMMARY, file_of, released_run, run_files
from tiebout.experiments.stepping import RunOptions
from tiebout.experiments.workbooks.results import RESULTS
from tiebout.io.output import Output, locked_folder, new_results_folder
from tiebout.io.output.released import UNREADABLE
from tiebout.io.reading.findings import listed
from tiebout.io.versions import format_needed
from tiebout.scenarios.economy import Economy

Replay = Callable[[Run], str]
"""Draws a run as an HTML page."""


@dataclass(frozen=True)
class Destination:
    """Where the user wants a run saved."""

    out: str | Path | bool | None
    """A folder, True for a new one under `results/`, or False or None for nowhere."""
    name: str
    """What a new folder under `results/` is called."""
    overwrite: bool
    replay: Replay | None = None
    resumed: Checkpoint | None = None
    """The folder's own checkpoint, if the run goes on from it."""


class Unsaved:
    """The store of a run that has no folder."""

    folder = None

    def save_checkpoint(self, simulation: Simulation) -> None:
        pass

    def save(self, result: Run, simulation: Simulation) -> Run:
        return result

    def save_replay(self, result: Run) -> None:
        pass


class RunStore:
    """Saves one run in a folder that is locked for it. Making one refuses a folder where something is in the way."""

    def __init__(
        self, output: Output, destination: Destination, simulation: Simulation, economy: Economy, options: RunOptions
    ) -> None:
        self.folder = output.folder
        self._output, self._options, self._replay = output, options, destination.replay
        self._unsaved_copy = copy_files(economy)
        self._format = format_needed(economy.tables, simulation.settings["scenario"]["model"])
        # The files that stay when the results are replaced: this run's checkpoint, and the economy that it needs.
        self._lasting = set(self._unsaved_copy)
        if economy.path == (self.folder / COPY).resolve():
            self._lasting = {name for name in output.earlier_files() if name.startswith(f"{COPY}/")}
        self._holds_another_run = destination.resumed is None or not _same_run(output, destination.resumed)
        if destination.resumed is not None:
            output.adopt(CHECKPOINT)
            self._lasting.add(CHECKPOINT)
        output.reserve([*self._names(simulation), *self._replaceable()])
        if not destination.overwrite:
            self._require_room(resuming=destination.resumed is not None)

    def save_checkpoint(self, simulation: Simulation) -> None:
        if self._draft_checkpoint(simulation):
            self._commit(replace_results=self._holds_another_run)

    def save(self, result: Run, simulation: Simulation) -> Run:
        """Save the last checkpoint and the results, and return the run with its folder."""
        report("Saving the results")
        if self._holds_another_run and self._replaceable():
            self._draft_checkpoint(simulation)
        else:
            self.save_checkpoint(simulation)  # On its own, so that the steps are not lost if the results do not fit.
        for name, content in run_files(result).items():
            self._output.write(name, content)
        self._commit(replace_results=True)
        return replace(result, folder=self.folder)

    def save_replay(self, result: Run) -> None:
        """Add the page. It comes after the results, so that they are safe whatever happens in drawing it."""
        if self._replay is not None:
            report("Drawing the replay")
            self._output.write(REPORT, self._replay(result))
            self._output.commit()

    def _draft_checkpoint(self, simulation: Simulation) -> bool:
        for name, content in self._unsaved_copy.items():
            self._output.write(name, content)
        self._unsaved_copy = {}
        if self._options.checkpoint_every == 0 or simulation.failed:
            return False
        options, state = asdict(self._options), simulation.state()
        # A reader of format 1 would let removed households move again.
        version = 2 if simulation.model.rule.removed else self._format
        checkpoint = Checkpoint(simulation.steps, simulation.settings, options, state, version)
        with self._output.open(CHECKPOINT) as file:
            write_checkpoint(checkpoint, file)
        self._lasting.add(CHECKPOINT)
        return True

    def _commit(self, *, replace_results: bool) -> None:
        self._output.commit(remove=self._replaceable() if replace_results else ())
        self._holds_another_run = False

    def _replaceable(self) -> list[str]:
        return [name for name in self._output.earlier_files() if name not in self._lasting]

    def _names(self, simulation: Simulation) -> list[str]:
        """The files that the run will write, as far as they could meet a file that is there."""
        names = [SUMMARY, REPORT, RESULTS, *map(file_of, ("path", "flows", "regions", "stationary"))]
        names += map(file_of, PAGE_TABLES) if self._options.detail else ()
        names += self._unsaved_copy
        names += [CHECKPOINT] if self._options.checkpoint_every != 0 else []
        # Each economy has tables of its own. Making them takes time, so it is done only if a name might be taken.
        tables = {f"tables/{file.name}" for file in (self.folder / "tables").glob("*.*")}
        if tables - set(self._output.earlier_files()):
            names += run_files(simulation.result())
        return names

    def _require_room(self, *, resuming: bool) -> None:
        if not resuming:
            self._output.require_empty()
        elif self._holds_another_run and (others := self._replaceable()):
            raise InputError(
                f"This folder holds results that the checkpoint does not go on from: {listed(others)}.",
                "Give --out to save somewhere else, or pass --overwrite to replace them.",
                file=str(self.folder),
            )


@contextmanager
def open_store(
    destination: Destination, simulation: Simulation, economy: Economy, options: RunOptions
) -> Iterator[RunStore | Unsaved]:
    """Make and lock the run's folder, or refuse it, before any step is taken."""
    out = destination.out
    if out is None or out is False:
        yield Unsaved()
        return
    folder = new_results_folder(destination.name, destination.overwrite) if out is True else out
    with locked_folder(folder, RUN, released_run) as output:
        yield RunStore(output, destination, simulation, economy, options)


def _same_run(output: Output, checkpoint: Checkpoint) -> bool:
    """Whether the folder's results are those of the run that wrote the checkpoint, which may have been copied in."""
    if output.is_listed(CHECKPOINT):
        return True
    try:
        summary = json.loads((output.folder / SUMMARY).read_bytes())
        alike = all(summary[key] == checkpoint.settings[key] for key in ("scenario", "data_hashes"))
        # A run whose markets failed to clear has steps after its last checkpoint.
        return alike and (summary["steps"] <= checkpoint.step or summary["status"] in ("collapse", "no_equilibrium"))
    except UNREADABLE:
        return False
