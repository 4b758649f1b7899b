import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from scripts import infer_quebec
from tiebout.replications import replicate
from tiebout.replications.hazledine import printed
from tiebout.scenarios.economy import load_economy

SECTOR_TABLES = ("Table 4", "Table 5", "Table 6", "Table 7")


@pytest.fixture(scope="module")
def study():
    return replicate("hazledine")


def test_the_1974_accounts_match(study):
    cells = [cell for cell in study.cells if cell.column == "1974"]
    assert len(cells) == 8
    assert all(cell.agrees for cell in cells)
    assert {cell.row for cell in cells if cell.fitted} == {"Wage Bill", "Profits"}


@pytest.mark.parametrize(
    ("table", "column"), [("Table 6", "capacity"), ("Table 7", "capacity"), ("Table 5", "world exports")]
)
def test_columns_that_match_without_fitting(study, table, column):
    cells = [cell for cell in study.cells if (cell.table, cell.column) == (table, column)]
    assert len(cells) == 27
    assert all(cell.status == "match" and abs(cell.gap) <= 0.002 for cell in cells)


def test_all_but_two_cells_by_industry_agree(study):
    cells = [cell for cell in study.cells if cell.table in SECTOR_TABLES]
    assert len(cells) == 4 * 27 * 7
    missed = {(cell.table, cell.row, cell.column) for cell in cells if not cell.agrees}
    assert missed == {("Table 5", "mining", "world imports"), ("Table 5", "tobacco", "employment")}


def test_table_3s_changes_are_within_a_quarter_but_where_it_breaks_its_own_identity(study):
    changes = study.details["Table 3 as changes from 1974"]
    slip = (pl.col("option") == "option 3") & pl.col("row").str.starts_with("Absorption")
    assert changes.filter(~slip)["gap_pct"].abs().max() < 25
    gdp, balance, absorption = (
        np.array(printed.TOTALS[row])
        for row in ("GDP, separation prices", "Balance of Trade", "Absorption, separation prices")
    )
    *others, broken = gdp - balance - absorption
    assert np.abs(others).max() < 10
    assert_allclose(changes.filter(slip)["computed"], changes.filter(slip)["published"] + broken, rtol=0.05)


def test_the_bundled_inputs_are_what_the_fitted_cells_give():
    bundled, (inferred, _) = load_economy("quebec-1974").data, infer_quebec.infer()
    for name in ("tariff", "partner_elasticity", "home_share", "world_share"):
        assert_allclose(getattr(bundled, name), getattr(inferred, name), atol=2e-4)
    assert_allclose(bundled.wage_bill, inferred.wage_bill, rtol=1e-4, atol=1)
