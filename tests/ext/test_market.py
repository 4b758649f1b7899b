"""The market kernel's two layouts of trade, which must give the same bits."""

from dataclasses import replace

import numpy as np
import pytest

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
