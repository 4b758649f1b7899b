from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.equilibrium.trade.economies import random_data
from tests.equilibrium.trade.hard_cases import ending
from tests.equilibrium.trade.reference import Reference
from tiebout.equilibrium.errors import InputError, NoEquilibriumError
from tiebout.equilibrium.frechet import FrechetRule
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.shocks import AmenityShock, policy_at
from tiebout.equilibrium.stationary import stationary
from tiebout.equilibrium.trade.data import TradeSettings
from tiebout.equilibrium.trade.markets import TradeMarkets
from tiebout.equilibrium.trade.shocks import (
    AutarkyShock,
    ProductivityShock,
    TariffShock,
    TradeCostShock,
    TransfersShock,
)

SHOCKS = (
    TradeCostShock(origins=["r0", "r3"], destinations=["r1", "r3", "r5"], factor=0.85),
    TariffShock(destinations="r2", sectors="s1", rate=0.4),
    ProductivityShock(regions="r1", sectors=["s0", "s2"], factor=1.1),
    AmenityShock(regions="r4", factor=0.95),
)
seeds = st.integers(0, 10_000)
rules = st.sampled_from(["fixed", "zero", "proportional"])


def solved(data, shocks=SHOCKS, **settings):
    markets = TradeMarkets(data, TradeSettings(**{"transfer_elasticity": -0.3} | settings))
    rule = FrechetRule(data.regions, markets.settings.migration_elasticity)
    return markets, stationary(markets, policy_at(shocks, None), rule)


def results(outcome):
    return np.array([outcome.population.persons, outcome.wage, outcome.price_index, outcome.real_income])


@pytest.mark.parametrize("remove", [None, "all", "equalization", "income_sensitive"])
@pytest.mark.parametrize("reconcile", ["prices", "incomes"])
@pytest.mark.parametrize("imbalances", ["fixed", "zero", "proportional"])
def test_agrees_with_plain_numpy_with_every_feature_on(imbalances, reconcile, remove):
    seed = len(imbalances) + 20 * len(reconcile) + len(remove or "")
    data = random_data(seed)
    data = replace(data, rents=0.03 * np.random.default_rng(seed).random(6) * data.flows.sum(axis=(0, 2)))
    shocks = SHOCKS if remove is None else (*SHOCKS, TransfersShock(remove=remove))
    # Agglomeration takes the general solver and its absence the joint iteration, so both are compared.
    options = {"agglomeration": 0.04 * (seed % 2), "congestion": 0.1}
    markets, outcome = solved(data, shocks, imbalances=imbalances, reconcile=reconcile, **options)

    cost, tariff, productivity, amenity = np.ones((3, 6, 6)), data.tariff.copy(), np.ones((3, 6)), np.ones(6)
    cost[:, 0, [1, 3, 5]] = cost[:, 3, [1, 5]] = 0.85
    tariff[1, [0, 1, 3, 4, 5], 2] = 0.4
    productivity[[0, 2], 1], amenity[4] = 1.1, 0.95
    reference = Reference(data, markets.settings)
    want = reference.solve(cost=cost, tariff=tariff, productivity=productivity, amenity=amenity, remove=remove)
    assert_allclose(results(outcome), [want.persons, want.wage, want.price_index, want.real_income], rtol=1e-8)
    assert_allclose(markets.accounts(outcome).income, want.income, rtol=1e-8)
    assert max(markets.residuals(outcome).values()) < 1e-10


@given(seeds, rules)
def test_walras_law_budgets_and_population(seed, imbalances):
    data = random_data(seed)
    markets, outcome = solved(data, imbalances=imbalances, migration_elasticity=1.0)
    accounts = markets.accounts(outcome)
    world = accounts.wage_bill.sum()
    assert_allclose(accounts.income.sum(), world + accounts.tariff_revenue.sum(), rtol=1e-11)
    surplus = accounts.flows.sum(axis=(0, 2)) - accounts.flows.sum(axis=(0, 1))
    assert_allclose(surplus, accounts.trade_surplus, atol=1e-10 * world)
    assert_allclose(world, markets.accounts().wage_bill.sum(), rtol=1e-11)
    for places in data.regions.members.values():
        assert abs(accounts.transfers[places].sum()) < 1e-12 * world
        assert_allclose(data.regions.shares[places] @ outcome.population.persons[places], 1, rtol=1e-11)
    assert outcome.population.persons[-1] == 1


@given(seeds, st.sampled_from([1e-9, 1e3, 7e12]))
def test_the_money_unit_does_not_matter(seed, unit):
    data = random_data(seed)
    other = replace(
        data, flows=data.flows * unit, transfers=data.transfers * unit, equalization=data.equalization * unit
    )
    shocks = (*SHOCKS, TransfersShock(remove="equalization"))
    options = {"imbalances": "proportional"}
    assert_allclose(
        results(solved(other, shocks, **options)[1]), results(solved(data, shocks, **options)[1]), rtol=1e-9
    )


@given(seeds, st.permutations(range(6)), st.permutations(range(3)))
def test_the_order_of_regions_and_sectors_does_not_matter(seed, n, j):
    data = random_data(seed)
    labels, sectors = tuple(data.regions.labels[i] for i in n), tuple(data.sectors[i] for i in j)
    shuffled = replace(
        data,
        regions=Regions(labels, labels, tuple(data.regions.countries[i] for i in n), data.regions.population[n]),
        sectors=sectors,
        trade_elasticity=data.trade_elasticity[j],
        flows=data.flows[np.ix_(j, n, n)],
        tariff=data.tariff[np.ix_(j, n, n)],
        value_added_share=data.value_added_share[np.ix_(j, n)],
        input_share=data.input_share[np.ix_(j, j, n)],
        final_demand_share=data.final_demand_share[np.ix_(j, n)],
        transfers=data.transfers[n],
        equalization=data.equalization[n],
    )
    expected = results(solved(data, imbalances="proportional")[1])[:, n]
    assert_allclose(results(solved(shuffled, imbalances="proportional")[1]), expected, rtol=1e-9)


def test_no_shock_changes_nothing_and_no_elasticity_moves_nobody():
    assert (results(solved(random_data(1), ())[1]) == 1).all()
    _, outcome = solved(random_data(1), migration_elasticity=0)
    assert (outcome.population.persons == 1).all()
    assert np.abs(outcome.real_income - 1).max() > 0.01


def test_an_untraded_sector_agrees_with_plain_numpy():
    data = random_data(8)
    data.flows[1] *= np.eye(6)
    data.tariff[1, 2, 2] = 0.1
    markets, outcome = solved(data, [ProductivityShock(regions="r1", factor=1.1)])
    want = Reference(data, markets.settings).solve(productivity=np.array([1, 1.1, 1, 1, 1, 1]))
    assert_allclose(outcome.real_income, want.real_income, rtol=1e-8)


def test_the_joint_iteration_agrees_with_the_general_solver():
    markets, outcome = solved(random_data(2), imbalances="proportional", congestion=0.2)
    general = stationary(
        markets, outcome.policy, FrechetRule(markets.regions, 1.5), Population.baseline(markets.regions)
    )
    assert_allclose(results(markets.settle(outcome.policy, 1.5)), results(general), rtol=1e-9)


def test_a_warm_start_reaches_the_same_point():
    markets, outcome = solved(random_data(2))
    assert_allclose(results(markets.clear(outcome.population, outcome.policy)), results(outcome), rtol=1e-10)


def test_residuals_notice_a_wrong_wage():
    markets, outcome = solved(random_data(2))
    wrong = replace(outcome, wage=outcome.wage * [1, 1, 1.0001, 1, 1, 1])
    assert markets.residuals(wrong)["labour markets"] > 1e-5


def autarky_real_wage(data, markets):
    """Equation 10, with every home share rising to 1."""
    home = np.diagonal(markets.accounts().shares, axis1=1, axis2=2)
    inputs = data.input_share * (1 - data.value_added_share)[:, None, :]
    return [
        np.exp(
            data.final_demand_share[:, n]
            @ np.linalg.solve(np.eye(len(home)) - inputs[:, :, n], np.log(home[:, n]) / data.trade_elasticity)
        )
        for n in range(home.shape[1])
    ]


def test_autarky_matches_its_closed_form_and_is_the_limit_of_high_costs():
    data = random_data(3, countries=False)
    markets, outcome = solved(data, [AutarkyShock()], imbalances="zero")
    assert_allclose(outcome.wage / outcome.price_index, autarky_real_wage(data, markets), rtol=1e-10)
    for factor in (1e6, 1e60):
        _, near = solved(data, [TradeCostShock(factor=factor)], imbalances="zero")
        assert_allclose(near.real_income, outcome.real_income, rtol=1e-9)


@pytest.mark.parametrize("regions", [None, ["r1"]])
def test_a_region_in_autarky_spends_what_it_earns(regions):
    markets, outcome = solved(random_data(4), [AutarkyShock(regions=regions)])
    accounts = markets.accounts(outcome)
    assert_allclose(accounts.income[1], accounts.wage_bill[1], rtol=1e-11)
    assert max(markets.residuals(outcome).values()) < 1e-10


def test_zero_home_shares_and_a_sector_that_is_never_bought():
    data = random_data(5)
    data.flows[0, 2, 2] = 0
    data.flows[1, :, 3] = 0
    markets, outcome = solved(data, imbalances="zero")
    assert max(markets.residuals(outcome).values()) < 1e-10
    assert "firms in r3 spend on s1" in markets.notices[0]
    with pytest.raises(NoEquilibriumError, match="r2 needs s0"):
        solved(data, [AutarkyShock()], imbalances="zero")


def test_a_surplus_that_cannot_be_paid_is_explained():
    data = random_data(6, countries=False)
    data.flows[:, 0, 1:] *= 2
    with pytest.raises(NoEquilibriumError, match=r'No equilibrium was found.*r0.s income was.*"proportional"'):
        solved(data, [ProductivityShock(regions="r0", factor=0.05)])


def test_an_empty_region_is_refused():
    markets, _ = solved(random_data(1), ())
    persons = np.array([2.0, 1, 0, 1, 1, 1])
    with pytest.raises(NoEquilibriumError, match="r2 has emptied"):
        markets.clear(Population(persons, persons))


def test_transfers_need_a_country():
    with pytest.raises(InputError, match="no two regions share a country"):
        solved(random_data(1, countries=False), [TransfersShock(remove="all")])


def test_a_rebased_economy_undoes_its_shock():
    markets, outcome = solved(random_data(7), [ProductivityShock(regions="r1", factor=1.25)])
    _, back = solved(markets.rebased(outcome), [ProductivityShock(regions="r1", factor=0.8)])
    assert_allclose(results(back) * results(outcome), 1, rtol=1e-9)


def test_balanced_economies_without_migration_always_solve():
    assert {ending(seed, balanced=True) for seed in range(1000)} == {"solved"}


def test_other_economies_solve_or_explain():
    assert "solved" in {ending(seed, balanced=False) for seed in range(20)}
