"""Where a run goes while it is under way: its checkpoints on the way, and its results at the end."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from tiebout.abm.results import Run
from tiebout.abm.simulation import Simulation
from tiebout.equilibrium.errors import InputError
from tiebout.experiments.checkpoints import CHECKPOINT, Checkpoint, read_checkpoint, write_checkpoint
from tiebout.experiments.copies import keep_copy
from tiebout.experiments.saved import save_run
from tiebout.experiments.stepping import RunOptions
from tiebout.io.files import output_folder
from tiebout.scenarios.economy import Economy


@dataclass(frozen=True)
class Destination:
    """Where the user wants a run saved."""

    out: str | Path | bool
    """A folder, True for a new one under `results/`, or False for nowhere."""
    name: str
    """What a new folder under `results/` is called."""
    overwrite: bool


@dataclass(frozen=True)
class RunStore:
    """Saves one run. With no folder, it saves nothing."""

    folder: Path | None
    options: RunOptions

    def save_checkpoint(self, simulation: Simulation) -> None:
        if self.folder is not None and self.options.checkpoint_every != 0:
            checkpoint = Checkpoint(simulation.steps, simulation.settings, asdict(self.options), simulation.state())
            write_checkpoint(checkpoint, self.folder / CHECKPOINT)

    def save(self, result: Run) -> Run:
        """Save the results, and return them with their folder."""
        if self.folder is None:
            return result
        # A checkpoint left by a run that is being overwritten would resume as if it were this one.
        with suppress(InputError, OSError):
            if read_checkpoint(self.folder / CHECKPOINT).settings != result.settings:
                (self.folder / CHECKPOINT).unlink()
        save_run(result, self.folder)
        return replace(result, folder=self.folder)


@contextmanager
def open_store(destination: Destination, economy: Economy, options: RunOptions) -> Iterator[RunStore]:
    """Make the run's folder, or refuse it, before any step is taken."""
    out, folder = destination.out, None
    if out is not None and out is not False:
        folder = output_folder(None if out is True else out, destination.name, destination.overwrite)
        keep_copy(economy, folder)
    yield RunStore(folder, options)
