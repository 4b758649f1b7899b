"""The bundled economies with jobs are what their script builds, and behave as the manual says."""

import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

import tiebout as tb
from scripts.economies_with_jobs.canada import build_canada
from scripts.economies_with_jobs.city import build_city


@pytest.mark.parametrize(("name", "build"), [("canada-jobs-2010", build_canada), ("river-city", build_city)])
def test_the_script_builds_the_bundled_economy(tmp_path, name, build):
    built, bundled = tb.load_economy(build(tmp_path)), tb.load_economy(name)
    assert (built._config, built.shapes, set(built.tables)) == (bundled._config, bundled.shapes, set(bundled.tables))
    assert not bundled.notices
    for table, frame in bundled.tables.items():
        assert_frame_equal(built.tables[table], frame)


def test_with_one_sector_tying_workers_to_it_changes_nothing():
    shock = {"kind": "productivity", "regions": ["AB"], "factor": 0.9}
    results = []
    for economy in map(tb.load_economy, ("canada-2010", "canada-jobs-2010")):
        merged = economy.aggregate(sectors=dict.fromkeys(economy.data.sectors, "all"))
        results.append(tb.solve({"economy": merged, "shocks": [shock]}).regions)
    for column in ("population_pct", "real_income_pct"):
        assert_allclose(*(regions[column] for regions in results), atol=1e-8)


def test_the_rail_line_draws_people_to_its_outer_stations_and_jobs_to_the_centre():
    regions = tb.solve("river-city-rail").regions
    assert regions.filter(regions["population_pct"] > 0)["region"].to_list() == ["Eastbank", "Millbrook", "Fairford"]
    assert regions["employment_pct"][0] > 0
