"""Foresight against its Bellman equations, a solution in levels, and myopia."""

import numpy as np
import pytest

from benchmarks.crowded import CrowdedMarkets
from tests.abm.economies import SHOCKS, five_regions, stepped
from tests.abm.jobs import with_jobs
from tiebout.abm import chances
from tiebout.abm.foresight import window
from tiebout.abm.limit import LimitPath, end_point
from tiebout.abm.model import MigrationModel
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.shocks import AmenityShock, policy_at
from tiebout.scenarios.scenario import load_scenario

MARKETS = five_regions()


def foresighted(discount, **options):
    return HouseholdSettings(observed_flows=True, discount_factor=discount, **options)


def populations(path, steps):
    return np.array([stepped(path, 1).outcome.population.persons for _ in range(steps)])


def bellman_error(markets, shocks, households, steps):
    """From flows and markets alone, by the sufficient statistics of Artuç, Chaudhuri and McLaren.

    With x[t] the log odds of going from p to n over staying in p, the Bellman equations imply that
    x[t] - κ(1 - β) log(u[n] / u[p]) - β (x[t + 1] - log(stay[n] / stay[p])[t + 1]) is the same in every step.
    """
    path, mobile = LimitPath(markets, shocks, households), markets.regions.mobile
    chances, utility = [], []
    for step in range(1, steps + 1):
        persons = path.stocks.sum(axis=0)[mobile]
        offered = markets.clear(path.outcome.population, policy_at(shocks, step), path.outcome.state)
        moving = stepped(path, 1).flows[np.ix_(mobile, mobile)] / persons[:, None]
        offered = path.outcome if households.expectations == "rational" else offered
        chances.append(moving + np.diag(1 - moving.sum(axis=1)))
        utility.append(np.log(offered.utility[mobile]))
    chances, utility = np.array(chances), np.array(utility)
    kappa, beta = markets.settings.migration_elasticity, households.discount_factor
    stay = np.log(chances.diagonal(axis1=1, axis2=2))
    odds = np.log(np.where(chances > 0, chances, np.nan)) - stay[:, :, None]
    ahead = odds - (stay[:, None, :] - stay[:, :, None])
    constant = odds[:-1] - kappa * (1 - beta) * (utility[:, None, :] - utility[:, :, None])[:-1] - beta * ahead[1:]
    return np.nanmax(np.abs(constant - constant[0])) / kappa


@pytest.mark.parametrize("discount", [0.5, 0.9])
@pytest.mark.parametrize("expectations", ["offered", "rational"])
def test_the_path_satisfies_its_bellman_equations_across_windows(discount, expectations):
    assert bellman_error(MARKETS, SHOCKS, foresighted(discount, expectations=expectations), 200) < 1e-8


@pytest.mark.parametrize("expectations", ["offered", "rational"])
def test_so_does_the_path_that_full_newton_steps_find(monkeypatch, expectations):
    monkeypatch.setattr(window, "_SIMPLE_ITERATIONS", 1)
    markets = five_regions(elasticity=20, slope=0.5)
    assert bellman_error(markets, SHOCKS, foresighted(0.85, expectations=expectations), 20) < 1e-8


def test_canadas_path_satisfies_them():
    scenario = load_scenario("canada-no-transfers").replace({"shocks.0.start": 5})
    assert bellman_error(scenario.markets, scenario.shocks, foresighted(0.85, movers_scale=0.5), 30) < 1e-8


@pytest.mark.parametrize(("expectations", "announced"), [("offered", 1), ("rational", 1), ("rational", 10)])
def test_the_path_agrees_with_a_solution_in_levels(expectations, announced):
    """The levels are invented, and the model is told only the populations and the first year's flows."""
    beta, kappa, slope, rate, horizon = 0.85, 4.0, 0.2, 0.6, 220
    amenity, start = np.array([0.3, 0.0, -0.1]), np.array([20.0, 50, 30])
    cost = np.array([[0, 0.7, 0.9], [0.5, 0, 1.1], [0.8, 0.6, 0]])

    def in_levels(boost, first=start):
        persons, last = np.tile(first, (horizon + 1, 1)), np.zeros(3)
        for _ in range(200):
            paid_on = persons[1:] if expectations == "rational" else persons[:-1]
            flow = (1 - beta) * (amenity + boost - slope * np.log(paid_on))
            chances, later = np.empty((horizon, 3, 3)), last
            for t in [*[horizon - 1] * 20, *range(horizon - 2, -1, -1)]:
                worth = flow[t] + beta * later
                later = (1 - rate) * worth + rate * np.log(np.exp(kappa * (worth - cost)).sum(axis=1)) / kappa
                last = later if t == horizon - 1 else last
                weight = np.exp(kappa * (worth - cost))
                chances[t] = (1 - rate) * np.eye(3) + rate * weight / weight.sum(axis=1, keepdims=True)
            before = persons.copy()
            for t in range(horizon):
                persons[t + 1] = persons[t] @ chances[t]
            if np.abs(persons - before).max() < 1e-10:
                return persons[1:] / start, start[:, None] * chances[0] * (1 - np.eye(3))
            persons = 0.6 * persons + 0.4 * before
        raise AssertionError("The solution in levels did not converge.")

    unshocked, movers = in_levels(0)
    boost = np.outer(np.arange(announced, horizon + announced) >= 8, [0, 0, np.log(1.4)])
    unaware = unshocked[: announced - 1]
    shocked = np.vstack([unaware, in_levels(boost, start * unaware[-1] if len(unaware) else start)[0]])
    labels = ("A", "B", "C")
    markets = CrowdedMarkets(Regions(labels, labels, ("X",) * 3, start, movers=movers), elasticity=kappa, slope=slope)
    households = foresighted(beta, reconsider=rate, expectations=expectations)
    shocks = [AmenityShock(factor=1.4, regions=("C",), start=8, announced=announced)]
    assert populations(LimitPath(markets, shocks, households), 100) == pytest.approx(shocked[:100], abs=1e-8)
    assert populations(LimitPath(markets, (), households), 100) == pytest.approx(unshocked[:100], abs=1e-8)


def test_the_path_tends_to_the_myopic_one():
    myopic = populations(LimitPath(MARKETS, SHOCKS, foresighted(0)), 20)
    gaps = [
        np.abs(populations(LimitPath(MARKETS, SHOCKS, foresighted(b)), 20) - myopic).max() for b in (1e-2, 1e-4, 1e-6)
    ]
    assert gaps[2] < 1e-6
    assert np.divide(gaps[:-1], gaps[1:]) == pytest.approx(100, rel=0.05)


def test_an_announced_shock_moves_people_before_it_starts_only_with_foresight():
    shocks = [AmenityShock(factor=1.5, regions=("C",), start=6)]
    myopic, ahead = (stepped(LimitPath(MARKETS, shocks, foresighted(b)), 5).change.population.persons for b in (0, 0.8))
    assert (myopic == 1).all()
    assert ahead[2] > 1.05


def test_households_take_no_notice_of_a_shock_until_it_is_announced_and_resume_in_between():
    households = foresighted(0.8, count=5000, expectations="rational")
    shocks = [AmenityShock(factor=1.5, regions=("C",), start=2, announced=4)]
    model, resumed = (MigrationModel(MARKETS, shocks, households) for _ in range(2))
    resumed.restore(stepped(model, 2).state())
    assert np.array_equal(stepped(model, 1).place, model.reference.place)
    assert np.array_equal(stepped(model, 3).place, stepped(resumed, 4).place)
    assert model.change.population.persons[2] > 1.05


def test_news_of_a_shock_of_no_size_changes_nothing():
    """The new plan starts from where infinitely many households would be, and not from these few."""
    shocks = [AmenityShock(factor=1, regions=("C",), announced=5)]
    model = stepped(MigrationModel(MARKETS, shocks, foresighted(0.8, count=2000)), 12)
    assert np.array_equal(model.place, model.reference.place)


def test_without_foresight_an_announcement_gets_a_notice():
    assert "`announced` has no effect" in LimitPath(MARKETS, [AmenityShock(factor=2, announced=2)]).notices[-1]


def test_lists_of_moves_give_the_path_and_the_end_point_that_matrices_give(monkeypatch):
    households = foresighted(0.8, expectations="rational")

    def results():
        markets = with_jobs(elasticity=4)
        path = populations(LimitPath(markets, SHOCKS, households), 10)
        return np.vstack([path, end_point(markets, SHOCKS, households).population.persons])

    expected = results()
    monkeypatch.setattr(chances, "_FEW_PLACES", 0)
    assert results() == pytest.approx(expected, rel=1e-8)
