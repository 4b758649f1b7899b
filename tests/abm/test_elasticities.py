"""What κ implies with observed flows, against the chain itself at fixed prices."""

import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

import tiebout as tb
from tests.abm.economies import TYPES, five_regions, stepped
from tiebout.abm import elasticities
from tiebout.abm.limit import LimitPath, end_point, reference_point
from tiebout.abm.people import People
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.moves import Moves
from tiebout.equilibrium.shocks import AmenityShock

NUDGE = 1e-5


def measured(markets, households):
    """The mean change in a region's log odds against the rest, for a small rise in its own amenity."""
    regions, found = markets.regions, []
    for at in regions.mobile:
        shocks = [AmenityShock(factor=float(np.exp(NUDGE)), regions=(regions.labels[at],))]
        year = stepped(LimitPath(markets, shocks, households), 1)
        ends = end_point(markets, shocks, households), reference_point(markets, households)
        first, last = (
            regions.shares[at] * np.array([each.population.persons[at] for each in pair])
            for pair in ((year.outcome, year.reference.outcome), ends)
        )
        now = regions.shares[at]
        found.append([(first[0] - first[1]) / (now * (1 - now)), -np.diff(np.log(last / (1 - last)))[0]])
    return regions.shares[regions.mobile] @ np.array(found) / NUDGE


@pytest.mark.parametrize("options", [{}, {"reconsider": 0.3, "movers_scale": 1.5}, {"discount_factor": 0.5}], ids=str)
def test_the_implied_elasticities_are_those_of_the_chain(options):
    markets, households = five_regions(slope=0), HouseholdSettings(observed_flows=True, **options)
    implied = People(markets, households).implied_elasticities
    np.testing.assert_allclose(implied[:2], measured(markets, households), rtol=1e-3)


@pytest.mark.parametrize(("options", "within"), [({}, 1e-3), ({"types": TYPES}, 0.05)], ids=["alike", "types"])
def test_a_long_run_elasticity_is_met(options, within):
    households = HouseholdSettings(observed_flows=True, long_run_elasticity=0.8, **options)
    assert measured(five_regions(slope=0), households)[1] == pytest.approx(0.8, rel=within)


def test_the_approximation_for_many_places_is_close(monkeypatch):
    scenario = tb.load_scenario("canada-announced")
    exact = People(scenario.markets, scenario.households).implied_elasticities
    monkeypatch.setattr(elasticities, "_MOST_PLACES", 3)
    rough = People(scenario.markets, scenario.households).implied_elasticities
    assert (rough.approximate, exact.approximate) == (True, False)
    np.testing.assert_allclose(rough[:2], exact[:2], rtol=0.05)


def test_the_notice_explains_and_the_setting_brings_the_long_run_near_that_of_lasting_tastes():
    shock = {"kind": "amenity", "regions": ["NS"], "factor": 1.01}
    lasting = tb.load_scenario({"economy": "canada-2010", "shocks": [shock]})
    yearly = lasting.replace(observed_flows=True, movers_scale=0.5)
    solutions = [tb.solve(each) for each in (lasting, yearly, yearly.replace(long_run_elasticity=1.5))]
    plain, doubled, matched = (each.regions.filter(region="NS")["population_pct"].item() for each in solutions)
    assert (plain, doubled) == pytest.approx((1.20, 2.07), abs=0.005)
    assert matched == pytest.approx(plain, rel=0.05)
    for result in (solutions[1], tb.solve(yearly, steps=1), tb.run(yearly, steps=1, households=1000, detail=False)):
        assert sum("both arrivals and departures respond" in notice for notice in result.notices) == 1
    assert any("by 1.5% in the long run" in notice for notice in solutions[2].notices)


def test_the_setting_needs_observed_flows():
    with pytest.raises(tb.InputError, match="migration_elasticity"):
        tb.load_scenario("canada-no-transfers").replace(long_run_elasticity=1)


def test_flows_circulate_exactly_where_scipy_finds_one_strong_component():
    tables = np.random.default_rng(0).random((200, 5, 5)) < 0.4
    found = [elasticities._circulate(Moves.from_matrix(1.0 * linked), 5) for linked in tables]
    assert found == [connected_components(linked, connection="strong")[0] == 1 for linked in tables]
    assert 0 < sum(found) < len(found)
