from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tiebout as tb
from tests.equilibrium.trade.land_economies import full_data
from tests.equilibrium.trade.test_land_and_jobs import ALL_JOBS, assert_agrees, expected, results, shocks_for, solved
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.frechet import FrechetRule
from tiebout.equilibrium.games.economy import MarketsEconomy
from tiebout.equilibrium.shocks import policy_at
from tiebout.equilibrium.stationary import stationary
from tiebout.equilibrium.trade.markets import TradeMarkets
from tiebout.equilibrium.trade.shocks import AutarkyShock, ExportTaxShock, TariffShock, TradeCostShock, TransfersShock

EXPORT_TAXES = (
    ExportTaxShock(origins=["r0", "r1"], destinations=["r2", "r5"], rate=0.3),
    ExportTaxShock(origins="r3", sectors="s1", rate=-0.2, strength=0.5),
)


def lever(name, data):
    """Its shocks, its settings, and its keywords for the plain NumPy version."""
    population, size = data.regions.population, 0.01 * data.flows.sum()
    rates = np.zeros((3, 6, 6))
    rates[:, :2, [2, 5]], rates[1, 3, [0, 1, 2, 4, 5]] = 0.3, -0.1
    chosen = population * np.isin(np.arange(6), [0, 1, 2])
    levers = {
        "amount": (
            [TransfersShock(amount=size, regions=["r0", "r1", "r2"])],
            {},
            {"grants": size * chosen / chosen.sum()},
        ),
        "per_head": ([TransfersShock(per_head=5e-6, regions=["r0", "r1", "r2"])], {}, {"grants": 5e-6 * chosen}),
        "equalize": ([TransfersShock(equalize=0.7)], {}, {"equalize": 0.7}),
        "export_tax": (EXPORT_TAXES, {}, {"export_tax": rates}),
        "national": ([], {"tariff_revenue": "national"}, {}),
    }
    if name != "all":
        return levers[name]
    del levers["per_head"]
    shocks, _, keywords = zip(*levers.values(), strict=True)
    return [x for each in shocks for x in each], levers["national"][1], {k: v for x in keywords for k, v in x.items()}


@pytest.mark.parametrize(("land", "jobs"), [(False, ()), (True, ALL_JOBS)])
@pytest.mark.parametrize("name", ["amount", "per_head", "equalize", "export_tax", "national", "all"])
def test_each_lever_agrees_with_plain_numpy_and_balances_its_budget(name, land, jobs):
    data = full_data(len(name) + 10 * land, land=land, jobs=jobs)
    shocks, settings, keywords = lever(name, data)
    settings |= {"owners": ["residents", "landlords"][len(name) % 2], "imbalances": ["fixed", "proportional"][land]}
    markets, outcome = solved(data, (*shocks_for(data), *shocks), **settings)
    want, budgets = expected(data, markets.settings, **keywords), markets.detail(outcome)["budgets"]
    assert_agrees(markets, outcome, want)
    assert_allclose(budgets["transfers"], want.transfers, rtol=1e-8, atol=1e-12)
    assert_allclose(budgets["tariff_revenue"], want.tariff_revenue, rtol=1e-8)
    for members in data.regions.members.values():
        total = budgets[members].drop("region").sum().row(0, named=True)
        assert total["transfers"] == pytest.approx(0, abs=1e-12)
        for paid in (column for column in total if column.endswith("_paid")):
            assert total[paid] == pytest.approx(total[paid.replace("paid", "received")], rel=1e-12) != 0
        if "tariffs_collected" in total:
            collected = total["tariffs_collected"] + total.get("export_taxes_collected", 0)
            assert total["tariff_revenue"] == pytest.approx(collected, rel=1e-9)


def test_full_equalization_lifts_every_poorer_region_to_the_mean():
    data = full_data(3, land=False, jobs=())
    markets, outcome = solved(data, [TransfersShock(equalize=1), TransfersShock(remove="all")])
    budgets, persons = markets.detail(outcome)["budgets"], data.regions.population * outcome.population.persons
    earned, received = budgets["wage_bill"].to_numpy(), budgets["equalization_received"].to_numpy()
    for at in data.regions.members.values():
        mean = earned[at].sum() / persons[at].sum()
        assert_allclose(((earned + received) / persons)[at], np.maximum((earned / persons)[at], mean))
    assert_allclose(budgets["transfers"], received - budgets["equalization_paid"], atol=1e-12)


def test_an_export_tax_prices_trade_as_a_tariff_does_and_differs_only_in_who_collects():
    data = full_data(4, land=False, jobs=())
    within = {"origins": "r0", "destinations": "r2"}  # One country, which shares whatever either region collects.
    rate = data.tariff[0, 0, 2]
    taxed = [ExportTaxShock(rate=0.2, sectors="s0", **within)]
    tariffed = [TariffShock(rate=1.2 * (1 + rate) - 1, sectors="s0", **within)]
    one, other = (results(*solved(data, shocks, tariff_revenue="national")) for shocks in (taxed, tariffed))
    assert_allclose(one, other, rtol=1e-9)


@pytest.mark.parametrize("later", [TradeCostShock(factor=0.9), ExportTaxShock(origins="r0", rate=0)])
def test_starting_from_the_levers_equals_applying_everything_at_once(later):
    data = full_data(6, jobs=("commuting",))
    data = replace(data, rents=None)
    shocks, settings, _ = lever("all", data)
    markets, first = solved(data, shocks, **settings)
    after = TradeMarkets(markets.rebased(first), markets.settings_after(first.policy))
    second = stationary(after, policy_at([later], None), FrechetRule(after.places, after.settings.migration_elasticity))
    assert not after.notices
    assert max(after.residuals(second).values()) < 1e-10
    at_once = results(*solved(data, [*shocks, later], **settings))
    assert_allclose(results(markets, first) * results(after, second), at_once, rtol=1e-8)


def test_the_welfare_table_follows_a_small_change_in_an_export_tax():
    data = full_data(6, land=False, jobs=())
    data = replace(data, rents=None)
    settings = {"migration_elasticity": 0, "imbalances": "zero", "transfer_elasticity": 0}
    markets, first = solved(data, [TransfersShock(remove="all"), ExportTaxShock(origins="r0", rate=0.3)], **settings)
    after, second = solved(markets.rebased(first), [ExportTaxShock(origins="r0", rate=0.3001)], **settings)
    welfare = after.detail(second)["welfare"]
    assert_allclose(welfare["welfare_pct"], welfare["real_income_pct"], rtol=5e-3)


def test_a_region_in_autarky_takes_no_part_in_sharing_revenue():
    markets, outcome = solved(
        full_data(2, land=False, jobs=()), [AutarkyShock(regions="r0")], tariff_revenue="national"
    )
    assert markets.accounts(outcome).tariff_revenue[0] == 0
    assert max(markets.residuals(outcome).values()) < 1e-10


def test_the_payoffs_of_a_tariff_game_count_the_levers():
    data = full_data(8, land=False, jobs=())
    shocks, settings, _ = lever("all", data)
    tariff = TariffShock(destinations="r2", rate=0.5)
    markets, outcome = solved(data, [*shocks, tariff], migration_elasticity=0, **settings)
    payoffs = MarketsEconomy(markets).payoffs(shocks, [tariff])(np.array([[0.1], [0.5]]))
    assert_allclose(payoffs[1], outcome.real_income, rtol=1e-9)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"amount": 1000}, "needs the regions"),
        ({"equalize": 0.5, "regions": "NS"}, "Only a grant"),
        ({"amount": 1, "per_head": 1, "regions": "NS"}, "exactly one"),
        ({"amount": 1e9, "regions": "NS"}, "data's money"),
        ({"per_head": 1000, "regions": "NS"}, "data's money"),
        ({"amount": 1, "regions": "ROW"}, "nobody to pay"),
    ],
)
def test_a_transfer_that_cannot_be_meant_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        tb.solve({"economy": "canada-2010", "shocks": [{"kind": "transfers"} | keys]})
