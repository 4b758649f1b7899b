"""Checks that the results which the README and the first pages show are those that Tiebout gives."""

import csv
from itertools import pairwise
from pathlib import Path

import pytest
import xlsxwriter

import tiebout as tb
from tests.test_docs import BLOCK, ROOT, run_command


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def blocks_of(page):
    return BLOCK.findall((ROOT / "docs" / page).read_text("utf-8"))


def write_files(blocks):
    for _, title, code in blocks:
        if title:
            Path(title).parent.mkdir(exist_ok=True)
            Path(title).write_text(code, "utf-8")


def assert_shown(shown, printed):
    lines = [line.split() for line in printed.splitlines()]
    for line in shown.splitlines():
        assert line == "..." or line.split() in lines, line


@pytest.mark.parametrize("page", ["tutorial.md", "scenarios.md", "households.md"])
def test_what_solve_is_shown_to_print(page, capsys):
    blocks = blocks_of(page)
    write_files(blocks)
    pairs = [
        (code.splitlines()[-1], shown)
        for (first, _, code), (second, _, shown) in pairwise(blocks)
        if (first, second) == ("sh", "text") and code.splitlines()[-1].startswith("tiebout solve")
    ]
    assert pairs
    for command, shown in pairs:
        run_command(command)
        assert_shown(shown, capsys.readouterr().out)


def test_the_tutorials_tables_typed_into_a_workbook(capsys):
    blocks = blocks_of("tutorial.md")
    Path("mine").mkdir()
    with xlsxwriter.Workbook("mine/economy.xlsx", {"strings_to_numbers": True}) as workbook:
        for language, title, code in blocks:
            if language == "csv":
                sheet = workbook.add_worksheet(Path(title).stem)
                for number, row in enumerate(csv.reader(code.splitlines())):
                    sheet.write_row(number, 0, row)
            elif title == "mine/tariff.toml":
                Path(title).write_text(code.replace('"."', '"economy.xlsx"'), "utf-8")
    run_command("tiebout solve mine/tariff.toml")
    (shown,) = [code for language, _, code in blocks if language == "text" and "Coast" in code]
    assert_shown(shown, capsys.readouterr().out)


def test_the_readmes_answer():
    solution = tb.solve("canada-us-tariffs")
    regions = solution.table("regions").sort("real_income_pct")
    worst = regions.row(0, named=True)
    canada = solution.table("national")["real_income_pct"].item()
    united_states = regions.filter(region="USA")["real_income_pct"].item()
    per_head = solution.table("money").filter(region="AB")["real_income_per_head"].item()
    readme = " ".join((ROOT / "README.md").read_text("utf-8").split())
    assert worst["region"] == "AB"
    assert f"falls by {-canada:.2f}%, and that of the United States by {-united_states:.2f}%" in readme
    assert f"{-worst['real_income_pct']:.2f}% or US${-per_head:.0f} a head" in readme
