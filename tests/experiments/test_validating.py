import numpy as np
import polars as pl
import pytest
from scipy.optimize import brentq

import tiebout as tb
from tests.scenarios.small import BOOM, OPTIONS, scenario
from tiebout.equilibrium.seam import Population


def failed(validation):
    return {verdict.check for verdict in validation.verdicts if verdict.verdict == "fail"}


@pytest.mark.parametrize("option", OPTIONS)
def test_a_correct_run_passes_with_every_option(option):
    validation = tb.validate(scenario(**OPTIONS[option]), starts=2)
    assert failed(validation) == set()
    checks = {"convergence", "goods markets", "want to move", "agreement", "stability", "uniqueness"}
    assert checks <= set(validation.table()["check"])
    assert validation["uniqueness"].verdict == ("warn" if option == "moving costs" else "pass")


@pytest.mark.parametrize(
    "name", ["canada-no-transfers", "australia-grant", "six-regions-no-equalization", "union-of-two"]
)
def test_every_kind_of_economy_passes(name):
    validation = tb.validate(name, households=20_000, starts=0)
    assert validation.passed, validation
    assert len(validation.verdicts) > 5


@pytest.mark.parametrize("option", ["types", "turnover", "observed flows"])
def test_standard_errors_are_the_spread_from_seed_to_seed(option):
    """Congestion makes the feedback strong, so errors at fixed prices would be far too large."""
    chosen = scenario([BOOM | {"factor": 1.6}], {"congestion": 0.7}, count=4000, **OPTIONS[option])
    ends = []
    for seed in range(60):
        model = tb.start(chosen, seed=seed, detail=False).model
        for _ in range(25):
            model.step()
        ends.append(model.outcome.population.persons[:4])
    spread = 100 * np.std(ends, axis=0, ddof=1)
    predicted = tb.validate(chosen, starts=0).table("regions")["standard_error_points"].to_numpy()
    at_fixed_prices = 100 * np.sqrt(np.diag(model.sampling_covariance()))[:4]
    # The mean over four regions of an estimate from 60 seeds has a standard error of about 5%.
    assert np.mean(spread / predicted) == pytest.approx(1, abs=0.15)
    assert np.mean(spread / at_fixed_prices) < 0.75


def test_the_predicted_half_life_is_within_a_tenth_of_the_simulated_one():
    validation = tb.validate(scenario([BOOM | {"factor": 1.03}], count=1_000_000), starts=0)
    assert validation["half-life"].value == pytest.approx(1, abs=0.1)
    south = validation.table("regions").row(2, named=True)
    assert south["predicted_half_life"] == pytest.approx(south["half_life"], rel=0.1)


def test_all_three_equilibria_of_the_tipping_scenario_are_found():
    markets = tb.load_scenario("tipping").markets

    def excess(west):
        persons = np.array([(1 - west) / 0.9, west / 0.1])
        pull = np.array([0.9, 0.1]) * markets.clear(Population(persons, persons)).utility ** 4
        return pull[1] / pull.sum() - west

    grid = np.linspace(0.005, 0.995, 100)
    crossings = np.flatnonzero(np.diff(np.sign([excess(west) for west in grid])))
    roots = [brentq(excess, grid[at], grid[at + 1]) for at in crossings]
    validation = tb.validate("tipping", households=5000)
    west = validation.table("equilibria").filter(region="West").sort("population_pct")
    assert (0.1 + west["population_pct"] / 1000).to_list() == pytest.approx(roots)
    assert (west["stable"].to_list(), west["equilibrium"][2]) == ([True, False, True], 1)
    slopes = [(excess(root + 1e-6) - excess(root - 1e-6)) / 2e-6 for root in roots]
    assert west["eigenvalue"].to_list() == pytest.approx([1 + 0.2 * slope for slope in slopes], abs=1e-5)
    assert (validation.passed, validation["uniqueness"].verdict) == (True, "warn")
    assert "depends on the path" in validation["uniqueness"].detail


def test_a_run_that_rests_on_a_tipping_point_fails():
    assert failed(tb.validate(scenario([], {"congestion": -0.9}), starts=0)) == {"stability"}


@pytest.mark.parametrize("option", ["plain", "moving costs", "observed flows"])
def test_a_run_with_a_wrong_elasticity_fails(option):
    right = scenario([BOOM | {"factor": 1.6}], count=30_000, **OPTIONS[option])
    validation = tb.validate(right, run=tb.run(right.replace(migration_elasticity=1.4)), starts=0)
    assert failed(validation) == {"agreement"}
    assert "migration_elasticity = 1.4" in validation.notices[-1]


def test_households_that_choose_wrongly_fail():
    class Eager(tb.Household):
        def values(self):
            return 3 * self.offers + self.tastes

    assert failed(tb.validate(scenario(count=1500), agent_class=Eager, starts=0)) == {"agreement"}


def test_a_run_cut_short_fails():
    assert failed(tb.validate(scenario(count=50_000), steps=3, starts=0)) == {
        "convergence",
        "want to move",
        "agreement",
    }


def test_a_cycling_run_fails_and_the_jacobian_says_why():
    validation = tb.validate(scenario(model={"migration_elasticity": 6}, reconsider=0.7), starts=0)
    assert {"convergence", "want to move", "stability"} <= failed(validation)
    assert "cycle" in validation["convergence"].detail and "overshoots" in validation["stability"].detail


def test_a_collapse_fails_with_its_cause():
    doomed = scenario([{"kind": "amenity", "regions": ["West"], "factor": 0.7}], {"congestion": -0.9})
    validation = tb.validate(doomed, starts=0)
    assert {"convergence", "stationary equilibrium"} <= failed(validation)
    assert "West has collapsed" in validation["convergence"].detail


def test_a_saved_run_gets_the_same_verdicts_unless_it_was_altered(tmp_path):
    run = tb.run("australia-grant", households=5000, out=tmp_path)
    assert tb.validate(tmp_path, starts=2).verdicts == tb.validate(run, starts=2).verdicts
    run.path.with_columns(pl.col("wage_pct") + 0.01).write_csv(tmp_path / "path.csv")
    assert failed(tb.validate(tmp_path, starts=0)) == {"recorded end state"}


def test_a_run_that_cannot_be_compared_is_refused():
    run = tb.run(scenario(), steps=1)
    for arguments, message in [
        ({"scenario": "tipping", "run": run}, "different regions"),
        ({"scenario": scenario(**OPTIONS["types"]), "run": run}, "different household types"),
        ({"scenario": scenario(), "run": run, "seed": 2}, "has been made"),
        ({"scenario": scenario(), "run": tb.run(scenario(), steps=1, detail=False)}, "detail=False"),
    ]:
        with pytest.raises(tb.InputError, match=message):
            tb.validate(**arguments)
