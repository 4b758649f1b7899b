"""`compare`: its figures are those of `solve` and `run`, and it says when options are not alike."""

import polars as pl
import pytest

import tiebout as tb
from tests.experiments.test_workbooks import LABELS, assert_holds, awkward, sheets
from tiebout.cli import main
from tiebout.io.files import read_csv


def test_results_are_each_options_own_and_differences_are_from_the_first(tmp_path):
    first = awkward()
    second = first.replace({"shocks.0.factor": 0.9, "groups": None})
    run = tb.run(second, households=2000, steps=4, out=tmp_path / "made")
    names = ["=up", "<i>down", "label"]
    result = tb.compare(first, second, tmp_path / "made", names=names, out=tmp_path / "out")
    assert result.names == ["=up", "<i>down", "label (2)"]
    rows = result.table("population_pct").filter(level="region")
    for name, regions in zip(
        result.names, (tb.solve(first).regions, tb.solve(second).regions, run.regions), strict=True
    ):
        assert rows[name].to_list() == regions["population_pct"].to_list()
    assert rows["<i>down minus =up"].to_list() == (rows["<i>down"] - rows["=up"]).to_list()

    # A group that only the first defines is added up for the others too, the saved run included.
    group = result.table("population_change").filter(level="group")
    moved = run.regions["population"][:2].sum() - 1600
    assert group["label"].to_list() == ["=Two"] and group["label (2)"][0] == pytest.approx(moved)
    assert any("sampling error" in notice for notice in result.notices)
    assert any("not a long-run result" in notice for notice in result.notices)

    stored = read_csv(tmp_path / "out" / "compare.csv", {"label": pl.String})
    assert stored.rows() == result.results.rows()
    book = sheets(tmp_path / "out" / "compare.xlsx")
    for measure in result.measures:
        assert_holds(book, measure, result.table(measure))
    assert len(book["Briefing"]) == 1 + 2 + len(LABELS)  # the headings, the group, the country and the regions
    assert "does not describe" not in str(book)
    page = (tmp_path / "out" / "compare.html").read_text()
    assert "<b>C" not in page and "<i>down" not in page and "&lt;i&gt;down" in page


def test_regions_are_matched_by_label_whatever_their_order():
    first = awkward()
    turned = tb.Economy.from_frames(**first.economy.tables | {"regions": first.economy.tables["regions"].reverse()})
    result = tb.compare(first, first.replace(economy=turned))
    assert result.results["scenario (2) minus scenario"].abs().max() < 1e-8
    assert "only per cents" in result.notices[-1] and "real_income_per_head" not in result.measures


def test_an_economy_with_no_regions_compares_its_accounts(tmp_path):
    result = tb.compare("quebec-separation", "quebec-free-trade", out=tmp_path / "out")
    summary = tb.solve("quebec-free-trade").table("summary").filter(quantity="real_gdp")
    assert result.table("real_gdp_pct")["quebec-free-trade"][0] == summary["change_pct"][0]
    assert all(result.term(measure).meaning for measure in result.measures)


def test_what_cannot_be_compared_is_refused():
    with pytest.raises(tb.InputError, match=r"have different regions. Only union-of-two has"):
        tb.compare("union-of-two", "australia-grant")
    with pytest.raises(tb.InputError, match="has other regions"):
        tb.compare(awkward(), awkward().replace({"groups": {"=Two": LABELS[1:3]}}))
    with pytest.raises(tb.InputError, match="one name for each"):
        tb.compare("union-of-two", "union-kemp-wan", names=["one"])


def test_the_command_prints_a_chosen_measure(capsys):
    arguments = ["australia-grant", "australia-no-transfers", "--set", "groups.East=[NSW,VIC]", "--measure", "wage_pct"]
    with pytest.raises(SystemExit, match="0"):
        main(["compare", *arguments, "--format", "csv"])
    assert capsys.readouterr().out.splitlines()[1].startswith("wage_pct,group,East,East,")


def test_a_countrys_real_income_is_a_head_even_with_immigrants():
    arrive = awkward().replace(shocks=[{"kind": "immigration", "regions": LABELS[0], "persons": 100}])
    national = tb.solve(arrive).table("national")
    shown = tb.compare(arrive).table("real_income_pct").filter(level="country")["scenario"][0]
    assert shown == national["real_income_per_head_pct"][0] < 0 < national["real_income_pct"][0]
