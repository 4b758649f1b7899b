"""A seed gives one path: on either engine, any threads and any instructions, and after a checkpoint."""

import hashlib
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.crowded import CrowdedMarkets, one_country
from tests.abm.economies import OPTIONS, SHOCKS, Homesick, five_regions, stepped, two_countries
from tiebout.abm.limit import LimitPath
from tiebout.abm.model import MigrationModel
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.shocks import AmenityShock
from tiebout.ext import households as kernel

MARKETS = five_regions()
each_option = pytest.mark.parametrize("option", OPTIONS)


def assert_same_paths(models, steps):
    first, *others = models
    for _ in range(steps):
        for model in models:
            model.step()
        for other in others:
            assert np.array_equal(first.place, other.place)
            assert np.array_equal(first.flows, other.flows)
            assert np.array_equal(first.change.utility, other.change.utility)
            assert (first.moved, first.want_to_move, first.unsettled) == (
                other.moved,
                other.want_to_move,
                other.unsettled,
            )


def on_both_engines(markets, shocks, **options):
    households = HouseholdSettings(**options)
    return [MigrationModel(markets, shocks, households, engine=engine) for engine in ("compiled", "python")]


@each_option
@pytest.mark.parametrize("markets", [MARKETS, two_countries(), Homesick(MARKETS.regions)], ids=["one", "two", "origin"])
def test_engines_agree(markets, option):
    models = on_both_engines(markets, SHOCKS, count=300, seed=3, **OPTIONS[option])
    assert_same_paths(models, 9)
    assert (models[0].place != models[0].observe().home).any()


@given(
    st.integers(2, 150),
    st.sampled_from([0.0, 0.5, 3.0, 30.0, 1e4]),
    st.sampled_from([{}, {"moving_cost": 0.1}, {"turnover": 0.05}]),
    st.integers(0, 2**70),
)
def test_skipping_and_pruning_never_change_a_choice(regions, elasticity, option, seed):
    """Large swings in many regions reach the draws after the race, and wind the alarm clocks past their limit."""
    markets, random = CrowdedMarkets(one_country(regions), elasticity=elasticity), np.random.default_rng(seed)
    model = MigrationModel(markets, (), HouseholdSettings(count=400, reconsider=1, seed=seed, **option))
    rule, groups = model.rule, model.census.group_of(np.arange(400))
    for period in range(1, 7):
        utility = np.exp(random.normal(0, random.choice([0.01, 0.1, 1]), regions))
        before = rule.place.copy()
        rule.open_step(period)
        rule.offer(type(model.outcome)(**vars(model.outcome) | {"utility": utility}))
        rule.sweep(period)
        assert rule.place.tolist() == [rule.values(n, groups[n], before[n]).argmax() for n in range(400)]


@each_option
def test_threads_and_instruction_sets_agree(option):
    households = HouseholdSettings(count=70_001, **OPTIONS[option])
    states = []
    for instructions, threads in [*((name, 1) for name in kernel.INSTRUCTION_SETS), (kernel.INSTRUCTION_SETS[-1], 3)]:
        kernel.use_instructions(instructions)
        model = stepped(MigrationModel(MARKETS, SHOCKS, households, threads=threads), 5)
        states.append(model.state() | {"restless": model.want_to_move})
    for state in states[1:]:
        assert all(np.array_equal(state[name], value) for name, value in states[0].items())


def test_threads_share_one_tally_among_many_regions():
    markets, shocks = CrowdedMarkets(one_country(300)), [AmenityShock(factor=2, regions=("R1", "R7"))]
    households = HouseholdSettings(count=200_000, turnover=0.3)
    assert_same_paths([MigrationModel(markets, shocks, households, threads=n) for n in (1, 2)], 2)


@pytest.mark.parametrize(
    ("option", "digest"),
    [
        ("plain", "4ef2ea34c626"),
        ("turnover", "9a86fc8b2025"),
        ("pair costs", "aa91d4b74332"),
        ("observed flows", "db7ec7ea53b8"),
    ],
)
def test_a_seed_keeps_its_path_from_release_to_release_and_build_to_build(option, digest):
    model = stepped(MigrationModel(MARKETS, SHOCKS, HouseholdSettings(count=50_000, **OPTIONS[option])), 10)
    assert hashlib.sha256(model.place.astype("<u2").tobytes()).hexdigest()[:12] == digest


def test_seeds_differ():
    first, second = (stepped(MigrationModel(MARKETS, SHOCKS, HouseholdSettings(seed=seed)), 2) for seed in (1, 2))
    assert not np.array_equal(first.place, second.place)


@each_option
@pytest.mark.parametrize("kind", [MigrationModel, LimitPath])
def test_a_restored_state_carries_on_exactly(kind, option):
    households = HouseholdSettings(count=5000, **OPTIONS[option])
    whole, resumed = (kind(MARKETS, SHOCKS, households) for _ in range(2))
    state = stepped(whole, 4).state()
    assert all(isinstance(value, np.ndarray) and not value.dtype.hasobject for value in state.values())
    stepped(whole, 5)
    resumed.restore(state)
    end = stepped(resumed, 5).state()
    assert all(np.array_equal(end[name], value) for name, value in whole.state().items())


@pytest.mark.parametrize("option", ["plain", "foresight"])
def test_a_branch_is_the_same_as_news_of_a_shock(option):
    households, news = HouseholdSettings(count=5000, **OPTIONS[option]), AmenityShock(factor=2, regions=("E",), start=6)
    told = stepped(MigrationModel(MARKETS, SHOCKS, households), 3)
    branch = MigrationModel(MARKETS, (*SHOCKS, news), households)
    branch.restore(told.state())
    told.add_shock(news)
    assert_same_paths([told, branch], 5)
    assert told.change.population.persons[4] > 1.02


def test_a_state_of_other_households_is_refused():
    state = MigrationModel(MARKETS, SHOCKS, HouseholdSettings(count=500)).state()
    for options in ({"count": 600}, {"count": 500, "turnover": 0.1}):
        with pytest.raises(InputError, match="does not fit"):
            MigrationModel(MARKETS, SHOCKS, HouseholdSettings(**options)).restore(state)


def test_a_model_can_be_sent_to_another_process():
    model = stepped(MigrationModel(MARKETS, SHOCKS, HouseholdSettings(count=5000)), 2)
    assert_same_paths([model, pickle.loads(pickle.dumps(model))], 3)
