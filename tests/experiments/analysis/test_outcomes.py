from dataclasses import replace

import numpy as np
import pytest

import tiebout as tb
from tests.equilibrium.trade.economies import random_data

SHOCKS = [
    {"kind": "trade_cost", "origins": "r1", "factor": 0.7},
    {"kind": "tariff", "destinations": "r2", "rate": 0.4},
    {"kind": "productivity", "regions": "r3", "sectors": "s1", "factor": 1.3},
    {"kind": "transfers", "remove": "all"},
]


def scenario_on(data, shocks=SHOCKS, **model):
    economy = replace(tb.load_economy("canada-2010"), data=data, defaults={})
    return tb.load_scenario({"economy": economy, "model": model, "shocks": shocks})


@pytest.mark.parametrize("seed", range(3))
def test_home_shares_and_productivity_account_for_the_real_wage(seed):
    table = tb.analysis.real_wage_sources(scenario_on(random_data(seed), agglomeration=0.05, transfer_elasticity=-0.2))
    wage, trade, productivity = 1 + table.drop("region").to_numpy().T / 100
    np.testing.assert_allclose(trade * productivity, wage, rtol=1e-9)
    assert np.abs(trade - 1).max() > 0.01 < np.abs(productivity - 1).max()


def test_autarky_costs_what_the_baseline_home_shares_say():
    scenario = tb.load_scenario({"economy": "canada-2010", "shocks": [{"kind": "autarky"}]})
    data, influence = scenario.data, tb.analysis.linkages(scenario)["multiplier"].to_numpy().reshape(11, 22)
    home = np.einsum("jnn->nj", data.flows / data.flows.sum(axis=1, keepdims=True))
    expected = np.prod(home ** (influence / data.trade_elasticity), axis=1)
    np.testing.assert_allclose(tb.solve(scenario).regions["real_wage_pct"], 100 * (expected - 1), atol=1e-7)


def test_upstreamness_is_the_row_sum_of_the_ghosh_inverse():
    data = random_data(4, sectors=5)
    table = tb.analysis.linkages(scenario_on(data)).filter(region="r2")
    requirements = (data.input_share[:, :, 2] * (1 - data.value_added_share[:, 2:3])).T
    output = np.linalg.inv(np.eye(5) - requirements) @ data.final_demand_share[:, 2]
    np.testing.assert_allclose(table["multiplier"], output)
    ghosh = np.linalg.inv(np.eye(5) - requirements * output / output[:, None])
    np.testing.assert_allclose(table["upstreamness"], ghosh.sum(axis=1))


def test_in_autarky_regions_with_one_technology_are_equally_upstream():
    table = tb.analysis.upstreamness({"economy": "canada-2010", "shocks": [{"kind": "autarky"}]})
    assert np.ptp(table["upstreamness"].to_numpy()) < 1e-8 < 0.3 < np.ptp(table["upstreamness_before"].to_numpy())


def test_every_region_gives_equation_17():
    scenario = scenario_on(random_data(2), migration_elasticity=2.5)
    outcome, welfare = tb.solve(scenario).outcome, dict(tb.analysis.welfare(scenario).iter_rows())
    expected = [1 + welfare[country] / 100 for country in scenario.data.regions.countries[:-1]]
    np.testing.assert_allclose((outcome.population.persons**-0.4 * outcome.real_income)[:-1], expected)


def test_welfare_is_continuous_as_kappa_goes_to_zero():
    still, nearly = (tb.analysis.welfare(scenario_on(random_data(2), migration_elasticity=k)) for k in (0, 1e-4))
    np.testing.assert_allclose(still["welfare_pct"], nearly["welfare_pct"], atol=1e-2)


def test_households_realise_the_welfare_of_equation_17():
    # At κ = 1.5 utility has no finite variance, so its mean is taken in logs, where the same formula holds.
    scenario = tb.load_scenario("canada-no-transfers").replace(count=400_000, reconsider=0.5)
    model = tb.MigrationModel(scenario.markets, scenario.shocks, scenario.households)
    model.run_model()
    people = model.observe()
    weight, logs = people.weight / people.weight.sum(), np.log(people.utility)
    means = np.bincount(people.home, logs) / np.bincount(people.home)
    error = np.sqrt(weight**2 @ (logs - means[people.home]) ** 2)
    expected = np.log1p(tb.analysis.welfare(scenario)["welfare_pct"].item() / 100)
    assert abs(weight @ logs - expected) < 4 * error < abs(expected) / 5


@pytest.mark.parametrize("kappa", [1.5, 4.0])
def test_with_balanced_frictionless_trade_the_best_zeta_has_its_closed_form(kappa):
    # The best flat tax and rebate has the rate 1 / (1 + κ) (section 4.5). Where wages are close, that is -ζ.
    bill = np.array([5.0, 9.0, 2.0]) * [1.02, 1.0, 0.97]
    flows = np.outer(bill, bill) / bill.sum()
    economy = tb.Economy.from_arrays(
        list("ABC"), flows=flows, trade_elasticity=5, country=["X"] * 3, population=[5, 9, 2]
    )
    best = tb.analysis.best_transfer_elasticity({"economy": economy, "model": {"migration_elasticity": kappa}})
    assert best["transfer_elasticity"].item() == pytest.approx(-1 / (1 + kappa), abs=0.005)
    assert not best["at_limit"].item()


def test_a_top_outside_the_range_is_flagged():
    best = tb.analysis.best_transfer_elasticity({"economy": "canada-2010"}, between=(-0.1, 0))
    assert best.select("transfer_elasticity", "at_limit").row(0) == (-0.1, True)


def test_welfare_needs_a_given_policy_and_a_country():
    with pytest.raises(tb.InputError, match="policy is given"):
        tb.analysis.welfare("canada-tariff-war")
    with pytest.raises(tb.InputError, match="share a country"):
        tb.analysis.welfare(scenario_on(random_data(0, countries=False), []))
