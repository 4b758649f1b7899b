import io
import re

import numpy as np
import polars as pl
import pytest

import tiebout as tb
from tests.app.test_solve import invoke
from tests.io.downloads import FULL_TRADE
from tests.io.reading.samples import FILES, write_economy


def test_check_lists_every_problem_at_once(tmp_path, capsys):
    trade = FILES["trade.csv"].replace(",60,", ",-60,").replace(",20,", ",,").replace("\nWorld,World,", "\nNA,Mars,")
    changes = {"sectors": ("4", "four"), "inputs": ("0.35", "0.15"), "migration": ("01001", "1001")}
    code, out, err = invoke(capsys, "check", str(write_economy(tmp_path, trade=trade + "NA,NA,goods,1,0\n", **changes)))
    assert (code, out) == (2, "")
    for said in (
        "sectors.csv, row 3: 'four'",
        "migration.csv, row 4: The economy has no region '1001'",
        "trade.csv, row 3: The value from 'Québec' to 'NA' is negative",
        "trade.csv, row 6: The number in 'value' is missing",
        "trade.csv, row 13: The economy has no region 'Mars'",
        "trade.csv, row 21: 'NA, NA, goods' is a duplicate of row 5",
        "own sales of 'World' are missing",
        "input shares do not sum to 1",
    ):
        assert said in err


def test_check_says_how_far_reconciling_moved_the_data(tmp_path, capsys):
    # Without surpluses and with fixed shares, A's imports (0.2 of its income) equal B's (0.1 of its income).
    flows, model = [[80, 30], [20, 270]], {"imbalances": "zero", "reconcile": "incomes"}
    tb.Economy.from_arrays("AB", flows=flows, trade_elasticity=4, model=model).save(tmp_path)
    code, out, err = invoke(capsys, "check", str(tmp_path), "--format", "csv")
    moved = pl.read_csv(io.StringIO(out))
    np.testing.assert_allclose(moved["wage_bill_pct"], 100 * (np.array([400 / 3 / 110, 800 / 3 / 290]) - 1))
    np.testing.assert_allclose(moved["surplus_pct"], [1000 / 110, -1000 / 290])
    assert (code, "Reconciling" in err) == (0, True)


def test_check_tries_a_scenarios_shocks(tmp_path):
    shocks = [
        {"kind": "amenity", "regions": ["Quebec"], "factor": 2, "end": 3},
        {"kind": "tariff", "sectors": "good", "rate": 0},
    ]
    result = tb.check({"economy": write_economy(tmp_path), "shocks": shocks})
    assert [problem.remedy for problem in result.problems] == ["Did you mean 'Québec'?", "Did you mean 'goods'?"]
    assert (result.ok, result.exit_code) == (False, 2)


@pytest.mark.parametrize("name", ["canada-new-west", "four-regions", "australia-grant", "quebec-separation"])
def test_check_takes_every_kind(name):
    assert tb.check(name).problems == ()


@pytest.mark.parametrize("options", [[], ["--workbook"]])
def test_init_writes_a_project_that_works_with_every_comment_switched_on(tmp_path, capsys, options):
    assert invoke(capsys, "init", str(tmp_path), *options)[0] == 0
    scenario = tmp_path / "scenario.toml"
    assert tb.solve(scenario).regions["population_pct"][2] < 0
    edited = re.sub(r"(?m)^# (\[\[|\w+ = )", r"\1", scenario.read_text())
    scenario.write_text(edited)
    assert len(tb.load_scenario(scenario).shocks) == 5
    assert invoke(capsys, "solve", str(scenario))[0] == 0
    assert invoke(capsys, "init", str(tmp_path))[0] == 2
    assert scenario.read_text() == edited


def test_import_and_aggregate(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "download.csv").write_text(FULL_TRADE)
    (tmp_path / "groups.csv").write_text("region,group\nAB,Canada\nON,Canada\n")
    assert invoke(capsys, "import", "statcan", "download.csv", "--year", "2010", "--out", "full")[0] == 0
    assert invoke(capsys, "aggregate", "full", "--regions", "groups.csv", "--out", "two.xlsx")[0] == 0
    assert tb.load_economy("two.xlsx").data.flows[0, 0, 1] == 610
    assert invoke(capsys, "aggregate", "full", "--regions", "groups.csv", "--out", "full")[0] == 2


def test_import_gravity(tmp_path, capsys):
    (tmp_path / "regions.csv").write_text("region,lon,lat\nA,0,0\nB,3,4\n")
    (tmp_path / "sectors.csv").write_text("sector,trade_elasticity\nall,4\n")
    (tmp_path / "totals.csv").write_text("region,output,spending\nA,30,40\nB,70,60\n")
    arguments = ["import", "gravity", str(tmp_path), "--distance-elasticity", "0", "--out", str(tmp_path / "out")]
    assert invoke(capsys, *arguments)[0] == 0
    np.testing.assert_allclose(tb.load_economy(tmp_path / "out").data.flows[0], [[12, 18], [28, 42]])
