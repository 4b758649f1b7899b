import io
import json
import signal
import subprocess
import sys

import polars as pl
import pytest

import tiebout as tb
from tests.app.test_solve import invoke

SMALL = ("--households", "3000")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


def test_run_prints_the_end_table_and_writes_its_files(capsys, tmp_path):
    code, out, err = invoke(capsys, "run", "canada-no-transfers", *SMALL)
    folder = tmp_path / "results" / "canada-no-transfers"
    assert (code, summary(folder)["converged"]) == (0, True)
    assert {"path.csv", "flows.csv", "summary.json", "report.html"} <= {path.name for path in folder.iterdir()}
    alberta = next(line for line in out.splitlines() if line.startswith("AB"))
    assert f"{tb.solve('canada-no-transfers').regions['population_pct'][1]:+.2f}" in alberta
    assert "Step 1:" in err and "Step 1:" not in out


def test_earlier_results_are_kept(capsys, tmp_path):
    for steps in "12":
        assert invoke(capsys, "run", "tipping", *SMALL, "--steps", steps)[0] == 0
    assert [summary(tmp_path / "results" / name)["steps"] for name in ("tipping", "tipping-2")] == [1, 2]
    again = ("run", "tipping", *SMALL, "--steps", "0", "--out", "results/tipping")
    assert invoke(capsys, *again)[0] == 2
    assert invoke(capsys, *again, "--overwrite")[0] == 0
    assert summary(tmp_path / "results" / "tipping")["steps"] == 0


def test_the_step_limit_exits_3_and_resume_finishes(capsys, tmp_path):
    code, _, err = invoke(capsys, "run", "australia-grant", *SMALL, "--max-steps", "2", "--out", "a")
    assert (code, "tiebout resume a" in err, (tmp_path / "a" / "report.html").exists()) == (3, True, True)
    code, out, _ = invoke(capsys, "resume", "a", "--format", "csv")
    expected = tb.run("australia-grant", households=3000).regions
    assert (code, pl.read_csv(io.StringIO(out), schema=expected.schema).equals(expected)) == (0, True)


def test_a_branch_goes_to_a_folder_of_its_own(capsys, tmp_path):
    invoke(capsys, "run", "tipping", *SMALL, "--steps", "2", "--out", "a")
    assert invoke(capsys, "resume", "a", "--set", "shocks.0.end=2")[0] == 0
    assert summary(tmp_path / "a")["steps"] == 2
    assert abs(tb.load_run("results/tipping-branch").regions["population_pct"][1]) < 5


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send this signal")
def test_a_terminated_run_keeps_its_steps(tmp_path):
    command = [sys.executable, "-m", "tiebout", "run", "tipping", *SMALL, "--steps", "1000000", "--out", "a"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as process:
        assert process.stderr.readline().startswith("Step 1 of")
        process.send_signal(signal.SIGTERM)
        assert "interrupted" in process.communicate()[1]
    assert (process.returncode, summary(tmp_path / "a")["status"]) == (130, "interrupted")
    assert (tmp_path / "a" / "report.html").exists()


def test_validate_gives_one_verdict_a_line_and_exits_3_on_failure(capsys):
    code, out, _ = invoke(capsys, "validate", "australia-grant", *SMALL)
    assert (code, {line.split()[0] for line in out.splitlines()}) == (0, {"PASS", "NOTE"})
    code, out, err = invoke(capsys, "validate", "tipping", *SMALL, "--steps", "3", "--starts", "0", "--format", "json")
    assert (code, json.loads(out)[0]["verdict"], "Validation failed: convergence" in err) == (3, "fail", True)


def test_validate_judges_a_saved_run(capsys):
    invoke(capsys, "run", "canada-no-transfers", "--set", "migration_elasticity=1", "--out", "a")
    assert invoke(capsys, "validate", "a", "--starts", "0")[0] == 0
    code, out, _ = invoke(capsys, "validate", "canada-no-transfers", "--run", "a", "--starts", "0")
    assert (code, "FAIL  agreement" in out) == (3, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "quebec-free-trade"], "tiebout solve"),
        (["run", "tipping", "--seed", "-1"], "seed"),
        (["resume", "nowhere"], "no checkpoint"),
        (["validate", "tipping", "--run", "nowhere"], "no saved run"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(capsys, tmp_path, arguments, message):
    code, out, err = invoke(capsys, *arguments)
    assert (code, out, message in err, list(tmp_path.iterdir())) == (2, "", True, [])
