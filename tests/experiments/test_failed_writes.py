"""Whichever write fails, and wherever a kill falls, a folder holds the old result or the new, or can be resumed."""

import errno
import os
import shutil
from contextlib import contextmanager
from itertools import count

import pytest

import tiebout as tb
from tests.scenarios.small import ECONOMY, assert_same_run, scenario
from tiebout.experiments import resuming, running
from tiebout.experiments.checkpoints import read_checkpoint

OTHER = ECONOMY.aggregate(regions={"North": "NE", "East": "NE"})
OLD, NEW = scenario(count=200, data=OTHER), scenario(count=300)


def title_only(run):
    return f"{run.settings['households']} households"


def run(chosen, steps, out=False, **options):
    return running.run(chosen, steps=steps, detail=False, out=out, overwrite=True, _replay=title_only, **options)


class Run:
    """A run replaces another, with one checkpoint on the way."""

    def __init__(self):
        self.results = {200: run(OLD, 1), 300: run(NEW, 3)}

    def old(self, folder):
        run(OLD, 1, folder)

    def new(self, folder):
        run(NEW, 3, folder, checkpoint_every=2)

    def state(self, folder):
        saved = read_checkpoint(folder)
        expected = self.results[saved.settings["households"]]
        copy = tb.load_economy(folder / "tables/economy-copy")
        assert copy.data.regions.labels == expected.places.labels
        if not (folder / "summary.json").exists():
            assert not (folder / "path.csv").exists()
            assert_same_run(resuming.resume(folder), expected)
            return "resumed"
        assert_same_run(tb.load_run(folder), expected)
        assert not (folder / "report.html").exists() or (folder / "report.html").read_text() == title_only(expected)
        return "old" if expected.steps == 1 else "new"


class Resume:
    def __init__(self):
        self.results = {1: run(NEW, 1), 3: run(NEW, 3)}

    def old(self, folder):
        run(NEW, 1, folder)

    def new(self, folder):
        resuming.resume(folder, steps=3, _replay=title_only)

    def state(self, folder):
        loaded = tb.load_run(folder)
        assert_same_run(loaded, self.results[loaded.steps])
        assert read_checkpoint(folder).step >= loaded.steps
        return "old" if loaded.steps == 1 else "new"


class Sweep:
    def __init__(self):
        self.results = {value: self.sweep(value, False).results.collect() for value in (1, 2)}

    def sweep(self, value, out, overwrite=False):
        return tb.sweep(NEW, grid={"migration_elasticity": [value]}, workers=1, out=out, overwrite=overwrite)

    def old(self, folder):
        self.sweep(1, folder)

    def new(self, folder):
        self.sweep(2, folder, overwrite=True)

    def state(self, folder):
        try:
            loaded = tb.load_sweep(folder)
        except tb.InputError as error:
            assert "not finished" in str(error)
            assert self.sweep(2, folder).results.collect().equals(self.results[2])
            return "resumed"
        (value,) = loaded.settings["plan"]["grid"]["model.migration_elasticity"]
        assert loaded.results.collect().equals(self.results[value])
        return "old" if value == 1 else "new"


class Save:
    def old(self, folder):
        OTHER.save(folder)

    def new(self, folder):
        ECONOMY.save(folder, format="parquet", overwrite=True)

    def state(self, folder):
        loaded = tb.load_economy(folder)
        expected = OTHER if loaded.description else ECONOMY
        assert set(loaded.tables) == set(expected.tables)
        assert all(loaded.tables[name].equals(table) for name, table in expected.tables.items())
        return "old" if expected is OTHER else "new"


@contextmanager
def before_each_write(act):
    """Calls `act` before each file is flushed, moved or deleted."""
    busy = False

    def watched(function):
        def call(*arguments, **options):
            nonlocal busy
            # Deleting a lock, or tidying the drafts away, may fail without harm.
            if not (busy or "dir_fd" in options or str(arguments[0]).endswith("lock")):
                busy = True
                try:
                    act()
                finally:
                    busy = False
            return function(*arguments, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("fsync", "replace", "unlink"):
            patch.setattr(os, name, watched(getattr(os, name)))
        yield


@pytest.fixture(scope="module", params=[Run, Resume, Sweep, Save])
def case(request, tmp_path_factory):
    command, old = request.param(), tmp_path_factory.mktemp("old")
    command.old(old)
    return command, old, {"old", "new", "resumed"} if request.param in (Run, Sweep) else {"old", "new"}


def test_each_write_fails_in_turn(case, tmp_path):
    command, old, expected = case
    states = set()
    for failing in count():
        folder, writes = shutil.copytree(old, tmp_path / str(failing)), count()

        def fill_the_disk(writes=writes, failing=failing):
            if next(writes) == failing:
                raise OSError(errno.ENOSPC, "No space left on device")

        try:
            with before_each_write(fill_the_disk):
                command.new(folder)
        except tb.InputError as error:
            assert "No space left" in str(error)
        assert [path.name for path in folder.glob(".*")] == [".tiebout.json"]
        states.add(command.state(folder))
        if next(writes) <= failing:
            break
    assert (states, failing > 15) == (expected, True)


def test_a_kill_before_each_write(case, tmp_path):
    """A copy of the folder, taken at that moment, is what a kill would have left."""
    command, old, expected = case
    folder, copies = shutil.copytree(old, tmp_path / "folder"), []
    with before_each_write(lambda: copies.append(shutil.copytree(folder, tmp_path / str(len(copies))))):
        command.new(folder)
    interrupted = [copy for copy in copies if (copy / ".tiebout.draft/plan.json").exists()]
    halfway = shutil.copytree(interrupted[len(interrupted) // 2], tmp_path / "halfway")
    assert {command.state(copy) for copy in (*copies, folder)} == expected
    command.new(halfway)
    assert (command.state(halfway), [path.name for path in halfway.glob(".*")]) == ("new", [".tiebout.json"])
