"""The live page: its server, and the page itself in a browser."""

import http.client
import io
import re
import signal
import socket
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from urllib.parse import urlsplit

import polars as pl
import psutil
import pytest
from playwright.sync_api import expect
from polars.testing import assert_frame_equal

import tiebout as tb
from tests.viz.invented import MARKUP, awkward_scenario
from tests.viz.looking import assert_numbers_equal, assert_shows, faults_of_first_screen, faults_of_layout, panel_rows
from tiebout.cli import main
from tiebout.viz.live import server

WAIT = {"timeout": 60_000}

# Runs `tiebout`, and ends it with code 70 before it can look up, bind or connect to anything but loopback.
WATCHED = """
import os, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background job starts with Ctrl+C ignored.
def watch(event, arguments):
    if event in ("socket.connect", "socket.bind", "socket.getaddrinfo"):
        address = arguments[:1] if event == "socket.getaddrinfo" else arguments[1]
        if address[0] not in ("127.0.0.1", "::1"):
            print(event, address, file=sys.stderr, flush=True)
            os._exit(70)
sys.addaudithook(watch)
from tiebout.cli import main
main(sys.argv[1:])
"""


@contextmanager
def serving(*arguments):
    command = [sys.executable, "-c", WATCHED, "view", "--no-browser", "--port", "0", *arguments]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            line = process.stderr.readline()
            assert "http://127.0.0.1:" in line, line + process.communicate(timeout=60)[1]
            yield re.search(r"http://\S+", line)[0], process
        finally:
            process.send_signal(signal.SIGINT)
            try:
                said = process.communicate(timeout=60)[1]
            finally:
                process.kill()
    assert (process.returncode, said) == (0, "")


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    awkward_scenario()["economy"].save(folder / "economy")
    (folder / "mine.toml").write_text(
        'economy = "economy"\n[households]\ncount = 2000\nreconsider = 0.7\n'
        '[[shocks]]\nkind = "productivity"\nregions = ["=1+1"]\nfactor = 1.25\n'
    )
    with serving(str(folder / "mine.toml")) as (address, process):
        yield address, process, folder / "mine.toml"


class Live:
    def __init__(self, page, base=None):
        self.page = page
        self.settle()
        if base:
            with page.expect_response("**/solve"):
                page.select_option("#base", base)
            self.settle()

    def settle(self):
        self.page.wait_for_selector("body[aria-busy=false]", state="attached")

    def field(self, path):
        return self.page.locator(f'[data-field="{path}"]')

    def message(self, path):
        return self.page.locator(f'[data-message="{path}"]')

    def enter(self, path, *texts):
        for text in texts:
            self.field(path).fill(text)
            self.field(path).press("Enter")
        self.settle()

    def slide(self, label, value):
        self.page.get_by_role("slider", name=label).first.fill(value)
        self.settle()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()
        self.settle()

    def add(self, label):
        self.page.select_option("#add", label=label)
        self.settle()

    def play_and_pause_at(self, step):
        self.page.click("#start")
        self.page.locator("#slider").fill(str(step))

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        return started.value.path()

    def assert_shows(self, solution):
        assert_numbers_equal(self.page, solution.regions.with_columns(step=0))


def test_a_scenario_built_on_the_page_gives_the_same_numbers_in_solve(browse, served, tmp_path, capsys):
    live = Live(browse(served[0]), "canada-no-transfers")
    live.press("Remove the shock: Federal transfers")
    live.add("Tariff")
    live.slide("Rate", "35")
    live.enter("shocks.0.origins", "Rest of the world")
    live.enter("shocks.0.destinations", "Canada")
    live.add("Productivity")
    live.enter("shocks.1.factor", "-12.5")
    live.enter("shocks.1.regions", "Alberta", "sk")
    live.enter("shocks.1.sectors", "Agriculture, Mining")
    live.add("Federal transfers")
    live.page.get_by_label("The change").select_option(label="A grant in all")
    live.enter("shocks.2.amount", "1,500")
    live.enter("shocks.2.regions", "Nova Scotia (NS)")
    live.slide("How readily people move", "2.3")
    live.page.fill("#own-title", MARKUP)
    live.settle()
    assert live.page.locator("h1").text_content() == MARKUP

    file = tmp_path / "built.toml"
    file.write_bytes(live.download("Download scenario").read_bytes())
    with pytest.raises(SystemExit, match="0"):
        main(["solve", str(file), "--format", "csv"])
    printed = pl.read_csv(io.StringIO(capsys.readouterr().out))
    assert_numbers_equal(live.page, printed.with_columns(step=0))
    shocks = [
        {"kind": "tariff", "rate": 0.35, "origins": ["ROW"], "destinations": ["Canada"]},
        {"kind": "productivity", "factor": 0.875, "regions": ["AB", "SK"], "sectors": ["Agriculture, Mining"]},
        {"kind": "transfers", "amount": 1500, "regions": ["NS"]},
    ]
    meant = tb.solve({"economy": "canada-2010", "model": {"migration_elasticity": 2.3}, "shocks": shocks})
    assert_frame_equal(printed, meant.regions, rel_tol=1e-9)


def test_a_slider_moves_the_map_and_a_pinned_result_is_compared_with_it(browse, served):
    live = Live(browse(served[0]), "canada-oil-bust")
    page, scenario = live.page, tb.load_scenario("canada-oil-bust")
    in_view = ["#start", "#add", "#pin", "#save-scenario", '[data-field="model.migration_elasticity"]']
    assert faults_of_first_screen(page, *in_view) == faults_of_layout(page) == []
    colour = page.locator(".map .region[data-region='1']").get_attribute("fill")
    live.press("Pin")
    live.slide("Change", "-5")
    before, after = tb.solve(scenario), tb.solve(scenario.replace({"shocks.0.factor": 0.95}))
    live.assert_shows(after)
    assert page.locator(".map .region[data-region='1']").get_attribute("fill") != colour
    assert "−5% in AB, SK, NL" in page.locator("h1").text_content()

    then, now = (one.regions.filter(region="AB")["population_pct"].item() for one in (before, after))
    row = panel_rows(page, "pinned")["Alberta"]
    for column, value in {"pinned_pct": then, "now_pct": now, "difference_points": now - then}.items():
        assert_shows(row[column], value)
    page.select_option("#measure", label="Population against pinned")
    assert f"Alberta{now - then:+.2f}" in page.locator(".map .labels").text_content()

    with page.expect_response("**/solve"):
        live.press("Go back")
    live.settle()
    live.assert_shows(before)
    live.press("Unpin")
    assert not page.locator("#pinned").is_visible()
    page.set_viewport_size({"width": 390, "height": 780})
    expect(page.locator("#page")).to_have_class(re.compile("narrow"), **WAIT)
    map_box, form_box = (page.locator(part).bounding_box() for part in (".viewport", "#form"))
    assert map_box["y"] + map_box["height"] < form_box["y"]


def test_a_bad_entry_gets_its_message_beside_it_and_loses_nothing(browse, served):
    live = Live(browse(served[0]))
    page, first = live.page, tb.solve(served[2])
    live.enter("shocks.0.factor", "-150")
    live.enter("model.migration_elasticity", "3")
    for _ in ("as entered", "after a reload"):
        assert live.message("shocks.0.factor").text_content() == "It must be above -100%."
        assert live.field("shocks.0.factor").get_attribute("aria-invalid") == "true"
        assert [live.field(one).input_value() for one in ("shocks.0.factor", "model.migration_elasticity")] == [
            "-150",
            "3",
        ]
        assert page.locator("#trouble").is_visible()
        if page.locator("#page").is_visible():
            live.assert_shows(first)
            page.reload()
            live.settle()
    live.enter("shocks.0.factor", "10")
    live.press("Start again")
    live.assert_shows(first)
    live.press("Undo")
    live.assert_shows(tb.solve(tb.load_scenario(served[2]).replace({"shocks.0.factor": 1.1}, migration_elasticity=3)))
    assert page.locator(".message:visible, #trouble:visible").count() == 0


def test_play_shows_the_run_and_a_shock_can_come_part_way_through(browse, served, tmp_path):
    live, expected = Live(browse(served[0])), tb.run(served[2])
    live.play_and_pause_at(2)
    assert live.page.locator("#step").text_content() == f"Step 2 of {expected.steps}"
    assert_numbers_equal(live.page, expected.path.filter(step=2))
    assert MARKUP in live.page.locator("#regions tbody th").all_text_contents()

    live.add("Appeal of living there")
    assert live.field("shocks.1.start").input_value() == "3"
    live.enter("shocks.1.regions", MARKUP)
    live.play_and_pause_at(3)
    zipfile.ZipFile(live.download("Results (ZIP)")).extractall(tmp_path)
    saved = tb.load_run(tmp_path)
    assert_numbers_equal(live.page, saved.path.filter(step=3))
    assert_frame_equal(saved.path.filter(pl.col("step") < 3), expected.path.filter(pl.col("step") < 3))
    assert not saved.path.filter(step=3).equals(expected.path.filter(step=3))
    assert_frame_equal(tb.run(tmp_path / "scenario.toml").path, saved.path)
    assert (tmp_path / "report.html").is_file()
    live.press("End point")
    live.assert_shows(tb.solve(tmp_path / "scenario.toml"))


def test_it_listens_on_loopback_and_answers_only_its_own_page(served):
    address, process, _ = served
    port = urlsplit(address).port
    listening = [one.laddr for one in psutil.Process(process.pid).net_connections() if one.status == "LISTEN"]
    assert listening == [("127.0.0.1", port)]

    def status(path, method="GET", **headers):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        connection.request(method, path, headers=headers)
        found = connection.getresponse().status
        connection.close()
        return found

    assert status("/") == status("/", Host=f"localhost:{port}") == 200
    assert status("/", Host="other.invalid") == status("/", Origin="http://other.invalid") == 403
    assert status("/solve", "POST", Origin="http://other.invalid") == status("/form", Host="other.invalid") == 403
    assert status("/solve", "POST") == 400
    assert status("/form?name=mine.toml") == 422


def test_a_missing_extra_is_named_with_its_install_command(monkeypatch, capsys):
    monkeypatch.setattr(server, "find_spec", lambda name: None)
    with pytest.raises(SystemExit, match="2"):
        main(["view", "canada-no-transfers"])
    assert 'pip install ".[view]"' in capsys.readouterr().err


def test_a_port_in_use_and_an_economy_with_no_households_are_refused():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(tb.InputError, match="already in use"):
        server.view(awkward_scenario(), port=taken.getsockname()[1], browser=False)
    with pytest.raises(tb.InputError, match="tiebout solve"):
        server.view("quebec-separation", browser=False)
