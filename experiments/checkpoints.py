"""Checkpoints: the whole state of a run in one file, and the scenario with which it may go on.

The file is a NumPy `.npz` archive of plain arrays. The one called `header` holds JSON text, so nothing is pickled.
"""

import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from tiebout.equilibrium.errors import InputError, Problem
from tiebout.equilibrium.settings import Settings
from tiebout.equilibrium.shocks import Shock
from tiebout.experiments.copies import with_copy
from tiebout.io.files import refuse_newer, user_path
from tiebout.io.output import undo_interrupted_write
from tiebout.scenarios.scenario import Scenario, load_scenario

FORMAT = 2
"""The newest version. Only a run with jobs, land or removed households needs it; any other is written as version 1."""
CHECKPOINT = "checkpoint.npz"

_DRAW = ("count", "seed")
_TIMING = {"start", "over", "end", "announced"}


@dataclass(frozen=True, eq=False)
class Checkpoint:
    step: int
    settings: Mapping[str, Any]
    """The run's settings, as in its summary."""
    options: Mapping[str, Any]
    """How it was asked to run: `steps`, `max_steps`, `detail` and `checkpoint_every`."""
    state: Mapping[str, NDArray[Any]]
    format: int = 1


def write_checkpoint(checkpoint: Checkpoint, file: BinaryIO) -> None:
    header = {name: getattr(checkpoint, name) for name in ("format", "step", "settings", "options")}
    arrays = {"header": np.frombuffer(json.dumps(header).encode(), np.uint8), **checkpoint.state}
    # `np.savez_compressed` has no choice of level, and its own takes several times as long.
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def checkpoint_file(place: str | Path) -> Path:
    """The checkpoint of a run's folder, or the file that is named."""
    path = user_path(place)
    return path / CHECKPOINT if path.is_dir() else path


def read_checkpoint(place: str | Path) -> Checkpoint:
    path = checkpoint_file(place)
    undo_interrupted_write(path.parent)
    if not path.is_file():
        raise InputError("There is no checkpoint here.", "Give a folder that `tiebout run` wrote.", file=str(path))
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            header = json.loads(archive["header"].tobytes())
            refuse_newer("checkpoint", header["format"], FORMAT, path)
            state = {name: archive[name] for name in archive.files if name != "header"}
            return Checkpoint(header["step"], header["settings"], header["options"], state, header["format"])
    except (OSError, ValueError, KeyError, TypeError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error):
        raise InputError(
            "This is not a checkpoint, or it is damaged.", "Run the scenario again.", file=str(path)
        ) from None


def scenario_of(settings: Mapping[str, Any], file: str) -> Scenario:
    """The scenario of a saved run, read again from files that must not have changed since.

    `file` is the run's folder or its checkpoint.
    """
    try:
        scenario = load_scenario(with_copy(settings, checkpoint_file(file).parent))
    except InputError as error:
        cause = "The scenario of this run cannot be read again. Its data may have moved, or were never in a file."
        raise InputError.of([Problem(cause, "Give the scenario as well.", file), *error.problems]) from None
    require_same_data(settings["data_hashes"], scenario.hashes, file)
    return scenario


def require_same_data(before: Mapping[str, str], now: Mapping[str, str], file: str) -> None:
    if changed := sorted(name for name in {*before, *now} if before.get(name) != now.get(name)):
        raise InputError(
            f"The data are not those that this run used: {', '.join(changed)} changed.",
            "Restore them, or run the scenario again from the start.",
            file=file,
        )


def with_new_defaults(old: Mapping[str, Any], scenario: Scenario) -> dict[str, Any]:
    """A stored scenario, with the defaults of any settings that `scenario` has and that came after it was stored."""

    def filled(stored: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
        defaults = {name: field.default for name, field in type(settings).model_fields.items()}
        return {name: value for name, value in defaults.items() if isinstance(value, str | int | float)} | dict(stored)

    by_kind = {shock.kind: shock for shock in scenario.shocks}
    shocks = [filled(shock, by_kind[shock["kind"]]) if shock["kind"] in by_kind else shock for shock in old["shocks"]]
    tables = {name: filled(old[name], getattr(scenario, name)) for name in ("model", "households")}
    return {**old, **tables, "shocks": shocks}


def differences(old: Mapping[str, Any], new: Mapping[str, Any]) -> list[tuple[str, Any, Any]]:
    """The settings of the model and its households on which two described scenarios differ, but for count and seed."""
    return [
        (f"{table}.{key}", old[table].get(key), new[table].get(key))
        for table in ("model", "households")
        for key in sorted({*old[table], *new[table]} - {*_DRAW})
        if old[table].get(key) != new[table].get(key)
    ]


def branch(checkpoint: Checkpoint, scenario: Scenario, file: str) -> tuple[Scenario, list[str]]:
    """The scenario in which the policy of `scenario` takes over after the checkpoint, and notices on its timing.

    The past stands. A shock that has acted in both goes on, one that only the old policy has is ended, and one that
    only the new policy has is put off by the steps already taken if it would have begun by now.
    """
    step, old = checkpoint.step, with_new_defaults(checkpoint.settings["scenario"], scenario)
    hashes = checkpoint.settings["data_hashes"]
    require_same_data(_apart_from_shocks(hashes), _apart_from_shocks(scenario.hashes), file)
    if differing := differences(old, scenario.describe()):
        remedy = "Set it back, or run the scenario from the start."
        raise InputError.of(
            Problem(f"A branch can change only shocks, but {key} was {before!r} and is now {now!r}.", remedy, file)
            for key, before, now in differing
        )
    # The households are those of the checkpoint, whatever number and seed the other scenario would have drawn.
    scenario = scenario.replace({f"households.{key}": old["households"][key] for key in _DRAW})
    earlier = scenario.replace({"shocks": old["shocks"]})
    require_same_data(hashes, earlier.hashes, file)

    begun = [shock for shock in earlier.shocks if shock.start <= step]
    shocks, notices = [], []
    for shock in scenario.shocks:
        same = next((at for at, other in enumerate(begun) if _same_until(shock, other, step)), None)
        if same is not None:
            del begun[same]
        elif shock.start <= step:
            timing = {"start": shock.start + step, "end": shock.end and shock.end + step}
            shock = shock.model_copy(update=timing | {"announced": shock.announced + step * (shock.announced > 1)})
            notices.append(f"The new {shock.kind} shock starts at step {shock.start}, after the checkpoint.")
        shocks.append(shock)
    ended = [shock.model_copy(update={"end": min(shock.end or step, step)}) for shock in begun]
    notices += [f"The earlier {shock.kind} shock ends after step {shock.end}." for shock in ended]
    return scenario.replace({"shocks": [*ended, *shocks]}), notices


def _same_until(one: Shock, other: Shock, step: int) -> bool:
    alike = one.model_dump(mode="json", exclude=_TIMING) == other.model_dump(mode="json", exclude=_TIMING)
    return alike and all(one.intensity(past) == other.intensity(past) for past in range(1, step + 1))


def _apart_from_shocks(hashes: Mapping[str, str]) -> dict[str, str]:
    return {name: digest for name, digest in hashes.items() if not name.startswith("shocks.")}
