"""What Mesa users do with any model: seed it with `rng`, replicate it with `batch_run`, and `remove()` agents."""

from inspect import signature

import mesa
import numpy as np
import pytest

from tests.abm.economies import OPTIONS, SHOCKS, five_regions, settled, stepped
from tests.abm.test_engines import assert_same_paths, on_both_engines
from tiebout.abm.blocks import HouseholdBlock
from tiebout.abm.model import MigrationModel
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.errors import InputError

MARKETS = five_regions()
FEW = HouseholdSettings(count=2000, reconsider=0.5, seed=4)
PARAMETERS = {"markets": MARKETS, "shocks": [SHOCKS], "households": [FEW]}
TAKES_RNG = "rng" in signature(mesa.batch_run).parameters


def places(households=FEW, **options):
    return stepped(MigrationModel(MARKETS, SHOCKS, households, **options), 3).place.tolist()


def batch(parameters, **options):
    return mesa.batch_run(MigrationModel, parameters, max_steps=4, display_progress=False, **options)


@pytest.mark.parametrize("seed", [0, 7, np.int64(7)])
def test_rng_is_the_households_seed(seed):
    assert places(rng=seed) == places(HouseholdSettings(count=2000, reconsider=0.5, seed=int(seed))) != places()
    assert MigrationModel(MARKETS, SHOCKS, FEW, rng=seed).rng.random() == np.random.default_rng(seed).random()


@pytest.mark.parametrize("make", [np.random.default_rng, np.random.SeedSequence, np.random.PCG64, lambda k: [k, 2]])
def test_rng_takes_what_numpy_takes(make):
    assert places(rng=make(5)) == places(rng=make(5)) != places(rng=make(6))


def test_no_rng_draws_a_seed_that_repeats_the_run():
    one, other = (stepped(MigrationModel(MARKETS, SHOCKS, FEW, rng=None), 3) for _ in range(2))
    assert places(rng=one.households.seed) == one.place.tolist() != other.place.tolist()


def test_rng_seeds_the_path_with_no_shock_too():
    model = stepped(MigrationModel(MARKETS, (), HouseholdSettings(count=2000, observed_flows=True), rng=None), 3)
    assert np.array_equal(model.place, model.reference.place)


@pytest.mark.parametrize("rng", [-1, 1.5, "seven"])
def test_a_bad_rng_is_explained(rng):
    with pytest.raises(InputError, match="cannot seed"):
        MigrationModel(MARKETS, SHOCKS, FEW, rng=rng)


def test_batch_run_gives_each_seed_its_own_replication():
    seeds = [1, 2, 3]
    rows = batch(PARAMETERS, rng=seeds) if TAKES_RNG else batch(PARAMETERS | {"rng": seeds})
    assert len({row["B"] for row in rows}) == 3
    for row, seed in zip(rows, seeds, strict=True):
        assert row["B"] == stepped(MigrationModel(MARKETS, SHOCKS, FEW, rng=seed), int(row["Step"])).residents[1]


def test_iterations_differ_or_else_warn():
    if TAKES_RNG:
        with pytest.warns(DeprecationWarning, match="iterations"):
            rows = batch(PARAMETERS, iterations=3)
    else:
        with pytest.warns(UserWarning, match="all give the same results"):
            batch(PARAMETERS, iterations=2)
        rows = batch(PARAMETERS | {"rng": None}, iterations=3)
    assert len({tuple(row[label] for label in "ABCDE") for row in rows}) == 3


@pytest.mark.parametrize("bare", [{"shocks": SHOCKS}, {"households": FEW}])
def test_a_parameter_that_batch_run_takes_apart_is_explained(bare):
    with pytest.raises(InputError, match="put each in a list"):
        batch(PARAMETERS | bare)


@pytest.mark.parametrize(
    "options",
    [*(OPTIONS[name] for name in ("everyone", "pair costs", "turnover", "observed flows")), {"rule": "fixed_shares"}],
)
def test_removed_households_stop_moving_on_both_engines(options):
    models = on_both_engines(MARKETS, SHOCKS, count=200, **options)
    models.append(MigrationModel(MARKETS, SHOCKS, models[0].households, agent_class=HouseholdBlock))
    untouched = stepped(MigrationModel(MARKETS, SHOCKS, models[0].households), 7)
    assert_same_paths(models, 1)
    gone = np.flatnonzero(np.arange(200) % 5 < 2)
    before = models[0].place[gone]
    for model in models:
        model.agents.select(lambda household: household.number % 5 < 2).do("remove")
    assert_same_paths(models, 6)
    assert np.array_equal(models[0].place[gone], before)
    assert not np.array_equal(untouched.place[gone], before)
    assert all(np.array_equal(model.observe().utility, models[0].observe().utility) for model in models)
    assert len(models[0].agents) == 120
    assert models[0].stocks.sum() == pytest.approx(1150)


@pytest.mark.parametrize("engine", ["compiled", "python"])
def test_a_checkpoint_keeps_households_removed(engine):
    model, resumed = (MigrationModel(MARKETS, SHOCKS, HouseholdSettings(count=200), engine=engine) for _ in range(2))
    model.agents.select(lambda household: household.home == "A").do("remove")
    resumed.restore(stepped(model, 2).state())
    assert_same_paths([model, resumed], 4)
    assert resumed.agents.get("number") == model.agents.get("number")
    assert "A" not in resumed.agents.get("home")


@pytest.mark.parametrize("engine", ["compiled", "python"])
def test_with_everyone_removed_the_model_settles_where_it_began(engine):
    model = MigrationModel(MARKETS, SHOCKS, HouseholdSettings(count=200), engine=engine)
    model.remove_all_agents()
    assert (settled(model, 20).outcome.population.persons == 1).all()


def test_a_household_that_is_registered_again_acts_again():
    models = on_both_engines(MARKETS, SHOCKS, count=200, reconsider=1)
    for model in models:
        households = list(model.agents)
        model.remove_all_agents()
        stepped(model, 3)
        for household in households:
            model.register_agent(household)
    assert_same_paths(models, 1)
    assert models[0].moved > 0
