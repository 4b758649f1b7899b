import fastexcel
import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tiebout as tb
from tests.app.test_solve import invoke
from tests.io.world_tables import World, invented, oecd_csv, wiod_workbook, zipped
from tiebout.io.reading.grid import Grid
from tiebout.io.world.layouts import oecd_layout


def written(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def economy_of(imported):
    return tb.Economy.from_frames(**imported.tables)


def use_of(data):
    """`[industry, product, region]`, in money."""
    return data.input_share * ((1 - data.value_added_share) * data.flows.sum(2))[:, None]


def assert_balanced(economy):
    data = economy.data
    final = data.flows.sum(1) - use_of(data).sum(0)
    assert_allclose(data.final_demand_share, final / final.sum(0), atol=1e-12)


@pytest.mark.parametrize("name", ["2019_SML.csv", "2016-2020_SML.zip", "wiot19_row.xlsx", "WIOTS.zip"])
def test_each_layout_gives_the_same_flows_and_inputs(tmp_path, name):
    world = invented()
    content = {
        "2019_SML.csv": oecd_csv(world),
        "2016-2020_SML.zip": zipped({"2018_SML.csv": oecd_csv(invented(seed=1)), "2019_SML.csv": oecd_csv(world)}),
        "wiot19_row.xlsx": wiod_workbook(world, 2019),
        "WIOTS.zip": zipped({"WIOT2019_Nov16_ROW.xlsx": wiod_workbook(world, 2019)}),
    }
    imported = tb.import_world(written(tmp_path / name, content[name]))
    economy = economy_of(imported)
    data = economy.data
    assert (imported.year, data.regions.labels, data.sectors) == (2019, tuple(world.countries), tuple(world.sectors))
    assert_array_equal(data.flows, world.flows)
    assert_allclose(use_of(data), np.einsum("okdj->jkd", world.intermediate), atol=1e-9)
    assert_balanced(economy)


def test_negative_cells_and_idle_sectors_are_reported_and_outputs_kept(tmp_path):
    world = invented()
    world.final[0, 0, 1, 4] = -500  # Mexico runs down more Canadian crops than it buys.
    world.final[2, 1, 2, 4] = -3
    world.intermediate[3, 2, 1, 1] = -900
    world.final[3, 2, 1, 0] += 900
    world.intermediate[1, 3] = world.final[1, 3] = 0  # Mexico's T buys inputs, but sells nothing.
    imported = tb.import_world(written(tmp_path / "2019_SML.csv", oecd_csv(world)))
    economy = economy_of(imported)
    assert_allclose(economy.data.flows.sum(2), world.flows.sum(2), rtol=1e-14)
    assert economy.data.flows[0, 0, 1] == 0
    assert_balanced(economy)
    assert tb.check(economy).reconciliation["wage_bill_pct"].abs().max() < 1e-8
    said = "\n".join(imported.notices)
    for text in ("Inventories fell in 2 cells", "(503.0 million", "1 negative flow", "1 negative input", "'MEX T'"):
        assert text in said


def test_merging_on_the_way_in_equals_merging_afterwards(tmp_path, capsys):
    file = written(tmp_path / "2019_SML.csv", oecd_csv(invented()))
    options = "--keep", "usa,CAN", "--sections", "--out", str(tmp_path / "e")
    assert invoke(capsys, "import", "world", str(file), *options)[0] == 0
    found = tb.load_economy(tmp_path / "e").data
    groups = {"regions": {"MEX": "ROW"}, "sectors": {"A01_02": "A", "C17_18": "C", "C29": "C"}}
    assert (found.regions.labels, found.sector_names[1]) == (("CAN", "ROW", "USA"), "Manufacturing")
    for other in (economy_of(tb.import_world(file)).aggregate(**groups), economy_of(tb.import_world(file, **groups))):
        for name in ("flows", "value_added_share", "input_share", "final_demand_share"):
            assert_allclose(getattr(found, name), getattr(other.data, name), rtol=1e-12)


TEXT = oecd_csv(invented())
LINES = TEXT.splitlines(keepends=True)


@pytest.mark.parametrize(
    ("name", "content", "options", "cause"),
    [
        ("2019_SML.csv", TEXT[: len(TEXT) // 2], {}, "cut short"),
        ("2019_SML.csv", "".join(LINES[:-3]), {}, "cut short"),
        ("2019_SML.csv", TEXT[:-90], {}, "row 20: The row is cut short"),
        ("2019_SML.csv", "".join(LINES[:2] + LINES[3:]), {}, "CAN C17_18 has no row"),
        ("2019_SML.csv", "".join(LINES[:3] + LINES[2:]), {}, "CAN C17_18 has two rows"),
        ("2019_SML.csv", TEXT.replace("\nCAN_C29,", "\nCAN_C29,x"), {}, "row 4: 'x.*' in column 2 is not a number"),
        ("2019_SML.csv", TEXT, {"year": 2018}, "no figures for 2018.*has 2019"),
        ("2019_SML.csv", TEXT, {"keep": ["US"]}, "Did you mean 'USA'"),
        ("2019_SML.csv", "<!DOCTYPE html><p>Just a moment", {}, "web page"),
        ("trade.csv", "origin,destination,value\nA,B,1\n", {}, "not a world input-output table"),
        ("t.zip", zipped({"2016_SML.csv": TEXT, "2017_SML.csv": TEXT}), {"year": 2019}, "has 2016 to 2017"),
        ("t.zip", zipped({"2016_SML.csv": TEXT})[:-200], {}, "cut short"),
        ("t.xlsx", wiod_workbook(invented(), 2011, rows_kept=15), {}, "cut short"),
        ("t.xlsx", wiod_workbook(invented(), 2011), {"sections": True}, "OECD's 2023 edition"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_faulty_file_is_refused_with_its_cause(tmp_path, name, content, options, cause):
    with pytest.raises(tb.InputError, match=cause):
        tb.import_world(written(tmp_path / name, content), **options)


def test_an_oecd_table_of_full_size(tmp_path):
    countries = [f"{chr(65 + at // 9)}{at % 9}X" for at in range(81)]
    world = invented(countries, [f"C{at}_{at + 1}" for at in range(50)])
    trade = tb.import_world(written(tmp_path / "2022_SML.csv", oecd_csv(world))).tables["trade"]
    assert_array_equal(trade["value"].to_numpy().reshape(50, 81, 81), world.flows)


@pytest.mark.parametrize(("edition", "countries", "sectors"), [(2023, 77, 45), (2025, 81, 50)])
def test_the_oecds_own_lists_of_labels(outside_data, edition, countries, sectors):
    book = fastexcel.read_excel(outside_data / "world-downloads" / f"ReadMe_ICIO_small_{edition}ed.xlsx")
    rows, columns = (
        [row[1] for row in book.load_sheet(name, header_row=None, dtypes="string").to_polars().rows() if row[0]][1:]
        for name in ("RowItems", "ColItems")
    )
    across = oecd_layout(
        Grid(pl.DataFrame([[None, *columns, 1]], [*map(str, range(len(columns) + 1)), "row"], orient="row"), "")
    )
    down = oecd_layout(Grid(pl.DataFrame({"0": [None, *rows], "1": "USA_A", "2": "USA_B", "row": 1}), ""))
    industries = [buyer for buyer in across.buyers.values() if buyer[1] not in ("inventories", "final use")]
    assert (len(across.buyers), len(industries)) == (countries * (sectors + 6), countries * sectors)
    assert list(down.sellers.values()) == industries
    assert down.output_row == down.value_added_row + 1


@pytest.mark.parametrize(
    ("name", "year", "regions"), [("ICIO2018_2010.CSV", 2010, 5), ("wiot09_row_sep12.xlsx", 2009, 6)]
)
def test_pymrios_mocks_of_the_layouts(outside_data, name, year, regions):
    imported = tb.import_world(outside_data / "world-downloads" / name)
    assert (imported.year, len(economy_of(imported).data.regions)) == (year, regions)


@pytest.mark.filterwarnings("ignore:Missing constructor")
def test_wiods_real_figures_keep_their_totals(outside_data, tmp_path):
    real = pytest.importorskip("rdata").read_rda(outside_data / "world-downloads" / "wiot_2011.RData")["wiot_2011"]
    inter, final = (np.asarray(real[name], np.int64).reshape(41, 35, 41, -1) for name in ("inter", "final"))
    world = World(real["countries"].tolist(), [f"s{at}" for at in range(35)], inter, final)
    economy = economy_of(tb.import_world(written(tmp_path / "wiot11_row_sep12.xlsx", wiod_workbook(world, 2011))))
    data, output = economy.data, world.flows.sum(2)
    assert_allclose(data.flows.sum(2), output.clip(0), rtol=1e-13)
    assert (output.sum(), output[output < 0].tolist()) == (141_708_692, [-1, -1])  # The two are from rounding.
    assert np.abs(data.flows - world.flows).sum() < 1e-3 * output.sum()
    assert use_of(data).sum() == pytest.approx(inter.sum(), rel=2e-3)
    assert_balanced(economy)
    assert {"ROU", "ROW"} < set(data.regions.labels)
