"""What a sheet holds besides values. LibreOffice saved the `.xlsx`, `.xls` and `.ods` files of the first tests."""

import zipfile

import pandas as pd
import pytest
import xlsxwriter
import xlwt

from tests.io.reading.samples import refusal
from tests.io.reading.saved import HERE
from tiebout.io.reading import read_table
from tiebout.io.reading.workbook import Sheet, Workbook
from tiebout.scenarios.kinds.trade.schemas import TRADE

HEADER = ["origin", "destination", "value", "tariff"]


@pytest.fixture(scope="module", params=["xlsx", "xls", "ods"])
def read(request):
    book = Workbook(HERE / f"libreoffice.{request.param}")
    return lambda name: read_table(Sheet(book, name), TRADE)


@pytest.mark.parametrize("sheet", ["clean", "per cent", "per cent cells", "per cent sign"])
def test_a_rate_is_what_its_cell_shows(read, sheet):
    frame = read(sheet).frame
    assert frame.select("origin", "tariff", "row").rows() == [("Québec", 0.05, 3), ("01001", 2.45, 4)]
    assert frame["value"].to_list() == pytest.approx([1234.5, 1 / 3], rel=1e-14)


def test_calculated_formulas_are_read_even_where_they_give_0(read):
    table = read("formulas")
    assert (table.frame["tariff"].to_list(), table.notices) == ([0.05, 0], ())


def test_errors_and_dates_are_refused(read):
    assert "Cell E4 holds an error" in refusal(read, "error")
    assert "is a date, not a number" in refusal(read, "date")


@pytest.mark.parametrize(
    ("sheet", "notice"),
    [
        ("hidden row", "Hidden rows were read like the others: 4."),
        ("hidden column", "Hidden columns were read like the others: 'E'."),
        ("hidden sheet", "This sheet is hidden"),
        ("merged", "A merged cell in 'destination'"),
    ],
)
def test_what_is_hidden_or_merged_is_read_with_a_notice(read, sheet, notice):
    table = read(sheet)
    assert table.frame.equals(read("clean").frame)
    assert notice in table.notices[0]


def test_the_zero_that_xlsxwriter_stores_for_a_formula_is_refused(tmp_path):
    def saved(**result):
        with xlsxwriter.Workbook(tmp_path / "t.xlsx") as book:
            page = book.add_worksheet()
            page.write_row(0, 0, HEADER)
            page.write_row(1, 0, ["A", "B", 5])
            page.write_formula(1, 3, "=1/10", **result)
        return tmp_path / "t.xlsx"

    assert "Cell D2 holds a formula with no result" in refusal(read_table, saved(), TRADE)
    assert read_table(saved(value=0.1), TRADE).frame["tariff"].to_list() == [0.1]


def test_a_formula_that_xlwt_left_empty_gets_a_notice(tmp_path):
    book = xlwt.Workbook()
    page = book.add_sheet("trade")
    for row, cells in enumerate([HEADER, ["A", "B", 5, xlwt.Formula("1/10")]]):
        for column, cell in enumerate(cells):
            page.write(row, column, cell)
    book.save(tmp_path / "t.xls")
    assert "'D2', holding empty text or a formula" in read_table(tmp_path / "t.xls", TRADE).notices[0]


def test_ods_files_from_pandas(tmp_path):
    frame = pd.DataFrame([["A", "B", 5, 0.1], ["A", "C", 7, 0.2]], columns=HEADER)
    frame.set_index(HEADER[:2]).to_excel(tmp_path / "t.ods")
    assert read_table(tmp_path / "t.ods", TRADE).frame.select(HEADER).rows() == [("A", "B", 5, 0.1), ("A", "C", 7, 0.2)]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ('table:formula="of:=1/10"/>', "formula with no result"),
        ('table:formula="of:=1/10" office:value-type="float" office:value="0"/>', "formula with no result"),
        (
            'table:formula="of:=1/0" office:value-type="float" office:value="0">'
            "<text:p>#DIV/0!</text:p></table:table-cell>",
            "holds an error",
        ),
        ('table:number-columns-repeated="900000000" office:value-type="float" office:value="1"/>', "the limit is"),
    ],
)
def test_ods_cells_as_other_programs_write_them(tmp_path, cell, message):
    with zipfile.ZipFile(HERE / "libreoffice.ods") as saved, zipfile.ZipFile(tmp_path / "t.ods", "w") as changed:
        for name in saved.namelist():
            end = b"</table:table-row>"
            changed.writestr(name, saved.read(name).replace(end, f"<table:table-cell {cell}".encode() + end, 1))
    assert message in refusal(lambda: Workbook(tmp_path / "t.ods").grid("clean"))
