"""A terminal gets a summary that fits it, and a pipe gets every row."""

import numpy as np
import polars as pl
import pytest

import tiebout as tb
from tiebout.cli.common import Format, print_table
from tiebout.cli.excerpts import excerpt

CHANGES = np.random.default_rng(0).permutation(500) - 100.0
REGIONS = pl.DataFrame({"region": [f"R{at}" for at in range(500)], "real_income_pct": CHANGES})


@pytest.fixture
def terminal(monkeypatch, capsys):
    def printed(*arguments, **options):
        monkeypatch.setenv("LINES", "40")
        monkeypatch.setattr("sys.stdout.isatty", lambda: True)
        print_table(*arguments, **options)
        return capsys.readouterr().out.splitlines()

    return printed


def test_a_terminal_gets_the_extremes_and_is_told_where_the_rest_is(terminal):
    _, *rows, note = terminal(REGIONS)
    assert [float(row.split()[1]) for row in rows] == [*range(399, 386, -1), *range(-88, -101, -1)]
    assert note.startswith("Shown are 26 of 500 rows: the 13 highest and the 13 lowest in real_income_pct.")
    assert "--format csv" in note


def test_csv_keeps_every_row_in_a_terminal(terminal):
    assert len(terminal(REGIONS, Format.csv)) == 501


def test_a_pipe_gets_every_row_in_the_columns_of_a_short_table(capsys):
    frame = REGIONS.with_columns(region=pl.lit("東京") + pl.col("region").str.pad_end(4, "x"))
    print_table(frame)
    long = capsys.readouterr().out.splitlines()
    print_table(frame.head(50))
    assert len(long) == 501 and long[:51] == capsys.readouterr().out.splitlines()


def test_a_path_keeps_evenly_spaced_steps_with_the_last():
    path = pl.DataFrame({"step": range(101)}).join(REGIONS.head(5), how="cross")
    shown, note = excerpt(path, 40)
    assert shown["step"].unique(maintain_order=True).to_list() == [20, 40, 60, 80, 100] and shown.height == 25
    assert "5 of the 101 values of step" in note


def test_a_path_of_many_regions_keeps_the_extremes_of_the_last_step():
    shown, note = excerpt(pl.DataFrame({"step": range(4)}).join(REGIONS, how="cross"), 24)
    assert shown["step"].to_list() == [3] * 10 and "step 3, the 5 highest and the 5 lowest" in note


def test_other_tables_keep_their_first_rows_and_short_ones_are_whole():
    assert excerpt(REGIONS.select("region"), 24)[0]["region"].to_list() == [f"R{at}" for at in range(10)]
    assert excerpt(REGIONS.head(30), 5)[1] is None


def test_no_digit_is_cut_from_a_wide_table(capsys):
    why = tb.solve("canada-no-equalization").table("why").head(10)
    print_table(why)
    last = capsys.readouterr().out.split()[-1]
    assert float(last.replace(",", "")) == pytest.approx(why.row(-1)[-1], abs=0.5)
