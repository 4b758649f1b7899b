"""Armington economies behind the seam: households, validation, sweeps and the report."""

import pickle

import pytest
from numpy.testing import assert_allclose

import tiebout as tb
from tiebout.viz import write_report


@pytest.fixture(scope="module")
def scenario():
    return tb.load_scenario("six-regions-no-equalization")


def test_attached_households_reach_the_stationary_point_and_the_report_is_written(scenario, tmp_path):
    run = tb.run(scenario, households=200_000)
    assert run.converged
    assert_allclose(run.regions["population_pct"], tb.solve(scenario).regions["population_pct"], atol=0.01)
    write_report(run, tmp_path / "report.html")
    assert "Atlantic Canada" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_households_with_frechet_tastes_pass_validation(scenario):
    tastes = scenario.replace({"households.rule": "frechet", "model.migration_elasticity": 1.5})
    assert tb.validate(tastes, households=50_000, starts=2).passed
    assert tb.solve(tastes).regions["population_pct"][0] < -2


def test_an_economy_without_migration_runs_to_its_solution():
    run, solution = tb.run("union-of-two"), tb.solve("union-of-two")
    assert_allclose(run.regions["real_income_pct"], solution.regions["real_income_pct"], atol=1e-9)


def test_a_scenario_can_be_sent_to_another_process(scenario):
    assert scenario.markets.tracks_origin
    assert tb.solve(pickle.loads(pickle.dumps(scenario))).regions.equals(tb.solve(scenario).regions)
