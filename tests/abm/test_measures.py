import numpy as np
import polars as pl
import pytest

from tiebout.abm.endings import find_collapse, find_cycle, find_growing_swing
from tiebout.abm.measures import half_life, net_flow_table, overshoot, relative_tables

PLACES = ("A", "B")
STEPS = np.arange(80)


def populations(gap):
    return np.column_stack([1 - gap / 3, 1 + gap])


@pytest.mark.parametrize("rate", [0.1, 0.5, 0.8, 0.97])
def test_the_half_life_of_a_geometric_path_is_exact(rate):
    assert half_life(-3 * rate**STEPS) == pytest.approx(np.log(0.5) / np.log(rate))


def test_half_lives_of_gaps_that_cross_zero_or_never_halve():
    assert half_life(np.array([2.0, -2.0])) == 0.25
    assert [half_life(np.array(gaps)) for gaps in ([], [0.0, 0.0], [1.0, 0.9, 0.8])] == [None] * 3


def test_overshooting_is_measured_away_from_the_baseline():
    path = np.array([[0, 0, 0, 0], [7, -3, 2, -4], [5, -2, 3, 0]], float)
    assert overshoot(path, path[-1]).tolist() == [2, 1, 0, 4]


def test_net_flows_take_off_the_moves_the_other_way():
    flows = pl.DataFrame({"origin": list("AABA"), "destination": list("BBAC"), "movers": [5.0, 4.0, 2.0, 1.0]})
    assert net_flow_table(flows).rows() == [("A", "B", 9, 7), ("B", "A", 2, -7), ("A", "C", 1, 1)]


def test_changes_are_rebased_and_levels_are_kept():
    shocked, calm = ({"t": pl.DataFrame({"level": [level], "x_pct": [x]})} for level, x in ((3.0, 21.0), (2.0, 10.0)))
    assert relative_tables(shocked, calm)["t"].row(0) == pytest.approx((3, 10))


@pytest.mark.parametrize("period", [2, 3, 7])
def test_a_cycle_is_named_with_its_period(period):
    cycle = find_cycle(PLACES, populations(0.2 * np.cos(2 * np.pi * STEPS / period)), np.zeros(2))
    assert (cycle.period, list(cycle.swings)) == (period, ["B", "A"])
    assert f"cycle of {period} steps: B swings" in str(cycle)


@pytest.mark.parametrize("gap", [0.2 * (-0.99) ** STEPS, 0.001 * STEPS, 0.01 * (-1.0) ** STEPS, 0.0 * STEPS])
def test_damped_swings_trends_and_noise_are_not_cycles(gap):
    assert find_cycle(PLACES, populations(gap), np.full(2, 0.03)) is None


def test_only_a_region_that_is_still_falling_collapses():
    assert find_collapse(PLACES, populations(0.97**STEPS - 1)).startswith("B is collapsing")
    assert find_collapse(PLACES, populations(0.8 * (0.7**STEPS - 1))) is None


def test_a_swing_must_turn_back_and_grow():
    assert find_growing_swing(PLACES, populations(np.array([0, 0.3, -0.6]))) == "B"
    assert find_growing_swing(PLACES, populations(np.array([0, -0.3, -0.7]))) is None
