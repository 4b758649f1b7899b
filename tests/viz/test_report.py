"""The replay page, in a browser."""

import csv
import re
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import tiebout as tb
from tests.viz.invented import FORMULA, MARKUP, awkward_scenario, invented_run, places
from tests.viz.looking import (
    arrows,
    assert_numbers_equal,
    assert_shows,
    faults_of_first_screen,
    faults_of_layout,
    find,
    number,
    panel_rows,
    saved_file,
)
from tiebout import viz
from tiebout.cli import main
from tiebout.experiments.saved import save_run
from tiebout.viz.replay.payload import payload


def test_the_first_screen_has_the_title_the_finding_the_whole_map_and_play(browse, folder):
    page = browse(folder / "report.html")
    assert faults_of_first_screen(page, "#play", "#ranking", "#largest") == []
    assert " " in page.locator("h1").text_content()
    assert "Alberta" in page.locator("#finding").text_content()
    assert page.locator(".map .arrow").count() >= 8 and page.locator(".labels .name").count() == 10


def test_a_headline_that_noise_would_swamp_gives_the_long_run_and_says_so():
    run = tb.run("canada-oil-bust", households=3000, detail=False)
    data, worst = payload(run), run.stationary.filter(region="NL")["population_pct"].item()
    assert f"falls most in Newfoundland and Labrador ({-worst:.1f}%)" in data["finding"]
    assert "without agents" in data["finding"] and "ampling error" in data["sentences"][0]


def test_the_numbers_at_a_step_equal_path_csv(browse, folder):
    path = pl.read_csv(folder / "path.csv")
    page = browse(folder / "report.html")
    assert (folder / "report.html").stat().st_size < 8e6
    assert_numbers_equal(page, path.filter(step=path["step"].max()))
    for step in (0, 1, 7):
        page.locator("#slider").fill(str(step))
        assert_numbers_equal(page, path.filter(step=step))
    page.select_option("#measure", label="Real income")
    at = tb.load_run(folder).places.labels.index("AB")
    expected = path.filter(step=7, region="AB").row(0, named=True)
    assert_shows(page.locator(f".labels [data-region='{at}'] .value").text_content(), expected["real_income_pct"])
    for column, text in panel_rows(page, "ranking")["Alberta"].items():
        assert_shows(text, expected[column])
    national = pl.read_csv(folder / "tables" / "national.csv")
    assert_shows(page.locator("#national dd").first.text_content(), national["real_gdp_pct"].item())


def test_arrows_and_the_table_of_moves_equal_flows_csv(browse, folder):
    flows, labels = pl.read_csv(folder / "flows.csv"), tb.load_run(folder).places.labels
    page = browse(folder / "report.html")

    def table():
        cells = page.locator("#flows [data-pair]").evaluate_all("all => all.map(c => [c.dataset.pair, c.textContent])")
        pairs = {tuple(labels[int(at)] for at in pair.split(",")): text for pair, text in cells}
        return {pair: number(text) for pair, text in pairs.items() if text not in ("·", "0")}

    def summed(rows):
        return {(a, b): n for a, b, n in rows.group_by("origin", "destination").agg(pl.sum("movers")).rows()}

    def assert_arrows_are_the_largest_of(sizes):
        drawn = arrows(page, labels)
        assert list(drawn.values()) == pytest.approx(sorted(sizes.values(), reverse=True)[: len(drawn)], abs=0.51)
        assert drawn and drawn == pytest.approx({pair: sizes[pair] for pair in drawn}, abs=0.51)

    net = {(a, b): size for a, b, _, size in pl.read_csv(folder / "tables" / "net_flows.csv").rows()}
    assert_arrows_are_the_largest_of(net)
    assert_shows(next(iter(panel_rows(page, "largest").values()))["size"], max(net.values()))
    page.locator("#slider").fill("3")
    page.select_option("#layer", label="All moves")
    assert_arrows_are_the_largest_of(so_far := summed(flows.filter(pl.col("step") <= 3)))
    assert table() == pytest.approx(so_far, abs=0.51)
    page.uncheck("#so-far")
    assert table() == pytest.approx(summed(flows.filter(step=3)), abs=0.51)

    page.select_option("#layer", label="Trade: changes")
    trade = pl.read_csv(folder / "tables" / "trade.csv").filter(pl.col("origin") != pl.col("destination"))
    assert_arrows_are_the_largest_of({(a, b): abs(after - before) for a, b, before, after, _ in trade.rows()})
    assert page.locator(".map .gate").count() == 1


def test_with_observed_flows_steps_are_years_and_net_moves_are_those_due_to_the_shock(browse, tmp_path):
    run = tb.run("canada-observed-flows", households=20_000, steps=4, out=tmp_path)
    page = browse(tmp_path / "report.html")
    assert page.locator("#step").text_content() == "Year 4 of 4"
    assert not [title for title in page.locator("h2").all_text_contents() if "step" in title.lower()]
    find(page, "NS")
    end = run.path.filter(step=4, region="NS").row(0, named=True)
    assert_shows(
        panel_rows(page, "region-moves")["In all"]["net_arrivals"], end["population"] - end["population_no_shock"]
    )
    assert "chance has picked" in page.locator("#region-moves").text_content()


def test_every_chart_is_drawn_and_follows_the_step(browse, folder):
    run, page = tb.load_run(folder), browse(folder / "report.html")
    drawn = {"#paths [data-region]": 10, "#paths .expected": 10, "#distance .gap": 1, "#gains circle": 3}
    drawn |= {"#winners [data-region]": 10, "#sectors tbody tr": 22, "#sectors td": 220}
    assert {selector: page.locator(selector).count() for selector in drawn} == drawn

    def blueness(label):
        fill = page.locator(f".region[data-region='{run.places.labels.index(label)}']").first.get_attribute("fill")
        red, _, blue = map(int, re.findall(r"\d+", fill))
        return blue - red

    assert blueness("AB") > 40 and blueness("PE") < -100
    page.locator("#slider").fill("0")
    assert blueness("AB") == blueness("PE")
    page.locator("#slider").fill("2")
    gain = run.table("welfare").filter(step=2, home="NS")["ev_pct"].item()
    assert_shows(panel_rows(page, "winners")["Nova Scotia"]["ev_pct"], gain)


def test_the_keyboard_drives_the_replay(browse, folder):
    page = browse(folder / "report.html")
    last = tb.load_run(folder).steps

    def step():
        return int(page.locator("#step").text_content().split()[1])

    page.keyboard.press("ArrowLeft")
    assert step() == last - 1
    page.keyboard.press("ArrowRight")
    page.keyboard.press("Space")
    page.wait_for_selector(f"#step:text-matches('^Step [1-9] of {last}')")
    page.keyboard.press("Space")
    assert page.locator("#play").text_content() == "Play"
    reached = []
    for _ in range(7):
        page.keyboard.press("Tab")
        reached.append(page.evaluate("document.activeElement.id"))
    assert reached == ["play", "back", "forward", "slider", "speed", "measure", "layer"]
    page.locator("#slider").press("Home")
    page.locator("#forward").press("Enter")
    assert step() == 1
    find(page, "british")
    assert page.locator("#regions tr.chosen th").text_content() == "British Columbia"
    page.locator("#sort-population_pct").press("Enter")
    assert page.locator("#regions tbody th").first.text_content() == "Alberta"


@pytest.mark.parametrize("width", [1366, 360])
def test_nothing_overlaps_or_is_cut_off(browse, folder, awkward, tmp_path, width):
    for file in (folder / "report.html", viz.write_report(awkward, tmp_path / "two.html")):
        assert faults_of_layout(browse(file, width)) == []


def test_the_fifty_states_are_on_a_true_map(browse, outside_data, tmp_path):
    run = tb.run(outside_data / "us-states-2000" / "china.toml", households=20_000, steps=2)
    page = browse(viz.write_report(run, tmp_path / "report.html"))
    assert "Alaska and Hawaii" in page.locator("#map .note").text_content()
    assert faults_of_layout(page) == []
    assert_numbers_equal(page, run.path.filter(step=2))


def test_awkward_names_stay_text(browse, awkward, tmp_path):
    save_run(awkward, tmp_path)
    page = browse(viz.write_report(tb.load_run(tmp_path), tmp_path / "report.html"))
    assert page.title() == page.locator("h1").text_content() == MARKUP
    assert page.locator("#regions tbody th").all_text_contents() == [MARKUP, FORMULA]
    assert sorted(page.locator(".labels .name").all_text_contents()) == [MARKUP, FORMULA]
    assert MARKUP in page.locator("#finding").text_content()
    assert "$a$ <i>" in page.locator("#national").text_content()
    page.get_by_text("national", exact=True).click()
    assert "$a$ <i>" in page.locator("#table-national").text_content()
    assert f"'{FORMULA}" in saved_file(page, "regions", "CSV").read_text()
    assert page.locator("b, i").count() == 0
    assert page.locator("#sectors").is_hidden()
    for file in tmp_path.rglob("*.csv"):
        assert not [cell for row in csv.reader(file.read_text().splitlines()) for cell in row if cell.startswith("=")]
    assert f"'{FORMULA}" in (tmp_path / "path.csv").read_text()


def test_the_settings_at_the_end_repeat_the_run(browse, folder, tmp_path, monkeypatch):
    page = browse(folder / "report.html")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scenario.toml").write_text(page.locator("#scenario").text_content())
    with pytest.raises(SystemExit, match="0"):
        main([*page.locator("#command").text_content().split()[1:], "--out", "again"])
    assert (tmp_path / "again" / "path.csv").read_text() == (folder / "path.csv").read_text()


def test_report_rebuilds_the_same_page_from_saved_results(folder, tmp_path):
    with pytest.raises(SystemExit, match="0"):
        main(["report", str(folder), "--out", str(tmp_path / "again.html")])
    assert (tmp_path / "again.html").read_text() == (folder / "report.html").read_text()


def test_report_names_a_folder_with_no_run(tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["report", str(tmp_path)])
    assert "no saved run" in capsys.readouterr().err


@pytest.mark.parametrize(("count", "steps"), [(3200, 30), (12, 2500)])
def test_a_large_run_is_thinned_and_its_totals_stay_whole(browse, tmp_path, count, steps):
    run = invented_run(places(count), steps)
    file = viz.write_report(run, tmp_path / "report.html")
    assert file.stat().st_size < 8e6
    page = browse(file)
    assert page.locator("#step").text_content() == f"Step {steps} of {steps}"
    assert page.locator(".map .region").count() == count
    assert number(page.locator("#flows td").last.text_content()) == pytest.approx(run.flows["movers"].sum(), abs=90)
    assert "of its" in page.locator("#story").text_content()
    assert_numbers_equal(page, run.path.filter(step=steps))


@pytest.mark.parametrize("steps", [0, 3])
def test_an_interrupted_run_with_no_equilibrium_says_so(browse, tmp_path, steps):
    run = invented_run(places(5, located=True), steps, stationary=False, status="interrupted")
    page = browse(viz.write_report(run, tmp_path / "report.html"))
    assert "interrupted" in page.locator("#status").text_content()
    assert "no stationary equilibrium" in page.locator("#distance").text_content()
    assert page.locator("#winners").is_hidden()
    assert faults_of_layout(page) == []


def test_a_run_with_no_shock_draws_flat_lines(browse, tmp_path):
    run = tb.run(awkward_scenario(["North", "South"]) | {"shocks": []}, steps=2)
    page = browse(viz.write_report(run, tmp_path / "report.html"))
    assert "Nobody has moved." in page.locator("#page").text_content()
    assert page.locator(".map .arrow").count() == 0
    assert faults_of_layout(page) == []


def test_values_that_are_not_finite_are_left_blank(browse, awkward, tmp_path):
    path = awkward.path.with_columns(wage_pct=pl.when(region=FORMULA).then(np.nan).otherwise("wage_pct"))
    page = browse(viz.write_report(replace(awkward, tables={**awkward.tables, "path": path}), tmp_path / "report.html"))
    page.select_option("#measure", label="Wage")
    assert page.locator("#regions [data-column=wage_pct]").last.text_content() == ""
    assert faults_of_layout(page) == []


def test_canada_stays_under_8_mb_when_everyone_moves_at_each_of_many_steps(canada, tmp_path):
    run = invented_run(canada.places, 1500)
    step, household = np.indices((1501, 1000)).reshape(2, -1)
    region = pl.Series(canada.places.labels).gather((step + household) % 10)
    histories = pl.DataFrame({"step": step, "household": household, "region": region})
    file = viz.write_report(replace(run, tables={**run.tables, "histories": histories}), tmp_path / "report.html")
    assert file.stat().st_size < 8e6
