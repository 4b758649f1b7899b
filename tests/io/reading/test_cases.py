"""Ordinary files that are easy to misread. In `cases/`, each `given/` should come out as the `clean/` beside it."""

import bz2
import gzip
import io
import lzma
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest

import tiebout as tb
from tests.io.reading.samples import FILES, refusal, write_economy
from tiebout.equilibrium.labels import suggest_label
from tiebout.io.reading import grid, limits, read_table
from tiebout.scenarios.kinds.exchange import ENDOWMENTS
from tiebout.scenarios.kinds.trade.schemas import INPUTS, PRODUCTION, REGIONS, TRADE

CASES = Path(__file__).parent / "cases"


def scenario(case, which="given"):
    return CASES / case / which / "scenario.toml"


@pytest.fixture
def read(tmp_path):
    def read(text, schema=TRADE):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return read_table(tmp_path / "table.csv", schema)

    return read


@pytest.mark.parametrize("case", ["pandas-matrix", "stata-tables", "r-row-names", "null-feature"])
def test_the_result_is_that_of_the_clean_files(case):
    assert tb.solve(scenario(case)).table().equals(tb.solve(scenario(case, "clean")).table())


DOUBTS = {
    "gross-tariffs": "looks like 1 + t",
    "missing-country": "'NA' was read as the name of the country of 'C', 'D'",
    "missing-own-sales": "Own sales are missing for 'services' in 'C'",
}


@pytest.mark.parametrize("case", DOUBTS)
def test_a_doubtful_input_gets_a_notice_and_a_clean_one_none(case):
    assert DOUBTS[case] in " ".join(tb.solve(scenario(case)).notices)
    assert DOUBTS[case] not in " ".join(tb.solve(scenario(case, "clean")).notices)


def test_lost_zeros_are_named():
    assert "Did you mean '01001'? Leading zeros were lost" in refusal(tb.load_scenario, scenario("lost-zeros"))


@pytest.mark.parametrize(
    ("label", "remedy"),
    [
        ("06037", "'6037'? Leading zeros were lost from the economy's own list"),
        ("6037.0", "'6037'? One of the two codes was saved as a number"),
        ("10.1", "'10.10'?"),
        ("12-Oct", "looks like a date"),
        ("2024-10-12 00:00:00", "looks like a date"),
        ("NA", "R's mark for a missing value"),
    ],
)
def test_what_was_done_to_a_code_is_named(label, remedy):
    assert remedy in suggest_label(label, ["16037", "6037", "10.10", "10-12"])


def test_codes_that_became_dates_in_every_table_get_a_notice(read):
    assert "holds '1.20E+11', 'Oct-12'" in read("region\nOct-12\n1.20E+11\nMarch\n", REGIONS).notices[0]


@pytest.mark.parametrize("mark", [".", "-", "N/A", "nan", "#N/A", "<NA>", "NULL", ".."])
def test_a_mark_in_a_label_column_is_blank(read, mark):
    table = read(f"region,country\nA,Home\nB,{mark}\nNan,{mark}\n", REGIONS)
    assert table.frame.select("region", "country").rows() == [("A", "Home"), ("B", None), ("Nan", None)]
    assert "Read as blank: 2 cells of 'country'" in table.notices[0]
    table = read(f"region,country\nA,Home\n{mark},Home\n", REGIONS)
    assert table.frame["region"].to_list() == ["A", mark]
    assert f"holds {mark!r} (row 3), which was read as a label" in table.notices[0]


@pytest.mark.parametrize("fast_bytes", [0, 10**6])
def test_quotes_tell_namibia_from_a_missing_value(read, monkeypatch, fast_bytes):
    monkeypatch.setattr(grid, "_FAST_BYTES", fast_bytes)
    table = read('"region","name","country"\n"NA","a,NA,b","NA"\n"B",NA,NA\n', REGIONS)
    assert table.frame.select("region", "name", "country").rows() == [("NA", "a,NA,b", "NA"), ("B", None, None)]
    assert read('"region","name"\nNA,Namibia\nZA,"South Africa"\n', REGIONS).frame["region"][0] == "NA"


def test_a_separator_in_every_row_is_not_taken_for_row_names(read):
    assert "more cells than the header" in refusal(read, "region,population\n1,4,000\n2,2,500\n", REGIONS)


@pytest.mark.parametrize(
    "text",
    [
        ",value,value\ndestination,A,B\nA,1,2\nB,3,4\n",
        "sector,x,x\ndestination,A,B\nA,1,2\nB,3,4\n",
        "destination,A,B\nseller,,\nA,1,2\nB,3,4\n",
        "destination,A,B\ndestination,,\nA,1,2\nB,3,4\n",
    ],
)
def test_a_header_of_several_rows_that_leaves_the_direction_open_is_refused(read, text):
    assert "header" in refusal(read, text)


@pytest.mark.parametrize(
    "text",
    [
        ",value,value\ndestination,A,B\nseller,,\nA,1,2\nB,3,4\n",
        ",value,value\n,A,B\norigin,,\nA,1,2\nB,3,4\n",
        "destination,A,B\norigin,,\nA,1,2\nB,3,4\n",
        ",destination,A,B\norigin,,,\nA,,1,2\nB,,3,4\n",
        "Sum of value,destination,,\norigin,A,B,Grand Total\nA,1,2,3\nB,3,4,7\nGrand Total,4,6,10\n",
        "origin,valueA,valueB\nA,1,2\nB,3,4\n",
        "origin,value,value\n,A,B\nA,1,2\nB,3,4\n",
    ],
)
def test_other_pivot_tables(read, text):
    expected = [("A", "A", 1), ("A", "B", 2), ("B", "A", 3), ("B", "B", 4)]
    assert read(text).frame.select("origin", "destination", "value").rows() == expected


def test_a_pivot_table_of_two_number_columns_even_when_pandas_has_read_it_back(read):
    long = pd.read_csv(io.StringIO(FILES["trade.csv"]), keep_default_na=False)
    wide = long.set_index(["sector", "origin", "destination"]).unstack()
    clean = read_table(long, TRADE).frame.drop("row").sort(pl.all())
    again = pd.read_csv(io.StringIO(wide.to_csv()), keep_default_na=False)
    for table in (read(wide.to_csv()), read_table(wide, TRADE), read_table(again, TRADE)):
        assert table.frame.drop("row").sort(pl.all()).equals(clean)


def test_a_corner_cell_serves_any_table(read):
    shares = read("region\\sector,x,y\nA,0.1,0.2\n", PRODUCTION).frame
    assert shares.select("sector", "region", "value_added_share").rows() == [("x", "A", 0.1), ("y", "A", 0.2)]
    assert read("region\\good,x,y\nA,1,2\n", ENDOWMENTS).frame["endowment"].to_list() == [1, 2]
    assert read("origin,destination\\sector,x,y\nA,B,1,2\n").frame["sector"].to_list() == ["x", "y"]


def test_an_input_output_table_headed_sector_is_not_read_transposed(read):
    assert "could mean buyers or inputs" in refusal(read, "sector,x,y\nx,0.7,0.1\ny,0.3,0.9\n", INPUTS)


def zipped(raw):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("data/production.csv", raw)
        archive.writestr("__MACOSX/._production.csv", b"")
    return packed.getvalue()


@pytest.mark.parametrize(
    ("ending", "pack"),
    [
        ("csv.gz", gzip.compress),
        ("CSV.BZ2", bz2.compress),
        ("csv.xz", lzma.compress),
        ("zip", zipped),
        ("csv.txt", bytes),
    ],
)
def test_a_packed_table_is_read(tmp_path, monkeypatch, ending, pack):
    file = write_economy(tmp_path, production=None) / f"production.{ending}"
    file.write_bytes(packed := pack(FILES["production.csv"].encode()))
    assert tb.load_economy(tmp_path).data.value_added_share[0].tolist() == [0.4, 0.5, 0.4, 0.4]
    if pack is not bytes:
        file.write_bytes(packed[:-12])
        assert "damaged" in refusal(tb.load_economy, tmp_path)
        file.write_bytes(pack(b"x" * 2000))
        monkeypatch.setattr(limits, "FILE_BYTES", 1000)
        assert "once unpacked" in refusal(read_table, file, PRODUCTION)


@pytest.mark.parametrize("name", ["migration.rds", "Migration.sav", "migration.csv.zst", "migration", "migration.dta"])
def test_a_file_with_a_tables_name_is_never_skipped(tmp_path, name):
    (write_economy(tmp_path, migration=None) / name).write_bytes(b"\x00\x01")
    assert f"{name}: This " in refusal(tb.load_economy, tmp_path)
    assert f"not from {name!r}" in " ".join(tb.load_economy(write_economy(tmp_path)).adjustments)


def test_what_may_share_a_tables_name(tmp_path):
    for name in ("migration.toml", "migration.do", "migration.png", "notes.pdf"):
        (write_economy(tmp_path, migration=None) / name).touch()
    with zipfile.ZipFile(tmp_path / "regions.zip", "w") as archive:
        archive.writestr("regions.shp", b"")
    assert tb.load_economy(tmp_path).notices == ()
    (tmp_path / "migration.parquet").mkdir()
    assert "is a folder" in refusal(tb.load_economy, tmp_path)


def test_a_table_beside_a_folders_only_workbook_is_read(tmp_path):
    tb.load_economy(write_economy(tmp_path / "text", migration=None)).save(tmp_path / "book" / "economy.xlsx")
    (tmp_path / "book" / "migration.csv.gz").write_bytes(gzip.compress(FILES["migration.csv"].encode()))
    assert tb.load_economy(tmp_path / "book").data.regions.movers[0, 1] == 21


def test_stata_keeps_decimals_in_single_precision_and_names_as_value_labels(tmp_path):
    frame = pd.DataFrame({"sector": pd.Categorical(["x", "y"]), "value_added_share": np.float32([0.1, 0.35])})
    frame.assign(region=["", "Québec"]).to_stata(tmp_path / "t.dta", write_index=False)
    rows = read_table(tmp_path / "t.dta", PRODUCTION).frame.select("sector", "region", "value_added_share").rows()
    assert rows == [("x", None, 0.1), ("y", "Québec", 0.35)]


@pytest.mark.parametrize(
    ("shock", "notice"),
    [
        ({"kind": "tariff", "rate": 1.2}, "If that is 1 + t, write 0.2"),
        ({"kind": "trade_cost", "table": [{"origin": "A", "destination": "B", "factor": 0.1}]}, "median factor is 0.1"),
    ],
)
def test_doubtful_shocks(shock, notice):
    economy = scenario("gross-tariffs").parent
    assert notice in " ".join(tb.solve({"economy": str(economy), "shocks": [shock]}).notices)


def test_baseline_tariffs_as_one_plus_t():
    economy = tb.Economy.from_arrays("AB", flows=[[9, 2], [1, 7]], tariff=[[0, 1.05], [1, 0]], trade_elasticity=4)
    assert "looks like 1 + t" in economy.notices[0]


def test_a_doubt_comes_with_every_result(tmp_path):
    doubtful, doubt = scenario("missing-own-sales"), DOUBTS["missing-own-sales"]
    run = tb.run(doubtful, households=2000, out=tmp_path / "run")
    sweep = tb.sweep(doubtful, grid={"shocks.0.factor": [0.9]}, workers=1, out=tmp_path / "sweep")
    for result in (
        run,
        sweep,
        tb.load_sweep(sweep.folder),
        tb.load_run(run.folder),
        tb.validate(run, starts=0),
        tb.solve(doubtful, steps=2),
    ):
        assert doubt in " ".join(result.notices)
    assert "Own sales are missing" in (run.folder / "report.html").read_text(encoding="utf-8")
    with pytest.warns(UserWarning, match=doubt):
        tb.analysis.linkages(doubtful)


def test_a_doubt_carries_into_a_scenario_that_starts_from_it():
    assert DOUBTS["gross-tariffs"] in " ".join(tb.solve({"start_from": str(scenario("gross-tariffs"))}).notices)
