"""The economy against closed forms and against the core economy, which was written apart from it."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from tests.equilibrium.armington.economies import armington, markets_of, migrated, random_tables, shocked
from tiebout.equilibrium.armington.data import FEDERAL, GOVERNMENT, HOUSEHOLD, OUTSIDE
from tiebout.equilibrium.armington.shocks import (
    CustomsUnionShock,
    KempWanShock,
    MigrationPullShock,
    RentSharingShock,
    TaxShock,
)
from tiebout.equilibrium.errors import ConvergenceError, InputError, NoEquilibriumError
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.trade.shocks import ProductivityShock, TariffShock, TradeCostShock, TransfersShock
from tiebout.experiments.solving import solve
from tiebout.scenarios.economy import Economy, load_economy

ECONOMY = armington(random_tables(3))
MARKETS = markets_of(ECONOMY)
BOOM = ProductivityShock(regions=["r0"], sectors=["s0"], factor=1.1)


def labour_only(flows, sectors=None, **columns):
    """Regions that make one good from labour, with no government."""
    labels = [f"r{at}" for at in range(len(flows))]
    rows = [
        (label, *entry)
        for label, sold, bought in zip(labels, flows.sum(axis=1), flows.sum(axis=0), strict=True)
        for entry in (("good", "labour", sold), ("labour", "household", sold), ("household", "good", bought))
    ]
    pairs = [(labels[one], labels[other], "good", flows[one, other]) for one, other in np.ndindex(flows.shape)]
    return armington(
        {
            "regions": {"region": labels, **columns},
            "sectors": {"sector": ["good"], **(sectors or {})},
            "factors": {"factor": ["labour"], "role": ["labour"]},
            "sam": pl.DataFrame(rows, ["region", "payer", "receiver", "value"], orient="row"),
            "trade": pl.DataFrame(pairs, ["origin", "destination", "sector", "value"], orient="row"),
        }
    )


def test_with_one_elasticity_and_labour_alone_it_is_the_core_economy():
    flows = np.diag([50.0, 80, 20, 200]) + 2 + 5 * np.roll(np.eye(4), 1, axis=1)  # Balanced, and not symmetric.
    columns = {"country": ["A", "A", "A", None], "population": [30.0, 70, 10, None]}
    shocks = [
        TradeCostShock(origins=["r0"], destinations=["r1", "r3"], factor=0.7),
        TariffShock(origins=["r3"], destinations=["r2"], rate=0.4),
        ProductivityShock(regions=["r1"], factor=1.1),
    ]
    core = Economy.from_arrays(["r0", "r1", "r2", "r3"], flows=flows, trade_elasticity=4, **columns)
    nests = ("import", "foreign_origin", "regional", "regional_origin")
    model = {f"{nest}_elasticity": 5 for nest in nests} | {"migrants": "assimilate"}
    ours = solve({"economy": labour_only(flows, **columns), "model": model, "shocks": shocks}).regions
    theirs = solve({"economy": core, "shocks": shocks}).regions
    for column in ("population_pct", "real_wage_pct", "real_income_pct"):
        assert theirs[column].abs().max() > 1
        assert_allclose(ours[column], theirs[column], atol=1e-7)


@pytest.mark.parametrize(
    ("settings", "firms", "real_wage"),
    [
        # Krugman (1980): firms keep their size, and variety raises the real wage.
        ({"competition": "monopolistic"}, 1.5, 1.5 ** (1 / 3)),
        # Cournot with unit-elastic demand: firms go as the root of the market's size, and the margin is 1 / firms.
        ({"competition": "cournot"}, 1.5**0.5, (1 - 1 / (5 * 1.5**0.5)) / (1 - 1 / 5)),
        ({"competition": "cournot", "entry": "barred"}, 1, 1),
    ],
)
def test_a_closed_economy_that_grows_by_half(settings, firms, real_wage):
    markets = markets_of(labour_only(np.array([[10.0]]), {"firms": [5], "variety_elasticity": [4]}), **settings)
    outcome = markets.clear(Population(np.array([1.5]), np.array([1.5])))
    assert markets.snapshot(outcome).firms.item() == pytest.approx(firms)
    assert (outcome.wage / outcome.price_index).item() == pytest.approx(real_wage)


def test_regions_that_do_not_trade_are_solved_each_for_itself():
    markets = markets_of(labour_only(np.diag([10.0, 30.0])))
    assert_allclose(shocked(markets, ProductivityShock(regions=["r1"], factor=1.2)).real_income, [1, 1.2])


def test_factors_have_one_price_as_far_as_they_move():
    price = MARKETS.snapshot(shocked(MARKETS, BOOM)).factor_price
    skilled, _, capital, land, oil = price[:, :2]
    assert np.ptp(capital) == 0 and np.ptp(skilled, axis=0).max() == 0 and len(set(skilled[0])) == 6
    assert len(set(land.ravel())) == 12 and len(set(oil[0])) == 3
    national = markets_of(ECONOMY, capital_mobility="country")
    assert len(set(national.snapshot(shocked(national, BOOM)).factor_price[2, 0])) == 3


def test_unemployment_follows_the_wage_curve_until_it_is_gone():
    for factor in (0.97, 1.02, 1.5):
        now = MARKETS.snapshot(shocked(MARKETS, ProductivityShock(regions=["r3"], factor=factor)))
        real_wage = now.factors.wage[3] / now.consumer_prices[3]
        change = now.factors.unemployed[3] / MARKETS.system.factors.unemployed[3] - 1
        assert change == pytest.approx(-1 if factor == 1.5 else (real_wage - 1) / -0.1)


def test_fixed_exchange_rates_move_saving_and_not_relative_consumer_prices():
    markets = markets_of(ECONOMY, exchange_rate="fixed")
    outcome = shocked(markets, BOOM)
    assert_allclose(markets.snapshot(outcome).currency_value, 1)
    inflow = (markets.accounts(outcome).payments - ECONOMY.data.accounts.payments)[:, OUTSIDE].sum(axis=1)
    assert np.abs(inflow).min() > 1e-3 and abs(inflow.sum()) < 1e-12


def test_a_union_frees_trade_inside_and_averages_its_tariffs_outside():
    before = ECONOMY.data.accounts
    tariff = MARKETS.levers(((CustomsUnionShock(members=["r3", "r4", "r5"]), 1.0),)).tariff
    assert not tariff[:, 3:, 3:].any() and (tariff[:, :, :3] == before.tariff[:, :, :3]).all()
    assert_allclose(tariff[0, 1, 3:], np.average(before.tariff[0, 1, 3:], weights=before.flows[0, 1, 3:]))


def test_kemp_wan_tariffs_stay_common_and_hold_each_outsiders_sales():
    members = ["r3", "r4", "r5"]
    shocks = CustomsUnionShock(members=members), KempWanShock(destinations=members)
    before = ECONOMY.data.accounts.flows[:, :3, 3:].sum(axis=2)
    gaps = []
    for part in (1e-9, 0.5, 1.0):
        outcome = MARKETS.clear(Population.baseline(MARKETS.regions), ((shocks[0], 1.0), (shocks[1], part)))
        now = MARKETS.snapshot(outcome)
        assert np.ptp(now.tariff[:, :3, 3:], axis=2).max() < 1e-12
        gaps.append(np.abs((now.flows / now.price[:, :, None])[:, :3, 3:].sum(axis=2) - before).sum())
    assert gaps[0] > gaps[1] > 1e-2 and gaps[2] < 1e-10
    assert_allclose(MARKETS.clear(outcome.population, (), outcome.state).real_income, 1)


def test_the_subsidy_that_replaces_equalization_holds_real_federal_purchases():
    markets = markets_of(ECONOMY, federal_closure="subsidy")
    outcome = shocked(markets, TransfersShock(remove="equalization"))
    now, national = markets.snapshot(outcome), markets.tables(outcome)["national"].row(0, named=True)
    assert national["federal_purchases_pct"] == pytest.approx(0, abs=1e-10) and national["subsidy_rate"] > 0
    assert_allclose(now.subsidy, [national["subsidy_rate"]] * 3 + [0] * 3, atol=1e-12)
    kept = ECONOMY.data.accounts.payments[:, FEDERAL, GOVERNMENT] - ECONOMY.data.equalization
    assert_allclose(markets.accounts(outcome).payments[:, FEDERAL, GOVERNMENT], kept * now.currency_value)
    spent = MARKETS.tables(shocked(MARKETS, TransfersShock(remove="equalization")))["national"]
    assert spent["federal_purchases_pct"][0] > 1 and spent["subsidy_rate"][0] == 0


def test_a_pull_changes_what_migrants_compare_and_nothing_that_is_paid():
    outcome = shocked(MARKETS, MigrationPullShock(of="equalization", change="remove"))
    assert_allclose(outcome.real_income, 1)
    assert_allclose(outcome.utility, 1 - ECONOMY.data.equalization / MARKETS.system.final_spending)
    rents = ECONOMY.data.accounts.taxes[0, :, 0, 7]
    population, spending = MARKETS.regions.population, MARKETS.system.final_spending
    outcome = shocked(MARKETS, MigrationPullShock(of="resource_rents", change="add"))
    assert_allclose(outcome.utility, spending / (spending - rents))
    outcome = shocked(MARKETS, MigrationPullShock(of="resource_rents", change="add_equally"))
    equal = population[:3] * rents[:3].sum() / population[:3].sum()
    assert_allclose(outcome.utility[:3], 1 + equal / (spending - rents)[:3])


def test_shared_rents_are_equal_per_head():
    now = MARKETS.snapshot(shocked(MARKETS, RentSharingShock(), population=migrated(MARKETS, 0)))
    per_head = now.rents / now.residents.by_residence
    assert np.ptp(per_head[:3]) < 1e-15 and per_head[0] != pytest.approx(per_head[3])


def test_migrants_keep_the_property_and_the_goods_of_home():
    assert_allclose(shocked(MARKETS).utility_by_origin, 1)
    canada = markets_of(load_economy("canada-six-regions"))
    by_origin = np.eye(7)
    by_origin[4, [4, 2]] = 0.9, 0.1  # A tenth of Albertans move to Ontario.
    persons = np.nan_to_num(canada.regions.population, nan=1) @ by_origin / canada.system.budgets.population
    outcome = canada.clear(Population(persons, persons, by_origin))
    paid, remitted = canada.accounts(outcome).payments, canada.snapshot(outcome).incomes.remitted
    assert remitted[2] == pytest.approx(0.1 * paid[4, 7:9, HOUSEHOLD].sum()) == -remitted[4]
    assert paid[4, OUTSIDE, :6].sum() == pytest.approx(paid[2, HOUSEHOLD, OUTSIDE])
    assert outcome.wage[4] > 1 > outcome.wage[2]


def test_a_tax_shock_sets_only_the_rates_that_it_selects():
    shock = TaxShock(on="inputs", rate=0.3, regions=["r1"], sectors=["s2"], level="federal")
    after, before = MARKETS.accounts(shocked(MARKETS, shock)), ECONOMY.data.accounts
    expected = before.taxes[:, :, :3, :2] / np.maximum(before.payments[:, :3, :2], 1e-300)
    assert_allclose(after.taxes[:, :, :3, :2], expected * after.payments[:, :3, :2])
    assert_allclose(after.taxes[1, 1, :3, 2], 0.3 * after.payments[1, :3, 2])


@pytest.mark.parametrize(
    "shock", [TariffShock(rate=3.0), TradeCostShock(factor=0.2), ProductivityShock(regions=["r1"], factor=5)]
)
def test_large_shocks_solve(shock):
    markets = markets_of(ECONOMY, government_closure="rebate", federal_closure="subsidy")
    assert max(markets.residuals(shocked(markets, shock)).values()) < 1e-10


def test_an_outflow_of_saving_beyond_all_investment_is_explained():
    markets = markets_of(load_economy("four-regions"), exchange_rate="fixed")
    with pytest.raises(NoEquilibriumError, match=r"investment spending in reg. would be negative.*flexible"):
        shocked(markets, TradeCostShock(origins=["reg1"], factor=0.5))


def test_a_government_that_runs_out_of_money_is_named_and_the_remedy_works():
    tables = dict(labour_only(np.array([[10.0]])).tables)
    payers, receivers = ["good", "labour", "household", "household", "government"], ["labour", "household", "good"]
    sam = {"payer": payers, "receiver": [*receivers, "government", "good"], "value": [10, 10, 8, 2, 2]}
    economy, shock = armington(tables | {"sam": sam | {"region": ["r0"] * 5}}), TaxShock(on="income", rate=-0.2)
    with pytest.raises(ConvergenceError, match=r"only (4\d|50)% .* government of r0 had almost nothing.*rebate"):
        shocked(markets_of(economy), shock)
    assert shocked(markets_of(economy, government_closure="rebate"), shock).real_income == pytest.approx(1)


@pytest.mark.parametrize(
    ("shocks", "message"),
    [
        ([TransfersShock(remove="income_sensitive")], "fixed in real terms"),
        ([TransfersShock(remove="equalization")], "no region has any"),
        ([TransfersShock(remove="all")], "no federal account"),
        ([TaxShock(on="income", rate=0.1, level="federal")], "no federal account"),
        ([TaxShock(on="income", rate=30)], "0.3 is 30%"),
        ([CustomsUnionShock(members=["reg1", "reg9"])], "no region 'reg9'"),
        ([KempWanShock(destinations=["reg1"], sectors=["sec3"])], "no baseline imports"),
        ([KempWanShock(destinations=["reg1"], origins=["reg1"])], "both"),
        ([KempWanShock(destinations=["reg1"]), KempWanShock(destinations=["reg1", "reg2"])], "same imports"),
    ],
)
def test_shocks_that_cannot_apply_are_refused(shocks, message):
    with pytest.raises(InputError, match=message):
        shocked(markets_of(load_economy("four-regions")), *shocks)


def test_imperfect_competition_needs_its_column_and_room_for_fixed_costs():
    with pytest.raises(InputError, match="no sector has `firms`"):
        markets_of(load_economy("four-regions-unequal"), competition="cournot")
    few = replace(ECONOMY, data=replace(ECONOMY.data, variety_elasticity=np.array([np.nan, 1.1, 8])))
    with pytest.raises(InputError, match="'s1' in r0 would have fixed costs of 91%"):
        markets_of(few, competition="monopolistic")
