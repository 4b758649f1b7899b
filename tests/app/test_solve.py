import io
import json
import subprocess
import sys

import polars as pl
import pytest

import tiebout as tb
from tiebout.cli import main


def invoke(capsys, *arguments):
    with pytest.raises(SystemExit) as stopped:
        main(list(arguments))
    return stopped.value.code or 0, *capsys.readouterr()


def test_csv_and_json_hold_the_solution_at_full_precision(capsys):
    expected = tb.solve("canada-no-transfers").regions
    code, out, err = invoke(capsys, "solve", "canada-no-transfers", "--format", "csv")
    assert out.splitlines()[0] == (
        "region,population_pct,wage_pct,price_pct,real_wage_pct,real_income_pct,employment_pct"
    )
    assert (code, "estimated" in err) == (0, True)
    assert pl.read_csv(io.StringIO(out)).equals(expected)
    assert json.loads(invoke(capsys, "solve", "canada-no-transfers", "--format", "json")[1]) == expected.to_dicts()


def test_settings_and_other_tables(capsys):
    arguments = ["--set", "migration_elasticity=0", "--set", "imbalances=zero", "--set", "shocks.0.origins=[BC,AB]"]
    _, out, _ = invoke(capsys, "solve", "canada-new-west", "--format", "csv", *arguments)
    assert (pl.read_csv(io.StringIO(out))["population_pct"] == 0).all()
    assert "Wood" in invoke(capsys, "solve", "canada-new-west", "--table", "sectors")[1]


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        (["canada-no-transfer"], 2, "Did you mean 'canada-no-transfers'"),
        (["canada-2010"], 2, "is an economy"),
        (["canada-new-west", "--table", "sector"], 2, "Did you mean 'sectors'"),
        (["canada-new-west", "--set", "seed"], 2, "KEY=VALUE"),
        (["canada-no-transfers", "--set", "migration_elasticity=9"], 3, "is emptying"),
    ],
)
def test_failures_print_no_numbers(capsys, arguments, code, message):
    status, out, err = invoke(capsys, "solve", *arguments)
    assert (status, out) == (code, "")
    assert message in err


def test_list_names_what_is_bundled(capsys):
    listed = pl.read_csv(io.StringIO(invoke(capsys, "list", "--format", "csv")[1]))
    assert {"canada-2010", "canada-oil-bust", "tombe-winter"} <= set(listed["name"])
    assert "stimated" in listed.filter(name="canada-2010")["description"].item()


@pytest.mark.parametrize(("arguments", "absent"), [("--help", {"polars", "numpy"}), ("solve canada-new-west", set())])
def test_start_up_loads_neither_mesa_nor_charts(arguments, absent):
    command = [sys.executable, "-X", "importtime", "-m", "tiebout", *arguments.split()]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.split("|")[-1].strip() for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & ({"mesa", "matplotlib", "scipy", "pandas"} | absent)


def test_a_grid_with_one_case_at_each_point_prints_no_band(capsys, tmp_path):
    grid = ["--grid", "migration_elasticity=1,2", "--workers", "1", "--out", str(tmp_path)]
    with pytest.raises(SystemExit):
        main(["sweep", "canada-no-transfers", *grid])
    title, heading, *_ = capsys.readouterr().out.splitlines()
    assert "band" not in title
    assert heading.split() == ["region", "migration", "elasticity", "real", "income", "%"]
