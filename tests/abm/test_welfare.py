import numpy as np
import polars as pl
import pytest

import tiebout as tb
from tests.scenarios.small import OPTIONS, REGIONS, TYPES, scenario
from tiebout.abm import welfare


def finished(scenario):
    simulation = tb.start(scenario)
    while simulation.status is None:
        simulation.step()
    return simulation


def test_every_cell_equals_a_plain_calculation_over_all_households():
    simulation = finished(scenario(types=TYPES))
    everyone, table = simulation.model.observe(), simulation.result().table("winners")
    assert table.filter(home="North", type="young", group="movers").height == 1
    for row in table.iter_rows(named=True):
        chosen = np.ones(len(everyone.number), bool)
        if row["home"]:
            chosen &= everyone.home == REGIONS.index(row["home"])
        if row["type"]:
            chosen &= everyone.type == ["young", "old"].index(row["type"])
        if row["group"] != "all":
            chosen &= (everyone.place != everyone.home) == (row["group"] == "movers")
        utility, weight = everyone.utility[chosen], everyone.weight[chosen]
        quantiles = np.quantile(utility, np.divide(welfare.QUANTILES, 100), weights=weight, method="inverted_cdf")
        assert row["persons"] == pytest.approx(weight.sum())
        assert row["winners_share"] == pytest.approx(np.average(utility > 1, weights=weight))
        assert row["ev_pct"] == pytest.approx(100 * np.expm1(np.average(np.log(utility), weights=weight)))
        # A quantile that falls exactly between two households may be rounded to either.
        for percent, expected in zip(welfare.QUANTILES, quantiles, strict=True):
            ours = 1 + row[f"ev_p{percent}_pct"] / 100
            assert np.count_nonzero((utility - ours) * (utility - expected) < -1e-24) == 0


def test_a_sampled_panel_gives_the_closed_form_of_national_welfare():
    big = scenario(count=600_000)
    run, outcome = tb.run(big), tb.solve(big).outcome
    expected = 100 * ((big.markets.regions.shares[:4] @ outcome.utility[:4] ** 2) ** 0.5 - 1)
    national = run.table("welfare").filter(pl.col("home").is_null())["ev_pct"]
    assert (national[0], national[-1]) == pytest.approx((0, expected), abs=0.03)
    assert run.table("winners").row(0, named=True)["ev_pct"] == pytest.approx(national[-1])
    assert run.table("winners")["persons"][0] == pytest.approx(1_030_000)


def test_the_panel_is_bounded_and_reaches_every_group():
    model = tb.start(scenario(count=3_000_000, types=TYPES), detail=False).model
    numbers = welfare.Panel(model.markets.places, model.census).numbers
    assert len(np.unique(numbers)) == len(numbers) <= 2 * welfare.PANEL
    assert np.bincount(model.census.group_of(numbers)).min() >= welfare.PANEL / 8


def test_stayers_get_their_regions_change_and_movers_no_less():
    run = tb.run(scenario(model={"congestion": 0}))
    income = run.regions.filter(region="North")["real_income_pct"].item()
    stayers, movers = (run.table("winners").filter(home="North", group=group) for group in ("stayers", "movers"))
    assert stayers.select("ev_p10_pct", "ev_pct", "ev_p90_pct").row(0) == pytest.approx([income] * 3)
    assert income < movers["ev_p10_pct"].item() < movers["ev_p90_pct"].item()


@pytest.mark.parametrize("option", OPTIONS)
def test_with_no_shock_nobody_wins_or_loses_against_the_same_draws(option):
    run = tb.run(scenario(shocks=(), **OPTIONS[option]), steps=3)
    if option == "turnover":  # The baseline is at rest, so prices differ from it by sampling error alone.
        assert run.table("welfare")["ev_pct"].abs().max() < 2
    else:
        assert run.table("welfare").select("ev_pct", "winners_share", "losers_share").to_numpy() == pytest.approx(0)
        assert run.path["population_pct"].to_numpy() == pytest.approx(0)


def test_many_households_in_order_are_given_their_own_groups():
    census = tb.start("canada-no-transfers", households=100_000).model.census
    groups = np.repeat(np.arange(len(census.sizes)), census.sizes)
    for numbers in (
        np.arange(census.count),
        np.arange(census.start[2], census.count, 2),
        np.arange(census.count)[::-1],
    ):
        assert np.array_equal(census.group_of(numbers), groups[numbers])
