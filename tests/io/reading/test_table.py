import unicodedata

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

from tests.io.reading.samples import refusal
from tiebout.equilibrium import label_codes
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.tables import DESTINATION, ORIGIN, SECTOR, Schema
from tiebout.io.reading import grid, limits, read_table, read_toml
from tiebout.scenarios.kinds.trade.schemas import PRODUCTION, REGIONS, TRADE

HEADER = "origin,destination,value,tariff\n"
CLEAN = HEADER + "Québec,NA,1234.5,0.1\nNA,01001,2000000,0\n01001,Québec,0.25,0.025\n"
ROWS = [("Québec", "NA", 1234.5, 0.1), ("NA", "01001", 2e6, 0.0), ("01001", "Québec", 0.25, 0.025)]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, schema=TRADE):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, schema)

    return read


def rows(table):
    return table.frame.select("origin", "destination", "value", "tariff").rows()


SAVED_FORMS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.strip(),
    "bars": CLEAN.replace(",", "|"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1234", "1.234").replace("2000000", "2.000.000"),
    "thousands spaces": EUROPEAN.replace("1234", "1\u202f234").replace("2000000", "2\u00a0000 000"),
    "thousands commas": CLEAN.replace("1234.5", '"1,234.5"').replace("2000000", '"2,000,000"'),
    "Swiss and Indian groups": CLEAN.replace("1234.5", "1'234.5").replace("2000000", '"20,00,000"'),
    "currency and exponents": CLEAN.replace("1234.5", "$1234.5").replace("2000000", "2E+06"),
    "full-width digits": CLEAN.replace("1234", "１２３４"),
    "per cent signs": CLEAN.replace("0.1", "10%").replace("0.025", "2.5 %"),
    "per cent header": CLEAN.replace("tariff", "Tariff (%)").replace("0.1", "10").replace("0.025", "2.5"),
    "units row": CLEAN.replace(HEADER, HEADER + ",,$m,%\n").replace("0.1", "10").replace("0.025", "2.5"),
    "aliases and case": CLEAN.replace(HEADER, " Exporter ,IMPORTER,Value ($m),Tariff rate\n"),
    "stray spaces": CLEAN.replace(",", " ,\u00a0").replace("NA", "NA\u200b"),
    "quotes after spaces": "\n".join(", ".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.split()),
    "titles": 'Trade, by origin,,,\n"Millions; 2010"\n\n# exported today\n' + CLEAN,
    "footnotes": CLEAN + '\nSource: a survey, table 3, 2010\nFootnotes:\n1,"Revised, twice"\n',
    "plain notes": CLEAN + "* provisional figures\nFigures may not add up\n",
    "comments": CLEAN.replace("\nNA,", "\n# the others\nNA,"),
    "empty rows": CLEAN.replace("\n", "\n\n , ,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "total row": CLEAN + "Total,,2001234.75,\n",
    "index column": "\n".join(f"{at or ''},{line}" for at, line in enumerate(CLEAN.split())),
    "codes kept as text": CLEAN.replace("\n01001", '\n="01001"').replace(",01001", ",'01001"),
    "code fence": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_each_saved_form_reads_as_the_clean_file(read, form):
    assert rows(read(SAVED_FORMS[form])) == ROWS


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_the_fast_splitter_agrees_with_the_patient_one(read, form, monkeypatch):
    expected = read(SAVED_FORMS[form]).frame
    monkeypatch.setattr(grid, "_FAST_BYTES", 0)
    assert read(SAVED_FORMS[form]).frame.equals(expected)


@pytest.mark.parametrize(
    ("form", "said"),
    [("cp1252", "'Québec'"), ("titles", "rows 1 to 4"), ("footnotes", "rows 6 to 8"), ("total row", "row 5")],
)
def test_what_is_passed_over_or_assumed_is_told(read, form, said):
    assert said in " ".join(read(SAVED_FORMS[form]).notices)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (HEADER, "no rows"),
        (CLEAN.replace("Québec", "Квебек").encode("cp1251"), "row 2: The text is neither UTF-8"),
        (CLEAN.encode() + b"Fa\xeb,NA,1,0\n", "row 5: The text is neither UTF-8"),
        (CLEAN.encode("utf-16")[:-1], "damaged"),
        (CLEAN.encode("mac_roman"), "row 2: The text is neither UTF-8"),
        (CLEAN.replace(",", " "), "Separate the columns"),
        ("origin,destination,value\nA,B,1\n\n" + CLEAN, "row 4: 'value' in 'value' is not a number"),
        (b"PK\x03\x04...", "workbook"),
        (CLEAN.replace("value", "valeu"), "row 1: There is no column 'value'. If 'valeu' is meant"),
        (CLEAN.replace("tariff", "tarif"), "Did you mean 'tariff'"),
        (CLEAN.replace("tariff", "Value"), "both give 'value'"),
        (CLEAN.replace("1234.5", "1,234.5"), "row 2: The row has more cells"),
        (CLEAN.replace("\nNA", '\n"NA'), "row 3: A quotation mark"),
        (CLEAN.replace("0.25", "12 kg"), "row 4: '12 kg' in 'value' is not a number"),
        (CLEAN.replace("0.025", "#DIV/0!"), "row 4: '#DIV/0!'"),
        (CLEAN.replace("0.25", "inf"), "row 4"),
        (CLEAN.replace("0.25", "25%"), "percentage"),
        (CLEAN.replace("0.25", "NaN"), "row 4: The number in 'value' is missing"),
        (CLEAN + "\nNA,Québec,,\n", "row 6: The number in 'value' is missing"),
        (CLEAN + "NA", "row 5: The destination is blank"),
        (CLEAN + "Total,,7,\n", "row 5: The destination is blank"),
        (CLEAN + " québec,na,3,0\n", "row 5: 'québec, na' is a duplicate of row 2"),
        (CLEAN.replace("0.25", '"0,25"'), "row 4: '0,25' does not use the decimal point"),
        ("origin;destination;value\nA;B;1.234\nB;A;7\n", "row 2: '1.234' could be 1.234 or 1234"),
        ("origin\tdestination\tvalue\nA\tB\t1,234\n", "'1,234' could be"),
        (HEADER + 'A,B,5,"1,125"\n', "'1,125' could be"),
        (CLEAN.replace("\nNA", "\n\x1b[2JNA"), r"'\x1b[2JNA' holds a control character"),
        ('title\n"two\nlines"\n' + HEADER + "\nA,B,x1,0\n", "row 6"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused_with_its_cause(read, content, message):
    assert message in refusal(read, content)


@pytest.mark.parametrize(
    ("cell", "value"), [("(3.5)", -3.5), ("3.5-", -3.5), ("−3.5", -3.5), ("-$3.5", -3.5), ("NA", None)]
)
def test_signs_and_marks_in_an_optional_column(read, cell, value):
    assert read(f"region,transfers\nA,{cell}\n", REGIONS).frame["transfers"].to_list() == [value]


def test_the_separator_settles_a_lone_comma_and_says_so(read):
    for content, value in (
        ('origin,destination,value\nA,B,"2,272"\n', 2272),
        ("origin;destination;value\nA;B;2,272\n", 2.272),
    ):
        table = read(content)
        assert table.frame["value"].to_list() == [value]
        assert f"read as {value}" in table.notices[0]


def test_labels_that_look_like_notes_are_kept(read):
    labels = ["Total", "Other services of the public admin.", "1. North", "United Kingdom of Great Britain and Ireland"]
    assert read("region\n" + "\n".join(labels), REGIONS).frame["region"].to_list() == labels
    assert read("region\nA\n# the east\nB\n\nRest of the world\n", REGIONS).frame.height == 3
    assert read("region\nA\nNote: the east\nB\n", REGIONS).frame.height == 3
    assert "missing" in refusal(read, "sector,value_added_share\na,1\nPublic administration and defence,\n", PRODUCTION)
    assert read("sector,value_added_share\na,0.2\nb,0.3\ntotal,0.9\n", PRODUCTION).frame.height == 3


MATRIX = "{},A,B,C\nA,1,2,\nB,4,5,6\nC,7,8,9\n"


@pytest.mark.parametrize(
    "corner", ["origin\\destination", "Exporter / Importer", "from\\to", "origin", "to (columns) / from (rows)"]
)
def test_a_matrix_runs_as_its_corner_says(read, corner):
    flows = {row[:2]: row[2] for row in rows(read(MATRIX.format(corner)))}
    assert (flows["B", "A"], flows["A", "B"], len(flows)) == (4, 2, 8)
    assert {(to, by): value for by, to, value, _ in rows(read(MATRIX.format("importer\\exporter")))} == flows


@pytest.mark.parametrize("corner", ["", "region", "flows"])
def test_a_matrix_with_no_direction_is_refused(read, corner):
    assert "which way it runs" in refusal(read, MATRIX.format(corner))


def test_stacked_matrices_with_totals(read):
    table = read("sector,origin\\destination,B,A,Total\nx,A,1,2,3\nx,B,3,4,7\nx,Total,4,6,10\ny,A,5,..,5\n")
    expected = [("x", "A", "B", 1), ("x", "A", "A", 2), ("x", "B", "B", 3), ("x", "B", "A", 4), ("y", "A", "B", 5)]
    assert table.frame.select("sector", "origin", "destination", "value").rows() == expected


def test_frames_and_parquet(tmp_path):
    frame = pl.DataFrame(ROWS, schema=["Exporter", "importer", "value", "tariff"], orient="row")
    frame.write_parquet(path := tmp_path / "t[1].parquet")
    columns = frame.to_dict(as_series=False)
    categories = frame.with_columns(pl.col(pl.String).cast(pl.Categorical))
    indexed = pd.DataFrame(columns).set_index(["Exporter", "importer"])
    for data in (frame, frame.lazy(), categories, path, columns, pd.DataFrame(columns), indexed):
        assert rows(read_table(data, TRADE)) == ROWS
    pivot = pd.DataFrame([[1, 2], [3, np.nan]], index=pd.Index([7, 8], name="destination"), columns=[7, 8])
    assert [row[:3] for row in rows(read_table(pivot, TRADE))] == [("7", "7", 1), ("8", "7", 2), ("7", "8", 3)]
    assert "not a table" in refusal(read_table, np.ones((2, 2)), TRADE)
    assert "length" in refusal(read_table, {"origin": ["A"], "destination": ["A", "B"], "value": [1]}, TRADE)


def test_a_column_of_mixed_types_loses_no_cell():
    columns = {"origin": ["A", 7], "destination": ["B", "A"], "value": [1, 2.5], "tariff": [0, "10%"]}
    for data in (columns, pd.DataFrame(columns)):
        assert rows(read_table(data, TRADE)) == [("A", "B", 1, 0), ("7", "A", 2.5, 0.1)]


def sheet(path, cells):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("notes").write(0, 0, "Read me")
        page = book.add_worksheet("Trade")
        page.write(0, 1, "A title")
        page.write_row(2, 1, HEADER.strip().split(","))
        for at, row in enumerate(cells, 3):
            for column, cell in enumerate(row, 1):
                if isinstance(cell, tuple):
                    page.write_formula(at, column, cell[0], None, cell[1])
                else:
                    page.write(at, column, cell)
    return path


def test_a_sheet_keeps_labels_digits_and_row_numbers(tmp_path):
    table = read_table(sheet(tmp_path / "a.xlsx", [*ROWS, (7, "NA", 1.234567890123e-7, "10%")]), TRADE)
    assert rows(table) == [*ROWS, ("7", "NA", 1.234567890123e-7, 0.1)]
    assert table.frame["row"].to_list() == [4, 5, 6, 7]


def test_a_sheet_is_not_misread(tmp_path):
    broken = sheet(tmp_path / "a.xlsx", [("A", "B", 1, ("=1/0", "#DIV/0!"))])
    assert "Cell E4 holds an error" in refusal(read_table, broken, TRADE)
    mixed = sheet(tmp_path / "b.xlsx", [("A", "B", 1.234, 0), ("B", "A", "12,5", 0)])
    assert "one decimal mark" in refusal(read_table, mixed, TRADE)
    pd.DataFrame({"origin": ["A"], "destination": ["B"], "value": [1], "tariff": ["=1/10"]}).to_excel(
        path := tmp_path / "c.xlsx", engine="openpyxl", index=False
    )
    assert "formula with no result" in refusal(read_table, path, TRADE)


def test_limits_come_before_memory(tmp_path, read, monkeypatch):
    with xlsxwriter.Workbook(path := tmp_path / "far.xlsx") as book:
        page = book.add_worksheet()
        page.write("A1", "origin")
        page.write("XFD1048576", "stray")
    assert "cells up to the last one in use" in refusal(read_table, path, TRADE)
    with (path := tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "the limit is 2,000,000,000" in refusal(read_table, path, TRADE)
    assert "columns, and the limit" in refusal(read, "," * 20_000)
    monkeypatch.setattr(limits, "ROWS", 3)
    assert "4 rows" in refusal(read, CLEAN)


SCENARIO = 'name = "Québec"\nfactor = 0.9\n'


@pytest.mark.parametrize(
    "content",
    [
        *(SCENARIO.encode(name) for name in ("utf-8-sig", "utf-16", "cp1252")),
        SCENARIO.replace("\n", "\r").encode(),
        SCENARIO.replace("= ", "=\u00a0").encode(),
        f"```toml\n{SCENARIO}```\n".encode(),
        "# Заметка\n".encode("cp1251") + SCENARIO.encode(),
    ],
)
def test_toml_as_it_is_saved(tmp_path, content):
    (path := tmp_path / "s.toml").write_bytes(content)
    assert read_toml(path) == {"name": "Québec", "factor": 0.9}


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("a = “b”", "straight quotes"),
        ('a = "C:\\Users\\x"', "single quotes"),
        ("a = 0,9", "decimal point"),
        ("a = 10%", "0.1 for 10%"),
        ("a = fixed", "Put text in quotes"),
        ("name = 1", "once"),
    ],
)
def test_toml_slips_get_their_remedy(tmp_path, line, remedy):
    (path := tmp_path / "s.toml").write_text(f"{SCENARIO}{line}\n", encoding="utf-8")
    message = refusal(read_toml, path)
    assert "row 3" in message
    assert remedy in message


@pytest.mark.parametrize("labels", [150, 5000], ids=["most keys used", "few keys used"])
def test_one_repeat_is_found_in_a_long_table(monkeypatch, labels):
    monkeypatch.setattr(label_codes, "_VERY_LONG", 1)
    cell = np.random.default_rng(0).choice(labels**2, 20_000, replace=False)
    sides = {
        side: [f"r{at}" for at in part]
        for side, part in zip(("origin", "destination"), divmod(cell, labels), strict=True)
    }
    schema = Schema("trade", (ORIGIN, DESTINATION, SECTOR), ("origin", "destination", "sector"))
    frame = pl.DataFrame(sides | {"sector": ["a", None] * 10_000})
    assert read_table(frame, schema).frame.drop("row").equals(frame)
    with pytest.raises(InputError, match="is a duplicate of row 8"):
        read_table(pl.concat([frame, frame[7].with_columns(pl.col("origin").str.to_uppercase())]), schema)
