"""The market kernel's two layouts of trade, which must give the same bits, and its threads and inputs."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import tiebout as tb
from tests.equilibrium.trade.economies import random_data
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.threads import allowed_threads, using_threads
from tiebout.equilibrium.trade import system
from tiebout.equilibrium.trade.data import TradeSettings
from tiebout.equilibrium.trade.markets import TradeMarkets
from tiebout.equilibrium.trade.shocks import ExportTaxShock, ProductivityShock, TradeCostShock

BOOM = ProductivityShock(regions=["r1"], factor=1.1)
SHOCKS = {
    "no taxes": (BOOM, TradeCostShock(origins=["r0", "r2"], factor=0.8)),
    "tariffs": (BOOM,),
    "export taxes": (ExportTaxShock(origins=["r0", "r3"], rate=0.2),),
}


def cleared(regions, case):
    data = random_data(regions, regions)
    data.flows[1] *= np.eye(regions)  # One sector is not traded.
    data = replace(data, tariff=data.tariff * (case != "no taxes"))
    markets, policy = TradeMarkets(data, TradeSettings()), tuple((shock, 1.0) for shock in SHOCKS[case])
    outcome = markets.clear(Population.baseline(markets.places), policy)
    assert max(markets.residuals(outcome).values()) < 1e-9
    return outcome.state, markets._terms(policy).trade.strips


@pytest.mark.parametrize("case", SHOCKS)
@pytest.mark.parametrize("regions", [5, 16, 43])
def test_strips_give_the_bits_of_rows_on_one_thread_or_two(monkeypatch, regions, case):
    by_rows, strips = cleared(regions, case)
    assert strips is None
    monkeypatch.setattr(system, "_FEWEST_IN_STRIPS", 1)
    for threads in (1, 2):
        with using_threads(threads):
            by_strips, strips = cleared(regions, case)
        assert strips is not None and np.array_equal(by_strips, by_rows)


def test_a_limit_on_threads_holds_in_work_that_sets_none():
    before = allowed_threads()
    with using_threads(before + 1), using_threads(None):
        assert allowed_threads() == before + 1
    assert allowed_threads() == before


@pytest.mark.skipif(not hasattr(os, "fork"), reason="This system cannot fork.")
def test_a_forked_process_does_not_wait_for_threads_that_it_lacks():
    code = """
import os, signal, sys, tiebout as tb
from tiebout.abm.household_model import HouseholdModel
from tiebout.equilibrium.trade import system
system._FEWEST_IN_STRIPS = 1
def step():
    model = HouseholdModel(scenario.markets, scenario.shocks, scenario.households, 2)
    model.step()
    return model.moved
scenario = tb.load_scenario("canada-no-transfers")
before = step()
if (child := os.fork()) == 0:
    signal.alarm(60)
    os._exit(step() != before)
sys.exit(os.waitpid(child, 0)[1] != 0 or before == 0)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("threads", [0, 99_999_999_999])
def test_too_few_or_too_many_threads_are_refused_before_markets_clear(threads):
    with pytest.raises(tb.InputError, match="Give from 1 to 1,024"):
        tb.run("canada-no-transfers", threads=threads)


@pytest.mark.parametrize("name", ["canada-no-transfers", "six-regions-no-equalization"])
def test_markets_take_whole_numbers_and_a_list_that_is_edited_and_share_no_arrays(name):
    scenario = tb.load_scenario(name)
    markets, ones = scenario.markets, np.ones(len(scenario.markets.places), int)
    policy = [(scenario.shocks[0], 0.2)]
    markets.clear(Population(ones, ones), policy)
    policy[0] = (scenario.shocks[0], 1.0)
    outcome = markets.clear(Population(ones, ones), policy)
    fresh = tb.load_scenario(name).markets.clear(Population.baseline(markets.places), tuple(policy))
    assert np.array_equal(outcome.wage, fresh.wage) and not np.shares_memory(outcome.utility, outcome.real_income)
