import numpy as np
import pytest

from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.games.coalitions import arrangements, blockers, partitions
from tiebout.equilibrium.games.nash import Game, best_deviation, nash


def game(payoffs, owned=([0], [1])):
    return Game(lambda points: 1 + np.column_stack(payoffs(*points.T)), list(map(np.array, owned)), 0.0, 1.0, 32)


def bump(x, centre, width=0.06):
    return np.exp(-(((x - centre) / width) ** 2))


@pytest.mark.parametrize(("cost", "expected"), [(0.3, [11 / 30, 1 / 6]), (0.8, [0.45, 0])])
def test_cournot_duopoly_inside_and_at_a_corner(cost, expected):
    point, _ = nash(game(lambda x, y: (x * (0.9 - x - y), y * (1 - cost - x - y))), np.zeros(2))
    np.testing.assert_allclose(point, expected, atol=2e-6)


def test_the_search_leaves_a_local_peak():
    twin_peaks = game(lambda x, y: (bump(x, 0.05) + 1.01 * bump(x, 0.7), -((y - x / 2) ** 2)))
    assert best_deviation(twin_peaks, 0, np.array([0.05, 0.025])).gain == pytest.approx(0.01)
    np.testing.assert_allclose(nash(twin_peaks, np.zeros(2))[0], [0.7, 0.35], atol=1e-5)


def test_the_search_finds_a_peak_that_no_single_rate_reaches():
    hidden = game(lambda x, y: [bump(x, 0.1) * bump(y, 0.1) + 2 * bump(x, 0.8, 0.1) * bump(y, 0.35, 0.1)], [[0, 1]])
    np.testing.assert_allclose(nash(hidden, np.full(2, 0.1))[0], [0.8, 0.35], atol=1e-5)


def test_points_with_no_equilibrium_are_counted():
    point, (search,) = nash(game(lambda x: [np.where(x > 0.6, np.nan, -((x - 0.4) ** 2))], [[0]]), np.zeros(1))
    assert point[0] == pytest.approx(0.4, abs=1e-6)
    assert 0 < search.undefined < search.tried


def test_a_game_with_no_equilibrium_raises():
    with pytest.raises(ConvergenceError, match="No Nash equilibrium"):
        nash(game(lambda x, y: (-((x - y) ** 2), (x - y) ** 2)), np.zeros(2))


def test_arrangements_are_counted_by_the_bell_numbers():
    assert [len(set(partitions(frozenset(range(count))))) for count in range(1, 6)] == [1, 2, 5, 15, 52]
    assert [len(set(arrangements(count))) for count in (3, 5)] == [15, 203]


@pytest.mark.parametrize(("outsider", "stable"), [(1.5, [1]), (4, [])])
def test_a_leaver_expects_the_rest_to_stay_together(outsider, stable):
    def welfare(arrangement):
        by_size = {1: outsider if len(arrangement.sides) == 2 else 1, 2: 2, 3: 3}
        sides = [next(side for side in arrangement.sides if player in side) for player in range(3)]
        return np.array([by_size[len(side)] - 0.5 * (side in arrangement.passive) for side in sides], float)

    assert [len(found.sides) for found, side in blockers(3, welfare).items() if side is None] == stable
