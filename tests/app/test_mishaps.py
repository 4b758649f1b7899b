"""Closed pipes, full disks, signals, stray checkpoints and damaged files cost no work and end in no traceback."""

import json
import logging
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import openpyxl
import psutil
import pytest

import tiebout as tb
from tests.app.test_solve import invoke
from tests.scenarios.small import assert_same_run, scenario
from tests.test_samples import SAMPLES
from tiebout.experiments.sharing import without_folders

TIEBOUT = [sys.executable, "-m", "tiebout"]
SMALL = scenario(count=200)
GRID = {"grid": {"migration_elasticity": [1, 2]}, "workers": 1}
posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals or locales")


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@posix
def test_a_run_with_a_closed_pipe_an_ascii_locale_and_accented_paths_is_saved():
    tb.init("données")
    reader, writer = os.pipe()
    os.close(reader)
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    for arguments in (
        "run données/scenario.toml --households 200 --steps 2 --out été",
        "resume été --steps 3",
        "compare été données/scenario.toml --out côte",
    ):
        done = subprocess.run([*TIEBOUT, *arguments.split()], stdout=writer, stderr=writer, env=ascii_only, check=False)
        assert done.returncode == 0
    os.close(writer)
    assert (tb.load_run("été").steps, Path("été/report.html").exists()) == (3, True)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_printing_to_a_full_disk_is_an_error_without_a_traceback():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*TIEBOUT, "--version"], stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    assert (done.returncode, done.stderr.count("\n"), "No space left" in done.stderr) == (2, 1, True)


def test_a_second_run_into_a_folder_is_refused():
    def intrude(simulation):
        with pytest.raises(tb.InputError, match="Another Tiebout command"):
            tb.run(SMALL, steps=2, out="a", overwrite=True)

    first = tb.run(SMALL, steps=1, out="a", on_step=intrude)
    assert_same_run(tb.load_run("a"), first)


def test_a_checkpoint_copied_among_another_runs_results_does_not_replace_them():
    tb.run(SAMPLES / "scenario.toml", households=200, steps=1, out="a")
    other = tb.run(SAMPLES / "scenario.toml", households=200, seed=9, steps=1, out="b")
    shutil.copy("a/checkpoint.npz", "b")
    with pytest.raises(tb.InputError, match=r"does not go on from: 'flows\.csv'"):
        tb.resume("b", steps=2)
    assert_same_run(tb.load_run("b"), other)
    assert_same_run(tb.resume("b", steps=2, overwrite=True), tb.resume("a", steps=2))


def test_a_page_does_not_replace_its_runs_summary_and_has_no_local_paths(tmp_path, capsys):
    folder = shutil.copytree(SAMPLES, tmp_path / "O'Brien, Ann")
    run = tb.run(folder / "scenario.toml", households=200, steps=1, out="a")
    assert "Brien" in json.dumps(run.settings)
    page = Path("a/report.html").read_text("utf-8")
    assert ("Brien" in page, tmp_path.name in page, "rates.csv" in page) == (False, False, True)
    code, _, err = invoke(capsys, "report", "a", "--out", "a/summary.json")
    assert (code, "belongs to a saved run" in err, tb.load_run("a").steps) == (2, True, 1)


@pytest.mark.parametrize("folder", ["/home/ann b/data/", "C:\\Users\\Ann B\\", "\\\\server\\share\\"])
def test_a_notice_loses_its_folders_and_nothing_else(folder):
    notice = "{}trade.csv, row 3: 1 / 2 of exports/imports. Settings were taken from {}economy.toml."
    assert without_folders(notice.format(folder, folder)) == notice.format("", "")


def test_importing_some_tables_does_not_drop_a_workbooks_other_sheets():
    tb.init(".", workbook=True)
    sheets = openpyxl.load_workbook("economy.xlsx").sheetnames
    with pytest.raises(tb.InputError, match="would lose its sheets"):
        tb.import_statcan(SAMPLES / "statcan/migration.csv", year=2010).save("economy.xlsx", overwrite=True)
    assert openpyxl.load_workbook("economy.xlsx").sheetnames == sheets


def test_a_sweep_leaves_a_users_parts_folder():
    tb.sweep(SMALL, out="a", **GRID)
    Path("a/parts").mkdir()
    Path("a/parts/cases-of-note.parquet").write_text("mine")
    tb.sweep(SMALL, out="a", overwrite=True, **GRID)
    assert [path.read_text() for path in Path("a/parts").iterdir()] == ["mine"]


@pytest.mark.parametrize("listed", [True, False])
def test_a_damaged_sweep_is_explained(listed):
    tb.sweep(SMALL, out="a", **GRID)
    if not listed:
        Path("a/.tiebout.json").unlink()
    table = bytearray(Path("a/results.parquet").read_bytes())
    table[4:400] = bytes(396)  # The footer is whole, so the file opens.
    Path("a/results.parquet").write_bytes(table)
    with pytest.raises(tb.InputError, match=r"results\.parquet: This is missing or damaged"):
        tb.load_sweep("a")
    record = json.loads(Path("a/sweep.json").read_text())
    for key in ("scenario", "plan"):
        Path("a/sweep.json").write_text(json.dumps(record | {key: {}}))
        with pytest.raises(tb.InputError, match=r"sweep\.json: This is damaged: it lacks"):
            tb.load_sweep("a")


def is_running(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


@posix
@pytest.mark.parametrize("ending", ["SIGTERM", "SIGKILL"])
def test_a_sweeps_workers_end_with_it(ending):
    arguments = "sweep canada-new-west --grid shocks.0.factor=0.8:1:100000 --workers 2 --out a"
    sweep, family = psutil.Popen([*TIEBOUT, *arguments.split()], stderr=subprocess.DEVNULL), []
    try:
        wait_until(Path("a/parts/cases-000000.parquet").exists)
        family = sweep.children(recursive=True)
        sweep.send_signal(getattr(signal, ending))
        assert (sweep.wait(180), len(family) >= 2) == (130 if ending == "SIGTERM" else -9, True)
        wait_until(lambda: not any(map(is_running, family)))
    finally:
        for process in filter(is_running, [sweep, *family]):
            process.kill()


def test_a_scheduler_with_no_workers_is_reported_and_waited_for():
    distributed = pytest.importorskip("distributed")
    here = {"host": "127.0.0.1", "protocol": "tcp", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    here |= {"scheduler_kwargs": {"dashboard": False}, "worker_dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, processes=False, threads_per_worker=1, **here) as cluster:
        said = []

        def add_a_worker(record):
            said.append(record.getMessage())
            cluster.scale(1)

        logger = logging.getLogger("tiebout.experiments.sweeps.workers")
        logger.addFilter(add_a_worker)
        try:
            result = tb.sweep(SMALL, grid=GRID["grid"], scheduler=cluster.scheduler_address)
        finally:
            logger.removeFilter(add_a_worker)
    assert ("has no workers" in said[0], result.cases.height, result.failed.height) == (True, 2, 0)
