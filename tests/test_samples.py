"""Files of every released format still open, whole, and mean what they meant.

The samples, and the `expected-` results beside them, were written by the release that introduced each format. They are
never regenerated: a new format gets a new folder.
"""

import json
import shutil
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import tiebout as tb

SAMPLES = Path(__file__).parent / "samples" / "format-1"
WITH_JOBS = SAMPLES.with_name("format-2")


def assert_as_expected(frame, name, samples=SAMPLES):
    expected = pl.read_csv(samples / f"expected-{name}.csv")
    assert_frame_equal(frame.select(expected.columns), expected, check_dtypes=False, rel_tol=1e-7, abs_tol=1e-7)


@pytest.mark.parametrize("form", ["csv", "parquet", "workbook/economy.xlsx"])
def test_an_economy_and_a_scenario_with_tables(form):
    economy = tb.load_economy(SAMPLES / form)
    assert (economy.description, economy.defaults) == ("Four invented regions.", {"transfer_elasticity": -0.2})
    assert (len(economy.shapes["features"]), economy.tables["migration"].height) == (3, 6)
    scenario = tb.load_scenario(SAMPLES / "scenario.toml").replace(economy=economy)
    assert_as_expected(tb.solve(scenario).regions, "scenario")


@pytest.mark.parametrize("kind", ["armington", "exchange", "federation", "markup"])
def test_the_other_kinds(kind):
    assert_as_expected(tb.solve(SAMPLES / f"{kind}.toml").table(), kind)


def test_a_run_and_its_checkpoint(tmp_path):
    folder = shutil.copytree(SAMPLES / "run", tmp_path / "run")
    run = tb.load_run(folder)
    assert (run.steps, run.settings["seed"], run.path.height) == (3, 5, 16)
    assert {"flows", "histories", "winners", "sectors"} <= {name for name, table in run.tables.items() if table.height}
    assert "North" in tb.viz.write_report(run, tmp_path / "report.html").read_text("utf-8")
    assert_as_expected(tb.resume(folder, steps=8).path, "path")


@pytest.mark.parametrize("form", ["csv", "parquet", "workbook/economy.xlsx"])
def test_an_economy_with_jobs_and_housing(form):
    scenario = tb.load_scenario(WITH_JOBS / "scenario.toml").replace(economy=tb.load_economy(WITH_JOBS / form))
    assert_as_expected(tb.solve(scenario).regions, "scenario", WITH_JOBS)


def test_a_checkpoint_with_jobs_and_housing(tmp_path):
    folder = shutil.copytree(WITH_JOBS / "run", tmp_path / "run")
    assert {"jobs", "commuting", "sector_flows"} <= set(tb.load_run(folder).tables)
    assert_as_expected(tb.resume(folder, steps=8).path, "path", WITH_JOBS)


def test_a_sweep():
    sweep = tb.load_sweep(SAMPLES / "sweep")
    assert (sweep.cases.height, sweep.failed["case"].to_list(), sweep.paths.collect().height) == (4, [2, 3], 24)
    stored = pl.read_parquet(SAMPLES / "sweep/bands.parquet").filter(measure="population_pct")
    assert sweep.bands("population_pct")["median"].to_list() == pytest.approx(stored["median"].to_list())


def test_mappings_totals_and_downloads():
    merged = tb.load_economy(SAMPLES / "csv").aggregate(regions=SAMPLES / "groups.csv")
    assert dict(merged.tables["regions"].select("region", "population").iter_rows())["Lower"] == 4_000_000
    estimated = tb.Economy.from_gravity(SAMPLES / "gravity").tables["trade"]
    assert estimated.filter(origin="South")["value"].sum() == pytest.approx(500)
    imported = tb.import_statcan(sorted((SAMPLES / "statcan").iterdir()), year=2010).tables
    assert imported["migration"].filter(origin="AB", destination="ON")["movers"].item() == 1200


@pytest.mark.parametrize(("record", "load"), [("run/summary.json", tb.load_run), ("sweep/sweep.json", tb.load_sweep)])
def test_a_newer_format_is_refused(tmp_path, record, load):
    path = shutil.copytree(SAMPLES, tmp_path / "copy") / record
    path.write_text(json.dumps(json.loads(path.read_text("utf-8")) | {"format": 999}))
    with pytest.raises(tb.InputError, match="Upgrade Tiebout"):
        load(path.parent)
