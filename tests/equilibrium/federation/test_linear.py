import numpy as np
import polars as pl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.equilibrium.federation.economies import BOOM, GRANT, PARKS, TAX, regions, scenario
from tiebout.equilibrium.federation.linear import linearised
from tiebout.equilibrium.federation.shocks import PayrollTaxShock
from tiebout.equilibrium.shocks import policy_at, scaled
from tiebout.experiments.solving import solve


@pytest.mark.parametrize("governments", ["optimising", "passive"])
@pytest.mark.parametrize("calibration", ["labour_cost", "wage_bill"])
def test_is_the_derivative_of_the_exact_model(governments, calibration):
    table = regions(public_good_weight=[0.1, None, 0.3])
    model, step = {"governments": governments, "calibration": calibration, "congestion": 0.1}, 1e-6
    case = scenario(GRANT, BOOM, PARKS, TAX, table=table, **model)
    markets, policy = case.markets, policy_at(case.shocks, None)
    linear, accounts = linearised(markets, policy)
    # The tax is imposed in full, at a rate one step from the baseline's 0.25.
    small_tax = PayrollTaxShock(regions=["plains"], rate=0.25 + step * (TAX["rate"] - 0.25))
    exact = markets.free_mobility((*scaled(policy[:-1], step), (small_tax, 1.0)))
    for name in ("wage", "real_income", "utility"):
        assert_allclose((getattr(exact, name) - 1) / step, getattr(linear, name) - 1, atol=1e-6)
    assert_allclose((exact.population.persons - 1) / step, linear.population.persons - 1, atol=1e-6)
    before, after = (
        markets.accounts(markets.free_mobility(()).population),
        markets.accounts(exact.population, exact.policy),
    )
    for name, level in vars(before).items():
        assert_allclose((getattr(after, name) - level) / step, getattr(accounts, name) - level, rtol=1e-4, atol=1e-6)


@given(st.integers(0, 10_000), st.sampled_from(["labour_cost", "wage_bill"]))
def test_a_grant_raises_utility_only_if_it_goes_where_profits_and_transfers_are_lower(seed, calibration):
    """The sign rule of the paper's Appendix B."""
    rng = np.random.default_rng(seed)
    people, wage, profit, spending = rng.uniform([[1], [20], [8], [4]], [[9], [40], [16], [8]], (4, 2))
    transfer = rng.uniform(-1, 1) * people.min() * np.array([1, -1]) / people
    totals = {"consumption": wage + profit, "wage_bill": wage, "public_spending": spending, "transfers": transfer}
    table = pl.DataFrame(
        {"region": ["hills", "rest"], "population": people} | {k: people * x for k, x in totals.items()}
    )
    rent = profit + transfer + (spending if calibration == "wage_bill" else 0)
    assume(abs(rent[0] - rent[1]) > 0.1)
    for method in ("linear", "exact"):
        case = scenario(GRANT | {"per_head": 0.001}, table=table, method=method, calibration=calibration)
        households = solve(case).table("households")
        assert households["population_change"][0] > 0
        assert_allclose(np.sign(households.select("utility_pct", "consumption_pct")), np.sign(rent[1] - rent[0]))


def test_says_when_the_shock_is_too_large_for_it():
    notices = solve(scenario(GRANT | {"per_head": 7.0}, method="linear")).notices
    assert any("hills a negative payroll tax" in notice for notice in notices)
