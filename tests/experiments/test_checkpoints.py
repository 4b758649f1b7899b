import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import tiebout as tb
from tests.scenarios.small import BOOM, ECONOMY, OPTIONS, assert_same_run, scenario
from tiebout.experiments import checkpoints

CHARM = {"kind": "amenity", "regions": ["East"], "factor": 1.2}

KILLED = """
import os, signal, sys
import tiebout as tb

def die(simulation):
    if simulation.steps == 11:
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))

tb.run("canada-oil-bust", households=5000, out=sys.argv[1], checkpoint_every=4, on_step=die)
"""


def test_a_run_killed_midway_and_resumed_equals_the_uninterrupted_one(tmp_path):
    killed, whole = tmp_path / "killed", tmp_path / "whole"
    assert subprocess.run([sys.executable, "-c", KILLED, killed], check=False).returncode != 0
    assert [path.name for path in killed.glob("[!.]*")] == ["checkpoint.npz"]
    assert checkpoints.read_checkpoint(killed).step == 8
    tb.resume(killed)
    tb.run("canada-oil-bust", households=5000, out=whole)
    files = [path.relative_to(whole) for path in whole.rglob("[!.]*.*") if path.name != "checkpoint.npz"]
    assert len(files) > 10
    for file in files:
        assert (killed / file).read_bytes() == (whole / file).read_bytes(), file


@pytest.mark.parametrize("option", OPTIONS)
def test_every_option_resumes_exactly(tmp_path, option):
    chosen = scenario([BOOM | {"over": 6}, CHARM | {"start": 7, "end": 8}], count=2000, **OPTIONS[option])
    tb.run(chosen, steps=4, out=tmp_path)
    assert_same_run(tb.resume(tmp_path, chosen, steps=10, out=False), tb.run(chosen, steps=10))


def test_a_run_may_resume_on_the_other_engine(tmp_path):
    tb.run(scenario(count=300), steps=3, out=tmp_path)
    assert_same_run(tb.resume(tmp_path, scenario(), engine="python"), tb.run(scenario(count=300)))


def test_a_subclass_that_draws_numbers_resumes_exactly_and_must_be_given(tmp_path):
    class Hesitant(tb.Household):
        def step(self):
            if self.random.random() < 0.5:
                super().step()

    small = scenario(count=300)
    tb.run(small, steps=3, out=tmp_path, agent_class=Hesitant)
    with pytest.raises(tb.InputError, match="Hesitant"):
        tb.resume(tmp_path, small)
    assert_same_run(
        tb.resume(tmp_path, small, steps=8, agent_class=Hesitant), tb.run(small, steps=8, agent_class=Hesitant)
    )


@pytest.mark.parametrize(
    ("asked", "meant"),
    [
        ([BOOM, CHARM | {"start": 9}], [BOOM, CHARM | {"start": 9}]),
        ([BOOM, CHARM | {"end": 2}], [BOOM, CHARM | {"start": 6, "end": 7}]),
        ([BOOM | {"end": 7}], [BOOM | {"end": 7}]),
        ([CHARM], [BOOM | {"end": 5}, CHARM | {"start": 6}]),
        ([], [BOOM | {"end": 5}]),
    ],
)
def test_a_branch_equals_a_run_with_that_policy_from_the_start(tmp_path, asked, meant):
    trunk = tb.run(scenario(), steps=5, out=tmp_path)
    branch = tb.resume(tmp_path, scenario(asked))
    assert_same_run(branch, tb.run(scenario(meant)))
    assert (branch.settings["scenario"], branch.settings["branched_at"]) == (scenario(meant).describe(), [5])
    assert_same_run(tb.load_run(tmp_path), trunk)


def test_under_foresight_a_branch_is_a_surprise(tmp_path):
    calm, announced = (scenario(shocks, **OPTIONS["foresight"]) for shocks in ([], [BOOM | {"start": 6}]))
    tb.run(calm, steps=3, out=tmp_path)
    south = tb.resume(tmp_path, announced, steps=5).path.filter(region="South")["population_pct"]
    assert south[3] == 0 < south[5]


def test_a_branch_may_change_only_shocks(tmp_path):
    tb.run(scenario(), steps=2, out=tmp_path)
    with pytest.raises(tb.InputError, match=r"model\.migration_elasticity was 2\.0 and is now 3\.0"):
        tb.resume(tmp_path, scenario(model={"migration_elasticity": 3}))
    with pytest.raises(tb.InputError, match="data are not those"):
        tb.resume(tmp_path, "tipping")
    shutil.rmtree(tmp_path / "tables")
    with pytest.raises(tb.InputError, match="Give the scenario"):
        tb.resume(tmp_path)
    with pytest.raises(tb.InputError, match="at step 2"):
        tb.resume(tmp_path, scenario(), steps=1)


def test_changed_data_are_refused(tmp_path):
    ECONOMY.save(tmp_path / "economy")
    tb.run(scenario(data=str(tmp_path / "economy")), steps=2, out=tmp_path / "run")
    sectors = tmp_path / "economy" / "sectors.csv"
    sectors.write_text(sectors.read_text().replace("4", "5"))
    with pytest.raises(tb.InputError, match="sectors"):
        tb.resume(tmp_path / "run")


def test_damaged_pickled_and_newer_checkpoints_are_refused(tmp_path):
    tb.run("tipping", households=500, steps=2, out=tmp_path)
    path = tmp_path / "checkpoint.npz"
    good, whole = checkpoints.read_checkpoint(path), path.read_bytes()
    with np.load(path, allow_pickle=False) as archive:
        header = archive["header"]
    for content in (b"", whole[: len(whole) // 2]):
        path.write_bytes(content)
        with pytest.raises(tb.InputError, match="damaged"):
            tb.resume(tmp_path)
    np.savez(path, header=header, place=np.array([{}], dtype=object))
    with pytest.raises(tb.InputError, match="damaged"):
        tb.resume(tmp_path)
    checkpoints.write_checkpoint(replace(good, state={}), path)
    with pytest.raises(tb.InputError, match="does not fit"):
        tb.resume(tmp_path)
    checkpoints.write_checkpoint(replace(good, format=99), path)
    with pytest.raises(tb.InputError, match="Upgrade"):
        tb.resume(tmp_path)


def test_a_failed_write_leaves_the_last_checkpoint_whole(tmp_path, monkeypatch):
    tb.run("tipping", households=500, steps=2, out=tmp_path)
    monkeypatch.setattr(tb.Simulation, "state", lambda _: {"x": np.array([{}])})
    with pytest.raises(ValueError, match="pickle"):
        tb.resume(tmp_path, steps=7)
    assert checkpoints.read_checkpoint(tmp_path).step == 2


def test_removed_households_need_format_2(tmp_path):
    def remove_one(simulation):
        next(iter(simulation.model.agents)).remove()

    tb.run(scenario(), households=200, steps=1, out=tmp_path / "plain")
    tb.run(scenario(), households=200, steps=1, out=tmp_path / "removed", on_step=remove_one)
    assert [checkpoints.read_checkpoint(tmp_path / name).format for name in ("plain", "removed")] == [1, 2]
