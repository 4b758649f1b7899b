"""Tables are computed when they are read, and cases share what they can."""

import numpy as np
import polars as pl
import pytest

import tiebout as tb
from tiebout.equilibrium.label_codes import KnownLabels
from tiebout.equilibrium.trade.markets import TradeMarkets


def test_naming_the_tables_computes_no_trade(monkeypatch):
    solution, asked, accounts = tb.solve("canada-no-transfers"), [], TradeMarkets.accounts
    monkeypatch.setattr(TradeMarkets, "accounts", lambda *arguments: asked.append(1) or accounts(*arguments))
    assert {"trade", "welfare_by_partner"} <= set(solution.tables) and "trade" in solution.tables and not asked
    assert solution.table("trade") is solution.table("trade") and asked


def test_another_migration_elasticity_shares_the_baseline_and_gives_the_same_results():
    scenario = tb.load_scenario("canada-no-transfers")
    afresh, baseline = scenario.replace(migration_elasticity=0.7), scenario.markets.baseline
    shared = scenario.replace(migration_elasticity=0.7)
    assert shared.markets.baseline is baseline and afresh.markets.baseline is not baseline
    assert tb.solve(shared).regions.equals(tb.solve(afresh).regions)
    assert not tb.solve(shared).regions.equals(tb.solve(scenario).regions)
    assert scenario.replace(migration_elasticity=0.7, agglomeration=0.05).markets.baseline is not baseline


@pytest.mark.parametrize("rows", [50, 20_000])
def test_label_codes_follow_a_column_that_changes(rows):
    numbers, known = np.random.default_rng(rows).integers(-1, 300, rows), KnownLabels()
    for kept in (numbers, numbers[::-1], numbers[numbers > 5], -np.ones(rows, int)):
        codes = known.of(pl.Series("origin", [None if at < 0 else str(at) for at in kept], pl.String))
        assert codes.translated([int(label) for label in codes.labels]).tolist() == kept.tolist()
