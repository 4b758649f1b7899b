"""A block rule through `run`, `resume` and `validate`, with immigrants and with costs of moving that change."""

import numpy as np

import tiebout as tb
from benchmarks.own_rules import Cautious, CautiousBlock, Follower, Followers
from tests.abm.economies import SHOCKS, five_regions, stepped
from tests.abm.test_blocks import Drawing, model_of
from tests.abm.test_engines import assert_same_paths, on_both_engines
from tiebout.equilibrium.household_shocks import ImmigrationShock, MovingCostShock

ARRIVALS = (*SHOCKS, ImmigrationShock(persons=200, regions=("C",), start=2, over=2))


def test_a_resumed_run_keeps_columns_and_immigrants(tmp_path):
    options = {"households": 2000, "agent_class": CautiousBlock}
    tb.run("canada-immigration", steps=2, out=tmp_path, **options)
    resumed = tb.resume(tmp_path, steps=4, agent_class=CautiousBlock)
    whole = tb.run("canada-immigration", steps=4, **options)
    assert all(resumed.tables[name].equals(whole.tables[name]) for name in ("path", "flows", "convergence"))


def test_validate_passes_a_block_that_changes_nothing():
    assert tb.validate("canada-no-transfers", households=5000, agent_class=tb.HouseholdBlock, starts=0).passed


def test_both_forms_agree_with_immigrants_and_changing_costs():
    shocks = (*ARRIVALS, MovingCostShock(factor=1.1, destinations=("B",), start=3))
    for rules in ((Cautious, CautiousBlock), (Follower, Followers)):
        models = [model_of(rule, five_regions(), shocks, count=150, reconsider=0.6, moving_cost=0.02) for rule in rules]
        assert_same_paths(models, 4)
        assert len(models[1].place) > 150


def test_immigrants_are_set_up_like_anyone():
    model = stepped(model_of(Drawing, five_regions(), ARRIVALS), 3)
    assert len(model.columns["trait"]) == len(model.place) > 300
    assert np.array_equal(model.columns["trait"], model.columns["same"])


def test_a_removed_immigrant_stops_moving():
    models = on_both_engines(five_regions(), ARRIVALS, count=200, reconsider=0.5)
    assert_same_paths(models, 2)
    before = models[0].place[200:].copy()
    for model in models:
        model.agents.select(lambda household: household.number >= 200).do("remove")
    assert_same_paths(models, 4)
    assert len(before) > 0
    assert np.array_equal(models[0].place[200 : 200 + len(before)], before)
