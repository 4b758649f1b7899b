"""A label that looks like a missing value is kept where the economy lists it, and is named as a mark elsewhere."""

from itertools import product

import polars as pl
import pytest

import tiebout as tb


def tables(region, sector):
    regions, sectors = ["A", region, "C"], ["goods", sector]
    trade = [
        (o, d, s, 10.0 + 30 * (o == d) + at % 3) for at, (o, d, s) in enumerate(product(regions, regions, sectors))
    ]
    return {
        "regions": pl.DataFrame({"region": regions, "country": "Home", "population": [1.0, 2.0, 3.0]}),
        "sectors": pl.DataFrame({"sector": sectors, "trade_elasticity": [4.0, 5.0]}),
        "trade": pl.DataFrame(trade, ["origin", "destination", "sector", "value"], orient="row"),
    }


def solved(economy, region, sector):
    shock = pl.DataFrame({"region": [region], "sector": [sector], "factor": [1.1]})
    return tb.solve({"economy": economy, "shocks": [{"kind": "productivity", "table": shock}]})


@pytest.mark.parametrize(("mark", "format"), [("null", "csv"), ("nan", "parquet"), ("-", "csv"), ("<NA>", "csv")])
def test_a_listed_label_works_like_any_other(tmp_path, mark, format):
    path = tb.Economy.from_frames(**tables(mark, mark)).save(tmp_path, format=format)
    got, want = solved(path, mark, mark), solved(tb.Economy.from_frames(**tables("B", "oil")), "B", "oil")
    assert got.regions.drop("region").equals(want.regions.drop("region"))
    assert any(f"holds {mark!r} (row" in notice for notice in got.notices)


def test_a_stray_mark_is_refused_as_one():
    clean = tables("B", "oil")
    stray = clean["trade"].with_columns(pl.col("origin").replace("B", "N/A"))
    with pytest.raises(tb.InputError, match=r"(?s)no region 'N/A'.*marks a missing value"):
        tb.Economy.from_frames(**clean | {"trade": stray})
    with pytest.raises(tb.InputError, match=r"(?s)no sector '-'.*marks a missing value"):
        solved(tb.Economy.from_frames(**clean), "B", "-")
