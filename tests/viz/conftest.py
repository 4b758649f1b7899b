"""A browser that may reach nothing but loopback, and the runs that several tests look at."""

import os
import shutil
from urllib.parse import urlsplit

import pytest

import tiebout as tb
from tests.viz.invented import awkward_scenario
from tiebout.cli import main

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1",
]


@pytest.fixture(scope="package")
def chromium():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("there is no chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def browse(chromium):
    """Opens an address. The test fails if the page throws an error or so much as asks for anything outside."""
    context = chromium.new_context()
    context.set_default_timeout(60_000)
    faults = []

    def is_outside(url):
        parts = urlsplit(url)
        return parts.scheme not in ("file", "data", "blob", "about") and parts.hostname != "127.0.0.1"

    def refuse(route):
        faults.append(route.request.url)
        route.abort()

    def open_page(address, width=1366, *, still=True):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 768})
        page.emulate_media(reduced_motion="reduce" if still else "no-preference")
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("websocket", lambda socket: is_outside(socket.url) and faults.append(socket.url))
        # A request that the page's own policy stops never reaches the network, and shows only in the console.
        page.on("console", lambda line: "Content Security Policy" in line.text and faults.append(line.text))
        page.goto(address if isinstance(address, str) else address.as_uri())
        return page

    context.route(is_outside, refuse)
    yield open_page
    context.close()
    assert faults == []


@pytest.fixture(scope="package")
def canada():
    return tb.run("canada-no-transfers", households=20_000)


@pytest.fixture(scope="package")
def folder(tmp_path_factory):
    """What the command line writes for Canada."""
    out = tmp_path_factory.mktemp("canada")
    with pytest.raises(SystemExit, match="0"):
        main(["run", "canada-no-transfers", "--households", "20000", "--out", str(out)])
    return out


@pytest.fixture(scope="package")
def awkward():
    return tb.run(awkward_scenario())
