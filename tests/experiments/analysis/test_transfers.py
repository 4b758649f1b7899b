from itertools import permutations

import numpy as np
import polars as pl
import pytest
from scipy.stats import linregress

import tiebout as tb
from tiebout.equilibrium.analysis.transfers import shapley_values

REGIONS = pl.DataFrame({"region": ["Rich", "Poor"], "population": [30.0, 10.0], "gdp": [3000.0, 500.0]})
BUDGET = pl.DataFrame(
    [
        ("Rich", "Tax", None, 360.0),
        ("Poor", "Tax", None, 40.0),
        ("poor", "Grant", 80.0, None),
        ("Rich", "Health", 150.0, None),
        ("Poor", "Health", 50.0, None),
    ],
    schema=["region", "programme", "spending", "revenue"],
    orient="row",
)


def test_net_transfers_are_measured_against_equal_amounts_a_head():
    table = tb.analysis.net_transfers(BUDGET, REGIONS)
    assert table.row(0) == pytest.approx(("Rich", -2, 2, -4, -120, -0.04))
    assert table.row(1) == pytest.approx(("Poor", 6, -6, 12, 120, 0.24))


def test_sources_share_out_the_total():
    table = tb.analysis.transfer_sources(BUDGET, REGIONS)
    assert table["programme"].to_list() == ["Tax", "Grant", "Health"]
    assert table["share_of_transfers"].to_list() == pytest.approx([0.5, 0.5, 0])
    assert table["correlation"].to_list() == pytest.approx([-1, -1, None])


def test_subsets_give_the_mean_over_orderings():
    transfers = np.random.default_rng(0).normal(size=(5, 7))
    expected = np.zeros(5)
    for order in map(list, permutations(range(5))):
        expected[order] += np.diff(np.abs(transfers[order].cumsum(axis=0)).sum(axis=1) / 2, prepend=0) / 120
    np.testing.assert_allclose(shapley_values(transfers), expected)


def test_many_programmes_add_up_in_any_order():
    transfers = np.random.default_rng(1).normal(size=(15, 4))
    values = shapley_values(transfers)
    assert values.sum() == pytest.approx(np.abs(transfers.sum(axis=0)).sum() / 2)
    np.testing.assert_allclose(shapley_values(transfers[::-1])[::-1], values)


@pytest.mark.parametrize(
    ("budget", "regions", "message"),
    [
        (BUDGET, REGIONS.with_columns(population=pl.Series([30.0, 0.0])), "population is 0"),
        (BUDGET.filter(region="Rich"), REGIONS, "no row for 'Poor'"),
        (BUDGET, REGIONS.head(1), "no region 'Poor'"),
        (BUDGET.drop("spending", "revenue"), REGIONS, "no amounts"),
        (
            {"region": ["Rich", "Poor"] * 13, "programme": [f"p{n}" for n in range(26)], "spending": [1] * 26},
            REGIONS,
            "26 programmes",
        ),
    ],
)
def test_bad_budgets_are_refused(budget, regions, message):
    with pytest.raises(tb.InputError, match=message):
        tb.analysis.transfer_sources(budget, regions)


def federation(kept, population=(5.0, 9.0, 2.0, 4.0), wage=(1.4, 1.0, 0.7, 0.9)):
    """Balanced trade, so that the wage bills are as given."""
    bill = np.multiply(population, wage)
    kept = kept * bill.sum() / (kept @ bill)
    flows = np.outer(bill, bill) / bill.sum()
    return kept, tb.Economy.from_arrays(
        list("ABCD"),
        flows=flows,
        trade_elasticity=5,
        country=["X"] * 4,
        population=population,
        transfers=(kept - 1) * bill,
    )


def test_zeta_is_the_regression_slope():
    wage = np.array([1.4, 1.0, 0.7, 0.9])
    assert tb.analysis.transfer_elasticity(federation(wage**-0.27)[1])["transfer_elasticity"][0] == pytest.approx(-0.27)
    kept, economy = federation(np.array([0.9, 1.05, 1.2, 0.97]))
    fit = linregress(np.log(wage), np.log(kept))
    assert tb.analysis.transfer_elasticity(economy).row(0) == pytest.approx(("X", fit.slope, fit.stderr, fit.rvalue**2))


def test_misallocation_is_output_over_its_maximum():
    kept, economy = federation(np.array([0.9, 1.05, 1.2, 0.97]))
    labour = np.array([5, 9, 2, 4]) / 20
    productivity = labour**0.4 / kept  # at which free mobility gives this labour
    best = productivity**2.5 / np.sum(productivity**2.5)
    loss = productivity @ labour**0.6 / (productivity @ best**0.6) - 1
    _, output, triangle = tb.analysis.misallocation(economy, diminishing_returns=0.4).row(0)
    assert output == pytest.approx(100 * loss)
    assert triangle == pytest.approx(output / 0.6, rel=0.1)  # The triangle takes wages to be all of output.
