"""Statistics Canada's downloads after R or a spreadsheet has saved them again."""

from pathlib import Path

import pytest

import tiebout as tb
from tests.io.reading.samples import refusal

CASES = Path(__file__).parent / "reading" / "cases"
TRADE = CASES / "statcan-added-column" / "clean.csv"


def populations(folder, periods, scale="units"):
    rows = (f"{period},Alberta,Persons,{scale},{400 + at}\n" for at, period in enumerate(periods))
    (folder / "people.csv").write_text("REF_DATE,GEO,UOM,SCALAR_FACTOR,VALUE\n" + "".join(rows))
    return folder / "people.csv"


def alberta(file, year=2019):
    return tb.import_statcan(file, year=year).tables["regions"].filter(region="AB")["population"].item()


def test_a_column_that_cansim_adds_is_no_dimension():
    given = tb.import_statcan(TRADE.with_name("given.csv"))
    assert given.tables["trade"].equals(tb.import_statcan(TRADE).tables["trade"])
    assert "Columns not used: 'val_norm'" in " ".join(given.notices)


@pytest.mark.parametrize(
    ("name", "cell"), [("per_head", "{}.5"), ("remark", "checked {}"), ("Hierarchy for GEO", "1.{}.1"), ("by", "me")]
)
def test_nor_is_a_column_of_the_users_own(tmp_path, name, cell):
    header, *rows = TRADE.read_text().splitlines()
    lines = [f"{header},{name}", *(f"{row},{cell.format(at)}" for at, row in enumerate(rows))]
    (tmp_path / "t.csv").write_text("\n".join(lines))
    assert tb.import_statcan(tmp_path / "t.csv").tables["trade"].equals(tb.import_statcan(TRADE).tables["trade"])


@pytest.mark.parametrize("name", ["long-dates.csv", "short-dates.csv"])
def test_dates_that_excel_saved(name):
    assert alberta(CASES / "statcan-dates" / name) == 4_020_000


@pytest.mark.parametrize(
    "periods",
    [
        ("01/01/2019", "01/07/2019"),
        ("1.1.2019", "1.7.2019"),
        ("1/1/19", "7/1/19"),
        ("1-Jan-19", "1-Jul-19"),
        ("2019/1/1", "2019/7/1"),
        ("2019-01-01 00:00:00", "2019-07-01 00:00:00"),
        ("43466", "43647"),
    ],
)
def test_dates_in_other_forms(tmp_path, periods):
    assert alberta(populations(tmp_path, periods)) == 401


def test_a_short_year_finds_its_century(tmp_path):
    assert alberta(populations(tmp_path, ["Jul-71", "Jul-19"]), 1971) == 400


@pytest.mark.parametrize(
    "periods", [("19-Jan", "19-Jul"), ("3/4/2019", "7/4/2019"), ("2019M01", "2019M07"), ("a", "b")]
)
def test_dates_that_are_in_doubt_are_refused(tmp_path, periods):
    assert "dates such as 2019-07" in refusal(alberta, populations(tmp_path, periods))


def test_dates_in_a_table_as_displayed(tmp_path):
    (tmp_path / "t.csv").write_text("Population estimates\n\nGeography,1-Jan-19,1-Jul-19\n,Persons,\nAlberta,400,401\n")
    assert alberta(tmp_path / "t.csv") == 401


def test_every_scalar_factor_is_applied_or_refused(tmp_path):
    assert alberta(populations(tmp_path, ["2019-07"], "tens of thousands")) == 4_000_000
    assert "row 2: The SCALAR_FACTOR 'dozens'" in refusal(alberta, populations(tmp_path, ["2019-07"], "dozens"))
