"""Runs the manual's `text` blocks that need downloads, servers or much time, each with what it needs."""

import os
import re
import shlex
import signal
import socket
import subprocess
import sys
import zipfile
from contextlib import ExitStack
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

import tiebout as tb
from tests.io.us_files import acs_workbook, bea_table, irs_states
from tests.io.world_tables import invented, oecd_csv, zipped
from tests.test_docs import BLOCK, PAGES, ROOT, named, run_command
from tests.viz.test_live import serving


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def block(page, start):
    (code,) = [code for *_, code in BLOCK.findall((ROOT / "docs" / page).read_text("utf-8")) if code.startswith(start)]
    return code


def test_no_other_command_hides_in_a_text_block():
    found = [
        (named(page), " ".join(line.split()[:2]))
        for page in PAGES
        for language, _, code in BLOCK.findall(page.read_text("utf-8"))
        for line in code.splitlines()
        if language == "text" and re.match(r"(bin/|tiebout |python |dask )", line)
    ]
    assert found == [
        ("docs/data.md", "tiebout import"),
        *[("docs/installing.md", "python -m")] * 2,
        *[
            ("docs/official-data.md", f"tiebout {word}")
            for word in ("download", "download", "split", "import", "import")
        ],
        ("docs/performance.md", "python -m"),
        ("docs/sweeps.md", "dask scheduler"),
        ("docs/sweeps.md", "dask worker"),
        ("docs/sweeps.md", "tiebout sweep"),
        ("docs/visualising.md", "tiebout view"),
    ]


def test_the_first_run_after_installing():
    """Kept small. The line before it installs the package, as was done to run these tests."""
    _, command = block("installing.md", "python -m pip install").splitlines()
    run_command(f"{command} --households 1000 --steps 1")
    assert Path("results/canada-no-transfers/report.html").exists()


def test_the_settings_and_the_matrix_make_an_economy():
    Path("economy.toml").write_text(block("data.md", "format ="))
    Path("trade.csv").write_text(block("data.md", "origin\\"))
    Path("regions.csv").write_text("region,country,population\nNorth,A,2\nSouth,A,1\n")
    Path("sectors.csv").write_text("sector,trade_elasticity\nall,4\n")
    assert tb.load_economy(Path.cwd()).data.flows.tolist() == [[[300, 60], [45, 170]]]


def test_the_import_of_downloads():
    for table, subject in [("12100088", "trade"), ("17100022", "migration"), ("17100009", "population")]:
        sample = (ROOT / f"tests/samples/format-1/statcan/{subject}.csv").read_text("utf-8")
        with zipfile.ZipFile(f"{table}-eng.zip", "w") as archive:
            archive.writestr(f"{table}.csv", re.sub(r"\b20(09|10|11)\b", lambda year: str(int(year[0]) + 9), sample))
    Path("products.csv").write_text("product,sector\nM21B0,energy\nM51E0,services\n")
    run_command(block("data.md", "tiebout import statcan"))
    tables = tb.load_economy("canada-2019").tables
    assert set(tables["sectors"]["sector"]) == {"energy", "services"}
    assert tables["migration"].filter(origin="AB", destination="ON")["movers"].item() == 1200


def test_official_data(mirror):
    """With invented files, which a server on this machine hands out in place of the publishers."""
    world = oecd_csv(invented(["CAN", "CHN", "MEX", "USA", "ROW"], list("ABCDEFGHIJKLMNOPQRST")))
    mirror.files |= {
        "2016-2022_SML.zip": zipped({"2021_SML.csv": world}),
        "SAGDP.zip": zipped({"SAGDP2__ALL_AREAS_2020_2021.csv": bea_table(years=(2020, 2021))}),
        "State_to_State_Migrations_Table_2021.xls": acs_workbook(2021),
    }
    for line in block("official-data.md", "tiebout download").splitlines():
        run_command(f"{line} --mirror {mirror.address}" if "download" in line else line)
    assert len(tb.load_economy("us-2021").data.regions.members["United States"]) == 51
    for name, content in (mirror.files | {"stateoutflow2122.csv": irs_states().encode()}).items():
        Path(name).write_bytes(content)
    run_command(block("official-data.md", "tiebout import world"))
    run_command(block("official-data.md", "tiebout import us"))
    assert Path("four-countries/trade.csv").exists() and Path("states-irs/output.csv").exists()


def test_the_message_for_an_unbalanced_matrix():
    Path("pair").mkdir()
    for _, title, code in BLOCK.findall((ROOT / "docs/models/armington.md").read_text("utf-8")):
        if title.startswith("pair/"):
            Path(title).write_text(code.replace("south,household,goods,70", "south,household,goods,72"))
    with pytest.raises(tb.InputError, match=re.escape(block("models/armington.md", "pair/sam.csv").strip())):
        tb.load_economy("pair")


def test_the_live_page():
    _, command = block("visualising.md", "pip install").splitlines()
    with serving(*command.split()[2:]) as (address, _), build_opener(ProxyHandler({})).open(address) as page:
        assert page.status == 200


def test_the_cluster():
    """On free ports, with fewer seeds."""
    pytest.importorskip("distributed")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    code = block("sweeps.md", "dask").replace(":8786", f":{port}").replace(":8787", ":0")
    scheduler, worker, sweep = code.splitlines()
    with ExitStack() as stack:
        for line in (f"{scheduler} --port {port}", worker):
            process = stack.enter_context(subprocess.Popen([sys.executable, "-m", *shlex.split(line)], process_group=0))
            stack.callback(os.killpg, process.pid, signal.SIGKILL)
        run_command(f"{sweep.replace('--seeds 1000', '--seeds 3')} --out swept")
    assert tb.load_sweep("swept").cases["error"].to_list() == [None] * 3


def test_the_benchmarks():
    """At small sizes. A benchmark raises where its result differs from its baseline's; times are not looked at."""
    _, *arguments = shlex.split(block("performance.md", "python"))
    done = subprocess.run([sys.executable, *arguments, "--quick"], cwd=ROOT, check=True, capture_output=True, text=True)
    assert "plain Mesa agents" in done.stdout
