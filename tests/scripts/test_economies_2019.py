import numpy as np
import pytest
from numpy.testing import assert_allclose

import tiebout as tb
from scripts.economies_2019.canada import build_canada
from scripts.economies_2019.housing import build_housing
from scripts.economies_2019.us import build_us
from scripts.economies_2019.world import build_world
from tests.io.world_tables import World, oecd_csv
from tests.scenarios.building.test_splitting import ARRAYS, assert_merges_back
from tiebout.scenarios.bundle import bundled_economies

BUNDLED = bundled_economies()


def assert_rebuilt(folder, name):
    found, bundled = tb.load_economy(folder), tb.load_economy(name)
    assert (folder / "economy.toml").read_text("utf-8") == (BUNDLED[name] / "economy.toml").read_text("utf-8")
    for array in (*ARRAYS, "transfers"):
        assert_allclose(getattr(found.data, array), getattr(bundled.data, array), rtol=1e-8, atol=1e-9, err_msg=array)
    assert found.data.regions.labels == bundled.data.regions.labels
    assert_allclose(found.data.regions.population, bundled.data.regions.population)


def value_added(data):
    return (data.value_added_share * data.flows.sum(2)).sum(0)


def test_the_world_has_the_oecds_totals():
    data = tb.load_economy("world-2019").data
    assert data.flows.sum() == pytest.approx(170_744_698.095, abs=0.01)
    assert value_added(data).sum() == pytest.approx(81_589_615.106 + 2_404_593.318, abs=0.01)  # With taxes on inputs.


@pytest.mark.parametrize("name", ["world-2019", "canada-2019", "us-2019", "us-housing-2019"])
def test_the_data_are_an_equilibrium_as_they_stand(name):
    report = tb.check(name)
    assert report.ok
    assert report.reconciliation["wage_bill_pct"].abs().max() < 1e-6
    assert "OECD (2023)" in (BUNDLED[name] / "economy.toml").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "code", "country"), [("canada-2019", "CAN", "Canada"), ("us-2019", "USA", "United States")]
)
def test_merging_the_parts_gives_the_world(name, code, country):
    economy = tb.load_economy(name)
    regions = economy.data.regions
    assert_merges_back(
        economy, tb.load_economy("world-2019"), [regions.labels[at] for at in regions.members[country]], code
    )


def test_housing_is_counted_once():
    full, small = (tb.load_economy(name).data for name in ("us-2019", "us-housing-2019"))
    budgets = [tb.solve({"economy": name}).table("budgets").head(51) for name in ("us-2019", "us-housing-2019")]
    assert_allclose(budgets[1]["income"], budgets[0]["income"], rtol=1e-9)
    rents = small.land.columns["housing_share"][:51] * budgets[1]["income"].to_numpy()
    assert_allclose(value_added(small)[:51] + rents, value_added(full)[:51], rtol=1e-9)


def test_the_scripts_rebuild_the_world_and_housing(tmp_path):
    """The OECD's table is not at hand, so the world is rebuilt from a table with its own flows and inputs."""
    data = tb.load_economy("world-2019").data
    use = data.input_share * ((1 - data.value_added_share) * data.flows.sum(2))[:, None]
    origins = data.flows / data.flows.sum(1, keepdims=True).clip(1e-300)
    intermediate = np.einsum("kod,jkd->okdj", origins, use)
    final = np.zeros((*intermediate.shape[:3], 6))
    final[..., 0] = (data.flows.transpose(1, 0, 2) - intermediate.sum(3)).clip(0)
    (tmp_path / "2019_SML.csv").write_text(oecd_csv(World(data.regions.labels, data.sectors, intermediate, final)))
    assert_rebuilt(build_world(tmp_path / "2019_SML.csv", tmp_path / "world"), "world-2019")
    assert_rebuilt(build_housing(BUNDLED["us-2019"], tmp_path / "housing"), "us-housing-2019")


def test_the_scripts_rebuild_canada_and_the_states(outside_data, tmp_path):
    world, statcan = BUNDLED["world-2019"], outside_data / "statcan-downloads"
    assert_rebuilt(build_canada(world, statcan, tmp_path / "canada"), "canada-2019")
    assert_rebuilt(build_us(world, outside_data / "us-downloads", statcan, tmp_path / "us"), "us-2019")


def test_a_us_tariff_costs_canada_about_what_observed_data_say(outside_data):
    observed = tb.solve(outside_data / "canada-2021" / "us-tariff.toml")
    goods = tb.load_scenario("canada-us-tariffs")
    everything = goods.replace({"shocks.0.sectors": list(goods.economy.data.sectors)})
    losses = [
        one.table("national")["real_income_pct"].item() for one in (observed, *map(tb.solve, (everything, goods)))
    ]
    assert losses[1] == pytest.approx(losses[0], rel=0.5)
    assert losses == pytest.approx([-1.80, -1.60, -1.06], abs=0.005)  # The manual's figures.


def test_the_states_take_jobs_by_sector(outside_data):
    files = sorted((outside_data / "us-downloads").glob("SA*.csv"))
    tables = tb.import_us(files, sections=True, jobs_by_sector=True).tables
    assert tables["jobs"].filter(region="CA", sector="T")["workers"].item() == 250_346
    assert tb.load_economy("world-2019").split("USA", tables).tables["jobs"].height == tables["jobs"].height
