"""Pages of economies with commuting, and with a choice of sector."""

from dataclasses import replace

import polars as pl
import pytest

import tiebout as tb
from tests.viz.looking import arrows, assert_shows, faults_of_layout, find, panel_rows
from tiebout.cli import main
from tiebout.viz.replay.jobs import FEWEST_HOUSEHOLDS
from tiebout.viz.replay.payload import payload
from tiebout.viz.report import write_report
from tiebout.viz.story import sentences


@pytest.fixture(scope="module")
def rail():
    return tb.run("river-city-rail", households=30_000, steps=8)


def test_a_change_in_commuting_is_told_by_welfare_and_not_by_real_income(rail):
    scenario = tb.load_scenario("river-city-rail")
    end, path = tb.solve(scenario), tb.solve(scenario, steps=2)
    assert end.table("regions").filter(region="Eastbank")["real_income_pct"].item() < 0
    findings = [payload(result, scenario=scenario)["finding"] for result in (end, path, rail)]
    assert f"rises by {end.table('national')['welfare_pct'].item():.1f}%" in findings[0]
    assert not any("real income" in finding.lower() for finding in findings)
    best = rail.tables["welfare"].filter(pl.col("home").is_not_null(), step=8).sort("ev_pct").row(-1, named=True)
    assert f"to +{best['ev_pct']:.1f}% for those from {best['home']}" in sentences(rail)[0]


def test_the_terminal_gives_the_gains_with_the_commute_counted(tmp_path, capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["run", "river-city-rail", "--households", "5000", "--steps", "1", "--out", str(tmp_path / "run")])
    assert "Counting the commute, the mean gain" in "".join(capsys.readouterr())


def test_a_notice_on_how_errors_were_measured_stays_out_of_the_heading(rail):
    method = "The standard errors are approximate."
    assert not payload(replace(rail, notices=(method,)))["hasCaveat"]
    assert payload(replace(rail, notices=(method, "The data are made up.")))["notices"][0] == "The data are made up."


def test_the_page_opens_on_welfare_and_commuting_and_plays_the_moves(rail, browse, tmp_path):
    page = browse(write_report(rail, tmp_path / "report.html"))
    ranking = panel_rows(page, "ranking")
    assert len(ranking) == 12
    for home, gain in rail.tables["welfare"].filter(step=8).select("home", "ev_pct").drop_nulls().rows():
        assert_shows(ranking[home]["welfare_pct"], gain)
    commute = rail.tables["commuting"].filter(region="Eastbank", workplace="Centre").row(0, named=True)
    drawn = arrows(page, rail.places.labels)["Eastbank", "Centre"]
    assert drawn == pytest.approx(commute["workers"] - commute["workers_before"])
    assert faults_of_layout(page) == []
    page.click("#play")
    assert page.input_value("#layer") == "net"


def test_job_markets_show_the_figures_in_the_tables(browse, tmp_path):
    run = tb.run("canada-oil-bust-jobs", households=40_000, steps=3)
    page, mining = browse(write_report(run, tmp_path / "report.html")), "Agriculture, Mining"
    market = run.tables["jobs"].filter(region="AB", sector=mining).row(0, named=True)
    name, shown = next(iter(panel_rows(page, "markets").items()))
    assert name == f"Alberta: {mining}"
    for column in ("real_wage_pct", "workers_pct"):
        assert_shows(shown[column], market[column])

    cells = page.locator("#wages tbody tr", has_text=mining).locator("td").all_text_contents()
    grid = dict(zip(page.locator("#wages thead th").all_text_contents()[1:], cells, strict=True))
    assert_shows(grid["AB"], market["real_wage_pct"])
    assert grid["PE"] == ""
    assert f"fewer than {FEWEST_HOUSEHOLDS} households" in page.text_content("#wages .note")

    miners = run.tables["winners_by_sector"].filter(pl.col("home").is_null(), sector=mining, group="all")
    assert_shows(panel_rows(page, "sector-winners")[mining]["ev_pct"], miners["ev_pct"].item())
    route, shown = next(iter(panel_rows(page, "sector-moves").items()))
    ends, flows = route.split(" → "), run.tables["sector_flows"]
    forth, back = (flows.filter(origin=one, destination=other)["movers"].sum() for one, other in (ends, ends[::-1]))
    assert_shows(shown["net"], forth - back)
    find(page, "Alberta")
    assert_shows(panel_rows(page, "region-markets")[mining]["real_wage_pct"], market["real_wage_pct"])
