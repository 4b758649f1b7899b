"""The path and end point without agents, against each other and against plain simulations."""

import numpy as np
import pytest

import tiebout as tb
from benchmarks.crowded import CrowdedMarkets, one_country
from tests.abm.economies import OPTIONS, SHOCKS, Homesick, five_regions, settled, stepped, two_countries
from tiebout.abm.limit import LimitPath, adjustment, end_point, reference_point
from tiebout.abm.limit.extrapolated import ExtrapolatedPath
from tiebout.abm.limit.masses import switches
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.errors import ConvergenceError, NoEquilibriumError
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.shocks import AmenityShock, policy_at
from tiebout.equilibrium.trade import markets as trade_markets
from tiebout.scenarios.scenario import load_scenario

MARKETS = five_regions()
EXACT = ["plain", "types", "turnover", "observed flows", "observed types", "foresight"]
TEMPORARY = [AmenityShock(factor=1.5, regions=("B",), end=30)]


def test_switches_match_a_simulation():
    shares, ratio = np.array([0.5, 0.1, 0.25, 0.15]), np.array([1.0, 2.5, 0.6, 1.4])
    times = np.random.default_rng(0).exponential(1 / shares, (1_000_000, 4))
    counts = np.bincount(4 * times.argmin(1) + (times / ratio).argmin(1), minlength=16).reshape(4, 4)
    joint = switches(shares, ratio)
    assert counts / 1e6 == pytest.approx(joint, abs=1.5e-3)
    assert joint.sum(axis=1) == pytest.approx(shares)
    assert joint.sum(axis=0) == pytest.approx(shares * ratio / (shares @ ratio))


@pytest.mark.parametrize(
    ("markets", "option"),
    [*((MARKETS, name) for name in EXACT), (two_countries(), "types"), (two_countries(), "observed flows")],
)
def test_the_path_ends_at_the_end_point(markets, option):
    households = HouseholdSettings(**OPTIONS[option])
    path, end = settled(LimitPath(markets, SHOCKS, households)), end_point(markets, SHOCKS, households)
    assert path.outcome.population.persons == pytest.approx(end.population.persons, abs=1e-7)
    assert path.outcome.population.labour == pytest.approx(end.population.labour, abs=1e-7)
    if (reference := reference_point(markets, households)) is not None:
        assert path.reference.outcome.population.persons == pytest.approx(reference.population.persons, abs=1e-7)


@pytest.mark.parametrize(
    ("markets", "option"),
    [(MARKETS, "turnover with costs"), (Homesick(MARKETS.regions), "types")],
)
def test_the_integrated_path_ends_near_the_closed_form(markets, option):
    households = HouseholdSettings(**OPTIONS[option])
    path, end = stepped(LimitPath(markets, SHOCKS, households), 60), end_point(markets, SHOCKS, households)
    assert path.outcome.population.persons == pytest.approx(end.population.persons, abs=1e-3)


def test_integration_with_a_vanishing_cost_is_closer_to_the_closed_form_than_a_million_households():
    exact, integrated = (LimitPath(MARKETS, SHOCKS, HouseholdSettings(moving_cost=cost)) for cost in (0, 1e-12))
    weight, moved = 1150 / 1e6, np.zeros(6)
    for _ in range(12):
        exact.step()
        integrated.step()
        moved += exact.flows.sum(axis=0) + exact.flows.sum(axis=1)
        # The error is that of finitely many Sobol points. The bound is one standard error of a million households.
        assert (np.abs(integrated.stocks - exact.stocks) <= np.sqrt(weight * moved)).all()
        assert np.abs(integrated.flows - exact.flows).max() < np.sqrt(weight * exact.flows.max())
        assert integrated.unsettled == pytest.approx(exact.unsettled, abs=np.sqrt(weight * exact.unsettled))


@pytest.mark.parametrize("option", OPTIONS)
def test_flows_account_for_the_change_in_population(option):
    path = stepped(LimitPath(MARKETS, SHOCKS, HouseholdSettings(**OPTIONS[option])), 3)
    before = path.stocks.sum(axis=0)
    flows = stepped(path, 1).flows
    assert path.stocks.sum(axis=0) - before == pytest.approx(flows.sum(axis=0) - flows.sum(axis=1), abs=1e-9)


def test_a_temporary_shock_leaves_the_mark_that_two_regions_predict():
    """Those who left A in the boom stay in B unless they like A better by more than the cost."""
    markets = CrowdedMarkets(Regions(("A", "B"), ("A", "B"), ("X", "X"), np.array([70.0, 30])), slope=0)
    end = end_point(markets, TEMPORARY, HouseholdSettings(moving_cost=0.1, reconsider=1))
    pull = 0.9**-1.5
    assert end.population.persons[1] == pytest.approx(pull / (0.7 + 0.3 * pull), abs=1e-4)
    assert end_point(markets, TEMPORARY, HouseholdSettings()).population.persons == pytest.approx(1)


def test_turnover_wipes_the_mark_out_and_keeps_the_baseline_at_rest():
    households = HouseholdSettings(**OPTIONS["turnover with costs"])
    assert end_point(MARKETS, TEMPORARY, households).population.persons == pytest.approx(1, abs=1e-9)
    path = stepped(LimitPath(MARKETS, (), HouseholdSettings(turnover=0.1)), 3)
    shares = MARKETS.regions.shares[:5]
    assert path.flows.sum() == pytest.approx(0.1 * 1150 * (1 - shares @ shares))


def test_a_temporary_shock_can_tip_regions_that_gain_from_size():
    scenario = load_scenario("tipping")
    markets, households = scenario.markets, scenario.households
    smallest = markets.regions.labels[markets.regions.population.argmin()]
    shocks = [AmenityShock(factor=2, regions=(smallest,), end=30)]
    end = end_point(markets, shocks, households).population.persons
    assert end.max() > 1.5
    assert end == pytest.approx(settled(LimitPath(markets, shocks, households)).outcome.population.persons, abs=1e-6)


@pytest.mark.parametrize("option", [*EXACT[:-1], "turnover with costs"])
def test_the_adjustment_is_the_step_of_the_path_and_rests_at_the_end_point(option):
    households, shocks = HouseholdSettings(**OPTIONS[option]), [AmenityShock(factor=1.2, regions=("B",))]
    motion = adjustment(MARKETS, households, policy_at(shocks, None), end_point(MARKETS, shocks, households))
    assert motion.step(motion.rest) == pytest.approx(motion.rest, abs=1e-9)
    if option in EXACT:
        persons = motion.population(motion.step(motion.step(motion.baseline))).persons
        assert persons == pytest.approx(stepped(LimitPath(MARKETS, shocks, households), 2).outcome.population.persons)


def test_a_type_that_never_reconsiders_stays_put():
    households = HouseholdSettings(types=[{"name": "rooted", "share": 0.4, "reconsider": 0}, {"name": "free"}])
    path = settled(LimitPath(MARKETS, SHOCKS, households))
    assert path.stocks[0, :5] == pytest.approx(0.4 * MARKETS.regions.population[:5])
    assert path.outcome.population.persons == pytest.approx(end_point(MARKETS, SHOCKS, households).population.persons)


def test_flows_with_no_way_back_have_no_steady_state():
    markets = five_regions()
    markets.regions.movers[:, 4] = 0
    with pytest.raises(NoEquilibriumError, match="people leave E for A and no route leads back"):
        end_point(markets, (), HouseholdSettings(observed_flows=True))


def test_a_region_with_no_observed_movers_keeps_its_people():
    markets = five_regions()
    markets.regions.movers[:, 4] = markets.regions.movers[4] = 0
    assert end_point(markets, SHOCKS, HouseholdSettings(observed_flows=True)).population.persons[4] == 1


def test_too_many_regions_to_integrate_are_refused():
    with pytest.raises(ConvergenceError, match="Run households instead"):
        LimitPath(CrowdedMarkets(one_country(1200)), (), HouseholdSettings(moving_cost=0.1))


@pytest.mark.parametrize("name", ["canada-observed-flows", "canada-announced"])
def test_an_extrapolated_path_is_the_plain_one_in_fewer_passes(monkeypatch, name):
    scenario, passes, solve = tb.load_scenario(name), [], trade_markets.solve_system
    paths = [kind(scenario.markets, scenario.shocks, scenario.households) for kind in (LimitPath, ExtrapolatedPath)]
    for _ in range(120):
        for path in paths:
            path.step()
        plain, quick = (np.stack([path.change.population.persons, path.change.real_income]) for path in paths)
        assert np.abs(quick - plain).max() < 1e-10
    monkeypatch.setattr(trade_markets, "solve_system", lambda *given: passes.append((x := solve(*given)).passes) or x)
    for path in paths:
        path.step()
    assert len(passes) == 4 and sum(passes[2:]) < 0.7 * sum(passes[:2])
