"""The number of households that `tiebout run` picks."""

import pytest

import tiebout as tb
from tests.app.test_solve import invoke
from tiebout.experiments.household_count import choose_count

pytestmark = pytest.mark.usefixtures("real_household_count")


def test_the_oil_bust_ends_where_the_solution_does_with_no_options(capsys, tmp_path):
    code, _, err = invoke(capsys, "run", "canada-oil-bust", "--out", str(tmp_path / "run"))
    assert (code, "Using 16,980,000 households, one for each of the economy's workers" in err) == (0, True)
    run = tb.load_run(tmp_path / "run")
    assert (run.regions["population_pct"] - tb.solve("canada-oil-bust").regions["population_pct"]).abs().max() < 0.15
    assert run.settings["households"] == run.settings["scenario"]["households"]["count"] == 16_980_000


def test_costly_options_get_fewer_households_and_a_short_run_more():
    scenario = tb.load_scenario("canada-observed-flows")
    whole, short = choose_count(scenario), choose_count(scenario, steps=25)
    assert 100_000 <= whole.count < short.count < 16_980_000
    assert f"Using {whole.count:,} households, for 16,980,000 workers" in whole.notice


def test_a_small_population_keeps_the_default():
    flows = [[8.0, 2.0], [2.0, 5.0]]
    economy = tb.Economy.from_arrays(["A", "B"], flows=flows, trade_elasticity=4, country="X", population=[0.6, 0.4])
    assert choose_count(tb.load_scenario({"economy": economy})).count == 100_000


def test_a_given_count_stands_and_so_does_the_default_where_agents_may_be_built():
    scenario = tb.load_scenario("canada-oil-bust")
    assert choose_count(scenario.replace(count=100_000)) is None
    assert choose_count(scenario.replace(seed=2)) is not None
    assert choose_count(scenario, engine="python") is None
    assert choose_count(tb.load_scenario("union-of-two")) is None
    assert tb.start(scenario, detail=False).model.census.count == 100_000
