"""`solve --out`, and the page of a solution without agents, for every kind of economy."""

import io
import tomllib

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import tiebout as tb
from tests.viz.looking import assert_shows, faults_of_first_screen, faults_of_layout, find, panel_rows
from tiebout.cli import main
from tiebout.scenarios.bundle import bundled_scenarios


def solved(folder, *arguments):
    with pytest.raises(SystemExit, match="0"):
        main(["solve", *arguments, "--out", str(folder)])
    return folder / "report.html"


@pytest.mark.parametrize("name", ["canada-new-west", "australia-grant", "union-of-two", "jones-tariff-union"])
def test_the_page_of_an_equilibrium_has_its_map_and_its_figures(browse, tmp_path, name):
    page, solution = browse(solved(tmp_path, name)), tb.solve(name)
    assert {file.stem for file in (tmp_path / "tables").glob("*.csv")} == set(solution.tables)
    regions = pl.read_csv(tmp_path / "tables" / "regions.csv")
    assert_frame_equal(regions, solution.regions)
    assert page.locator("h1").text_content() == tb.load_scenario(name).title
    assert faults_of_first_screen(page, "#ranking") == faults_of_layout(page) == []
    assert page.locator("#play").is_hidden() and "step" not in page.locator("#stage").text_content()
    positions = page.locator("#ranking tbody tr").evaluate_all("all => all.map((row) => Number(row.dataset.region))")
    for at, cells in zip(positions, panel_rows(page, "ranking").values(), strict=True):
        for column, text in filter(lambda cell: cell[1], cells.items()):
            assert_shows(text, regions[column][at])
    assert len(positions) == regions.height
    assert page.locator("#main-players").is_visible() == ("players" in solution.tables)


def test_an_economy_with_no_regions_shows_its_totals_and_sectors(browse, tmp_path):
    page = browse(solved(tmp_path, "quebec-separation"))
    sectors = pl.read_csv(tmp_path / "tables" / "sectors.csv")
    assert page.locator("#stage").is_hidden() and page.locator("#main-summary").is_visible()
    assert sectors.sort("output_pct")["sector"][0] in page.locator("#finding").text_content()
    for row, expected in zip(panel_rows(page, "main-sectors").values(), sectors["output_pct"], strict=True):
        assert_shows(row["output_pct"], expected)


def test_the_path_without_agents_can_be_played(browse, tmp_path):
    page = browse(solved(tmp_path, "canada-oil-bust", "--steps", "6"))
    assert page.locator("#step").text_content() == "Step 6 of 6" and page.locator(".map .arrow").count() > 5
    assert page.locator("#command").text_content() == "tiebout solve scenario.toml --steps 6"
    assert faults_of_layout(page) == []


def test_countries_between_which_nobody_moves_get_the_world_map_and_trade(browse, tmp_path):
    (tmp_path / "tariff.toml").write_text(
        'economy = "world-2019"\n[[shocks]]\nkind = "tariff"\norigins = "MEX"\ndestinations = "USA"\nrate = 0.25\n'
    )
    page = browse(solved(tmp_path / "out", str(tmp_path / "tariff.toml")))
    assert page.locator(".map .region").count() == 20 and "Natural Earth" in page.locator("#map").text_content()
    route, row = next(iter(panel_rows(page, "largest").items()))
    trade = pl.read_csv(tmp_path / "out" / "tables" / "trade.csv").filter(origin="MEX", destination="USA")
    assert route == "Mexico → United States"
    assert_shows(row["change_pct"], trade["value_pct"].item())
    find(page, "mex")
    assert "Manufacturing" in panel_rows(page, "industries")


def test_a_solution_needs_its_scenario_to_be_drawn(tmp_path):
    with pytest.raises(tb.InputError, match="scenario="):
        tb.viz.write_report(tb.solve("union-of-two"), tmp_path / "page.html")


def test_every_bundled_scenario_has_a_title_in_words():
    assert all(" " in tomllib.loads(path.read_text("utf-8"))["title"] for path in bundled_scenarios().values())


def test_list_offers_run_exactly_where_households_can_move(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["list", "--format", "csv"])
    listed = pl.read_csv(io.StringIO(capsys.readouterr().out)).filter(type="scenario")
    for name, commands in (
        listed.filter(~pl.col("name").str.contains("^us-|california")).select("name", "commands").rows()
    ):
        try:
            moves = len(tb.start(name, households=300).model.markets.regions.mobile) > 0
        except tb.InputError:
            moves = False
        assert commands == ("solve, run, view" if moves else "solve"), name
