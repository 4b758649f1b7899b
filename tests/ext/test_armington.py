"""The compiled equations of the Armington economy, against the NumPy ones that draw up its results."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.equilibrium.armington.test_properties import BUNDLED, RANDOM, calibrated, off_equilibrium
from tiebout.equilibrium.armington.levers import TYPICAL_ELASTICITY
from tiebout.ext.armington import Conditions, Equations


@pytest.mark.parametrize("case", [*BUNDLED, *RANDOM])
def test_every_error_is_numpys_at_any_prices_and_under_every_shock(case):
    markets = calibrated(case)
    equations = Equations(markets.system, TYPICAL_ELASTICITY)
    for seed in range(5):
        x, residents, levers = off_equilibrium(markets, case, seed)
        x *= 1 + seed  # Far enough for unemployment to reach its floor.
        expected = markets.system.residual(x, residents, levers)
        assert np.abs(expected).min() > 0
        assert_allclose(
            equations.residual(x, Conditions(residents, levers)), expected, rtol=0, atol=1e-13, equal_nan=False
        )


def test_a_copy_sent_to_another_process_gives_the_same_bits_and_a_wrong_size_is_refused():
    markets = calibrated(1)
    equations, (x, *given) = Equations(markets.system, TYPICAL_ELASTICITY), off_equilibrium(markets, 1, 0)
    copy = pickle.loads(pickle.dumps(equations))
    assert_array_equal(copy.residual(x, Conditions(*given)), equations.residual(x, Conditions(*given)))
    with pytest.raises(ValueError, match="size"):
        equations.residual(x[1:], Conditions(*given))
