import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from polars.testing import assert_frame_equal

import tiebout as tb
from tests.equilibrium.trade.land_economies import full_data
from tests.equilibrium.trade.test_land_and_jobs import ALL_JOBS, assert_agrees, expected, shocks_for, solved
from tiebout.abm.limit import LimitPath, end_point
from tiebout.abm.limit.long_run import immigrants_at
from tiebout.abm.model import MigrationModel
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.household_shocks import ImmigrationShock
from tiebout.equilibrium.shocks import policy_at

ARRIVE = {"kind": "immigration", "persons": 600_000, "regions": ["QC", "NS"], "start": 2, "over": 3}
LEAVE = {"kind": "immigration", "persons": -300_000, "regions": "AB", "start": 3, "over": 2}
VISIT = {"kind": "immigration", "persons": 400_000, "regions": "SK", "over": 2, "end": 5}
CHEAPER = {"kind": "moving_cost", "factor": 0.7, "origins": ["QC", "NS", "ON"], "start": 3, "over": 2}
DEARER = {"kind": "moving_cost", "factor": 1.05, "destinations": "BC", "start": 2, "end": 5}
BOOM = {"kind": "productivity", "factor": 1.06, "regions": ["AB", "BC"]}
TYPES = [{"name": "young", "share": 0.4, "moving_cost": 0.02, "efficiency": 0.8}, {"name": "old", "moving_cost": 0.06}]
OBSERVED = {"observed_flows": True, "movers_scale": 0.5}
OPTIONS = {
    "lasting": ({}, [ARRIVE, LEAVE, VISIT]),
    "turnover": ({"turnover": 0.1}, [ARRIVE, LEAVE, VISIT]),
    "types and costs": ({"types": TYPES}, [ARRIVE, LEAVE, VISIT, CHEAPER, DEARER]),
    "turnover and costs": ({"turnover": 0.1, "moving_cost": 0.4}, [ARRIVE, LEAVE, CHEAPER, DEARER]),
    "observed": (OBSERVED, [ARRIVE, LEAVE, VISIT, CHEAPER, DEARER]),
    "foresight": (OBSERVED | {"discount_factor": 0.7}, [ARRIVE, CHEAPER | {"announced": 2}, DEARER]),
}
CANADA = tb.load_scenario({"economy": "canada-2010"})


def scenario(households, shocks):
    return CANADA.replace({"households": households, "shocks": shocks})


def with_option(option, **more):
    households, shocks = OPTIONS[option]
    return scenario(households | more, [BOOM, *shocks])


def arrivals(shocks, step):
    return sum(part * shock.persons for shock, part in policy_at(shocks, step) if shock.kind == "immigration")


@pytest.mark.parametrize(("land", "jobs"), [(False, ()), (True, ALL_JOBS)])
def test_immigration_agrees_with_plain_numpy(land, jobs):
    data = full_data(21, land=land, jobs=jobs)
    population, places = data.regions.population, data.places
    shocks = [
        ImmigrationShock(persons=0.2 * population[:2].sum(), regions=["r0", "r1"]),
        ImmigrationShock(persons=-0.1 * population[4], regions="r4"),
    ]
    markets, outcome = solved(data, (*shocks_for(data), *shocks))
    landing = np.array([0.2, 0.2, 0, 0, -0.1, 0])[places.home] * places.population
    assert_agrees(markets, outcome, expected(data, markets.settings, immigrants=landing))
    assert places.population @ (outcome.population.persons - 1) == pytest.approx(landing.sum(), rel=1e-9)
    immigrants = immigrants_at(markets, HouseholdSettings(), outcome)
    assert immigrants.sum() == pytest.approx(shocks[0].persons, rel=1e-12)


def test_observed_flows_agree_with_a_plain_markov_chain():
    case = scenario(OBSERVED, [ARRIVE, CHEAPER])
    markets, regions, kappa = case.markets, case.markets.regions, case.model.migration_elasticity
    persons, quebec, nova_scotia = regions.population[:10], *map(regions.labels.index, ("QC", "NS"))
    chance = 0.5 * regions.movers[:10, :10] / persons[:, None]
    np.fill_diagonal(chance, 1 - chance.sum(axis=1))
    landing = np.isin(np.arange(10), [quebec, nova_scotia]) * persons
    cheaper = np.isin(regions.labels[:10], CHEAPER["origins"])[:, None] * (1 - np.eye(10))

    def choices(persons, part):
        ratio = np.append(persons / regions.population[:10], 1)
        utility = markets.clear(type(path.outcome.population)(ratio, ratio)).utility[:10]
        odds = chance * (utility / 0.7 ** (part * cheaper)) ** kappa
        return odds / odds.sum(axis=1, keepdims=True)

    path, immigrants = LimitPath(markets, case.shocks, case.households), np.zeros(10)
    for step in range(1, 7):
        arriving = 200_000 * (2 <= step <= 4) * landing / landing.sum()
        moving = choices(persons + arriving, np.clip((step - 2) / 2, 0, 1))
        persons, immigrants = (persons + arriving) @ moving, (immigrants + arriving) @ moving
        path.step()
        assert_allclose(path.stocks[0, :10], persons, rtol=1e-10)
        assert_allclose(path.immigrants[:10], immigrants, rtol=1e-9)
    end = end_point(markets, case.shocks, case.households).population.persons[:10] * regions.population[:10]
    assert_allclose(end @ choices(end, 1), end, rtol=1e-10)
    assert end.sum() == pytest.approx(persons.sum(), rel=1e-10)


@pytest.mark.parametrize("expectations", ["offered", "rational"])
def test_households_foresee_arrivals_and_cheaper_moves(expectations):
    """The values that they acted on satisfy the Bellman equation along the path that then came about."""
    case = scenario(OBSERVED | {"discount_factor": 0.7, "expectations": expectations}, [ARRIVE, CHEAPER, DEARER])
    path, kappa = LimitPath(case.markets, case.shocks, case.households), case.model.migration_elasticity
    chance, offset, regions = (
        path.chain.chances_of(0).matrix[:10, :10],
        path._foresight.offset[0, :10],
        case.markets.regions,
    )
    values, flows, expected_values = [], [], []
    for step in range(1, 9):
        path.step()
        value = path._masses.value[0, :10]
        present = (
            value - path._outlook[0, :10] if expectations == "offered" else 0.3 * np.log(path.outcome.utility[:10])
        )
        cost = sum((part * x.log_factors(regions) for x, part in policy_at(case.shocks[1:], step)), np.zeros((11, 11)))
        expected_values.append(np.log((chance * np.exp(kappa * (value - cost[:10, :10]))).sum(axis=1)) / kappa)
        values.append(value)
        flows.append(present - offset)
    assert_allclose(values[:-1], np.array(flows[:-1]) + 0.7 * np.array(expected_values[1:]), atol=1e-8)


@pytest.mark.parametrize("option", OPTIONS)
def test_households_track_the_path_without_agents(option):
    case = with_option(option, count=200_000)
    model, path = (kind(case.markets, case.shocks, case.households) for kind in (MigrationModel, LimitPath))
    for step in range(1, 8):
        for each in (model, path):
            each.step()
            assert each.stocks.sum() - each.people.baseline.sum() == pytest.approx(
                arrivals(case.shocks, step), abs=1e-6
            )
        gap = np.abs(model.outcome.population.persons - path.outcome.population.persons)[:10]
        household = model.census.weight.max()
        assert (gap < 4 * model.sampling_errors()[:10] + 4 * household / case.markets.regions.population[:10]).all()
        assert model.immigrants.sum() == pytest.approx(path.immigrants.sum())
        assert (
            np.abs(model.immigrants - path.immigrants) <= 4 * np.sqrt(household * (path.immigrants + household))
        ).all()
        assert model.flows.sum() == pytest.approx(path.flows.sum(), abs=4 * np.sqrt(household * path.flows.sum()))


@pytest.mark.parametrize("option", OPTIONS)
def test_both_engines_agree_and_a_restored_model_goes_on_alike(option):
    case = with_option(option, count=400)
    compiled, python, restored = (
        MigrationModel(case.markets, case.shocks, case.households, engine=engine)
        for engine in ("compiled", "python", "compiled")
    )
    for step in range(1, 8):
        for model in (compiled, python, restored)[: 2 + (step > 3)]:
            model.step()
        if step == 3:
            restored.restore(python.state())
    for model in (python, restored):
        assert_array_equal(model.place, compiled.place)
        assert_array_equal(model.outcome.utility, compiled.outcome.utility)
    for model in (python, compiled):
        immigrants = model.agents.select(lambda household: household.arrived)
        assert sum(immigrants.get("weight")) == pytest.approx(600_000)
        assert set(immigrants.get("arrived")) == {2, 3, 4}
        assert np.isnan(immigrants[0].utility)


@pytest.mark.parametrize("option", ["lasting", "observed"])
def test_a_resumed_run_equals_an_unbroken_one(option, tmp_path):
    case = with_option(option, count=3000)
    tb.run(case, steps=3, out=tmp_path / "run")
    resumed, unbroken = tb.resume(tmp_path / "run", steps=7), tb.run(case, steps=7)
    for name, table in unbroken.tables.items():
        assert_frame_equal(resumed.tables[name], table, check_exact=True)
    last = unbroken.table("immigration").filter(step=7)
    assert last["arrived"].sum() == pytest.approx(300_000)
    assert unbroken.table("residence").filter("immigrant")["persons"].sum() == pytest.approx(last["immigrants"].sum())
    assert_allclose(last["immigrants"] + last["others"], unbroken.regions["population"][:10])


def test_a_branch_can_bring_the_first_immigrants(tmp_path):
    tb.run(scenario({"count": 3000}, [BOOM]), steps=2, out=tmp_path / "run")
    later = scenario({"count": 3000}, [BOOM, ARRIVE | {"start": 3}])
    branch, whole = tb.resume(tmp_path / "run", later, steps=6), tb.run(later, steps=6)
    assert_frame_equal(branch.table("immigration"), whole.table("immigration"))


def test_validation_passes_and_welfare_agrees_with_its_formula():
    validation = tb.validate(with_option("lasting", count=50_000), starts=0)
    assert validation.passed, validation
    national = validation.run.table("national").filter(country="Canada").row(0, named=True)
    assert national["welfare_pct"] == pytest.approx(national["stationary_welfare_pct"], abs=0.1)


def test_the_long_run_keeps_immigrants_apart_and_the_path_leads_there():
    case = scenario({"reconsider": 0.5}, [ARRIVE])
    solution, path = tb.solve(case), tb.solve(case, steps=30).table("immigration").filter(step=30).drop("step")
    assert_frame_equal(solution.table("immigration"), path, check_exact=False, abs_tol=100)
    national = solution.table("national").filter(country="Canada").row(0, named=True)
    assert national["population_pct"] == pytest.approx(100 * 600_000 / case.markets.regions.population[:10].sum())
    assert national["real_gdp_pct"] > 0 > national["real_gdp_per_head_pct"]


def test_with_free_mobility_immigrants_change_utility_alike_everywhere():
    data = full_data(21, jobs=())
    population, south = data.regions.population, data.regions.members["South"]
    _, outcome = solved(
        data, [ImmigrationShock(persons=0.2 * population[0], regions="r0")], migration_elasticity=np.inf
    )
    assert np.ptp(outcome.utility[south]) < 1e-9
    assert population @ (outcome.population.persons - 1) == pytest.approx(0.2 * population[0])


def test_a_cost_cannot_fall_below_nothing_with_lasting_tastes():
    cheaper = scenario({"moving_cost": 0.05}, [BOOM, {"kind": "moving_cost", "factor": 0.5}])
    one, other = (tb.run(case, households=20_000, steps=4, detail=False) for case in (cheaper, scenario({}, [BOOM])))
    assert_frame_equal(one.path, other.path)


def test_tables_give_the_same_shocks():
    people = pl.DataFrame({"region": ["QC", "AB"], "persons": [1000.0, -500.0]})
    factors = pl.DataFrame({"origin": ["QC"], "destination": ["ON"], "factor": [0.8]})
    tables = [{"kind": "immigration", "table": people}, {"kind": "moving_cost", "table": factors}]
    keys = [{"kind": "immigration", "regions": region, "persons": persons} for region, persons in people.rows()]
    keys.append({"kind": "moving_cost", "origins": "QC", "destinations": "ON", "factor": 0.8})
    assert_frame_equal(*(tb.solve(scenario(OBSERVED, shocks), steps=2).regions for shocks in (tables, keys)))


@pytest.mark.parametrize(
    ("households", "shock", "message"),
    [
        ({}, CHEAPER, "move at no cost"),
        (OBSERVED, CHEAPER | {"destinations": "ROW"}, "selects no moves"),
        ({}, ARRIVE | {"regions": "ROW"}, "cannot land in ROW"),
        ({}, ARRIVE | {"persons": 1e9}, "are to arrive"),
        ({}, LEAVE | {"persons": -3e6}, "are to leave AB"),
        ({"rule": "fixed_shares"}, ARRIVE, "attachment to home"),
        (OBSERVED | {"discount_factor": 0.9}, VISIT, "not departures"),
    ],
)
def test_what_households_cannot_follow_is_refused(households, shock, message):
    for command in (tb.solve, tb.run):
        with pytest.raises(InputError, match=message):
            command(scenario(households, [shock]))


def test_another_kind_of_economy_says_why_it_refuses():
    with pytest.raises(InputError, match="total population fixed"):
        tb.load_scenario({"economy": "australia-states", "shocks": [ARRIVE]})
