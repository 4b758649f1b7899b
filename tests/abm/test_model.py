"""Households against closed forms and against the path without agents."""

import tracemalloc

import numpy as np
import pytest

from tests.abm.economies import (
    MOVERS,
    OPTIONS,
    SHOCKS,
    Homesick,
    errors_in_standard_errors,
    five_regions,
    settled,
    stepped,
    two_countries,
)
from tiebout.abm.limit import LimitPath, end_point
from tiebout.abm.model import MigrationModel
from tiebout.abm.settings import HouseholdSettings
from tiebout.abm.transition import EmptyRegionError
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.shocks import AmenityShock
from tiebout.scenarios.scenario import load_scenario

MARKETS = five_regions()
FIXED_PRICES = five_regions(slope=0)
FACTORS = np.array([0.8, 1.25, 1.0, 1.1, 0.6])
LASTING = [AmenityShock(factor=factor, regions=(label,)) for label, factor in zip("ABCDE", FACTORS, strict=True)]


@pytest.mark.parametrize("option", ["plain", "everyone", "types", "flat cost", "pair costs"])
def test_with_no_shock_nobody_moves(option):
    model = stepped(MigrationModel(MARKETS, (), HouseholdSettings(count=1_000_000, **OPTIONS[option])), 3)
    assert (model.moved, model.want_to_move, model.restless, model.settled) == (0, 0, 0, True)
    assert (model.outcome.population.persons == 1).all()


def test_at_zero_elasticity_nobody_moves_and_all_bear_the_shock():
    model = stepped(MigrationModel(five_regions(elasticity=0), LASTING, HouseholdSettings(reconsider=1)), 2)
    seen = model.observe()
    assert np.array_equal(seen.place, seen.home)
    assert seen.utility == pytest.approx(FACTORS[seen.home])


def test_shares_and_stayers_match_the_closed_forms():
    model = stepped(MigrationModel(FIXED_PRICES, LASTING, HouseholdSettings(count=2_000_000, reconsider=1)), 1)
    shares, pull = FIXED_PRICES.regions.shares[:5], FACTORS**1.5
    assert np.abs(errors_in_standard_errors(model, np.append(pull / (shares @ pull), 1))).max() < 3.5
    staying, sizes = 1 / (np.maximum(1, pull / pull[:, None]) @ shares), model.census.sizes
    error = np.sqrt(staying * (1 - staying) / sizes)
    assert (np.abs(model.counts().diagonal() / sizes - staying) <= 3.5 * error + 1e-12).all()
    assert model.want_to_move == 0


def test_mean_utility_matches_the_closed_form_and_no_mover_loses_by_moving():
    model = stepped(MigrationModel(FIXED_PRICES, LASTING, HouseholdSettings(count=500_000, reconsider=1)), 1)
    seen = model.observe()
    expected = np.log(FIXED_PRICES.regions.shares[:5] @ FACTORS**1.5) / 1.5
    gain = np.log(seen.utility)
    assert np.average(gain, weights=seen.weight) == pytest.approx(expected, abs=4 * gain.std() / np.sqrt(len(gain)))
    assert (seen.utility >= FACTORS[seen.home] - 1e-12).all()
    assert (seen.utility <= FACTORS[seen.place] + 1e-12).all()


def test_a_mover_bears_the_cost_and_still_gains():
    households = HouseholdSettings(reconsider=1, moving_cost=0.1)
    seen = stepped(MigrationModel(FIXED_PRICES, LASTING, households), 1).observe()
    moved = seen.place != seen.home
    assert (seen.utility[moved] / FACTORS[seen.home[moved]]).min() == pytest.approx(1, abs=1e-3)
    assert (seen.utility[moved] / FACTORS[seen.place[moved]]).max() == pytest.approx(0.9, abs=1e-3)


@pytest.mark.parametrize("option", OPTIONS)
def test_with_no_shock_nobody_wins_or_loses(option):
    model = stepped(MigrationModel(MARKETS, (), HouseholdSettings(count=5000, **OPTIONS[option])), 4)
    # With turnover alone, chance moves prices a little and there is no reference to take that out.
    assert model.observe().utility == pytest.approx(1, abs=0.03 if option == "turnover" else 1e-12)


def test_the_gap_falls_as_one_over_the_root_of_the_count():
    target, counts = end_point(MARKETS, LASTING, HouseholdSettings()).population.persons, [2000, 200_000]

    def gap(count, seed):
        model = stepped(MigrationModel(MARKETS, LASTING, HouseholdSettings(count=count, seed=seed, reconsider=1)), 7)
        return np.mean((model.outcome.population.persons - target) ** 2)

    gaps = [np.sqrt(np.mean([gap(count, seed) for seed in range(30)])) for count in counts]
    assert np.polyfit(np.log(counts), np.log(gaps), 1)[0] == pytest.approx(-0.5, abs=0.08)


def assert_tracks(markets, shocks, option, steps):
    households = HouseholdSettings(count=1_000_000, **OPTIONS[option])
    model, limit = MigrationModel(markets, shocks, households), LimitPath(markets, shocks, households)
    weight, total = model.census.weight.max(), model.stocks.sum(axis=1)
    for _ in range(steps):
        model.step()
        limit.step()
        assert np.abs(errors_in_standard_errors(model, limit.outcome.population.persons)).max() < 4
        assert (np.abs(model.stocks - limit.stocks) <= 4 * np.sqrt(limit.stocks * weight)).all()
        # Sampling error in populations moves prices, which moves κ times the slope as many people again.
        echo = 0.3 * np.sqrt(limit.stocks.sum(axis=0) * weight)
        assert (np.abs(model.flows - limit.flows) <= 4 * np.sqrt(limit.flows * weight) + echo).all()
        assert model.stocks.sum(axis=1) == pytest.approx(total, rel=1e-12)
    assert np.abs(limit.change.population.persons - 1).max() > 0.01


@pytest.mark.parametrize("option", OPTIONS)
def test_a_million_households_track_the_path_without_agents(option):
    assert_tracks(MARKETS, SHOCKS, option, 14)


@pytest.mark.parametrize("option", ["types", "pair costs", "turnover", "foresight with types"])
@pytest.mark.parametrize("markets", [two_countries(), Homesick(MARKETS.regions)], ids=["countries", "origin"])
def test_they_track_it_in_other_kinds_of_economy(markets, option):
    assert_tracks(markets, SHOCKS, option, 9)


def test_the_sampling_covariance_is_the_one_across_seeds():
    models = [
        stepped(MigrationModel(FIXED_PRICES, LASTING, HouseholdSettings(count=3000, seed=seed, reconsider=0.5)), 1)
        for seed in range(300)
    ]
    spread = np.std([model.outcome.population.persons for model in models], axis=0)
    assert spread == pytest.approx(np.sqrt(np.mean([m.sampling_covariance().diagonal() for m in models], 0)), rel=0.15)


def assert_first_flows(markets, options, movers):
    households = HouseholdSettings(count=4_000_000, **options)
    assert stepped(LimitPath(markets, (), households), 1).flows == pytest.approx(movers, rel=1e-9, abs=1e-9)
    model = stepped(MigrationModel(markets, (), households), 1)
    assert not model.flows[movers == 0].any()
    # Pearson's statistic over the pairs. It is a little below its degrees of freedom where a region is oversampled.
    pairs = movers > 0
    statistic = ((model.flows - movers)[pairs] ** 2 / movers[pairs]).sum() / model.census.weight.max()
    assert statistic < pairs.sum() + 4 * np.sqrt(2 * pairs.sum())
    assert (stepped(model, 2).change.population.persons == 1).all()


@pytest.mark.parametrize("option", [name for name, options in OPTIONS.items() if options.get("observed_flows")])
def test_baseline_flows_are_the_observed_ones(option):
    assert_first_flows(MARKETS, OPTIONS[option], np.pad(MOVERS, (0, 1)) * OPTIONS[option].get("movers_scale", 1))


def test_baseline_flows_are_canadas():
    markets = load_scenario("canada-no-transfers").markets
    assert_first_flows(markets, {"observed_flows": True, "movers_scale": 0.5}, markets.regions.movers / 2)


def test_baseline_flows_are_those_of_the_us_states(outside_data):
    markets = load_scenario(outside_data / "us-states-2000" / "china.toml").markets
    assert_first_flows(markets, {"observed_flows": True}, markets.regions.movers)


@pytest.mark.parametrize("option", [name for name in OPTIONS if name not in ("flat cost", "turnover with detours")])
def test_a_run_ends_within_sampling_error_of_the_end_point(option):
    households = HouseholdSettings(count=30_000, **OPTIONS[option])
    model = MigrationModel(MARKETS, SHOCKS, households)
    model.run_model()
    assert model.settled
    assert np.abs(errors_in_standard_errors(model, end_point(MARKETS, SHOCKS, households).population.persons)).max() < 4
    if not households.keeps_moving:
        assert model.want_to_move <= 10


def test_marginal_households_do_not_keep_a_run_going():
    markets = five_regions(elasticity=30)
    shocks = [AmenityShock(factor=1.02, regions=("B",))]
    ends = [
        settled(MigrationModel(markets, shocks, HouseholdSettings(reconsider=0.15, seed=s)), 200) for s in range(10)
    ]
    # Each household that a region is off by makes κ × slope = 6 want to move, so none of these comes wholly to rest.
    # Those left must be too few to matter: under half of the sampling error in the largest region.
    assert 0 < max(model.want_to_move for model in ends) < np.sqrt(ends[0].counts().sum(axis=0).max()) / 2


def test_a_cycle_never_settles():
    model = MigrationModel(
        five_regions(elasticity=5.5), [AmenityShock(factor=1.0002, regions=("B",))], HouseholdSettings(reconsider=1)
    )
    assert not any(stepped(model, 1).settled for _ in range(30))


def test_an_emptied_region_is_named_and_the_model_stops():
    model = MigrationModel(MARKETS, [AmenityShock(factor=1e-9, regions=("E",))], HouseholdSettings(reconsider=1))
    with pytest.raises(EmptyRegionError, match="Everyone has left E") as failure:
        model.run_model()
    assert (failure.value.region, model.running, model.period) == ("E", False, 0)
    with pytest.raises(InputError, match="last step failed"):
        model.step()


@pytest.mark.parametrize("option", ["plain", "turnover with costs", "foresight"])
def test_an_economy_where_nobody_can_move_only_clears_markets(option):
    markets = five_regions()
    markets.regions = type(markets.regions)(**vars(five_regions().regions) | {"countries": (None,) * 6})
    households = HouseholdSettings(**OPTIONS[option])
    for model in (MigrationModel(markets, LASTING, households), LimitPath(markets, LASTING, households)):
        assert settled(model).period == 1
        assert model.change.utility[:5] == pytest.approx(FACTORS)
        assert not model.flows.any()
        assert "nobody can move" in model.notices[0]
    assert end_point(markets, LASTING, households).utility[:5] == pytest.approx(FACTORS)


@pytest.mark.parametrize(("option", "most"), [("plain", 4.2), ("turnover", 8.2), ("observed flows", 4.2)])
def test_a_household_takes_a_few_bytes(option, most):
    households = HouseholdSettings(count=3_000_000, **OPTIONS[option])
    tracemalloc.start()
    stepped(MigrationModel(MARKETS, SHOCKS, households), 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak / households.count < most
