"""Standard errors, and the figures that are left blank because they are mostly noise."""

import numpy as np
import pytest

import tiebout as tb
from benchmarks.places import counties
from benchmarks.sampling import many_regions, scores
from tests.abm.economies import stepped
from tests.abm.jobs import with_jobs
from tests.scenarios.small import OPTIONS, scenario
from tiebout.abm.limit import LimitPath
from tiebout.abm.sampling.errors import standard_errors
from tiebout.abm.sampling.noise import Migrants, Noise
from tiebout.abm.sampling.tables import INCOME_ERROR, POPULATION_ERROR
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.shocks import AmenityShock


def spread(found):
    """With the right standard errors, gaps measured in them have a root mean square of 1."""
    return np.sqrt((found**2).mean(axis=(-2, -1)))


@pytest.mark.parametrize("option", [{}, {"turnover": 0.2}, {"observed_flows": True}], ids=str)
def test_errors_match_the_gaps_from_the_path_without_agents(option):
    # Congestion makes prices answer strongly: errors taken at fixed prices would be about twice too large.
    found = scores(scenario(**option).replace(congestion=0.5, count=10_000), (3, 20), seeds=25)
    np.testing.assert_allclose(spread(found), 1, atol=0.25)


def test_many_regions_get_an_approximation_that_says_so():
    many = many_regions(70).replace(count=100_000)
    np.testing.assert_allclose(spread(scores(many, (20,), seeds=2)), 1, atol=0.25)
    assert any("standard errors are approximate" in notice for notice in tb.run(many, steps=1, detail=False).notices)


def test_noise_at_fixed_prices_is_the_multinomial_covariance():
    simulation = tb.start(scenario(**OPTIONS["types"]), detail=False)
    for _ in range(5):
        simulation.step()
    model, mobile = simulation.model, simulation.model.markets.regions.mobile
    persons = model.markets.regions.population[mobile]
    expected = model.sampling_covariance()[np.ix_(mobile, mobile)] * np.outer(persons, persons)
    np.testing.assert_allclose(Noise(model, Migrants.of(model)).covariance(mobile), expected, rtol=1e-9)


def test_a_settled_run_agrees_with_the_errors_that_validation_derives():
    settled = scenario(count=50_000)
    run = tb.run(settled)
    table = tb.validate(settled, run=run, starts=0).table("regions")
    found, target, errors = table["population_pct", "expected_population_pct", "standard_error_points"].to_numpy().T
    # Validation adds the variance of the moves that the run fell short by.
    household = 100 * settled.markets.regions.population[:4].sum() / 50_000 / settled.markets.regions.population[:4]
    expected = np.sqrt(errors**2 - household * np.maximum(np.abs(target) - np.abs(found), 0))
    assert run.regions.columns.index(POPULATION_ERROR) > run.regions.columns.index("overshoot_points")
    np.testing.assert_allclose(run.regions[POPULATION_ERROR][: len(expected)], expected, rtol=0.03)


def test_a_region_that_no_household_entered_still_has_an_error_and_no_half_life():
    run = tb.run("canada-oil-bust", detail=False)
    rows = {row["region"]: row for row in run.regions.to_dicts()}
    assert rows["PE"]["population_pct"] == 0
    assert rows["PE"][POPULATION_ERROR] > rows["PE"]["stationary_population_pct"] / 2.5
    assert (rows["PE"]["half_life"], rows["PE"]["overshoot_points"]) == (None, None)
    assert rows["AB"]["half_life"] > 0
    assert (rows["ROW"][POPULATION_ERROR], rows["ROW"][INCOME_ERROR] > 0) == (0, True)


def test_a_true_overshoot_is_kept():
    run = tb.run("canada-border-dispute", households=1_000_000, detail=False)
    path = tb.solve("canada-border-dispute", steps=12).table("path").filter(region="ON")
    overshoot = run.regions.filter(region="ON")["overshoot_points"].item()
    assert overshoot == pytest.approx(path["population_pct"].abs().max(), rel=0.2)


@pytest.mark.parametrize("sectors", [2, 6], ids=["few places", "many places"])
def test_errors_by_region_hold_where_households_choose_a_job_too(sectors):
    markets, shocks = with_jobs(sectors), [AmenityShock(factor=1.3, regions=("B",))]
    exact, found = stepped(LimitPath(markets, shocks), 10).outcome, []
    for seed in range(20):
        model = tb.MigrationModel(markets, shocks, HouseholdSettings(count=10_000, seed=seed))
        movers = [0.0, *(stepped(model, 1).flows.sum() for _ in range(10))]
        gaps = markets.by_region(model.outcome)["population"] - markets.by_region(exact)["population"]
        found.append(100 * gaps[:5] / standard_errors(model, np.array(movers)).population[:5])
    assert spread(np.array(found)) == pytest.approx(1, abs=0.25)


def test_errors_among_many_places_follow_those_of_the_whole_jacobian(monkeypatch):
    simulation, movers = tb.start(counties(12, 100), households=50_000, detail=False), [0.0]
    for _ in range(25):
        simulation.step()
        movers.append(simulation.movers)
    found = standard_errors(simulation.model, np.array(movers))
    monkeypatch.setattr("tiebout.abm.sampling.errors.MOST_PLACES", 1000)
    exact = standard_errors(simulation.model, np.array(movers))
    assert found.notices and not exact.notices
    for ratio in (found.population / exact.population, found.real_income / exact.real_income):
        np.testing.assert_allclose(ratio, 1, atol=0.3)
        assert ratio.mean() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("seed", [1, 10])
def test_a_run_that_by_chance_has_few_movers_passes_validation(seed):
    assert tb.validate("canada-more-homes", households=100_000, seed=seed, starts=0).passed
