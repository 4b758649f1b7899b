"""Households who choose a job as well as a home. Lists of pairs are checked against matrices of all pairs."""

import tracemalloc

import numpy as np
import polars as pl
import pytest

from benchmarks.crowded import CrowdedJobs, commuting_country
from tests.abm.economies import OPTIONS, SHOCKS, stepped
from tests.abm.jobs import with_jobs
from tests.abm.test_engines import assert_same_paths, on_both_engines
from tiebout.abm import chances, tally
from tiebout.abm.agents import Household
from tiebout.abm.limit import LimitPath, end_point
from tiebout.abm.model import MigrationModel
from tiebout.abm.people import People
from tiebout.abm.settings import HouseholdSettings
from tiebout.abm.simulation import Simulation
from tiebout.abm.validation import judge, response
from tiebout.abm.validation.response import Response
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.moves import Moves
from tiebout.equilibrium.places import NOT_WORKING
from tiebout.equilibrium.shocks import AmenityShock

MARKETS = with_jobs()
PLACES = MARKETS.places
GROUPINGS = ("region", "workplace", "sector")
MYOPIC = [option for option in OPTIONS if "foresight" not in option]


@pytest.fixture
def as_if_many(monkeypatch):
    """Call it, and few places are from then on stored as many are."""

    def switch():
        monkeypatch.setattr(chances, "_FEW_PLACES", 0)
        monkeypatch.setattr(tally, "_FEW_PLACES", 0)

    return switch


def matrix(model, by):
    return model.moves(by).matrix(len(model.markets.places.groupings[by].labels))


@pytest.mark.parametrize("option", MYOPIC)
def test_engines_agree_and_count_the_moves_that_were_made(as_if_many, option):
    as_if_many()
    models = on_both_engines(MARKETS, SHOCKS, count=200, seed=3, **OPTIONS[option])
    assert_same_paths(models, 2)
    model, before = models[0], models[0].observe()
    assert model.rule.tally.matrix is None
    assert_same_paths(models, 1)
    for by in GROUPINGS:
        group = PLACES.groupings[by].index
        expected = np.zeros(matrix(model, by).shape)
        np.add.at(expected, (group[before.place], group[model.place]), before.weight)
        np.fill_diagonal(expected, 0)
        assert matrix(model, by) == pytest.approx(expected)
    assert model.moved


@pytest.mark.parametrize("option", ["types", "turnover", "turnover with costs", "observed types"])
def test_lists_give_what_matrices_give_without_agents(as_if_many, option):
    households = HouseholdSettings(**OPTIONS[option])

    def results():
        end = [end_point(MARKETS, SHOCKS, households).population.labour]
        if option == "turnover with costs":  # Its path is integrated over tastes either way.
            return end
        path = stepped(LimitPath(MARKETS, SHOCKS, households), 4)
        return [*end, path.stocks, *(matrix(path, by) for by in GROUPINGS)]

    expected = results()
    as_if_many()
    for found, wanted in zip(results(), expected, strict=True):
        assert found == pytest.approx(wanted, rel=1e-8)


@pytest.mark.parametrize("option", ["types", "turnover", "observed types"])
def test_households_follow_the_path_without_agents(as_if_many, option):
    as_if_many()
    households = HouseholdSettings(count=200_000, **OPTIONS[option])
    model, limit = (stepped(kind(MARKETS, SHOCKS, households), 4) for kind in (MigrationModel, LimitPath))
    weight = model.census.weight.max()
    assert (np.abs(model.stocks - limit.stocks) <= 4 * np.sqrt(limit.stocks * weight)).all()
    for by in GROUPINGS:
        assert (np.abs(matrix(model, by) - matrix(limit, by)) <= 4.5 * np.sqrt(matrix(limit, by) * weight)).all()


def test_a_years_moves_are_the_observed_ones(as_if_many):
    as_if_many()
    path = stepped(LimitPath(MARKETS, (), HouseholdSettings(**OPTIONS["observed types"])), 1)
    for by in GROUPINGS:
        observed = PLACES.moves.between(PLACES.groupings[by].index)
        assert path.moves(by).persons == pytest.approx(0.5 * observed.persons, rel=1e-10)


def test_moves_between_regions_are_spread_by_population():
    group, population = np.array([1, 0, 1, 2]), np.array([1.0, 5, 3, 2])
    spread = Moves.of(np.array([0, 1]), np.array([1, 2]), np.array([8.0, 4])).spread(group, population)
    assert spread.matrix(4).tolist() == [[0, 0, 0, 1], [2, 0, 6, 0], [0, 0, 0, 3], [0, 0, 0, 0]]


@pytest.mark.parametrize("option", ["pair costs", "observed flows"])
def test_skipping_and_pruning_never_change_a_choice(as_if_many, option):
    as_if_many()
    markets, random = with_jobs(sectors=5, moves_each=60, elasticity=8), np.random.default_rng(1)
    model = MigrationModel(
        markets, (), HouseholdSettings(count=600, **OPTIONS[option] | {"types": (), "reconsider": 1})
    )
    rule, groups = model.rule, model.census.group_of(np.arange(600))
    for period, spread in enumerate([0.02, 1, 0.01, 0.3], 1):
        before, utility = rule.place.copy(), np.exp(random.normal(0, spread, len(markets.places)))
        rule.open_step(period)
        rule.offer(type(model.outcome)(**vars(model.outcome) | {"utility": utility}))
        rule.sweep(period)
        assert rule.place.tolist() == [rule.values(n, groups[n], before[n]).argmax() for n in range(600)]


def test_a_cost_by_pair_is_paid_only_for_a_change_of_home():
    households = HouseholdSettings(count=100, moving_cost=0.1, moving_costs=({"cost": 0.2},))
    household = MigrationModel(MARKETS, (), households).agents[7]
    kept = np.where(PLACES.home == PLACES.home[household.place], 0.9, 0.9 * 0.8)
    kept[household.place] = 1
    assert np.exp(-household.moving_costs) == pytest.approx(kept)


def test_a_household_knows_its_job_and_may_choose_a_region_by_its_label():
    class ToB(Household):
        def choose(self):
            return "B" if self.number % 3 == 0 else self.place

    model = stepped(MigrationModel(MARKETS, (), HouseholdSettings(count=150, reconsider=1), agent_class=ToB), 1)
    for household in model.agents:
        assert household.region == ("B" if household.number % 3 == 0 else household.home)
        assert (household.workplace is None) == (household.sector == NOT_WORKING)
        job = "" if household.workplace is None else f"workplace {household.workplace}, "
        assert model.labels[household.place] == f"{household.region} ({job}sector {household.sector})"
    with pytest.raises(InputError, match="no place 'Z'"):
        household.move_to("Z")


def test_a_runs_tables_agree_with_its_households():
    model = MigrationModel(MARKETS, SHOCKS, HouseholdSettings(count=3000, moving_cost=0.01))
    simulation = Simulation(model, title="jobs", settings={"agent_class": None})
    vars(simulation)["_end_point"] = "Not sought."
    run = stepped(simulation, 3).result()
    people = pl.DataFrame(
        {name: model.agents.get(name) for name in ("home", "region", "workplace", "sector", "weight", "utility")}
    ).with_columns(first=pl.Series(PLACES.attributes["sector"]).gather(model.observe().home))

    def persons(table, column, *keys):
        return {tuple(row[:-1]): row[-1] for row in table.group_by(*keys).agg(pl.col(column).sum()).iter_rows()}

    assert persons(run.regions.drop_nulls("population"), "population", "region") == pytest.approx(
        persons(people, "weight", "region")
    )
    assert persons(run.table("residence"), "persons", "home", "region") == pytest.approx(
        persons(people, "weight", "home", "region")
    )
    by_place = persons(people, "weight", *GROUPINGS)
    assert persons(run.table("places"), "persons", *GROUPINGS) == pytest.approx(by_place)
    last = run.table("place_path").filter(step=3).drop_nulls("population")
    assert persons(last, "population", *GROUPINGS) == pytest.approx(by_place)
    moves = run.table("sector_flows")
    net = moves.filter(destination="S0")["movers"].sum() - moves.filter(origin="S0")["movers"].sum()
    assert net == pytest.approx(people.filter(sector="S0")["weight"].sum() - people.filter(first="S0")["weight"].sum())
    assert run.convergence["sector_movers"].sum() == pytest.approx(moves["movers"].sum())
    assert (run.flows["origin"] != run.flows["destination"]).all()
    began = people.filter(home="B", first="S1")
    gain = run.table("winners_by_sector").filter(home="B", sector="S1")["ev_pct"].item()
    assert gain == pytest.approx(100 * np.expm1(np.average(began["utility"].log(), weights=began["weight"])))
    away = run.table("winners").filter(pl.col("home").is_null(), group="movers")["persons"].item()
    assert away == pytest.approx(people.filter(pl.col("home") != pl.col("region"))["weight"].sum())


@pytest.mark.parametrize("option", [{}, {"observed_flows": True}, {"turnover": 0.1, "moving_cost": 0.1}])
def test_seventy_thousand_places_need_little_memory_and_resume_on_other_threads(option):
    markets = CrowdedJobs(commuting_country(350, 70_000, moves_each=3))
    shocks, households = [AmenityShock(factor=1.3, regions=("R349",))], HouseholdSettings(count=200_000, **option)
    tracemalloc.start()
    whole = stepped(MigrationModel(markets, shocks, households, threads=1), 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 120e6  # A number for each region and place would take 196 MB.
    assert (whole.place[whole.place != whole.observe().home] > 65_535).any()
    resumed = MigrationModel(markets, shocks, households, threads=2)
    resumed.restore(whole.state())
    assert np.array_equal(resumed.flows, whole.flows)
    assert_same_paths([whole, resumed], 1)


def finished(markets, shocks, households):
    settings = {"agent_class": None, "households": households.count}
    simulation = Simulation(MigrationModel(markets, shocks, households), title="jobs", settings=settings)
    while simulation.status is None:
        simulation.step()
    return simulation.result()


@pytest.mark.parametrize("option", ["types", "observed flows"])
def test_validation_passes_a_run_with_jobs_and_fails_it_against_another_shock(option):
    households, shocks = HouseholdSettings(count=50_000, **OPTIONS[option]), SHOCKS[:1]
    run = finished(MARKETS, shocks, households)
    validation = judge(run, MARKETS, shocks, households, 2)
    assert validation.passed, validation
    assert {"agreement", "agreement of jobs", "stability", "uniqueness"} <= set(validation.table()["check"])
    other = judge(run, MARKETS, [AmenityShock(factor=1.1, regions=("B",))], households, 0)
    assert other["agreement"].verdict == other["agreement of jobs"].verdict == "fail"
    with pytest.raises(InputError, match="different jobs"):
        judge(run, with_jobs(sectors=3), shocks, households, 0)


@pytest.mark.parametrize(
    ("slope", "option"), [(0.2, "types"), (0.2, "observed flows"), (-0.2, "plain"), (3, "everyone")]
)
def test_a_few_directions_find_the_largest_eigenvalue(monkeypatch, slope, option):
    markets = with_jobs(sectors=8, slope=slope, elasticity=4)
    people = People(markets, HouseholdSettings(**OPTIONS[option]))
    rest = end_point(markets, (), people.settings)
    exact = Response(markets, people, rest).linear
    monkeypatch.setattr(response, "_MOST_IN_MATRIX", 0)
    assert abs(Response(markets, people, rest).linear.slowest) == pytest.approx(abs(exact.slowest), abs=2e-3)
