import re

import polars as pl
import pytest

import tiebout as tb
from tests.app.test_solve import invoke
from tests.io.us_files import acs_workbook, bea_table, irs_states, lodes
from tests.io.world_tables import zipped

FILES = {
    "stateoutflow1920.csv": irs_states(),
    "stateinflow1920.csv": irs_states(inflow=True),
    "acs.xlsx": acs_workbook(),
    "gdp.csv": bea_table(),
    "resaved.csv": re.sub(r'(?m)^ "(\d+)"', r'" ""\1"""', bea_table()),
    "unnamed.csv": irs_states().replace("Total Migration-Same State", ""),
    "thousands.csv": bea_table("SAGDP2N", "Thousands of dollars"),
    "SAGDP.zip": zipped(
        {"SAGDP2__ALL_AREAS_2018_2019.csv": bea_table(), "SAGDP2_CA.csv": "", "SAGDP9__ALL_AREAS.csv": ""}
    ),
    "jobs.csv": bea_table("SAEMP25N", "Number of jobs", (2017, 2018)),
    "main_2019.csv.gz": lodes("main"),
    "aux_2019.csv.gz": lodes("aux"),
    "real.csv": bea_table("SAGDP9"),
    "other.csv": "a,b\n1,2\n",
    "short.csv": bea_table()[:-400],
    "half.csv": irs_states()[:40_000].rpartition("\n")[0],
    "nearly.csv": "\n".join(irs_states().splitlines()[:-20]),
    "torn.csv": irs_states()[:-5],
    "short.csv.gz": lodes("main")[:-12],
    "rounded.csv": "w_geocode,h_geocode,S000\n4.4007E+14,4.4003E+14,1\n",
}


@pytest.fixture
def imported(tmp_path):
    def run(*names, **options):
        for name in names:
            (tmp_path / name).write_bytes(FILES[name].encode() if isinstance(FILES[name], str) else FILES[name])
        return tb.import_us([tmp_path / name for name in names], **options)

    return run


def cell(frame, **labels):
    return frame.filter(**labels).to_series(-1).item()


@pytest.mark.parametrize("name", ["stateoutflow1920.csv", "stateinflow1920.csv", "acs.xlsx"])
def test_movers_run_from_origin_to_destination(imported, name):
    found = imported(name)
    assert (found.year, found.tables["regions"].height) == (2019, 51)
    assert cell(found.tables["migration"], origin="CA", destination="TX") == 648
    assert cell(found.tables["migration"], origin="TX", destination="CA") == 4806


def test_the_irs_population_and_suppressed_share(imported):
    found = imported("stateoutflow1920.csv")
    fips = sum(range(1, 57)) - 3 - 7 - 14 - 43 - 52
    assert cell(found.tables["regions"], region="CA") == 9_000_000 + 1000 + 7 + 50 * 600 + fips - 6
    assert f"{(100 * (fips - 10) + 50 * 10) / (101 * 50 * fips):.1%} of the file's total" in found.notices[0]
    assert "50 pairs marked as suppressed" in found.notices[1]


@pytest.mark.parametrize(
    ("name", "unit"), [("gdp.csv", 1), ("resaved.csv", 1), ("SAGDP.zip", 1), ("thousands.csv", 1e-3)]
)
def test_gdp_counts_each_industry_once_and_fills_what_is_withheld(imported, name, unit):
    found = imported(name, year=2018)
    output = found.tables["output"]
    assert output.filter(region="CA")["value_added"].sum() == pytest.approx(325 * 6 * unit)
    assert cell(output, region="CA", sector="53") == pytest.approx((12 + 13) * 6 * unit)
    assert cell(output, region="TX", sector="21") == pytest.approx(3 * 48 * unit)
    assert "0.07% of the total is suppressed" in found.notices[1]


def test_sections(imported):
    output = imported("gdp.csv", year=2018, sections=True).tables["output"].filter(region="AL")
    expected = {"A": 3, "L": 12, "N": 13 + 16, "E": 17, "O": 23 + 24 + 12.5, "P": 18 + 12.5}
    assert {sector: cell(output, sector=sector) for sector in expected} == expected


def test_files_together_in_any_order(imported):
    names = ["jobs.csv", "acs.xlsx", "gdp.csv"]
    one, other = (imported(*order, year=2019, nearest_year=True) for order in (names, names[::-1]))
    assert all(frame.equals(other.tables[name]) for name, frame in one.tables.items())
    assert cell(one.tables["regions"], region="CA") == 2 * 325 * 6
    assert (one.settings["population_unit"], "Took 2018" in one.notices[0]) == ("workers", True)
    jobs = imported("jobs.csv", jobs_by_sector=True).tables["jobs"]
    assert cell(jobs, region="CA", sector="31-33") == 2 * 6 * 6


def test_commuting_by_county_or_by_state(imported):
    names = "aux_2019.csv.gz", "main_2019.csv.gz"
    tables = imported(*names).tables
    assert tables["jobs"].rows() == [("09009", "44007", 2), ("44003", "44007", 11), ("44007", "44003", 3)]
    assert tables["regions"]["population"].to_list() == [2, 11, 3]
    tables = imported(*names, "acs.xlsx").tables
    assert tables["jobs"].rows() == [("CT", "RI", 2), ("RI", "RI", 14)]
    assert tables["migration"].rows() == [("CT", "RI", 944), ("RI", "CT", 4409)]


@pytest.mark.parametrize(
    ("names", "year", "cause"),
    [
        ("real.csv", None, "table SAGDP9, which cannot"),
        ("other.csv", None, "none of the US tables"),
        ("gdp.csv", 2030, "no figures for 2030.*2018 to 2019"),
        ("gdp.csv jobs.csv", 2019, "Not every file has 2019.*--nearest-year"),
        ("stateoutflow1920.csv", 2015, "no figures for 2015"),
        ("short.csv", None, "cut short"),
        ("half.csv", None, "cut short"),
        ("nearly.csv", None, "cut short"),
        ("unnamed.csv", None, "row 5: The y2_state_name is blank"),
        ("torn.csv", None, "cut short"),
        ("short.csv.gz", None, "cut short"),
        ("main_2019.csv.gz", None, "Give ri_od_aux"),
        ("main_2019.csv.gz aux_2019.csv.gz acs.xlsx stateoutflow1920.csv", None, "both hold migration"),
        ("main_2019.csv.gz aux_2019.csv.gz main_2019.csv.gz", None, "given twice"),
        ("rounded.csv", None, "spreadsheet may have rounded"),
    ],
)
def test_a_faulty_download_is_refused_with_its_cause(imported, names, year, cause):
    with pytest.raises(tb.InputError, match=cause):
        imported(*names.split(), year=year)


@pytest.mark.parametrize(
    ("names", "table", "total", "labels", "figure"),
    [
        ("stateoutflow2223.csv", "migration", 6_590_871, {"origin": "CA", "destination": "TX"}, 82_481),
        ("stateinflow2223.csv", "migration", 6_590_871, {"origin": "CA", "destination": "TX"}, 82_481),
        ("State_to_State_*2019.xls", "migration", 7_398_337, {"origin": "CA", "destination": "TX"}, 82_235),
        ("SAGDP2*", "output", 21_414_018.5, {"region": "CA"}, 3_068_629.7),
        ("SAEMP25N*", "regions", 200_746_000, {"region": "CA"}, 24_218_195),
        ("ri_od_*", "jobs", 476_789, {"region": "44003", "workplace": "44007"}, 36_848),
    ],
)
def test_real_downloads(outside_data, tmp_path, capsys, names, table, total, labels, figure):
    files = map(str, (outside_data / "us-downloads").glob(names))
    year = ["--year", "2019"] if table == "output" else []
    assert invoke(capsys, "import", "us", *files, *year, "--out", str(tmp_path))[0] == 0
    frame = pl.read_csv(tmp_path / f"{table}.csv", infer_schema=False)
    sums = [rows.to_series(-1).cast(pl.Float64).sum() for rows in (frame, frame.filter(**labels))]
    assert sums == pytest.approx([total, figure], abs=1e-3)


def test_real_counties_say_how_much_is_suppressed(outside_data):
    found = tb.import_us(outside_data / "us-downloads" / "countyoutflow1415.csv")
    assert "leaves 30.6%" in found.notices[0]
    assert "ends in 439 regions" in found.notices[1]
    assert cell(found.tables["migration"], origin="01001", destination="01051") == 692
