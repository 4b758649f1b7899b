"""Making, merging, splitting and saving an economy that has jobs."""

import tomllib

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

import tiebout as tb
from tiebout.scenarios.starter_with_jobs import example_with_jobs

TOWNS = example_with_jobs()
RAIL = {"kind": "commuting_cost", "origins": ["Suburb"], "destinations": ["City"], "factor": 0.9}
METRO = {"City": "Metro", "Suburb": "Metro"}


def changed(**tables):
    return tb.Economy.from_frames(**{**TOWNS.tables, **tables})


def totals(frame, *keys):
    return {row[:-1]: row[-1] for row in frame.group_by(*keys).agg(pl.col("^(workers|movers)$").sum()).iter_rows()}


def solved(economy, *shocks):
    return tb.solve({"economy": economy, "shocks": list(shocks or [RAIL])})


def test_merging_regions_adds_up_jobs_and_moves():
    merged = TOWNS.aggregate(regions=METRO)
    assert totals(merged.tables["jobs"], "region", "workplace", "sector") == {
        ("Metro", "Metro", "goods"): 104_000,
        ("Metro", "Metro", "services"): 488_000,
        ("Metro", "Metro", "non-employment"): 170_000,
        ("Metro", "Port", "goods"): 8_000,
        ("Port", "Metro", "services"): 9_000,
        ("Port", "Port", "goods"): 52_000,
        ("Port", "Port", "services"): 44_000,
        ("Port", "Port", "non-employment"): 35_000,
    }
    moves = totals(merged.tables["migration"], "origin", "destination", "origin_sector", "destination_sector")
    assert moves["Metro", "Metro", "goods", "services"] == pytest.approx(4_000 + 2_500)
    assert moves["Port", "Metro", "goods", "goods"] == pytest.approx(1_200)
    # Only those who moved between City and Suburb within services have stopped being movers.
    assert sum(moves.values()) == pytest.approx(TOWNS.tables["migration"]["movers"].sum() - 2 * 7_000)


def test_merging_sectors_keeps_commuting_and_non_employment():
    merged = TOWNS.aggregate(sectors={"goods": "all", "services": "all"})
    before, after = (solved(economy).tables for economy in (TOWNS, merged))
    for table, column in (("commuting", "workers_before"), ("employment_rates", "employment_rate_before")):
        assert_allclose(after[table][column], before[table][column], rtol=1e-12)
    assert merged.tables["migration"]["movers"].sum() == pytest.approx(2 * (9_000 + 7_000 + 1_200 + 4_500 + 2_200))


def test_merging_nothing_leaves_the_path_as_it_was():
    paths = [
        tb.solve({"economy": economy, "shocks": [RAIL], "households": {"observed_flows": True}}, steps=3).table("path")
        for economy in (TOWNS, TOWNS.aggregate(regions={"City": "City"}))
    ]
    assert_frame_equal(*paths, abs_tol=1e-8)


def test_merging_says_what_detail_it_gave_up():
    jobs = TOWNS.tables["jobs"].filter(pl.col("workplace").ne_missing("Port") | (pl.col("sector") == "goods"))
    jobs = jobs.with_columns(sector=pl.when(pl.col("workplace").ne_missing("Port")).then("sector"))
    mixed = changed(jobs=jobs, migration=None, regions=TOWNS.tables["regions"].drop("population"))
    merged = mixed.aggregate(regions={"Port": "City"})
    assert any("jobs in 'City' no longer name sectors" in notice for notice in merged.notices)
    assert merged.tables["jobs"]["workers"].sum() == pytest.approx(jobs["workers"].sum())
    world = TOWNS.aggregate(regions=dict.fromkeys(["City", "Suburb", "Port", "World"], "All"))
    assert "jobs" not in world.tables
    assert any("jobs in 'All' were left out" in notice for notice in world.notices)


def test_arrays_give_jobs_by_home_and_then_workplace():
    common = {"flows": [[[60, 20], [8, 17]], [[30, 5], [2, 9]]], "trade_elasticity": [4, 5], "country": "X"}
    commuting = tb.Economy.from_arrays(["A", "B"], ["s", "t"], jobs=[[60, 2], [14, 26]], **common)
    assert commuting.data.regions.population.tolist() == [62, 40]
    jobs = [[[40, 0], [14, 20]], [[20, 2], [0, 6]]]
    by_sector = tb.Economy.from_arrays(["A", "B"], ["s", "t"], jobs=jobs, **common)
    assert totals(by_sector.tables["jobs"], "region", "workplace", "sector")["B", "A", "s"] == 14
    with pytest.raises(tb.InputError, match=r"\[region, workplace\]"):
        tb.Economy.from_arrays(["A", "B"], ["s", "t"], jobs=[1, 2], **common)


def test_gravity_keeps_jobs_and_takes_populations_from_them():
    flows, (regions, sectors) = TOWNS.data.flows, (TOWNS.data.regions.labels, TOWNS.data.sectors)
    tables = {name: frame for name, frame in TOWNS.tables.items() if name != "trade"}
    tables["regions"] = tables["regions"].drop("population").with_columns(pl.col("lon", "lat").fill_null(40))
    tables["totals"] = {
        "sector": np.repeat(sectors, 4),
        "region": regions * 2,
        "output": flows.sum(2).ravel(),
        "spending": flows.sum(1).ravel(),
    }
    data = tb.Economy.from_gravity(tables).data
    assert_allclose(data.jobs.workers, TOWNS.data.jobs.workers)
    assert_allclose(data.jobs.moves.persons, TOWNS.data.jobs.moves.persons)


def test_a_region_is_split_only_if_it_has_no_jobs_and_its_parts_may_bring_their_own():
    parts = {
        "regions": {"region": ["East", "West"], "lon": [30, 31], "lat": [40, 41]},
        "output": {"region": ["East", "West"] * 2, "sector": ["goods"] * 2 + ["services"] * 2, "output": [3, 1, 2, 2]},
    }
    with pytest.raises(tb.InputError, match="in which part those people live or work"):
        TOWNS.split("Port", parts)
    jobs = {"region": ["East", "West", "West"], "workplace": ["East", "East", None], "workers": [50, 10, 30]}
    split = TOWNS.split("World", parts | {"jobs": jobs})
    assert split.data.regions.population[:2].tolist() == [50, 40]
    assert solved(split).table("commuting").filter(region="West", workplace="East")["workers_before"].item() == 10


@pytest.mark.parametrize(("name", "format"), [("e", "csv"), ("e", "parquet"), ("e.xlsx", None)])
def test_a_saved_economy_with_jobs_is_the_same_and_has_format_2(tmp_path, name, format):
    loaded = tb.load_economy(TOWNS.save(tmp_path / name, format=format))
    assert loaded._settings["format"] == 2
    for table, frame in TOWNS.tables.items():
        assert_frame_equal(loaded.tables[table], frame)


def test_only_jobs_or_land_raise_the_format(tmp_path):
    def saved(name, economy):
        return tomllib.loads((economy.save(tmp_path / name) / "economy.toml").read_text("utf-8"))["format"]

    plain = {name: TOWNS.tables[name] for name in ("sectors", "trade")}
    housing = TOWNS.tables["regions"]
    regions = housing.drop("housing_share", "housing_supply_elasticity")
    assert saved("plain", tb.Economy.from_frames(regions=regions, **plain)) == 1
    assert saved("housing", tb.Economy.from_frames(regions=housing, **plain)) == 2
    assert saved("setting", tb.Economy.from_frames(regions=regions, model={"housing_share": 0.2}, **plain)) == 2
    assert saved("jobs", tb.Economy.from_frames(regions=regions, jobs=TOWNS.tables["jobs"], **plain)) == 2
    # The version follows the tables, and not what the economy stated when it was read.
    tb.load_economy(tmp_path / "plain").save(tmp_path / "again")
    TOWNS.tables["jobs"].write_csv(tmp_path / "again" / "jobs.csv")
    assert saved("added", tb.load_economy(tmp_path / "again")) == 2
