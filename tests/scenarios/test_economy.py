import pickle
import random

import numpy as np
import openpyxl
import pytest

import tiebout as tb
from tests.io.reading.samples import FILES, refusal, write_economy
from tiebout.scenarios.bundle import bundled_economies

ARRAYS = ("flows", "tariff", "value_added_share", "input_share", "final_demand_share", "transfers", "trade_elasticity")


def assert_same(one, other):
    assert (one.data.regions.labels, one.data.sectors) == (other.data.regions.labels, other.data.sectors)
    for name in ARRAYS:
        np.testing.assert_allclose(getattr(one.data, name), getattr(other.data, name), rtol=1e-15)
    np.testing.assert_array_equal(one.data.regions.movers, other.data.regions.movers)


def test_each_number_lands_on_its_axes(tmp_path):
    economy = tb.load_economy(write_economy(tmp_path))
    data = economy.data
    assert data.regions.labels == ("Québec", "NA", "01001", "World")
    assert (data.flows[0, 0, 1], data.flows[0, 1, 0], data.flows[1, 1, 0]) == (60, 0, 18)
    assert (data.tariff[0, 3, 2], data.tariff[0, 2, 3]) == (0.2, 0)
    assert data.value_added_share[0].tolist() == [0.4, 0.5, 0.4, 0.4]
    assert (data.input_share[0, 1, 2], data.regions.movers[0, 1]) == (0.35, 21)
    # NA spends 272 on goods and 310 on services; its sectors buy 122.5 and 131.2 of inputs.
    final = np.array([272 - 0.65 * 122.5 - 0.25 * 131.2, 310 - 0.35 * 122.5 - 0.75 * 131.2])
    np.testing.assert_allclose(data.final_demand_share[:, 1], final / final.sum())
    assert data.regions.shapes["features"][0]["properties"]["region"] == "NA"
    assert (economy.defaults, economy.notices) == ({"migration_elasticity": 2.5}, ())
    assert_same(pickle.loads(pickle.dumps(economy)), economy)


def test_row_order_and_letter_case_do_not_count(tmp_path):
    def shuffled(name):
        header, *rows = FILES[f"{name}.csv"].upper().splitlines()
        return "\n".join([header, *random.Random(1).sample(rows, len(rows))])

    changed = write_economy(
        tmp_path / "b", **{name: shuffled(name) for name in ("trade", "production", "inputs", "migration")}
    )
    (changed / "trade.csv").rename(changed / "Trade.CSV")
    assert_same(tb.load_economy(changed), tb.load_economy(write_economy(tmp_path / "a")))


def test_a_regions_own_inputs_replace_the_common_ones_whole(tmp_path):
    inputs = (
        "sector,input,share,region\ngoods,goods,0.5,\ngoods,services,0.5,\nservices,services,1,\ngoods,services,1,NA\n"
    )
    assert tb.load_economy(write_economy(tmp_path, inputs=inputs)).data.input_share[0, :, 1].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sectors": None}, "no table 'sectors'"),
        ({"trade": None}, "no table 'trade'"),
        ({"production": None}, "no production table"),
        ({"regions": ("World", "na")}, "row 5: 'na' is a duplicate of row 3"),
        ({"regions": ("2000", "")}, "row 3: 'NA' shares the country 'C', but has no population"),
        ({"regions": ("2000", "-5")}, "row 3: The population of 'NA' is -5"),
        ({"regions": ("-4", "4")}, "sum to 8, not 0"),
        ({"regions": ("World,,,", "World,,,3")}, "row 5: 'World' has transfers"),
        ({"regions": ("World,,,", "World,,,\nMars,,,")}, "'Mars' has no trade at all"),
        ({"sectors": ("6", "-6")}, "row 2: The trade_elasticity of 'goods' is -6"),
        ({"trade": ("Québec,NA", "Quebec,NA")}, "row 3: The economy has no region 'Quebec' (column 'origin'). Did you"),
        ({"trade": (",60,", ",-60,")}, "row 3: The value from 'Québec' to 'NA' is negative"),
        ({"trade": ("0.05", "-1")}, "row 11: The tariff"),
        ({"trade": ("NA,goods,60", "NA,,60")}, "row 3: The sector is blank"),
        ({"trade": ("\nNA,NA,", "\n01001,NA,")}, "The own sales of 'NA' are missing"),
        ({"trade": (",55,", ",5000,")}, "row 3: The income of 'NA' would be negative"),
        ({"production": ("0.6", "60")}, "row 3: The value_added_share of 'services' is 60"),
        ({"production": ("goods,,0.4\n", "")}, "no value_added_share for 'goods' in 'Québec', '01001', 'World'"),
        ({"production": "sector,value_added_share,final_demand_share\ngoods,1,1\nservices,1,\n"}, "no final_demand"),
        ({"inputs": "sector,input,share\ngoods,goods,1\n"}, "no inputs for 'services'"),
        ({"inputs": ("0.35", "-0.35")}, "row 3: The share of 'services' in 'goods' is negative"),
        ({"migration": ("21", "-21")}, "row 2: The number of movers"),
        ({"economy": "format = 3\nnew_key = 1\n"}, "format 3, newer than 2"),
        ({"economy": "estimatd = true\n"}, "Did you mean 'estimated'"),
        ({"economy": 'kind = "trades"\n'}, "Did you mean 'trade'"),
    ],
)
def test_refusals_name_the_row_and_the_cause(tmp_path, changes, message):
    assert message in refusal(tb.load_economy, write_economy(tmp_path, **changes))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"inputs": ("0.35", "0.15")}, "The furthest sum was 0.8, for 'goods'"),
        ({"inputs": None}, "buys its intermediate goods from itself"),
        ({"regions": ("-4", "-4.1")}, "summed to -0.1"),
        ({"regions": ("World,,,", "World,,,\nTotal,,6000,0")}, "the total of the rows above"),
        ({"trade": ("105,0.1\nWorld,NA,goods,40,0.05", "105,10\nWorld,NA,goods,40,5")}, "median tariff is 500%"),
        ({"migration": ("01001,NA", "World,NA")}, "1 row between regions that do not share a country"),
        ({"production": ("goods,NA,0.5", "goods,NA,0.5\nservices,NA,0.01"), "inputs": ("0.25", "9")}, "set to 0"),
    ],
)
def test_adjustments_are_told(tmp_path, changes, message):
    assert message in " ".join(tb.load_economy(write_economy(tmp_path, **changes)).notices)


def test_cut_off_regions():
    flows = np.kron(np.eye(2), np.ones((3, 3)))[:5, :5]
    assert "links 'D', 'E' with 'A', 'B', 'C'" in refusal(
        tb.Economy.from_arrays, "ABCDE", flows=flows, trade_elasticity=4
    )


def test_misnamed_and_doubled_tables(tmp_path):
    folder = write_economy(tmp_path)
    (folder / "migration.csv").rename(folder / "migration (1).csv")
    assert "'migration (1).csv' was not read" in tb.load_economy(folder).notices[0]
    (folder / "trade.parquet").touch()
    assert "there twice" in refusal(tb.load_economy, folder)
    assert "Did you mean 'canada-2010'" in refusal(tb.load_economy, "canada2010")
    assert "Did you mean 'inputs'" in refusal(tb.Economy.from_frames, input={})


@pytest.mark.parametrize(
    ("regions", "sectors", "what"), [(5001, 1, "regions"), (2, 1001, "sectors"), (3200, 25, "cells")]
)
def test_limits_come_before_the_trade_table_is_opened(regions, sectors, what):
    tables = {
        "regions": {"region": list(range(regions))},
        "sectors": {"sector": list(range(sectors)), "trade_elasticity": [4] * sectors},
        "trade": {"origin": [0], "destination": [0], "value": [1]},
    }
    assert f" {what}" in refusal(tb.Economy.from_frames, **tables).partition("and the limit")[0]


def test_arrays_give_the_same_economy_as_files(tmp_path):
    economy = tb.load_economy(write_economy(tmp_path))
    data, regions = economy.data, economy.data.regions
    arrays = {name: getattr(data, name) for name in ARRAYS}
    columns = {"movers": regions.movers, "country": regions.countries, "population": regions.population}
    assert_same(tb.Economy.from_arrays(regions.labels, data.sectors, **arrays, **columns), economy)
    for change, message in (
        ({"flows": data.flows.T}, "[sector, origin, destination], which is (2, 4, 4)"),
        ({"value_added_share": [0.5, np.nan]}, "at sector 'services'"),
        ({"populaton": 1}, "Did you mean 'population'"),
    ):
        assert message in refusal(tb.Economy.from_arrays, regions.labels, data.sectors, **arrays | change)


@pytest.mark.parametrize(("name", "format"), [("e", "csv"), ("e", "parquet"), ("e.xlsx", None)])
def test_saving_and_loading_loses_nothing(tmp_path, name, format):
    hostile = {name[:-4]: text.replace("World", "=1+1") for name, text in FILES.items() if name.endswith(".csv")}
    economy = tb.load_economy(write_economy(tmp_path / "text", **hostile))
    path = economy.save(tmp_path / name, format=format)
    again = tb.load_economy(path)
    assert_same(again, economy)
    assert (again.defaults, again.data.regions.shapes) == (economy.defaults, economy.data.regions.shapes)
    if format == "csv":
        assert "\n'=1+1" in (path / "regions.csv").read_text("utf-8")
        assert "format = 1" in (path / "economy.toml").read_text()
    if format is None:
        assert {cell.data_type for cell in openpyxl.load_workbook(path)["regions"]["A"]} == {"s"}
    assert "would replace" in refusal(economy.save, path, format=format)


def test_overwriting_removes_the_old_tables_and_nothing_else(tmp_path):
    tb.init(tmp_path)
    (tmp_path / "shock.csv").write_text("mine")
    small = tb.Economy.from_arrays("AB", flows=[[3, 1], [1, 2]], trade_elasticity=4)
    assert_same(tb.load_economy(small.save(tmp_path, format="parquet", overwrite=True)), small)
    assert (tmp_path / "shock.csv").read_text() == "mine"


@pytest.mark.parametrize("name", [name for name in bundled_economies() if name not in ("us-2019", "canada-2019")])
def test_every_kind_survives_a_workbook(tmp_path, name):
    economy = tb.load_economy(name)
    again = tb.load_economy(economy.save(tmp_path / "e.xlsx"))
    for field in ("kind", "description", "estimated", "defaults"):
        assert getattr(again, field) == getattr(economy, field)
    assert {key: frame.shape for key, frame in again.tables.items()} == {
        key: frame.shape for key, frame in economy.tables.items()
    }


def test_outside_data_load_with_their_oddities(outside_data):
    nafta = tb.load_economy(outside_data / "nafta-1993")
    assert (nafta.notices, int((nafta.data.input_share < 0).sum())) == ((), 1)
    assert "No own sales in 26 region-sectors" in nafta.adjustments[0]
    assert "203 region-sectors" in " ".join(tb.load_economy(outside_data / "us-states-2000").notices)
