"""Household settings, alone and against an economy."""

import tracemalloc

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.crowded import CrowdedMarkets, one_country
from tests.abm.economies import TYPES, five_regions, stepped
from tiebout.abm import memory
from tiebout.abm.census import Census
from tiebout.abm.model import MigrationModel
from tiebout.abm.people import People
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.shocks import AmenityShock
from tiebout.scenarios.scenario import load_scenario

MARKETS = five_regions()


def canada(**households):
    return load_scenario({"economy": "canada-2010", "households": households})


@pytest.mark.parametrize(
    ("households", "message"),
    [
        ({"count": 5_000_000_000}, "count"),
        ({"count": 9}, "Use at least 10"),
        ({"moving_cost": 1}, "moving_cost"),
        ({"discount_factor": 0.9}, "Foresight needs observed flows"),
        ({"observed_flows": True, "turnover": 0.1}, "Remove `turnover`"),
        ({"observed_flows": True, "reconsider": 0.01}, "leave PE, but only"),
        ({"rule": "income_only", "turnover": 0.1}, "takes no types"),
        ({"types": [{"name": "a"}, {"name": "A"}]}, "Two household types"),
        ({"types": [{"name": "a", "share": 0.5}, {"name": "b", "share": 0.3}]}, "sum to 0.8 in BC"),
        ({"types": [{"name": "a", "share": 0.7, "shares": {"AB": 0.9}}, {"name": "b", "share": 0.3}]}, "1.2 in AB"),
        ({"types": [{"name": "a", "shares": {"Albrta": 0.5}}]}, "no region 'Albrta'"),
        ({"moving_costs": [{"origins": ["AB"]}]}, "either `cost` or `table`"),
        (
            {"moving_costs": [{"table": pl.DataFrame({"origin": ["AB"], "destination": ["BC"], "cost": [5.0]})}]},
            "The moving cost 5 is out of range",
        ),
    ],
)
def test_bad_settings_are_explained(households, message):
    with pytest.raises(InputError, match=message):
        scenario = canada(**households)
        MigrationModel(scenario.markets, (), scenario.households)


def test_observed_flows_need_the_table():
    with pytest.raises(InputError, match="`migration` table"):
        MigrationModel(CrowdedMarkets(one_country(3)), (), HouseholdSettings(observed_flows=True))


def test_pair_costs_run_from_origin_to_destination_and_later_entries_win():
    table = pl.DataFrame({"origin": ["ab", "BC"], "destination": ["BC", "SK"], "cost": ["30%", "0.2"]})
    scenario = canada(moving_cost=0.5, moving_costs=[{"origins": "AB", "cost": 0.1}, {"table": table}])
    at, every = scenario.markets.regions.labels.index, np.arange(len(scenario.markets.regions))
    kept = np.exp(-People(scenario.markets, scenario.households).cost(0, every[:, None], every))
    pairs = [("AB", "BC"), ("BC", "AB"), ("AB", "ON"), ("BC", "SK"), ("AB", "AB")]
    assert [kept[at(a), at(b)] for a, b in pairs] == pytest.approx([0.35, 0.5, 0.45, 0.4, 1])


def test_labour_counts_efficiency_units():
    shocks = [AmenityShock(factor=1.5, regions=("B",))]
    model = stepped(MigrationModel(MARKETS, shocks, HouseholdSettings(types=TYPES)), 2)
    young, old = model.stocks[:, 1]
    assert model.outcome.population.labour[1] == pytest.approx((0.6 * young + 1.4 * old) / (310 * (0.36 + 0.56)))
    assert model.outcome.population.labour[1] < model.outcome.population.persons[1]


def test_a_type_never_goes_where_it_is_absent():
    types = [{"name": "coastal", "share": 0.5, "shares": {"B": 0}}, {"name": "other"}]
    shocks = [AmenityShock(factor=5, regions=("B",))]
    stocks = stepped(MigrationModel(MARKETS, shocks, HouseholdSettings(types=types, turnover=0.2)), 2).stocks
    assert stocks[0, 1] == 0
    assert stocks[1, 1] > 350


@given(st.integers(2, 60), st.one_of(st.integers(0, 100), st.integers(0, 3_999_999_000)))
def test_quotas_are_exact(regions, spare):
    markets = CrowdedMarkets(one_country(regions))
    census = Census(People(markets, HouseholdSettings(count=regions + spare)))
    assert census.count == regions + spare
    assert census.sizes.min() >= max(1, 0.08 * census.count / regions - 1)
    assert census.sizes * census.weight == pytest.approx(markets.regions.population)
    sample = census.sample(50)
    assert 0 <= sample.min() <= sample.max() < census.count


def test_few_households_bring_a_notice():
    assert "start in E" in MigrationModel(MARKETS, (), HouseholdSettings(count=200)).notices[0]
    assert not MigrationModel(MARKETS, (), HouseholdSettings()).notices


@pytest.mark.parametrize(("count", "engine"), [(3_000_000_000, "compiled"), (17_000_000, "python")])
def test_too_many_households_are_refused_before_memory_is_taken(monkeypatch, count, engine):
    monkeypatch.setattr(memory, "_memory", lambda: 8_000_000_000)
    tracemalloc.start()
    with pytest.raises(InputError, match="Use at most"):
        MigrationModel(MARKETS, (), HouseholdSettings(count=count), engine=engine)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6
