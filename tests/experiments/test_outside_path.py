"""The path with foresight, beside that of an outside solver of Caliendo, Dvorkin and Parro's model."""

import polars as pl
from numpy.testing import assert_allclose

import tiebout as tb


def test_the_us_path_matches_over_30_steps(outside_data):
    want = pl.read_csv(outside_data / "us-moves-2000/china.expected.csv")
    path = tb.solve(outside_data / "us-moves-2000/china.toml", steps=30).table("path")
    got = want.select("step", "region").join(path, on=["step", "region"], maintain_order="left")
    assert got.height == want.height and want["step"].max() == 30
    for column in want.columns[2:]:
        assert_allclose(got[column], want[column], rtol=0, atol=1e-4)
