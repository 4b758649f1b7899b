"""The live page: its model, its server, and the page itself in a browser."""

import http.client
import io
import os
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
from tests.viz.looking import assert_numbers_equal
from tiebout.cli import main
from tiebout.viz.live import server
from tiebout.viz.live.model import LiveModel, resized

WAIT = {"timeout": 60_000}

# Runs `tiebout`, and ends it with code 70 before it can look up, bind or connect to anything but loopback.
WATCHED = """
import os, sys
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
    # Solara sends the browser to a CDN when it finds itself in this editor's terminal.
    environment = os.environ | {"VSCODE_PID": "1"}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as process:
        try:
            line = process.stderr.readline()
            assert "http://127.0.0.1:" in line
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
    """The page, with the replay in its frame."""

    def __init__(self, page):
        self.page = page
        self.frame = page.frame_locator("iframe.replay")
        self.wait_for_step(0)

    def button(self, name):
        return self.page.get_by_role("button", name=name, exact=True)

    def wait_for_step(self, step):
        expect(self.frame.locator("#step")).to_have_text(f"Step {step} of {step}", **WAIT)

    def step_to(self, step):
        self.button("Step").click()
        self.wait_for_step(step)

    def nudge(self, label, key):
        slider = self.page.locator(".v-input__slider", has_text=label).get_by_role("slider")
        before = slider.get_attribute("aria-valuenow")
        slider.press(key)
        expect(slider).not_to_have_attribute("aria-valuenow", before, **WAIT)

    def download(self, folder):
        with self.page.expect_download() as started:
            self.page.get_by_text("Download results").click()
        zipfile.ZipFile(started.value.path()).extractall(folder)
        return tb.load_run(folder)


def test_step_play_shock_download_and_reset(browse, served, tmp_path):
    address, _, scenario = served
    live, expected = Live(browse(address, 1500)), tb.run(scenario)
    assert live.button("Step").bounding_box()["y"] < live.button("Apply shock").bounding_box()["y"]
    live.step_to(1)
    assert_numbers_equal(live.frame, expected.path.filter(step=1))
    assert live.frame.locator("#regions tbody th").first.text_content() == MARKUP
    assert live.frame.locator(".map .region").count() == live.frame.locator("#paths [data-region]").count() == 2

    live.button("▶").click()
    live.wait_for_step(expected.steps)
    expect(live.button("Step")).to_be_disabled(**WAIT)
    assert "has converged" in live.frame.locator("#page").text_content()

    live.button("Apply shock").click()
    expect(live.page.get_by_text(f"Productivity -10% in {MARKUP} from step {expected.steps + 1}")).to_be_visible(**WAIT)
    live.step_to(expected.steps + 1)
    saved = live.download(tmp_path)
    assert_numbers_equal(live.frame, saved.path.filter(step=saved.steps))
    assert saved.flows.filter(step=saved.steps, origin=MARKUP)["movers"].item() > 0
    assert_frame_equal(tb.run(saved.settings["scenario"], steps=saved.steps).path, saved.path)
    assert (tmp_path / "report.html").is_file()

    live.button("Reset").click()
    live.wait_for_step(0)


def test_another_scenario_with_other_parameters(browse, served, tmp_path):
    live = Live(browse(served[0], 1500))
    live.page.get_by_label("Scenario").click(force=True)
    live.page.get_by_role("option", name="canada-no-transfers", exact=True).click()
    expect(live.frame.locator("h1")).to_contain_text("federal transfers", **WAIT)
    for label, key in {"Migration κ": "ArrowRight", "Transfers ζ": "ArrowRight", "Reconsider": "ArrowLeft"}.items():
        live.nudge(label, key)
    live.nudge("Shock size", "ArrowLeft")
    live.button("Reset").click()
    expect(live.page.get_by_text("shock size (%) = 95")).to_be_visible(**WAIT)
    live.step_to(1)
    changes = {"migration_elasticity": 1.6, "transfer_elasticity": -0.32, "reconsider": 0.19, "shocks.0.strength": 0.95}
    expected = tb.run(tb.load_scenario("canada-no-transfers").replace(changes), steps=1, detail=False)
    live.download(tmp_path)
    assert_frame_equal(pl.read_csv(tmp_path / "path.csv"), expected.path)
    assert_numbers_equal(live.frame, expected.path.filter(step=1))
    assert live.frame.locator(".map .arrow").count() >= 8


def test_it_listens_on_loopback_and_answers_only_its_own_page(served):
    address, process, _ = served
    port = urlsplit(address).port
    listening = [one.laddr for one in psutil.Process(process.pid).net_connections() if one.status == "LISTEN"]
    assert listening == [("127.0.0.1", port)]

    def status(path, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        connection.request("GET", path, headers=headers)
        found = connection.getresponse().status
        connection.close()
        return found

    assert status("/") == status("/", Host=f"localhost:{port}") == 200
    assert status("/", Host="other.invalid") == status("/", Origin="http://other.invalid") == 403
    assert status("/_solara/cdn/absent@1.0/absent.js") == 404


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


def test_a_factor_is_resized_geometrically():
    assert resized(tb.load_scenario(awkward_scenario()), 2).shocks[0].factor == 1.25**2


def test_a_change_in_trade_costs_falls_both_ways():
    model = LiveModel(setup=tb.load_scenario(awkward_scenario(["A", "B"])))
    model.step()
    model.surprise("Trade cost", "B", 20)
    added = model.result().settings["scenario"]["shocks"][1:]
    assert [(one.get("origins"), one.get("destinations"), one["factor"], one["start"]) for one in added] == [
        (["B"], None, 1.2, 2),
        (None, ["B"], 1.2, 2),
    ]


def test_settings_that_cannot_run_are_kept_for_the_page_to_show():
    model = LiveModel(setup=tb.load_scenario(awkward_scenario()), reconsider=7.0)
    model.step()
    assert "reconsider" in model.problem
    assert (model.running, model.replay(), zipfile.ZipFile(io.BytesIO(model.archive())).namelist()) == (False, "", [])
