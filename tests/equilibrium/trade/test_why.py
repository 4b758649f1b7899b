import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import tiebout as tb
from tests.equilibrium.trade.land_economies import full_data
from tests.equilibrium.trade.test_land_and_jobs import ALL_JOBS, expected, solved
from tiebout.equilibrium.trade.shocks import AutarkyShock


def total(why):
    return why.select(pl.sum_horizontal(pl.col("^.*_pct$").exclude("real_income_pct"))).to_series()


@pytest.mark.parametrize(("jobs", "owners"), [((), "residents"), (ALL_JOBS, "residents"), (ALL_JOBS, "landlords")])
def test_each_part_agrees_with_plain_numpy(jobs, owners):
    data = full_data(5, jobs=jobs)
    markets, outcome = solved(data, owners=owners)
    why, want = markets.why(outcome)["why"], expected(data, markets.settings)
    before, after = markets.accounts(), markets.accounts(outcome)

    def points(old, new):
        return 100 * (new / want.population - old) / (before.income * want.price)

    def private_surplus(accounts):
        rents = data.rents + (owners == "residents") * accounts.rent_income
        return accounts.earnings + accounts.transfers + accounts.tariff_revenue + rents - accounts.income

    own = (owners == "residents") * np.array([before.rent_income, want.rent_income])
    housing = data.land.columns["housing_share"] * np.log(want.house_price) / np.log(want.price)
    parts = {
        "earnings": points(before.earnings, want.earnings),
        "transfers": points(before.transfers, after.transfers),
        "tariff_revenue": points(before.tariff_revenue, after.tariff_revenue),
        "rents": points(*(own + data.rents)),
        "goods_prices": 100 * (1 / want.price - 1) * (1 - housing),
        "house_prices": 100 * (1 / want.price - 1) * housing,
        "trade_surplus": -points(private_surplus(before), private_surplus(before)),
        "real_income": 100 * (want.real_income - 1),
    }
    assert why.columns == ["region", *(f"{name}_pct" for name in parts)]
    for name, part in parts.items():
        assert_allclose(why[f"{name}_pct"], part, atol=1e-7, err_msg=name)
    assert_allclose(total(why), why["real_income_pct"], atol=1e-12)


def test_a_region_in_autarky_loses_its_transfers():
    markets, outcome = solved(full_data(2, land=False, jobs=()), [AutarkyShock(regions="r0")])
    before, why = markets.accounts(), markets.why(outcome)["why"]
    lost = -100 * before.transfers[0] / (before.income[0] * outcome.price_index[0])
    assert why["transfers_pct"][0] == pytest.approx(lost)


@pytest.mark.parametrize("name", ["canada-no-transfers-housing", "canada-observed-flows"])
@pytest.mark.parametrize("how", ["solve", "steps", "run"])
def test_the_parts_add_up_to_the_real_income_that_is_reported(name, how):
    result = (
        tb.run(name, households=5000, steps=3) if how == "run" else tb.solve(name, steps=3 * (how == "steps") or None)
    )
    assert_allclose(total(result.table("why")), result.regions["real_income_pct"], atol=1e-11)
    assert result.table("why")["goods_prices_pct"].abs().max() > 0.01
