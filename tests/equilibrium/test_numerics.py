import numpy as np
import pytest
from numpy.testing import assert_allclose

from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.numerics import approximate_inverse, continuation, find_root


def problem(size):
    """A mildly nonlinear system with a known root, and the list of its evaluations."""
    rng = np.random.default_rng(size)
    slope, root, calls = np.eye(size) + rng.normal(0, 0.3 / size**0.5, (size, size)), rng.normal(0, 0.1, size), []

    def residual(x):
        calls.append(1)
        return slope @ (np.exp(x) - np.exp(root))

    return residual, root, calls


@pytest.mark.parametrize("size", [60, 420])
def test_a_nearby_inverse_jacobian_spares_forming_one(size):
    residual, root, calls = problem(size)
    assert_allclose(find_root(residual, np.zeros(size), what="It"), root, atol=1e-10)
    inverse = approximate_inverse(residual, np.zeros(size))
    calls.clear()
    assert_allclose(find_root(residual, np.zeros(size), what="It", inverse=inverse), root, atol=1e-10)
    assert len(calls) < 25


@pytest.mark.parametrize("scale", [-1.0, 0.0, 1e6])
def test_a_useless_inverse_still_leads_to_the_root(scale):
    residual, root, _ = problem(8)
    assert_allclose(find_root(residual, np.zeros(8), what="It", inverse=scale * np.eye(8)), root, atol=1e-10)


def test_a_direction_that_the_equations_leave_open_is_not_taken():
    def residual(x):
        return np.array([1, -1]) * np.expm1(x[0] - x[1] - 0.2)

    found = find_root(residual, np.zeros(2), what="It", inverse=approximate_inverse(residual, np.zeros(2)))
    assert_allclose(found, [0.1, -0.1], atol=1e-6)


@pytest.mark.parametrize("inverse", [None, np.eye(1)])
def test_no_root_is_an_error(inverse):
    with pytest.raises(ConvergenceError, match="It did not converge"):
        find_root(lambda x: x**2 + 1, np.ones(1), what="It", inverse=inverse)


def test_continuation_says_how_far_it_got():
    def solve(part, _):
        if part > 0.4:
            raise ConvergenceError("Too far.")
        return part

    with pytest.raises(ConvergenceError) as caught:
        continuation(solve, 0.0)
    assert caught.value.partial == pytest.approx((0.4, 0.4), abs=0.003)
