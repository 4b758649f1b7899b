"""What a new user tries first, and the slips that they make."""

import json
import os
import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest

import tiebout as tb
from tests.app.test_solve import invoke
from tests.scenarios.small import BOOM, ECONOMY, assert_same_run, scenario


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def pair(labels=("A", "B"), **columns):
    return tb.Economy.from_arrays(labels, flows=[[80, 12], [10, 30]], trade_elasticity=5, **columns)


def test_a_terminal_that_lacks_a_letter_still_gets_the_table(tmp_path):
    pair(("Łódź", "Québec")).save("data")
    command = [sys.executable, "-m", "tiebout", "check", "data"]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, check=False)
    assert done.returncode == 0, done.stderr
    assert all(label in done.stdout.decode("cp1252") for label in ("Québec", "\\u0141ód\\u017a"))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("mine/economy.xlsx", "Name it as `economy` in a scenario file"),
        ("mine/scenario", "scenario.toml'?"),
        ("bridge", "Did you mean 'bridge.toml'?"),
    ],
)
def test_something_else_in_place_of_a_scenario(capsys, given, message):
    tb.init("mine", workbook=True)
    shutil.copy("mine/scenario.toml", "bridge.toml")
    code, _, err = invoke(capsys, "solve", given)
    assert (code, message in err) == (2, True), err


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"migration_elasticity": 2}, "Put 'migration_elasticity' under [model]."),
        ({"model": {"kappa": 2}}, "Did you mean 'migration_elasticity'?"),
        ({"model": {"reconsider": 0.5}}, "Put 'reconsider' under [households]."),
        ({"shocks": [BOOM | {"imbalances": "zero"}]}, "Put 'imbalances' under [model]."),
        ({"shocks": [BOOM | {"regions": "North, East"}]}, 'regions = ["North", "East"]'),
    ],
)
def test_a_slip_in_a_scenario_is_met_with_its_remedy(keys, message):
    with pytest.raises(tb.InputError) as raised:
        tb.load_scenario({"economy": ECONOMY} | keys)
    assert message in str(raised.value)


def test_a_label_may_hold_a_comma():
    economy = pair(("Korea, Rep.", "B"))
    assert (
        tb.solve({"economy": economy, "shocks": [BOOM | {"regions": "korea, rep."}]}).regions["real_wage_pct"][0] > 20
    )


@pytest.mark.parametrize(
    ("columns", "shocks", "message"),
    [
        ({}, [], "no [[shocks]]"),
        ({}, [{"kind": "trade_cost", "factor": 0.1}], "a change of -90%"),
        ({}, [{"kind": "productivity", "factor": 10}], "a change of +900%"),
        ({"population": [9, 4]}, [{"kind": "amenity", "factor": 1.1}], "no `country`"),
        ({"population": [9, 4], "country": "X"}, [{"kind": "transfers", "remove": "all"}], "no `transfers`"),
    ],
)
def test_a_valid_scenario_that_was_probably_not_meant_gets_a_notice(columns, shocks, message):
    notices = tb.solve({"economy": pair(**columns), "shocks": shocks}).notices
    assert sum(message in notice for notice in notices) == 1


def test_an_ordinary_scenario_gets_no_such_notice():
    economy = pair(population=[9, 4], country="X", transfers=[-1, 1])
    shocks = [{"kind": "transfers", "remove": "all"}, {"kind": "tariff", "rate": 0.25}, BOOM | {"regions": "A"}]
    assert not [
        notice
        for notice in tb.solve({"economy": economy, "shocks": shocks}).notices
        if "econcil" not in notice and "`welfare` tables" not in notice
    ]


def test_a_tariff_in_per_cent_is_named_even_if_it_has_no_equilibrium(capsys, tmp_path):
    tb.Economy.from_arrays(["A", "B"], flows=[[20, 40], [2, 30]], trade_elasticity=5).save("data")
    (tmp_path / "s.toml").write_text('economy = "data"\n[[shocks]]\nkind = "tariff"\nrate = 25\n')
    code, _, err = invoke(capsys, "solve", "s.toml")
    assert (code, "For 25%, write 0.25." in err) == (3, True), err


@pytest.mark.parametrize(
    ("text", "count"), [("2e3", 2000), ("2,500", 2500), ("2_000", 2000), ("2.000", None), ("2,5", None)]
)
def test_households_as_people_write_them(capsys, tmp_path, text, count):
    code, _, _ = invoke(capsys, "run", "tipping", "--households", text, "--steps", "0", "--out", "a")
    assert code == (2 if count is None else 0)
    assert count is None or json.loads((tmp_path / "a/summary.json").read_bytes())["households"] == count


def test_python_writes_the_replay_however_the_run_ends(tmp_path):
    with pytest.raises(tb.ConvergenceError):
        tb.run(scenario(), max_steps=2, out="a")
    cut_short = (tmp_path / "a/report.html").read_bytes()
    assert tb.resume("a").converged
    assert len((tmp_path / "a/report.html").read_bytes()) > len(cut_short)
    assert pickle.loads(pickle.dumps(tb.run)) is tb.run


@pytest.mark.parametrize(
    "make",
    [
        scenario,
        lambda: tb.load_scenario({"start_from": scenario(), "shocks": [BOOM], "households": {"count": 2000}}),
        lambda: scenario(data=ECONOMY.aggregate(regions={"North": "NE", "East": "NE"})),
    ],
    ids=["arrays", "start_from", "aggregated"],
)
def test_a_run_on_an_economy_built_in_memory_goes_on_from_its_folder_alone(make):
    whole = tb.run(make(), steps=6)
    tb.run(make(), steps=2, out="a")
    shutil.move("a", "moved")
    assert_same_run(tb.resume("moved", steps=4, out="b"), tb.run(make(), steps=4))
    assert_same_run(tb.resume("b", steps=6), whole)
    assert_same_run(tb.validate("b", starts=0).run, whole)


def test_the_copy_repeats_the_run_and_goes_with_it(tmp_path):
    first = tb.run(scenario(), steps=3, out="a")
    again = first.settings["scenario"] | {"economy": "a/tables/economy-copy"}
    assert_same_run(tb.run(again, steps=3, out="a", overwrite=True), first)
    assert tb.resume("a", steps=4).steps == 4
    tb.run("tipping", households=500, steps=1, out="a", overwrite=True)
    assert not (tmp_path / "a/tables/economy-copy").exists()


@pytest.mark.parametrize("game", [{"players": ["A", "Bee"]}, {"unions": [["A", "Bee"]]}, {"passive": ["Bee"]}])
def test_check_tries_the_labels_of_a_game(game):
    report = tb.check({"economy": pair(), "game": game})
    assert (report.exit_code, "'Bee'" in str(report)) == (2, True)
    assert tb.check({"economy": pair(), "game": {"passive": ["B"]}}).ok


def test_a_transition_without_agents_can_be_charted():
    smooth = tb.solve(scenario(), steps=3)
    south = smooth.table("path").filter(region="South")["population_pct"].to_list()
    assert any(list(line.get_ydata()) == pytest.approx(south) for line in tb.viz.path_chart(smooth).axes[0].lines)
    assert [tb.solve(scenario(observed_flows=flows), steps=1).against_no_shock for flows in (False, True)] == [
        False,
        True,
    ]


def test_a_tilde_is_the_home_folder_wherever_a_path_is_taken(tmp_path, monkeypatch):
    home = tmp_path / "home"
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(home))
    tb.init("~/mine")
    tb.load_economy("~/mine").save("~/copy")
    assert tb.Economy.from_frames(**{name: f"~/copy/{name}.csv" for name in ("regions", "sectors", "trade")}).tables
    tb.run("~/mine/scenario.toml", households=500, steps=1, out="~/run")
    assert tb.resume("~/run", steps=2).steps == 2
    tb.viz.write_report(tb.load_run("~/run"), "~/page.html")
    tb.sweep("~/mine/scenario.toml", grid={"migration_elasticity": [1, 2]}, workers=1, out="~/sweep")
    tb.load_sweep("~/sweep")
    assert {path.name for path in home.glob("[!.]*")} == {"mine", "copy", "run", "page.html", "sweep"}
    assert list(tmp_path.iterdir()) == [home]


def test_counts_may_come_from_numpy_or_have_an_exponent():
    changed = scenario().replace({"shocks.0.start": np.int64(2), "shocks.0.factor": 2.0}, count=1e4, seed=np.uint8(3))
    assert (changed.households.count, changed.households.seed, changed.shocks[0].start) == (10_000, 3, 2)
    assert '"factor": 2.0' in json.dumps(changed.describe())
    for wrong in (2.5, True):
        with pytest.raises(tb.InputError, match="whole number"):
            scenario().replace(seed=wrong)


def test_a_setting_of_a_shock_is_named_in_full():
    with pytest.raises(tb.InputError, match=r"in full: shocks\.1\.factor\."):
        scenario([{"kind": "tariff", "rate": 0.1}, BOOM]).replace(factor=2)


def test_resume_takes_a_saved_run():
    assert_same_run(tb.resume(tb.run(scenario(), steps=1, out="a"), steps=3), tb.run(scenario(), steps=3))
    with pytest.raises(tb.InputError, match="not saved"):
        tb.resume(tb.run(scenario(), steps=1))


def test_a_folder_that_is_closed_to_the_user(capsys, monkeypatch):
    # The refusals are staged, since permissions do not bind a superuser.
    tb.run(scenario(), steps=1, out="a")
    monkeypatch.setattr(os, "access", lambda _, mode: mode != os.W_OK)
    code, _, err = invoke(capsys, "resume", "a")
    assert (code, "cannot be written" in err, "Step" in err) == (2, True, False)

    def refuse(place):
        raise PermissionError(13, "Permission denied", str(place))

    monkeypatch.setattr("tiebout.experiments.resuming.checkpoint_file", refuse)
    code, _, err = invoke(capsys, "resume", "a")
    assert (code, "a: Permission denied" in err) == (2, True)
