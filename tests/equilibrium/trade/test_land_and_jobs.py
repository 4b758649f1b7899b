from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import tiebout as tb
from tests.equilibrium.trade.full_reference import FullReference
from tests.equilibrium.trade.land_economies import full_data
from tests.equilibrium.trade.test_markets import SHOCKS
from tiebout.equilibrium.errors import InputError, NoEquilibriumError
from tiebout.equilibrium.frechet import FrechetRule
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.shocks import policy_at
from tiebout.equilibrium.stationary import stationary
from tiebout.equilibrium.trade.data import TradeSettings
from tiebout.equilibrium.trade.jobs import ANY_SECTOR, Jobs
from tiebout.equilibrium.trade.markets import TradeMarkets
from tiebout.equilibrium.trade.shocks import (
    AutarkyShock,
    CommutingCostShock,
    HousingShock,
    ProductivityShock,
    StructuresShock,
    TransfersShock,
)

ALL_JOBS = ("commuting", "sectors", "non_employment")
LAND_SHOCKS = (
    HousingShock(regions=["r0", "r3"], factor=1.15),
    StructuresShock(regions="r2", factor=0.8),
    ProductivityShock(regions="r3", sectors="s1", factor=1.2, of="value_added"),
)
COMMUTE = CommutingCostShock(origins=["r0", "r1", "r2"], destinations=["r2", "r3", "r4"], factor=1.3)
COMPARED = ("population", "employment", "price", "real_income", "house_price")
seeds, owners = st.integers(0, 10_000), st.sampled_from(["residents", "landlords"])
job_mixes = st.sampled_from([(), ("commuting",), ("sectors",), ALL_JOBS])


def shocks_for(data):
    commutes = data.labour.commuting and np.isfinite(commute_factors(data)).any()
    return (*SHOCKS, *(LAND_SHOCKS if data.land else ()), *([COMMUTE] if commutes else []))


def commute_factors(data):
    home, workplace = data.jobs.home, data.jobs.workplace
    return np.where((home <= 2) & np.isin(workplace, [2, 3, 4]) & (home != workplace), 1.3, np.nan)


def solved(data, shocks=None, start=None, **settings):
    markets = TradeMarkets(data, TradeSettings(**{"transfer_elasticity": -0.3} | settings))
    rule = FrechetRule(markets.places, markets.settings.migration_elasticity)
    return markets, stationary(markets, policy_at(shocks_for(data) if shocks is None else shocks, None), rule, start)


def results(markets, outcome):
    return np.array(list(markets.by_region(outcome).values()))


def expected(data, settings, **more):
    """What plain NumPy makes of `shocks_for`."""
    reference = FullReference(data, settings)
    cost, tariff, productivity, amenity = np.ones((3, 6, 6)), data.tariff.copy(), np.ones((3, 6)), np.ones(6)
    cost[:, 0, [1, 3, 5]] = cost[:, 3, [1, 5]] = 0.85
    tariff[1, [0, 1, 3, 4, 5], 2] = 0.4
    productivity[[0, 2], 1], amenity[4] = 1.1, 0.95
    if data.land:
        productivity[1, 3] = 1.2 ** data.value_added_share[1, 3]
        more |= {"housing": np.array([1.15, 1, 1, 1.15, 1, 1]), "structures": 0.8 ** reference.lies[2]}
    if data.labour.commuting:
        more["commuting_cost"] = np.nan_to_num(commute_factors(data), nan=1)
    return reference.solve(cost=cost, tariff=tariff, productivity=productivity, amenity=amenity, **more)


def assert_agrees(markets, outcome, want):
    got, accounts = markets.by_region(outcome), markets.accounts(outcome)
    for name in COMPARED if markets.data.land else COMPARED[:-1]:
        assert_allclose(got[name], getattr(want, name), rtol=1e-8, err_msg=name)
    assert_allclose([outcome.population.persons, outcome.utility], [want.persons, want.utility], rtol=1e-8)
    for name in ("income", "earnings", "rent_income"):
        assert_allclose(getattr(accounts, name), getattr(want, name), rtol=1e-8, err_msg=name)
    assert_allclose(accounts.shares, want.shares, rtol=1e-8)
    assert max(markets.residuals(outcome).values()) < 1e-10


@pytest.mark.parametrize("jobs", [(), ALL_JOBS])
@pytest.mark.parametrize("owners", ["residents", "landlords"])
@pytest.mark.parametrize("reconcile", ["prices", "incomes"])
@pytest.mark.parametrize("imbalances", ["fixed", "zero", "proportional"])
def test_agrees_with_plain_numpy_with_every_feature_on(imbalances, reconcile, owners, jobs):
    seed = len(imbalances) + 20 * len(reconcile) + len(jobs)
    data, kept = full_data(seed, fund=seed % 2 == 0, jobs=jobs), imbalances != "zero"
    shocks = (*shocks_for(data), *([] if kept else [TransfersShock(remove="all")]))
    settings = {"imbalances": imbalances, "reconcile": reconcile, "owners": owners}
    markets, outcome = solved(data, shocks, agglomeration=0.08, congestion=0.1, migration_elasticity=2.5, **settings)
    assert markets.settle(outcome.policy, 2.5) is not None
    assert_agrees(markets, outcome, expected(data, markets.settings, transfers=kept))


@pytest.mark.parametrize("land", [False, True])
@pytest.mark.parametrize("jobs", [("commuting",), ("sectors",), ("non_employment",), ALL_JOBS])
def test_following_the_moves_agrees_with_plain_numpy_for_any_mix(jobs, land):
    data = full_data(11, land=land, jobs=jobs)
    markets, outcome = solved(data, start=Population.baseline(data.places), agglomeration=0.05)
    assert_agrees(markets, outcome, expected(data, markets.settings))


@pytest.mark.parametrize("general", [False, True])
@pytest.mark.parametrize(("land", "jobs"), [(True, ()), (True, ("sectors",)), (False, ())])
def test_free_mobility_changes_utility_alike_in_each_country(land, jobs, general):
    data = full_data(4, land=land, jobs=jobs)
    start = Population.baseline(data.places) if general else None
    markets, outcome = solved(data, start=start, migration_elasticity=np.inf, congestion=0.3, imbalances="zero")
    assert_agrees(markets, outcome, expected(data, markets.settings))
    assert max(np.ptp(outcome.utility[members]) for members in data.places.members.values()) < 1e-10


@given(seeds, owners, job_mixes, st.sampled_from(["fixed", "zero", "proportional"]))
def test_walras_law_budgets_and_population(seed, owners, jobs, imbalances):
    data = full_data(seed, fund=seed % 2 == 0, jobs=jobs)
    markets, outcome = solved(data, owners=owners, imbalances=imbalances)
    accounts = markets.accounts(outcome)
    world, rents = accounts.value_added.sum(), accounts.structure_rents + accounts.housing_rents
    everyone = accounts.income.sum() + (owners == "landlords") * accounts.rent_income.sum()
    made = world + accounts.tariff_revenue.sum() + data.rents.sum() + accounts.housing_rents.sum()
    assert_allclose([everyone, accounts.rent_income.sum()], [made, rents.sum()], rtol=1e-11)
    surplus = accounts.flows.sum(axis=(0, 2)) - accounts.flows.sum(axis=(0, 1))
    assert_allclose(surplus, accounts.trade_surplus, atol=1e-10 * world)
    assert_allclose(world, markets.accounts().value_added.sum(), rtol=1e-11)
    population = markets.by_region(outcome)["population"]
    for at in data.regions.members.values():
        assert_allclose(accounts.earnings[at].sum(), accounts.wage_bill[at].sum(), rtol=1e-11)
        assert abs(accounts.transfers[at].sum()) < 1e-12 * world
        assert_allclose(data.regions.shares[at] @ population[at], 1, rtol=1e-11)


@given(seeds, owners, job_mixes, st.sampled_from([1e-9, 1e3, 7e12]))
def test_the_money_unit_does_not_matter(seed, owners, jobs, unit):
    data = full_data(seed, fund=seed % 2 == 0, jobs=jobs)
    money = {name: getattr(data, name) * unit for name in ("flows", "transfers", "equalization", "rents")}
    one, other = (results(*solved(case, owners=owners)) for case in (data, replace(data, **money)))
    assert_allclose(other, one, rtol=1e-9)


def test_a_jobs_table_that_keeps_everyone_at_home_changes_nothing():
    data, own = full_data(3, jobs=()), np.arange(6)
    listed = replace(data, jobs=Jobs(own, own, np.full(6, ANY_SECTOR), data.regions.population))
    assert_allclose(results(*solved(listed)), results(*solved(data)), rtol=1e-10)


@pytest.mark.parametrize("owners", ["residents", "landlords"])
def test_more_homes_with_nobody_moving_have_a_closed_form(owners):
    data = full_data(5)
    markets, outcome = solved(data, [HousingShock(regions="r1", factor=1.2)], migration_elasticity=0, owners=owners)
    columns, ratios = data.land.columns, markets.by_region(outcome)
    price = np.where(np.arange(6) == 1, 1.2, 1) ** (-1 / (1 + columns["housing_supply_elasticity"]))
    assert_allclose([ratios["house_price"], ratios["real_income"]], [price, price ** -columns["housing_share"]])


@pytest.mark.parametrize("owners", ["residents", "landlords"])
def test_a_rebased_economy_undoes_its_shocks(owners):
    def shocks(factor):
        return [HousingShock(regions="r1", factor=factor), COMMUTE.model_copy(update={"factor": factor})]

    # Source-based revenue is left out, since each baseline spreads it over sectors by its own sales.
    markets, outcome = solved(replace(full_data(7, fund=False), rents=None), shocks(1.25), owners=owners)
    back = solved(markets.rebased(outcome), shocks(0.8), owners=owners)
    assert_allclose(results(*back) * results(markets, outcome), 1, rtol=1e-9)


@pytest.mark.parametrize("owners", ["residents", "landlords"])
@pytest.mark.parametrize("regions", [None, ["r1"]])
def test_a_region_in_autarky_keeps_its_own_rents(regions, owners):
    markets, outcome = solved(full_data(4, jobs=("sectors",)), [AutarkyShock(regions=regions)], owners=owners)
    accounts = markets.accounts(outcome)
    assert_allclose(accounts.rent_income[1], (accounts.structure_rents + accounts.housing_rents)[1], rtol=1e-11)
    assert max(markets.residuals(outcome).values()) < 1e-10


def test_the_tables_add_up():
    data = full_data(2)
    markets, outcome = solved(data, owners="landlords")
    want, before = expected(data, markets.settings), markets.accounts()
    tables, workers = markets.tables(outcome) | markets.detail(outcome), data.jobs.workers * want.persons
    working, north = data.jobs.sector > -2, np.isin(data.jobs.home, [1, 3])

    jobs = tables["jobs"].filter(region="r3", sector="s1").row(0, named=True)
    assert_allclose(jobs["workers"], workers[(data.jobs.workplace == 3) & (data.jobs.sector == 1)].sum())
    paid = tables["jobs"].group_by("region", maintain_order=True).agg((pl.col("wage") * pl.col("workers")).sum())
    assert_allclose(paid["wage"], tables["budgets"]["wage_bill"])
    for row in tables["commuting"].iter_rows(named=True):
        pair = (data.jobs.home == int(row["region"][1])) & (data.jobs.workplace == int(row["workplace"][1]))
        assert_allclose(row["workers"], workers[pair & working].sum())
    rates = np.bincount(data.jobs.home, workers * working) / np.bincount(data.jobs.home, workers)
    assert_allclose(tables["employment_rates"]["employment_rate"], rates)

    national, real_rents = tables["national"].row(1, named=True), want.rent_income / want.goods_price
    assert_allclose(national["employment_rate"], workers[north & working].sum() / workers[north].sum())
    assert_allclose(tables["budgets"]["landlord_real_income_pct"], 100 * (real_rents / before.rent_income - 1))
    total = (want.income / want.price + real_rents)[[1, 3]].sum() / (before.income + before.rent_income)[[1, 3]].sum()
    assert_allclose(national["real_income_with_landlords_pct"], 100 * (total - 1))
    assert "landlords" in national["real_income_of"]


def test_a_small_market_survives_being_emptied_by_chance_and_a_large_one_does_not():
    data = full_data(1, jobs=("sectors",))
    persons = np.ones(len(data.places))
    persons[0] = 0
    with pytest.raises(NoEquilibriumError, match="r0 has no workers left in s"):
        TradeMarkets(data, TradeSettings()).clear(Population(persons, persons))
    workers = data.jobs.workers.copy()
    workers[:2] = 1e-4 * workers[0], workers[1] + (1 - 1e-4) * workers[0]
    markets = TradeMarkets(replace(data, jobs=replace(data.jobs, workers=workers)), TradeSettings())
    outcome = markets.clear(Population(persons, persons))
    assert 1 < outcome.wage[0] < 2
    assert max(markets.residuals(outcome).values()) < 1e-10


@pytest.mark.parametrize(
    ("data", "shock", "settings", "message"),
    [
        ({"land": False}, HousingShock(factor=1.1), {}, "housing_share of its regions is 0"),
        ({"land": False}, StructuresShock(factor=1.1), {"housing_share": 0.2}, "structures_share of its regions is 0"),
        ({}, StructuresShock(factor=1.1, sectors="s0"), {}, "differs by sector in r2"),
        ({"jobs": ("sectors",)}, COMMUTE, {}, "nobody works outside their own region"),
        ({}, CommutingCostShock(origins="r0", destinations="r1", factor=2), {}, "selects no commuters"),
        ({}, AutarkyShock(), {}, "no goods could carry their pay home"),
        ({}, COMMUTE, {"migration_elasticity": np.inf}, "how many make each commute"),
        ({"jobs": ("non_employment",)}, SHOCKS[0], {"migration_elasticity": np.inf}, "how many do not work"),
    ],
)
def test_a_pairing_with_no_meaning_is_refused(data, shock, settings, message):
    with pytest.raises(InputError, match=message):
        solved(full_data(1, **data), [shock], **settings)


@pytest.mark.parametrize(
    "name",
    [
        "us-land-2007/california",
        "us-land-2007/no-distance",
        "grid-housing/road",
        "germany-commuting/border",
        "germany-commuting/no-traffic",
        "us-sectors-2000/barriers",
    ],
)
def test_matches_outside_solvers(outside_data, name):
    want = pl.read_csv(outside_data / f"{name}.expected.csv", schema_overrides={"region": pl.String})
    got = tb.solve(outside_data / f"{name}.toml").regions.select(want.columns)
    assert got["region"].equals(want["region"])
    assert_allclose(got.drop("region").to_numpy(), want.drop("region").to_numpy(), rtol=0, atol=1e-7)
