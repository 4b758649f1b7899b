"""Workbooks hold the values of the CSV files, keep labels as text, and explain every column."""

import io
import shutil
import subprocess

import openpyxl
import polars as pl
import pytest

import tiebout as tb
from tests.scenarios.kinds.test_land_and_jobs import COMMUTES, SECTORS, economy  # noqa: F401
from tiebout.cli import main
from tiebout.experiments.workbooks import results

LABELS = ["01001", "=1+1", "<b>C", "W"]
FLOWS = [[70, 9, 4, 12], [6, 45, 3, 5], [5, 2, 22, 3], [14, 3, 2, 400]]


def awkward():
    plain = tb.Economy.from_arrays(
        LABELS,
        flows=FLOWS,
        trade_elasticity=4,
        country=["N", "N", "N", None],
        population=[900, 700, 150, None],
        currency="CAD",
        money_scale=1e6,
    )
    regions = plain.tables["regions"].with_columns(name=pl.Series(["First", "@Second", "Third", "World"]))
    plain = tb.Economy.from_frames(**plain.tables | {"regions": regions}, currency="CAD", money_scale=1e6)
    shocks = [{"kind": "productivity", "regions": "<b>C", "factor": 1.2}]
    return tb.load_scenario({"economy": plain, "groups": {"=Two": LABELS[:2]}, "shocks": shocks})


def sheets(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def assert_holds(book, name, frame):
    """The sheet has each column of the table, found by the name that the sheet `Columns` gives it."""
    columns = [row[2] for row in book["Columns"] if row[0] == name]
    found = dict(zip(columns, zip(*book[name][1:], strict=True), strict=True)) if frame.height else {}
    for column in frame.iter_columns() if frame.height else ():
        wanted = [pytest.approx(cell, rel=1e-14) if isinstance(cell, float) else cell for cell in column]
        assert list(found[column.name]) == wanted, (name, column.name)


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return tb.run(awkward(), households=500, steps=3, out=tmp_path_factory.mktemp("run") / "run")


def test_a_runs_workbook_has_its_tables_with_names_and_frozen_headings(saved):
    book = sheets(saved.folder / "results.xlsx")
    for name, frame in tb.load_run(saved.folder).tables.items():
        assert_holds(book, name, frame)
    assert book["regions"][2][:2] == ("=1+1", "@Second")
    sheet = openpyxl.load_workbook(saved.folder / "results.xlsx")["regions"]
    assert sheet.freeze_panes == "C2" and sheet["A3"].data_type == "s" and "+" in sheet["D2"].number_format
    assert [row[1] for row in book["Settings"] if row[0] == "shocks.0.factor" and "multiple" in row[2]] == ["1.2"]


@pytest.mark.skipif(shutil.which("soffice") is None, reason="LibreOffice is not installed")
def test_libreoffice_reads_the_same_values(saved, tmp_path):
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path]
    subprocess.run([*command, saved.folder / "results.xlsx"], check=True, capture_output=True, timeout=300)
    book = sheets(tmp_path / "results.xlsx")
    for name, frame in tb.load_run(saved.folder).tables.items():
        assert_holds(book, name, frame)


def test_large_tables_are_left_to_their_files(saved, monkeypatch, tmp_path):
    monkeypatch.setattr(results, "CELLS_IN_FOLDER", 0)
    book = sheets(io.BytesIO(results.results_workbook(results.of_run(saved), lambda name: f"{name}.csv")))
    assert "regions" in book and "path" not in book
    assert "16 rows are in the file path.csv" in dict(book["About"])["Left out: path"]
    monkeypatch.setattr(results, "SHEET_ROWS", 15)
    book = sheets(tb.write_workbook(saved, tmp_path / "all.xlsx"))
    assert "more than a sheet holds" in dict(book["About"])["Left out: path"]


def unexplained(found):
    glossary, missing = found.glossary, []
    for name, frame in found.tables.items():
        missing += [name] * (not glossary.table(name))
        missing += [f"{name}.{column}" for column in frame.columns if not glossary.column(name, column).meaning]
    return missing


@pytest.mark.parametrize(
    "name",
    [
        "australia-grant",
        "union-of-two",
        "quebec-adjustment",
        "six-regions-no-equalization",
        "canada-attached",
        "canada-more-homes",
        "canada-immigration",
        "jones-tariff-union",
    ],
)
def test_every_column_of_a_solution_is_explained(name):
    """A new table or column needs a line in experiments/glossary."""
    scenario = tb.load_scenario(name)
    assert not unexplained(results.of_solution(tb.solve(scenario), scenario))


def test_every_column_of_a_run_is_explained(saved):
    assert not unexplained(results.of_run(saved))


@pytest.mark.parametrize("jobs", [COMMUTES, SECTORS], ids=["commutes", "sectors"])
def test_every_column_of_jobs_land_and_levers_is_explained(economy, jobs):  # noqa: F811
    shocks = [
        {"kind": "transfers", "regions": "A", "amount": 1},
        {"kind": "transfers", "equalize": 0.1},
        {"kind": "export_tax", "rate": 0.05},
    ]
    made = economy('housing_share = 0.2\nowners = "landlords"\ntariff_revenue = "national"', jobs=jobs)
    scenario = tb.load_scenario({"economy": made, "shocks": shocks})
    moving = scenario.replace(turnover=0.1, moving_cost=0.1)
    assert not unexplained(results.of_solution(tb.solve(scenario), scenario))
    assert not unexplained(results.of_run(tb.run(moving, households=3000, steps=1)))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [(["--format", "xlsx"], "needs a file"), (["--format", "xlsx", "--out", "book"], "must end in .xlsx")],
)
def test_solve_refuses_a_workbook_with_no_proper_name(arguments, said, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["solve", "union-of-two", *arguments])
    assert said in capsys.readouterr().err


def test_solve_writes_a_workbook_that_names_no_folder(tmp_path):
    awkward().economy.save(tmp_path / "private" / "data")
    (tmp_path / "private" / "mine.toml").write_text('economy = "data"\n[[shocks]]\nkind = "trade_cost"\nfactor = 0.9\n')
    with pytest.raises(SystemExit, match="0"):
        main(["solve", str(tmp_path / "private" / "mine.toml"), "--format", "xlsx", "--out", str(tmp_path / "a.xlsx")])
    book = sheets(tmp_path / "a.xlsx")
    for name, frame in tb.solve(tmp_path / "private" / "mine.toml").tables.items():
        assert_holds(book, name, frame)
    assert str(tmp_path) not in str(book)
