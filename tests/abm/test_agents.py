"""Households as a Mesa user meets them."""

import gc
import weakref

import mesa
import numpy as np
import pytest

from tests.abm.economies import SHOCKS, TYPES, five_regions, settled, stepped
from tiebout.abm.agents import Household
from tiebout.abm.model import MigrationModel
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.errors import InputError

MARKETS = five_regions()
FEW = HouseholdSettings(count=600, reconsider=0.5)


class Homebody(Household):
    def values(self):
        values = super().values()
        values[self.home_place] += 0.2
        return values


class Wanderer(Household):
    def choose(self):
        return self.random.choice("ABCDE") if self.rng.random() < 0.3 else super().choose()


@pytest.mark.parametrize("engine", ["compiled", "python"])
def test_agent_sets_work_and_follow_the_steps(engine):
    model = MigrationModel(MARKETS, SHOCKS, HouseholdSettings(count=600, types=TYPES), engine=engine)
    agents = model.agents
    stepped(model, 4)
    persons = agents.groupby("region").agg("weight", sum)
    assert [persons[label] for label in "ABCDE"] == pytest.approx(model.stocks.sum(axis=0)[:5])
    young = agents.select(lambda household: household.type == "young")
    assert young.agg("weight", sum) == pytest.approx(model.stocks[0].sum())
    assert sum(agents.get("wants_to_move")) == model.want_to_move > 0
    assert agents.get("utility") == pytest.approx(model.observe().utility)
    assert len(model.agents_by_type[Household]) == 600
    assert model.agent_types == [Household]
    first = next(iter(agents))
    assert np.array_equal(first.values(), first.offers + first.tastes - first.moving_costs)
    assert (first.home, first.tastes[0], first.tastes[5]) == ("A", 0, -np.inf)


def test_the_compiled_engine_makes_no_objects_until_asked():
    before = sum(isinstance(thing, Household) for thing in gc.get_objects())
    model = settled(MigrationModel(MARKETS, SHOCKS, FEW))
    assert sum(isinstance(thing, Household) for thing in gc.get_objects()) <= before
    assert model.agents.get("unique_id") == list(range(1, 601))
    assert mesa.Agent(model).unique_id == 601


def test_data_collectors_record_models_and_agents():
    model = stepped(MigrationModel(MARKETS, SHOCKS, FEW), 2)
    table = model.datacollector.get_model_vars_dataframe()
    assert table["B"].tolist()[::2] == pytest.approx([310, model.stocks[0, 1]])
    assert table["movers"].iloc[-1] == pytest.approx(model.flows.sum())
    model.datacollector = mesa.DataCollector({"moved": "moved"}, {"region": "region"})
    records = stepped(model, 2).datacollector.get_agent_vars_dataframe()
    assert records.xs(4, level="Step")["region"].tolist() == model.agents.get("region")
    assert len(records) == 1200


def test_a_subclass_runs_on_the_python_engine_and_changes_the_path():
    stock, own = (settled(MigrationModel(MARKETS, SHOCKS, FEW, agent_class=kind)) for kind in (Household, Homebody))
    assert (stock.engine, own.engine) == ("compiled", "python")
    assert 1 < own.outcome.population.persons[1] < stock.outcome.population.persons[1]


def test_a_subclass_that_chooses_at_random_repeats_resumes_and_settles():
    asked, unasked, resumed = (MigrationModel(MARKETS, SHOCKS, FEW, agent_class=Wanderer) for _ in range(3))
    resumed.restore(stepped(unasked, 2).state())
    assert all(stepped(asked, 1).want_to_move for _ in range(4))
    assert np.array_equal(asked.place, stepped(unasked, 2).place)
    assert np.array_equal(asked.place, stepped(resumed, 2).place)
    assert settled(asked, 200).moved > 0


@pytest.mark.parametrize("engine", ["compiled", "python"])
def test_a_household_moved_by_hand_is_counted_and_comes_back(engine):
    model = stepped(MigrationModel(MARKETS, (), HouseholdSettings(count=600, reconsider=1), engine=engine), 1)
    household = next(agent for agent in model.agents if agent.tastes[4] < -1)
    household.move_to("e")
    assert (household.region, model.want_to_move, model.settled) == ("E", 1, False)
    assert model.stocks[0, 4] == pytest.approx(30 + household.weight)
    assert stepped(model, 1).flows[4, 0] == pytest.approx(household.weight)


@pytest.mark.parametrize(
    ("choice", "message"),
    [(None, "not a region"), (-1, "not a region"), (1.0, "not a region"), ("F", "no region 'F'"), ("World", "outside")],
)
def test_a_bad_choice_is_explained(choice, message):
    class Lost(Household):
        def choose(self):
            return choice

    with pytest.raises(InputError, match=message):
        MigrationModel(MARKETS, SHOCKS, FEW, agent_class=Lost).step()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"engine": "pyhton"}, "Did you mean 'python'"),
        ({"engine": "compiled", "agent_class": Homebody}, "cannot run Homebody"),
        ({"agent_class": mesa.Agent}, "not a subclass of Household"),
        ({"agent_class": type("Unnumbered", (Household,), {"__init__": lambda self, model: None})}, "model, number"),
        ({"threads": 0}, "0 threads"),
    ],
)
def test_bad_arguments_are_explained(options, message):
    with pytest.raises(InputError, match=message):
        MigrationModel(MARKETS, SHOCKS, FEW, **options)


def test_a_scenario_in_place_of_markets_is_explained():
    with pytest.raises(InputError, match=r"start\(scenario\).model"):
        MigrationModel("canada-no-transfers")


def test_a_value_that_is_not_a_number_is_explained():
    class Muddled(Household):
        def values(self):
            return np.where(np.arange(len(self.model.labels)) == 2, np.nan, super().values())

    with pytest.raises(InputError, match="NaN for C"):
        MigrationModel(MARKETS, SHOCKS, FEW, agent_class=Muddled).step()


def test_a_restored_model_labels_its_records_with_the_true_step():
    resumed = MigrationModel(MARKETS, SHOCKS, FEW)
    resumed.restore(stepped(MigrationModel(MARKETS, SHOCKS, FEW), 3).state())
    resumed.datacollector = mesa.DataCollector(agent_reporters={"region": "region"})
    records = stepped(resumed, 2).datacollector.get_agent_vars_dataframe()
    assert (records.index.unique("Step").tolist(), resumed.period) == ([4, 5], 5)


def test_a_discarded_model_with_agents_is_freed():
    model = weakref.ref(stepped(MigrationModel(MARKETS, SHOCKS, FEW, engine="python"), 1))
    gc.collect()
    assert model() is None


def test_memory_is_flat_over_500_runs():
    """Together they take 200 MB, and the test never asks for a collection."""
    columns, most = [], 0
    for seed in range(500):
        columns.append(weakref.ref(stepped(MigrationModel(MARKETS, SHOCKS, HouseholdSettings(seed=seed)), 1).rule))
        most = max(most, sum(column() is not None for column in columns))
    assert most * 400_000 < 20e6
