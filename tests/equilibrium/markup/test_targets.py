import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.equilibrium.markup.economies import SEPARATION, scenario, totals
from tiebout.equilibrium.errors import InputError, NoEquilibriumError
from tiebout.experiments.solving import solve
from tiebout.scenarios.scenario import load_scenario

QUEBEC = load_scenario("quebec-separation")
MOVES = st.floats(-0.1, 0.1) | st.just(0.0)


def with_instruments(case, exchange_rate, wage):
    shocks = [{"kind": "exchange_rate", "factor": 1 + exchange_rate}, {"kind": "wage", "factor": 1 + wage}]
    return case.replace({"shocks": [*case.shocks, *shocks]})


@given(MOVES, MOVES)
def test_recovers_the_instruments_on_every_side_of_the_kinks(exchange_rate, wage):
    reached = totals(solve(with_instruments(QUEBEC, exchange_rate, wage)))
    targets = {name: reached[name] for name in ("trade_balance", "employment")}
    found = solve(QUEBEC.replace(targets=targets)).table("instruments")["change_pct"] / 100
    assert_allclose(found, [exchange_rate, wage], atol=1e-10)


def test_quebecs_instruments_hit_their_targets_when_given_as_shocks():
    found = solve("quebec-adjustment").table("instruments")["change_pct"] / 100
    reached = totals(solve(with_instruments(QUEBEC, *found)))
    assert_allclose([reached["trade_balance"], reached["employment"]], [301_000, 2_427_000], rtol=1e-11)


def test_three_instruments_reach_three_targets():
    dearer = {"kind": "tariff", "origins": ["world", "partner"], "destinations": ["home"], "scale": 1.3}
    reached = totals(solve(with_instruments(scenario(dearer), -0.03, 0.02)))
    targets = {name: reached[name] for name in ("trade_balance", "employment", "real_absorption")}
    case = scenario(dearer | {"scale": 1.0}, targets=targets, instruments=["tariff", "exchange_rate", "wage"])
    assert_allclose(solve(case).table("instruments")["change_pct"], [30, -3, 2], atol=1e-8)


def test_one_instrument_restores_the_baseline():
    solution = solve(scenario(SEPARATION, targets={"employment": "baseline"}, instruments=["wage"]))
    assert totals(solution)["employment"] == pytest.approx(118, rel=1e-12)
    assert solution.table("instruments")["change_pct"][0] < 0


def test_multipliers_predict_a_small_move():
    before, after = solve(with_instruments(QUEBEC, -0.05, 0)), solve(with_instruments(QUEBEC, -0.05, 1e-5))
    for target, slope in before.table("multipliers").select("target", "wage").iter_rows():
        assert totals(after)[target] - totals(before)[target] == pytest.approx(slope * 1e-3, rel=1e-3)


def test_targets_out_of_reach_are_explained():
    with pytest.raises(NoEquilibriumError, match=r"found that reach these targets. They get \d+\.\d% of the way"):
        solve(scenario(targets={"employment": 500.0}, instruments=["wage"]))


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"targets": {"employment": 100.0}}, "Each target needs one instrument"),
        ({"targets": {"employment": "full", "trade_balance": 0}}, 'or "baseline"'),
        ({"targets": {"employmnt": 1.0}}, "employment"),
        ({"instruments": ["wage", "wage"]}, "named twice"),
    ],
)
def test_bad_targets_are_refused(model, message):
    with pytest.raises(InputError, match=message):
        scenario(**model)
