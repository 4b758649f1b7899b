"""The replay page, in a browser."""

import csv
import re
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import tiebout as tb
from tests.viz.invented import FORMULA, MARKUP, awkward_scenario, invented_run, places
from tests.viz.looking import assert_numbers_equal, faults_of_layout, number
from tiebout import viz
from tiebout.cli import main
from tiebout.experiments.saved import save_run


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """What the command line writes for Canada."""
    out = tmp_path_factory.mktemp("canada")
    with pytest.raises(SystemExit, match="0"):
        main(["run", "canada-no-transfers", "--households", "20000", "--out", str(out)])
    return out


def test_the_numbers_at_a_step_equal_path_csv(browse, folder):
    path = pl.read_csv(folder / "path.csv")
    page = browse(folder / "report.html")
    assert (folder / "report.html").stat().st_size < 8e6
    assert_numbers_equal(page, path.filter(step=path["step"].max()))
    for step in (0, 1, 7):
        page.locator("#slider").fill(str(step))
        assert_numbers_equal(page, path.filter(step=step))
    page.select_option("#measure", label="Real income")
    on_map = page.locator(".labels text").all_text_contents()
    expected = path.filter(step=7, region="PE")["real_income_pct"].item()
    assert number(on_map[on_map.index("PE") + 1]) == pytest.approx(expected, abs=0.051)


def test_arrows_and_the_table_of_moves_equal_flows_csv(browse, folder):
    flows, labels = pl.read_csv(folder / "flows.csv"), tb.load_run(folder).places.labels
    page = browse(folder / "report.html")
    page.locator("#slider").fill("3")

    def table():
        cells = page.locator("#flows [data-pair]").evaluate_all("all => all.map(c => [c.dataset.pair, c.textContent])")
        pairs = {tuple(labels[int(at)] for at in pair.split(",")): text for pair, text in cells}
        return {pair: number(text) for pair, text in pairs.items() if text not in ("·", "0")}

    def summed(rows):
        return {(a, b): n for a, b, n in rows.group_by("origin", "destination").agg(pl.sum("movers")).rows()}

    assert table() == pytest.approx(summed(flows.filter(pl.col("step") <= 3)), abs=0.51)
    page.uncheck("#so-far")
    now = summed(flows.filter(step=3))
    assert table() == pytest.approx(now, abs=0.51)
    arrows = page.locator(".arrows").first.locator(".arrow").evaluate_all("all => all.map(a => a.dataset.flow)")
    drawn = {(labels[int(a)], labels[int(b)]): float(n) for a, b, n in (arrow.split(",") for arrow in arrows)}
    assert list(drawn.values()) == pytest.approx(sorted(now.values(), reverse=True)[:15], abs=0.06)
    assert drawn == pytest.approx({pair: now[pair] for pair in drawn}, abs=0.06)


def test_every_chart_is_drawn_and_follows_the_step(browse, folder):
    run, page = tb.load_run(folder), browse(folder / "report.html")
    drawn = {"#paths [data-region]": 10, "#paths .stationary": 10, "#distance .line": 1, "#gains circle": 3}
    drawn |= {"#winners [data-region]": 10, "#sectors tbody tr": 22, "#sectors td": 220}
    assert {selector: page.locator(selector).count() for selector in drawn} == drawn

    def blueness(label):
        fill = page.locator(f".region[data-region='{run.places.labels.index(label)}']").first.get_attribute("fill")
        red, _, blue = map(int, re.findall(r"\d+", fill))
        return blue - red

    assert blueness("AB") > 40 and blueness("PE") < -100
    histories = run.table("histories").filter(pl.col("region") != pl.col("home"))
    for step in (run.steps, 2, 0):
        page.locator("#slider").fill(str(step))
        # Each dot is drawn twice: on the map and in its inset.
        assert page.locator(".map .dot.moved").count() == 2 * histories.filter(step=step).height
    assert blueness("AB") == blueness("PE")
    page.locator("#slider").fill("2")
    gain = run.table("welfare").filter(step=2, home="NS")["ev_pct"].item()
    row = page.locator(f"#winners [data-region='{run.places.labels.index('NS')}'] text")
    assert number(row.last.text_content()) == pytest.approx(gain, abs=0.051)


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
    assert reached == ["play", "back", "forward", "slider", "measure", "region", "speed"]
    page.locator("#slider").press("Home")
    page.locator("#forward").press("Enter")
    assert step() == 1
    page.locator("#region").press("ArrowDown")
    assert page.locator("#regions tr.chosen th").text_content() == "British Columbia"
    page.locator("#sort-population_pct").press("Enter")
    assert page.locator("#regions tbody th").first.text_content() == "Alberta"


@pytest.mark.parametrize("width", [1300, 360])
def test_nothing_overlaps_or_is_cut_off(browse, folder, awkward, tmp_path, width):
    for file in (folder / "report.html", viz.write_report(awkward, tmp_path / "two.html")):
        assert faults_of_layout(browse(file, width)) == []


def test_the_fifty_states_are_on_a_true_map(browse, outside_data, tmp_path):
    run = tb.run(outside_data / "us-states-2000" / "china.toml", households=20_000, steps=2)
    page = browse(viz.write_report(run, tmp_path / "report.html"))
    assert "Alaska and Hawaii" in page.locator("#map-note").text_content()
    assert faults_of_layout(page) == []
    assert_numbers_equal(page, run.path.filter(step=2))


def test_awkward_names_stay_text(browse, awkward, tmp_path):
    save_run(awkward, tmp_path)
    page = browse(viz.write_report(tb.load_run(tmp_path), tmp_path / "report.html"))
    assert page.title() == page.locator("h1").text_content() == MARKUP
    assert page.locator("#regions tbody th").all_text_contents() == [MARKUP, FORMULA]
    assert sorted(page.locator(".labels .name").all_text_contents()) == [MARKUP, FORMULA]
    assert MARKUP in page.locator("#story").text_content()
    assert "$a$ <i>" in page.locator("#tables").text_content()
    assert page.locator("b, i").count() == 0
    assert page.locator("#sectors-section").is_hidden()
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
    assert "of its" in page.locator("#thinned").text_content()
    assert_numbers_equal(page, run.path.filter(step=steps))


@pytest.mark.parametrize("steps", [0, 3])
def test_an_interrupted_run_with_no_equilibrium_says_so(browse, tmp_path, steps):
    run = invented_run(places(5, located=True), steps, stationary=False, status="interrupted")
    page = browse(viz.write_report(run, tmp_path / "report.html"))
    assert "interrupted" in page.locator("#status").text_content()
    assert "no stationary equilibrium" in page.locator("#distance").text_content()
    assert page.locator("#welfare-section").is_hidden()
    assert faults_of_layout(page) == []


def test_a_run_with_no_shock_draws_flat_lines(browse, tmp_path):
    run = tb.run(awkward_scenario(["North", "South"]) | {"shocks": []}, steps=2)
    page = browse(viz.write_report(run, tmp_path / "report.html"))
    assert "Nobody has moved." in page.locator("#story").text_content()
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
