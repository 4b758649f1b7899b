"""What a reader can do on the replay page: choose a region, play, zoom, save and print."""

import json
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from PIL import Image
from polars.testing import assert_frame_equal

import tiebout as tb
from tests.viz.invented import awkward_scenario, invented_run, places
from tests.viz.looking import arrows, assert_shows, faults_of_layout, find, number, panel_rows, saved_file
from tiebout import viz
from tiebout.viz.replay.payload import payload


def table(folder, name):
    return pl.read_csv(folder / "tables" / f"{name}.csv")


def test_a_clicked_region_shows_its_figures_from_the_result_files(browse, folder):
    places, page = tb.load_run(folder).places, browse(folder / "report.html")
    label = dict(zip(places.names, places.labels, strict=True))
    page.locator(f".region[data-region='{places.labels.index('AB')}']").click()
    own = table(folder, "regions").filter(region="AB").row(0, named=True)
    assert page.locator("#figures h2").text_content().startswith("Alberta")
    assert_shows(page.locator("#figures dd").first.text_content(), own["real_income_pct"])
    assert_shows(panel_rows(page, "why")["Real income"]["change_pct"], own["real_income_pct"])
    assert all("AB" in pair for pair in arrows(page, places.labels))

    moves = panel_rows(page, "region-moves")
    assert_shows(moves.pop("In all")["net_arrivals"], own["arrivals"] - own["departures"])
    assert sum(number(row["net_arrivals"]) for row in moves.values()) == pytest.approx(
        own["arrivals"] - own["departures"], abs=3
    )
    largest = table(folder, "net_flows").filter(destination="AB").sort("net").row(-1, named=True)
    assert_shows(moves[f"From {places.names[places.labels.index(largest['origin'])]}"]["net_arrivals"], largest["net"])

    industries, partners = panel_rows(page, "industries"), panel_rows(page, "partners")
    assert len(industries) == len(partners) == 3
    for sector, row in industries.items():
        assert_shows(
            row["change_pct"], table(folder, "sectors").filter(region="AB", sector=sector)["real_output_pct"].item()
        )
    trade = {(a, b): change for a, b, _, _, change in table(folder, "trade").rows()}
    for name, row in partners.items():
        assert_shows(row["sales_pct"], trade["AB", label[name]])
        assert_shows(row["purchases_pct"], trade[label[name], "AB"])
    assert faults_of_layout(page) == []
    page.keyboard.press("Escape")
    assert page.locator("#ranking").is_visible()


def test_the_parts_of_real_income_are_shown_in_per_cent_and_money(browse, awkward, tmp_path):
    why = pl.DataFrame(
        {
            "region": awkward.places.labels[::-1],
            "earnings_pct": [4.0, 1.0],
            "rents_pct": [0.0, 0.0],
            "goods_prices_pct": [-1.5, 2.0],
        }
        | {"earnings_per_head": [2000.0, 7.0], "rents_per_head": [0.0, 0.0], "goods_prices_per_head": [-750.0, 9.0]}
    )
    page = browse(viz.write_report(replace(awkward, tables={**awkward.tables, "why": why}), tmp_path / "report.html"))
    find(page, awkward.places.labels[1])
    assert panel_rows(page, "why") == {
        "Earnings": {"change_pct": "+4.00%", "per_head": "+2,000"},
        "Higher prices of goods": {"change_pct": "−1.50%", "per_head": "−750"},
        "Real income": {"change_pct": "+2.50%", "per_head": "+1,250"},
    }


def test_a_saved_run_keeps_the_path_without_agents_and_its_trade(folder):
    run = tb.load_run(folder)
    solved = tb.solve("canada-no-transfers", steps=run.steps).table("path").drop("population")
    assert_frame_equal(run.table("path_without_agents"), solved)
    sales = run.table("trade").group_by("origin", maintain_order=True).agg(pl.sum("value"))
    output = run.table("sectors").group_by("region", maintain_order=True).agg(pl.sum("output"))
    np.testing.assert_allclose(sales["value"], output["output"], rtol=1e-8)


def test_the_band_is_two_standard_errors_about_the_path_without_agents(browse, folder):
    page = browse(folder / "report.html")
    find(page, "AB")
    # The heights at which two ticks, the band's edges and the dashes meet the chart's right edge.
    heights = page.evaluate(
        """() => {
          const points = (selector) => document.querySelector(selector).getAttribute("d").match(/[-\\d.]+,[-\\d.]+/g)
            .map((point) => point.split(",").map(Number));
          const atEnd = (all) => all.filter(([x]) => x === Math.max(...all.map(([x]) => x))).map(([, y]) => y);
          const ticks = [...document.querySelectorAll("#paths text")].filter((text) => /%$/.test(text.textContent));
          const scale = ticks.map((text) => [text.textContent, Number(text.getAttribute("y"))]);
          return [scale, atEnd(points("#paths .band")), atEnd(points("#paths .expected"))];
        }"""
    )
    value = np.poly1d(np.polyfit([y for _, y in heights[0]], [number(text) for text, _ in heights[0]], 1))
    middle = table(folder, "path_without_agents").filter(region="AB")["population_pct"][-1]
    error = table(folder, "regions").filter(region="AB")["standard_error_points"].item()
    assert sorted(value(heights[1])) == pytest.approx([middle - 2 * error, middle + 2 * error], abs=0.03)
    assert value(heights[2]) == pytest.approx([middle], abs=0.03)


def test_house_prices_jobs_and_commuting_are_layers_where_the_economy_has_them(browse, outside_data, tmp_path):
    scenario = outside_data / "germany-commuting" / "border.toml"
    solution = tb.solve(scenario)
    page = browse(viz.write_report(solution, tmp_path / "report.html", scenario=scenario))
    for name, column in {"House prices": "house_price_pct", "Jobs": "employment_pct"}.items():
        page.select_option("#measure", label=name)
        assert_shows(next(iter(panel_rows(page, "ranking").values()))[column], solution.regions[column].max())
    page.select_option("#layer", label="Commuting: flows")
    commuting = solution.table("commuting").filter(pl.col("region") != pl.col("workplace")).sort("workers")
    home, workplace, workers = commuting.select("region", "workplace", "workers").row(-1)
    assert arrows(page, solution.regions["region"])[home, workplace] == pytest.approx(workers)


def test_a_temporary_shock_is_marked_and_the_page_opens_at_its_height(browse, tmp_path):
    scenario = awkward_scenario(["North", "South"])
    scenario["shocks"][0] |= {"start": 3, "over": 2, "end": 9}
    run = tb.run(scenario, out=tmp_path)
    page = browse(tmp_path / "report.html")
    assert page.locator("#paths .shock").evaluate_all("all => all.map((mark) => mark.dataset.step)") == ["3", "4", "9"]
    peak = run.path.filter(region="South")["population_pct"].arg_max()
    assert page.locator("#step").text_content() == f"Step {peak} of {run.steps}"
    assert list(arrows(page, run.places.labels)) == [("North", "South")]
    assert faults_of_layout(page) == []


@pytest.mark.parametrize("still", [False, True])
def test_households_travel_in_proportion_to_the_flow_unless_motion_is_reduced(browse, folder, still):
    page = browse(folder / "report.html", still=still)
    page.select_option("#layer", label="All moves")
    page.locator("#slider").fill("0")
    page.click("#forward")
    sent = page.locator(".sheet canvas").get_attribute("data-sent")
    if still:
        assert sent is None and page.locator(".traveller").count() == 0
        return
    per_dot = number(page.locator(".legend div").last.text_content().split()[0])
    assert int(sent) * per_dot == pytest.approx(table(folder, "convergence")["movers"][1], rel=0.05)
    page.wait_for_function(
        "() => { const c = document.querySelector('canvas');"
        "return c.getContext('2d').getImageData(0, 0, c.width, c.height).data.some(Boolean) }"
    )


def test_search_zooms_to_a_small_region_and_dragging_pans(browse, tmp_path):
    page = browse(viz.write_report(invented_run(places(1200, located=True), 2), tmp_path / "report.html"))
    region, frame = page.locator(".region[data-region='777']"), page.locator(".viewport").bounding_box()
    small = region.bounding_box()
    find(page, "r777")
    large = region.bounding_box()
    assert large["width"] > 3 * small["width"] and frame["x"] < large["x"] < frame["x"] + frame["width"]
    assert page.locator(".labels [data-region='777'] .name").text_content() == "R777"
    page.mouse.move(400, 400)
    page.mouse.down()
    page.mouse.move(440, 420)
    page.mouse.up()
    assert region.bounding_box()["x"] == pytest.approx(large["x"] + 40, abs=1)
    assert page.locator("#figures h2").text_content().startswith("R777")
    page.click("#zoom-reset")
    assert region.bounding_box() == pytest.approx(small, abs=0.1)
    find(page, "Atlantis")
    assert "No region" in page.locator("#search").evaluate("field => field.validationMessage")


def test_every_panel_saves_as_csv_and_as_an_image(browse, folder):
    page, path = browse(folder / "report.html"), pl.read_csv(folder / "path.csv")
    panels = page.locator(".panel:visible").evaluate_all("all => all.map((panel) => panel.id)")
    assert len(panels) == 11
    saved = {panel: pl.read_csv(saved_file(page, panel, "CSV").read_bytes()) for panel in panels[:9]}
    assert all(frame.height for frame in saved.values())
    both = (
        saved["paths"]
        .join(path, on=["step", "region"])
        .join(table(folder, "path_without_agents"), on=["step", "region"], suffix="_solved")
    )
    assert both.height == path.filter(pl.col("region") != "ROW").height
    np.testing.assert_allclose(both["population_pct"], both["population_pct_right"], atol=1e-4)
    np.testing.assert_allclose(both["without_agents_pct"], both["population_pct_solved"], atol=1e-4)
    # A browser may hold back more than ten downloads from one page.
    page = browse(folder / "report.html")
    for panel in ("map", "ranking", "paths"):
        image = Image.open(saved_file(page, panel, "PNG")).convert("RGB")
        red, _, blue = np.asarray(image, dtype=int).transpose(2, 0, 1)
        assert image.width >= 2 * page.locator(f"#{panel}").bounding_box()["width"]
        assert (red > blue + 60).sum() > 500 and (blue > red + 60).sum() > 500


def test_it_prints_as_a_briefing_of_two_pages(browse, folder):
    page = browse(folder / "report.html")
    assert page.pdf(format="A4").count(b"/Type /Page\n") == 2
    page.emulate_media(media="print")
    shown = [page.locator(part).is_visible() for part in ("h1", ".map", "#ranking", "#paths", "#play", "#sectors")]
    assert shown == [True, True, True, True, False, False]


def test_new_data_keep_the_readers_region_measure_and_zoom(browse, folder):
    page = browse(folder / "report.html")
    page.select_option("#measure", label="Real wage")
    find(page, "PE")
    scenario = tb.load_scenario("canada-new-west")
    solution = tb.solve(scenario)
    page.evaluate("text => tiebout.show(JSON.parse(text))", json.dumps(payload(solution, scenario=scenario)))
    assert page.locator("#map h2").text_content().startswith("Real wage")
    assert page.locator(".viewport.zoomed").count() == 1
    assert_shows(
        page.locator("#figures dd").first.text_content(), solution.regions.filter(region="PE")["real_income_pct"].item()
    )
