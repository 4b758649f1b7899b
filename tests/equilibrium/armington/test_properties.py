"""What must hold in every calibration: it returns its own accounts, and obeys Walras's law and homogeneity."""

from functools import cache

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

from tests.equilibrium.armington.economies import armington, markets_of, migrated, random_tables, shocked
from tiebout.equilibrium.armington.markets import ArmingtonMarkets
from tiebout.equilibrium.armington.shocks import CustomsUnionShock, KempWanShock, RentSharingShock, TaxShock
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.trade.shocks import ProductivityShock, TariffShock, TradeCostShock, TransfersShock
from tiebout.scenarios.economy import load_economy

SETTINGS = (
    {},
    {"competition": "cournot", "exchange_rate": "fixed", "replacement_rate": 0.4},
    {"competition": "cournot", "entry": "barred", "federal_closure": "subsidy", "capital_mobility": "country"},
    {"competition": "monopolistic", "government_closure": "rebate", "input_elasticity": 0.7, "demand_elasticity": 1.6},
    {"competition": "monopolistic", "variety": "local", "migrants": "assimilate", "demand_group_elasticity": 0.3},
    {"competition": "monopolistic", "entry": "barred", "factor_elasticity": 1.0, "input_group_elasticity": 1.2},
)
BUNDLED = ("four-regions", "four-regions-unequal", "canada-six-regions")
RANDOM = range(len(SETTINGS))
SHOCKS = (
    TradeCostShock(origins=["r0"], destinations=["r2", "r5"], factor=0.9),
    TariffShock(origins=["r3"], rate=0.2),
    ProductivityShock(regions=["r4"], sectors=["s1"], factor=1.05),
    CustomsUnionShock(members=["r3", "r4", "r5"], sectors=["s0", "s1"]),
    KempWanShock(destinations=["r3", "r4"], origins=["r1"], sectors=["s1"]),
    TransfersShock(remove="equalization"),
    TaxShock(on="consumption", rate=0.12, regions=["r1"]),
    TaxShock(on="production", rate=0.03, level="federal"),
    TaxShock(on="factors", rate=0.2, factors=["oil"]),
    RentSharingShock(),
)


@cache
def calibrated(case: int | str) -> ArmingtonMarkets:
    if isinstance(case, str):
        return markets_of(load_economy(case))
    return markets_of(armington(random_tables(case)), **SETTINGS[case])


def off_equilibrium(markets: ArmingtonMarkets, case: int | str, seed: int):
    """Arbitrary prices and outputs, with people moved and, where the labels fit, every kind of shock."""
    levers = markets.levers(tuple((shock, 0.8) for shock in SHOCKS) if case in RANDOM else ())
    x = np.random.default_rng(seed).normal(0, 0.05, markets.system.size + levers.held_count)
    return x, markets.system.budgets.residents(migrated(markets, seed)), levers


@pytest.mark.parametrize("case", [*BUNDLED, *RANDOM])
def test_with_no_shock_the_solver_comes_back_to_the_accounts(case):
    markets = calibrated(case)
    elsewhere = np.random.default_rng(1).normal(0, 0.03, markets.system.size)
    for start in (None, elsewhere):
        found = markets.accounts(markets.clear(Population.baseline(markets.regions), (), start))
        for name in ("payments", "taxes", "flows", "tariff"):
            given = getattr(markets.data.accounts, name)
            assert_allclose(getattr(found, name), given, rtol=1e-10, atol=1e-12 * np.abs(given).max(), err_msg=name)


@pytest.mark.parametrize("case", [*BUNDLED, *RANDOM])
def test_walras_law_holds_at_any_prices(case):
    markets = calibrated(case)
    system = markets.system
    for seed in range(5):
        now = system.evaluate(*off_equilibrium(markets, case, seed))
        goods = now.flows.sum() - (system.industries.revenue * now.price * now.output).sum()
        factors = (now.factor_price * now.production.factor_use).sum()
        factors -= now.factors.labour_income.sum() + now.factors.property_income.sum()
        size = system.final_spending
        surpluses = now.errors["regional budgets"] @ (now.consumer_prices * size)
        surpluses += (
            now.errors["federal budgets"] @ markets.data.national_total(now.currency_value * size)[system.federations]
        )
        assert min(abs(goods), abs(factors), abs(surpluses)) > 1e-7 * size.sum()
        assert abs(goods + factors + surpluses) < 1e-13 * size.sum()


@pytest.mark.parametrize("case", [*BUNDLED, *RANDOM])
def test_only_relative_prices_matter(case):
    markets = calibrated(case)
    system = markets.system
    for seed, scale in enumerate((0.01, 2.0, 700.0)):
        x, *rest = off_equilibrium(markets, case, seed)
        inflated = x.copy()
        for nominal in (system.blocks[0], system.blocks[2]):
            inflated[nominal] += np.log(scale)
        before, after = system.evaluate(x, *rest), system.evaluate(inflated, *rest)
        assert_allclose(after.flows, scale * before.flows, rtol=1e-11)
        assert after.numeraire == pytest.approx(scale * before.numeraire, rel=1e-12)
        for name, errors in before.errors.items():
            assert_allclose(after.errors[name], errors, atol=1e-11, err_msg=name)


@pytest.mark.parametrize("case", RANDOM)
def test_after_shocks_and_migration_the_accounts_balance_and_welfare_adds_up(case):
    markets = calibrated(case)
    outcome = shocked(markets, *SHOCKS, population=migrated(markets, case))
    assert max(markets.residuals(outcome).values()) < 1e-11
    tables = markets.tables(outcome) | markets.detail(outcome)
    welfare = tables["welfare"]["equivalent_variation"].to_numpy()
    assert np.abs(welfare).min() > 1e-3
    effects = tables["welfare_effects"].group_by("region", maintain_order=True).agg(pl.col("value").sum())["value"]
    assert_allclose(effects, welfare, atol=1e-9)
    if markets.tracks_origin:
        assert tables["welfare_by_origin"]["equivalent_variation"].sum() == pytest.approx(welfare.sum())


def test_residuals_notice_a_state_that_is_not_an_equilibrium():
    markets = calibrated(0)
    outcome = shocked(markets, SHOCKS[0])
    outcome.state[3] += 0.01
    gaps = markets.residuals(outcome)
    assert gaps["pricing"] > 1e-3 and gaps["industry accounts"] > 1e-3


def test_the_unit_of_money_does_not_matter():
    tables = random_tables(0)
    tables["sam"] = tables["sam"].with_columns(tables["sam"].select("value", "tax", "federal_tax") * 1e9)
    tables["trade"] = tables["trade"].with_columns(tables["trade"]["value"] * 1e9)
    tables["regions"]["equalization"] = np.array(tables["regions"]["equalization"]) * 1e9
    in_billions, in_units = (shocked(markets, *SHOCKS) for markets in (calibrated(0), markets_of(armington(tables))))
    assert_allclose(in_units.utility_by_origin, in_billions.utility_by_origin, rtol=1e-10)
