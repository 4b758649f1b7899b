"""Households in an economy with land and housing."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import tiebout as tb

OPTIONS = {
    "types": {"types": [{"name": "young", "share": 0.3, "efficiency": 0.7}, {"name": "old", "reconsider": 0.1}]},
    "costs": {"moving_cost": 0.02, "turnover": 0.05},
    "foresight": {"observed_flows": True, "discount_factor": 0.9},
    "attachment": {"rule": "best_destination"},
}


def with_landlords(households):
    model = {"owners": "landlords", "structures_share": 0.1, "pooled_share": 0.5}
    return tb.load_scenario("canada-no-transfers-housing").replace({"households": households}, **model)


@pytest.mark.parametrize("name", ["canada-more-homes", "canada-no-transfers-housing"])
def test_a_million_households_track_the_path_without_agents(name):
    scenario = tb.load_scenario(name)
    got, want = (
        tb.run(scenario, households=1_000_000, steps=12).table("path"),
        tb.solve(scenario, steps=12).table("path"),
    )
    got, want = (path.filter(path["region"] != "ROW") for path in (got, want))
    # Each household that has moved is a draw, so the error is at most that of a count of this size.
    shares = np.tile(scenario.markets.regions.shares[:10], 13)
    error = 100 * np.sqrt(np.abs(want["population_pct"].to_numpy()) / 100 / (1e6 * shares)) + 1e-9
    for column in ("population_pct", "house_price_pct"):
        assert (np.abs((got[column] - want[column]).to_numpy()) < 4 * error).all()


@pytest.mark.parametrize("option", OPTIONS)
def test_both_engines_take_one_path(option):
    scenario = with_landlords(OPTIONS[option])
    one, other = (tb.run(scenario, households=600, steps=3, engine=engine) for engine in ("python", "compiled"))
    assert one.table("path").equals(other.table("path"))
    assert one.regions["house_price_pct"].abs().max() > 0.1


def test_a_resumed_run_equals_an_unbroken_one(tmp_path):
    scenario = with_landlords({"count": 20_000})
    tb.run(scenario, steps=3, out=tmp_path, checkpoint_every=1)
    assert tb.resume(tmp_path, steps=6).table("path").equals(tb.run(scenario, steps=6).table("path"))


def test_free_mobility_is_refused_with_households_and_solved_without():
    scenario = tb.load_scenario("canada-more-homes").replace(
        migration_elasticity=np.inf, imbalances="proportional", agglomeration=0.01
    )
    for attempt in (lambda: tb.run(scenario, households=100), lambda: tb.solve(scenario, steps=2)):
        with pytest.raises(tb.InputError, match="no tastes for places"):
            attempt()
    solution = tb.solve(scenario)
    assert_allclose(solution.regions["real_income_pct"][:10], solution.table("national")["welfare_pct"][0], rtol=1e-7)


def test_a_sweep_to_free_mobility_is_stored_as_strict_json(tmp_path):
    scenario = tb.load_scenario("canada-more-homes").replace(imbalances="proportional")
    for _ in range(2):  # The second finds the first's folder to be its own.
        tb.sweep(scenario, grid={"migration_elasticity": [1, np.inf]}, workers=1, out=tmp_path)
    record = json.loads((tmp_path / "sweep.json").read_text("utf-8"), parse_constant=pytest.fail)
    assert record["plan"]["grid"] == {"model.migration_elasticity": [1, "inf"]}


NEED_HOUSEHOLDS = {
    "start": lambda scenario: tb.start(scenario, households=100),
    "python engine": lambda scenario: tb.run(scenario, households=100, engine="python"),
    "model": lambda scenario: tb.MigrationModel(scenario.markets, scenario.shocks, scenario.households),
    "validate": lambda scenario: tb.validate(scenario, households=100),
    **{
        f"solve with {name}": lambda scenario, option=option: tb.solve(scenario.replace({"households": option}))
        for name, option in OPTIONS.items()
    },
}


@pytest.mark.parametrize("name", NEED_HOUSEHOLDS)
def test_free_mobility_is_refused_wherever_households_are_needed(name):
    scenario = tb.load_scenario("canada-more-homes").replace(migration_elasticity=np.inf, imbalances="proportional")
    with pytest.raises(tb.InputError, match=r"no tastes for places|attachment rule needs a finite elasticity"):
        NEED_HOUSEHOLDS[name](scenario)
