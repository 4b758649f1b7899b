"""The draws, against Threefry's published vectors, a plain Python race and their distributions."""

import math

import numpy as np
import pytest
from scipy import stats

from tiebout.ext import households as kernel

KEY = (0x13198A2E, 0x03707344)


@pytest.fixture(params=kernel.INSTRUCTION_SETS)
def instructions(request):
    kernel.use_instructions(request.param)
    yield
    kernel.use_instructions(kernel.INSTRUCTION_SETS[-1])


def chooser(scale, home):
    groups = [np.array([value], np.intp) for value in (home, 0, 0)]
    return kernel.Chooser(KEY, *groups, np.array([scale, scale]), None, np.zeros(1), np.ones(1), None)


@pytest.mark.parametrize(
    ("key", "counter", "expected"),
    [
        ((0, 0), (0, 0), (0x6B200159, 0x99BA4EFE)),
        ((0xFFFFFFFF, 0xFFFFFFFF), (0xFFFFFFFF, 0xFFFFFFFF), (0x1CB996FC, 0xBB002BE7)),
        (KEY, (0x243F6A88, 0x85A308D3), (0xC4923A9C, 0x483DF7A0)),
    ],
)
def test_draws_are_threefry(instructions, key, counter, expected):
    assert kernel.draw(*key, counter[1], [counter[0]] * 19).T.tolist() == [list(expected)] * 19


def test_times_are_those_of_a_race_run_in_double_precision():
    tastes = chooser(np.full(4, 0.25), home=2)
    for number in range(200):
        time, first = 0.0, {}
        for arrival in range(32):
            wait, pick = kernel.draw(*KEY, arrival, [number])[:, 0].tolist()
            time -= math.log(((wait >> 9) + 0.5) / 2**23)
            first.setdefault(pick >> 30 if arrival else 2, math.log(time))
        assert tastes.log_times(0, number, 0, 2)[list(first)] == pytest.approx(list(first.values()), abs=2e-6)


SCALE = np.array([0.55, 0.3, 0.0, 0.12, 0.029, 0.001])
"""The race seldom names the last two, so their times come from the draws that follow it."""


def test_renewed_times_are_independent_exponentials():
    tastes = chooser(SCALE, home=0)
    times = np.exp([tastes.log_times(0, number, 7, 0) for number in range(20_000)])
    assert np.isinf(times[:, 2]).all()
    unit = times[:, SCALE > 0] * SCALE[SCALE > 0]
    assert min(stats.kstest(column, "expon").pvalue for column in unit.T) > 1e-3
    assert np.abs(np.corrcoef(unit.T) - np.eye(5)).max() < 4 / np.sqrt(len(unit))


def test_first_times_are_drawn_given_that_home_is_best():
    tastes = chooser(SCALE, home=3)
    times = np.exp([tastes.log_times(0, number, 0, 3) for number in range(20_000)])
    assert (times.argmin(axis=1) == 3).all()
    others = [0, 1, 4, 5]
    unit = np.column_stack([times[:, 3], (times[:, others] - times[:, [3]]) * SCALE[others]])
    assert min(stats.kstest(column, "expon").pvalue for column in unit.T) > 1e-3
    assert np.abs(np.corrcoef(unit.T) - np.eye(5)).max() < 4 / np.sqrt(len(unit))


@pytest.mark.parametrize("regions", [2, 16, 17, 32, 33, 48, 49, 600])
def test_a_table_of_times_has_each_households_own(instructions, regions):
    scale = np.random.default_rng(regions).lognormal(0, 2, regions) * (np.arange(regions) % 5 != 3)
    race, numbers = chooser(scale / scale.sum(), 1), np.arange(1300, dtype=np.uint32)
    epochs, places = np.where(numbers < 900, 0, numbers % 3).astype(np.uint32), np.ones_like(numbers)
    expected = [race.log_times(0, number, epoch, 1) for number, epoch in zip(numbers, epochs, strict=True)]
    for count, threads in ((1, 1), (1300, 1), (1300, 2)):
        table = race.block_log_times(0, numbers[:count], epochs[:count], places[:count], threads)
        assert np.array_equal(table, expected[:count])


def test_a_table_parts_arrivals_that_tie_in_single_precision(instructions):
    race, numbers = chooser(np.full(40, 1 / 40), 0), np.arange(125_000, 200_000, dtype=np.uint32)
    table = race.block_log_times(0, numbers, 0 * numbers, 0 * numbers, 1)
    gaps = np.diff(np.sort(table, axis=1), axis=1).min(axis=1)
    tied = np.flatnonzero(gaps == 2.0**-30)
    assert len(tied) > 1
    assert np.array_equal(table[tied], [race.log_times(0, number, 0, 0) for number in numbers[tied]])


@pytest.mark.parametrize("order", "CF")
def test_highest_is_numpys_argmax(instructions, order):
    values = np.array(np.random.default_rng(0).integers(0, 4, (1100, 7)), float, order=order)
    values[3], values[4, :5] = -np.inf, -np.inf
    choice, not_a_number = kernel.highest(values)
    assert np.array_equal(choice, values.argmax(axis=1)) and not not_a_number
    values[-1, 2] = np.nan
    assert kernel.highest(values)[1]
