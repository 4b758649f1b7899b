"""`solve` against other solvers' results on outside data."""

import polars as pl
import pytest
from numpy.testing import assert_allclose

import tiebout as tb


def by_region(frame, column):
    return dict(frame.select("region", column).iter_rows())


def test_canada_without_transfers(outside_data):
    population = by_region(tb.solve(outside_data / "canada-statcan-2010/no-transfers.toml").regions, "population_pct")
    assert (round(population["AB"], 2), round(population["PE"], 2)) == (14.08, -29.92)


def test_a_fixed_surplus_that_empties_newfoundland_is_explained(outside_data):
    scenario = tb.load_scenario(outside_data / "canada-statcan-2010/no-transfers.toml")
    assert by_region(tb.solve(scenario.replace(migration_elasticity=2.5)).regions, "population_pct")["NL"] < -20
    with pytest.raises(tb.NoEquilibriumError, match=r'NL is emptying.*"proportional"'):
        tb.solve(scenario.replace(migration_elasticity=3))
    assert tb.solve(scenario.replace(migration_elasticity=3, imbalances="proportional")).regions.height == 11


@pytest.fixture(scope="module")
def nafta(outside_data):
    return tb.load_scenario(outside_data / "nafta-1993/nafta.toml")


@pytest.mark.parametrize("imbalances", ["zero", "fixed"])
def test_nafta_matches_cp2015(outside_data, nafta, imbalances):
    solution = tb.solve(nafta.replace(imbalances=imbalances))
    ours = solution.table("welfare").join(solution.regions.drop("real_income_pct"), on="region").sort("region")
    theirs = pl.read_csv(outside_data / "expected/nafta_cp2015.csv").filter(imbalances=imbalances).sort("region")
    for name in ("welfare", "terms_of_trade", "volume_of_trade", "real_wage", "real_income"):
        assert_allclose(ours[f"{name}_pct"], theirs[f"{name}_pct"], atol=1e-5, rtol=0)
    assert_allclose(ours["wage_pct"], 100 * (theirs["wage_hat"] - 1), atol=1e-5, rtol=0)
    assert_allclose(ours["price_pct"], 100 * (theirs["price_index_hat"] - 1), atol=1e-5, rtol=0)


def test_nafta_matches_the_published_digits(outside_data, nafta):
    solution, members = tb.solve(nafta), ["CAN", "MEX", "USA"]
    within = pl.col("origin").is_in(members) & (pl.col("origin") != pl.col("destination"))
    growth = 100 * (pl.col("value").sum() / pl.col("value_before").sum() - 1)
    imports = (
        solution.table("trade")
        .filter(within)
        .group_by(region="destination")
        .agg(imports_from_nafta_partners_growth_pct=growth)
    )
    ours = solution.table("welfare").join(solution.regions, on="region").join(imports, on="region")
    for region, measure, value, decimals, _ in pl.read_csv(outside_data / "expected/nafta_published.csv").iter_rows():
        assert round(by_region(ours, f"{measure}_pct")[region], decimals) == value, (region, measure)


def test_the_parts_of_welfare_add_up(nafta):
    solution = tb.solve(nafta)
    for parts in ("welfare_by_partner", "welfare_by_sector"):
        total = solution.table(parts).group_by("region", maintain_order=True).agg(pl.col("welfare_pct").sum())
        assert_allclose(total["welfare_pct"], solution.table("welfare")["welfare_pct"], atol=1e-12)
    duties = solution.table("trade").group_by("destination", maintain_order=True).agg(pl.col("tariff_revenue").sum())
    assert_allclose(duties["tariff_revenue"], solution.table("budgets")["tariff_revenue"], rtol=1e-9)


@pytest.mark.parametrize("imbalances", ["zero", "fixed"])
def test_the_tariffs_of_2005_solve(outside_data, nafta, imbalances):
    scenario = nafta.replace({"shocks.0.table": outside_data / "nafta-1993/tariffs_2005.csv"}, imbalances=imbalances)
    assert max(scenario.markets.residuals(tb.solve(scenario).outcome).values()) < 1e-9


def test_eu_enlargement_matches_ge_gravity(outside_data):
    ours = tb.solve(outside_data / "eu-2000/enlargement.toml").regions.sort("region")
    theirs = pl.read_csv(outside_data / "expected/eu_ge_gravity.csv").sort("region")
    assert_allclose(1 + ours["real_income_pct"] / 100, theirs["real_income_ratio"], atol=1e-6, rtol=0)


def test_us_states_solve_or_explain(outside_data):
    scenario = tb.load_scenario(outside_data / "us-states-2000/china.toml")
    assert max(scenario.markets.residuals(tb.solve(scenario).outcome).values()) < 1e-9
    with pytest.raises(tb.NoEquilibriumError, match=r'No equilibrium was found.*Delaware.*"proportional"'):
        tb.solve(scenario.replace(imbalances="fixed"))
