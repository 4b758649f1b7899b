"""What long work says of its progress, and what a command imports to do it."""

import io
import subprocess
import sys

import pytest
from rich.console import Console

import tiebout as tb
from tests.app.test_solve import invoke
from tiebout.cli import progress
from tiebout.equilibrium.progress import listening, report


@pytest.mark.parametrize(
    ("arguments", "lines"),
    [
        ("solve canada-no-transfers --steps 3", ["Step 1 of 3", "Step 3 of 3"]),
        ("solve canada-no-transfers --set moving_cost=0.02", ["Following the path without agents to its end: step 2"]),
        ("validate tipping --households 2000 --starts 3", ["Looking for other equilibria: start 3 of 3"]),
        (
            "run canada-no-transfers --households 2000 --steps 3",
            ["Making the tables", "Solving the same path without agents: step 3 of 3", "Drawing the replay"],
        ),
    ],
)
def test_a_log_hears_of_each_stage_only_if_the_command_is_slow(capsys, monkeypatch, tmp_path, arguments, lines):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(progress, "_LOG_SECONDS", 1e9)
    _, quick_out, quick = invoke(capsys, *arguments.split())
    monkeypatch.setattr(progress, "_LOG_SECONDS", -1)
    _, slow_out, slow = invoke(capsys, *arguments.split())
    assert set(lines) <= set(slow.splitlines()) and not set(lines) & set(quick.splitlines())
    assert slow_out == quick_out


def test_a_terminal_gets_one_line_that_is_rewritten(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "stderr", Console(file=(screen := io.StringIO()), force_terminal=True, markup=False))
    with progress.showing_progress("Setting up"):
        report("Step 1: 7 [/staff] moved")  # An economy names its own unit of population.
    assert "Step 1: 7 [/staff] moved" in screen.getvalue() and screen.getvalue().endswith("\x1b[2K")  # Erased.


def test_nothing_is_reported_once_the_listener_has_gone(capsys):
    heard = []
    with listening(lambda text, _: heard.append(text)):
        tb.solve("tipping", steps=2)
    tb.solve("tipping", steps=3)
    assert heard == ["Step 1 of 2", "Step 2 of 2"] and capsys.readouterr() == ("", "")


def test_commands_with_the_stock_rule_do_not_wait_for_mesa_to_load(tmp_path):
    code = """
import sys, contextlib
from tiebout.cli import main
for command in ("run tipping --households 2000 --steps 2 --out a", "resume a", "validate tipping --households 2000"):
    with contextlib.suppress(SystemExit):
        main(command.split())
print("mesa" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "converged" in done.stderr and "Error" not in done.stderr and done.stdout.endswith("False\n")
