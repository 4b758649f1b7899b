"""A rule for blocks gives the path of the same rule for single households, whatever the size of the blocks."""

import gc
import pickle
import tracemalloc

import mesa
import numpy as np
import pytest
from scipy import stats

from benchmarks.crowded import CrowdedJobs, CrowdedMarkets, commuting_country, one_country
from benchmarks.own_rules import RULES, CautiousBlock, Followers, Homebodies
from tests.abm.economies import OPTIONS, SHOCKS, TYPES, Homesick, five_regions, stepped, two_countries
from tests.abm.jobs import with_jobs
from tests.abm.test_engines import assert_same_paths
from tiebout.abm.agents import Household
from tiebout.abm.blocks import HouseholdBlock
from tiebout.abm.model import MigrationModel
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.shocks import AmenityShock
from tiebout.ext import households as kernel

MARKETS, JOBS = five_regions(), with_jobs()
ATTACHED = {rule: {"rule": rule} for rule in ("fixed_shares", "income_only", "best_destination")}
B_IMPROVES = (AmenityShock(factor=1.4, regions=("B",)),)


def model_of(rule, markets=MARKETS, shocks=SHOCKS, /, **options):
    return MigrationModel(markets, shocks, HouseholdSettings(**{"count": 300} | options), agent_class=rule)


def sized(rule, size):
    return type(rule.__name__, (rule,), {"block_size": size})


@pytest.mark.parametrize(
    ("markets", "option"),
    [
        *((MARKETS, option) for option in OPTIONS | ATTACHED),
        (two_countries(), "turnover"),
        (two_countries(), "observed flows"),
        (Homesick(MARKETS.regions), "types"),
    ],
)
def test_a_block_that_changes_nothing_follows_the_kernel(markets, option):
    models = [model_of(rule, markets, count=3000, **(OPTIONS | ATTACHED)[option]) for rule in (None, HouseholdBlock)]
    assert_same_paths(models, 4)
    assert np.array_equal(*(model.observe().utility for model in models))
    assert (models[1].place != models[1].observe().home).any()


@pytest.mark.parametrize(
    ("markets", "options"),
    [
        (CrowdedMarkets(one_country(90)), {"turnover": 0.05, "moving_cost": 0.1}),
        (JOBS, OPTIONS["pair costs"] | {"types": ()}),
        (JOBS, {"observed_flows": True}),
        (CrowdedJobs(commuting_country(20, 300, moves_each=3)), {"observed_flows": True}),
    ],
    ids=["many regions", "jobs", "jobs with flows", "few pairs with flows"],
)
def test_a_row_of_values_is_the_households_own_to_the_last_bit(markets, options):
    model = stepped(model_of(HouseholdBlock, markets, (), count=1500, **options), 2)
    for group, start, stop in model.census.chunks(1000)[::7].tolist():
        block = HouseholdBlock(model, group, slice(start, stop))
        households = [Household(model, number) for number in range(start, stop)]
        assert np.array_equal(block.values(), [household.values() for household in households])
        assert np.array_equal(block.values(), block.offers + block.tastes - block.moving_costs)
        for name in ("place", "region", "workplace", "sector", "reconsiders", "utility"):
            assert getattr(block, name).tolist() == [getattr(household, name) for household in households]


@pytest.mark.parametrize("instructions", kernel.INSTRUCTION_SETS)
@pytest.mark.parametrize("options", [{}, {"turnover": 0.5}, {"observed_flows": True}])
def test_a_table_is_exact_on_any_instructions(instructions, options):
    model = stepped(model_of(None, count=20_000, **options), 1)
    numbers = np.arange(model.census.sizes[0])
    place = model.place[numbers].astype(np.intp)
    try:
        kernel.use_instructions(instructions)
        whole = model.rule.block_tastes(0, numbers, place)
    finally:
        kernel.use_instructions(kernel.INSTRUCTION_SETS[-1])
    expected = [model.rule._chooser.log_times(0, n, model.rule.epoch(n), at) for n, at in enumerate(place.tolist())]
    expected = np.min(expected, axis=1, keepdims=True) - expected
    assert np.array_equal(whole, expected / model.people.elasticity[0])


@pytest.mark.parametrize("name", RULES)
@pytest.mark.parametrize(("markets", "options"), [(MARKETS, {"types": TYPES}), (JOBS, {"observed_flows": True})])
def test_both_forms_of_a_rule_give_one_path_at_any_block_size(name, markets, options):
    single, block = RULES[name]
    models = [model_of(rule, markets, B_IMPROVES, count=200, **options) for rule in (single, block, sized(block, 7))]
    assert_same_paths(models, 3)
    assert not np.array_equal(
        models[0].place, stepped(model_of(None, markets, B_IMPROVES, count=200, **options), 3).place
    )


def test_migrants_from_home_are_those_of_the_start_of_the_step():
    seen = {}

    class Watching(Followers):
        def step(self):
            super().step()
            seen[self.home_place] = self.migrants_from_home

    model = stepped(model_of(Watching, types=TYPES, count=3000), 2)
    before = model.observe()
    assert stepped(model, 1).moved
    for home, shares in seen.items():
        persons = np.bincount(before.place, before.weight * (before.home == home), 6)
        assert shares == pytest.approx(np.where(np.arange(6) == home, 0, persons / persons.sum()))


class Drawing(HouseholdBlock):
    columns = {"trait": 0.0, "same": 0.0, "news": np.zeros(2), "other": 0.0}

    def setup(self):
        self.trait = self.uniform("trait", lasting=True)

    def step(self):
        self.same = self.uniform("trait", lasting=True)
        self.news, self.other = self.uniform("news", 2), self.uniform("other")


def test_draws_are_uniform_and_independent_across_names_steps_and_seeds():
    model, reseeded = (stepped(model_of(Drawing, count=20_000, seed=seed), 1) for seed in (1, 2))
    earlier, columns = model.columns["other"].copy(), stepped(model, 1).columns
    assert np.array_equal(columns["trait"], columns["same"])
    draws = [columns["trait"], *columns["news"].T, columns["other"], earlier, reseeded.columns["other"]]
    assert min(stats.kstest(draw, "uniform").pvalue for draw in draws) > 0.001
    assert np.abs(np.corrcoef([*draws, np.roll(earlier, 1)]) - np.eye(7)).max() < 4 / np.sqrt(20_000)


def test_columns_and_draws_survive_a_checkpoint_and_a_pickle():
    model, resumed = (model_of(CautiousBlock, turnover=0.2, moving_cost=0.02) for _ in range(2))
    resumed.restore(stepped(model, 4).state())
    assert resumed.columns["has_moved"].any()
    assert resumed.reference.columns["has_moved"].any()
    assert_same_paths([model, resumed, pickle.loads(pickle.dumps(model))], 4)
    with pytest.raises(InputError, match=r"saved with the columns has_moved \(bool\), and Homebodies has no columns"):
        model_of(Homebodies, turnover=0.2, moving_cost=0.02).restore(model.state())


def test_columns_are_inherited_and_change_in_place_or_by_selection():
    class Counting(CautiousBlock):
        columns = {"steps": 0, "in_b": 0}

        def step(self):
            super().step()
            self.steps += 1
            there = self.select(self.region == "B")
            there.in_b = there.in_b + 1

    model = model_of(Counting)
    in_b = sum((stepped(model, 1).place == 1).astype(int) for _ in range(4))
    assert list(model.columns) == ["has_moved", "steps", "in_b"]
    assert (model.columns["steps"] == 4).all()
    assert np.array_equal(model.columns["in_b"], in_b)


def test_agents_answer_as_the_block_rule_does_and_show_its_columns():
    model = model_of(CautiousBlock, count=100)
    model.datacollector = mesa.DataCollector(agent_reporters={"has_moved": "has_moved"})
    records = stepped(model, 3).datacollector.get_agent_vars_dataframe()
    assert records.xs(3, level="Step")["has_moved"].tolist() == model.columns["has_moved"].tolist()
    assert sum(model.agents.get("wants_to_move")) == model.want_to_move > 0
    model.agents.set("has_moved", True)
    assert stepped(model, 1).moved == 0


@pytest.mark.parametrize("markets", [MARKETS, JOBS])
def test_labels_mean_what_they_do_for_one_household(markets):
    class One(Household):
        def choose(self):
            return "B" if self.number % 3 == 0 else self.region

    class Many(HouseholdBlock):
        def choose(self):
            return np.where(self.number % 3 == 0, "B", self.region)

    models = [model_of(rule, markets, (), count=150, reconsider=1) for rule in (One, Many)]
    assert_same_paths(models, 1)
    assert models[1].moved > 0


def test_memory_is_that_of_a_block_and_no_agents_are_made():
    before = sum(isinstance(thing, Household) for thing in gc.get_objects())
    model = model_of(Followers, count=600_000, turnover=0.1)
    tracemalloc.start()
    model.step()
    assert model.want_to_move > 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8e6  # A table of all their values would take 29 MB.
    assert sum(isinstance(thing, Household) for thing in gc.get_objects()) <= before


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"values": lambda self: self.offers}, r"shape \(6,\)"),
        ({"values": lambda self: self.tastes * [1, 1, np.nan, 1, 1, 1]}, "NaN for C"),
        ({"choose": lambda self: self.values()}, "one place for each"),
        ({"choose": lambda self: None}, "chose None"),
        ({"choose": lambda self: self.place * 1.0}, "chose 0.0"),
        ({"choose": lambda self: -1}, "chose -1"),
        ({"choose": lambda self: 6}, "chose 6"),
        ({"choose": lambda self: "F"}, "no region 'F'"),
        ({"choose": lambda self: "World"}, "outside the country of A"),
        ({"choose": lambda self: self.move_to("B")}, "moves households while it chooses"),
        ({"choose": lambda self: setattr(self, "n", 1), "columns": {"n": 0}}, "sets `n` while it chooses"),
        ({"step": lambda self: setattr(self, "n", 0.5), "columns": {"n": 0}}, "write 0.0"),
        ({"step": lambda self: setattr(self, "n", 1)}, "would be lost"),
        ({"step": lambda self: self.select(self.number)}, "True or False"),
        ({"step": lambda self: self.uniform(2)}, "needs a name"),
        ({"columns": {"place": 0}}, "column called 'place'"),
        ({"columns": {"last": "A"}}, "holds numbers"),
        ({"columns": ["n"]}, "not a dictionary"),
        ({"__init__": lambda self: None}, "setup"),
        ({"block_size": 0}, "block_size is 0"),
    ],
)
def test_a_mistake_in_a_rule_is_explained(members, message):
    with pytest.raises(InputError, match=message):
        model_of(type("Mistaken", (HouseholdBlock,), members)).step()


def test_a_change_in_place_that_would_be_lost_is_refused():
    class Lossy(CautiousBlock):
        def step(self):
            self.select(self.reconsiders).has_moved[:] = True

    with pytest.raises(ValueError, match="read-only"):
        model_of(Lossy).step()


def test_the_python_engine_is_refused():
    with pytest.raises(InputError, match="rule for blocks"):
        MigrationModel(MARKETS, agent_class=Homebodies, engine="python")
