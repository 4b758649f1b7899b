import numpy as np
import pytest

import tiebout as tb
from tests.abm.economies import SHOCKS, Homesick, five_regions, stepped, two_countries
from tiebout.abm.limit import LimitPath, end_point
from tiebout.abm.model import MigrationModel
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.shocks import AmenityShock

FORMS = ("fixed_shares", "income_only", "best_destination")
TIES = (AmenityShock(factor=1.1, regions=("B",)), AmenityShock(factor=1.12, regions=("C",)))
RANKED = (*TIES, AmenityShock(factor=0.93, regions=("D",)), AmenityShock(factor=0.86, regions=("E",)))


def at_rest(model):
    model.step()
    while model.want_to_move:
        assert model.period < 500
        model.step()
    return model


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("markets", [two_countries(elasticity=0.8), Homesick(five_regions().regions, elasticity=0.8)])
def test_the_engines_take_the_same_path(form, markets):
    settings = HouseholdSettings(count=300, rule=form, reconsider=0.5, seed=3)
    compiled, python = (MigrationModel(markets, SHOCKS, settings, engine=engine) for engine in ("compiled", "python"))
    moved = 0
    for _ in range(9):
        compiled.step()
        python.step()
        moved += compiled.moved
        assert np.array_equal(compiled.place, python.place)
        assert np.array_equal(compiled.outcome.utility, python.outcome.utility)
    assert compiled.want_to_move == python.want_to_move
    assert moved > 15


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("markets", [five_regions(elasticity=0.5), Homesick(five_regions().regions, elasticity=0.5)])
def test_households_and_their_limit_come_to_rest_at_the_stationary_point(form, markets):
    settings = HouseholdSettings(count=200_000, rule=form, reconsider=0.5)
    end = end_point(markets, RANKED, settings).population
    assert np.abs(end.persons - 1).max() > 0.05
    limit = stepped(LimitPath(markets, RANKED, settings), 120)
    np.testing.assert_allclose(limit.outcome.population.persons, end.persons, atol=1e-6)
    model = at_rest(MigrationModel(markets, RANKED, settings))
    # Each of the 20 flows may be off by about a household. Sampling at random would leave some hundreds.
    households = model.census.sizes * (model.outcome.population.persons - end.persons)[:5]
    assert np.abs(households).max() < 20


def test_no_household_could_gain_more_than_a_few_households_change():
    markets = five_regions(elasticity=0.5)
    model = at_rest(MigrationModel(markets, TIES, HouseholdSettings(count=200_000, rule="best_destination")))
    seen, census = model.observe(), model.census
    rank = (seen.number - census.start[seen.home] + 0.5) / census.sizes[seen.home]
    options = model.outcome.utility[:5] - (rank / 0.5)[:, None] * (np.arange(5) != seen.home[:, None])
    np.testing.assert_allclose(seen.utility, options[np.arange(len(rank)), seen.place])
    assert set(seen.place[seen.place != seen.home]) == {1, 2}
    # No more than the crowding that one household from each of the five regions is expected to cause in the smallest.
    assert (options.max(1) - seen.utility).max() < 5 * model.households.crowding / census.sizes.min()


@pytest.mark.parametrize("form", FORMS)
def test_migrants_go_home_when_the_shock_ends(form):
    boom = [AmenityShock(factor=1.2, regions=("B",), end=10)]
    model = stepped(
        MigrationModel(five_regions(), boom, HouseholdSettings(count=20_000, rule=form, reconsider=0.5)), 10
    )
    assert model.outcome.population.persons[1] > 1.1
    np.testing.assert_allclose(at_rest(model).outcome.population.persons, 1, atol=2e-3)


@pytest.mark.parametrize(
    ("name", "elasticity"),
    [("six-regions-no-equalization", 0.01), ("six-regions-no-equalization", 0.5), ("canada-oil-bust", 0.05)],
)
def test_a_million_households_reach_the_best_destination_point(name, elasticity):
    scenario = tb.load_scenario(name).replace(
        {"model.migration_elasticity": elasticity, "households": {"rule": "best_destination", "count": 1_000_000}}
    )
    markets, shocks = scenario.markets, [shock.model_copy(update={"over": 1, "start": 1}) for shock in scenario.shocks]
    end = end_point(markets, shocks, scenario.households).population.persons
    model = at_rest(MigrationModel(markets, shocks, scenario.households))
    mobile = markets.regions.mobile
    misplaced = markets.regions.shares[mobile] @ np.abs(model.outcome.population.persons - end)[mobile] / 2
    assert misplaced < 1e-4
