"""Stable equilibria that people do not reach from the baseline."""

from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

import tiebout as tb
from tests.equilibrium.trade.hard_cases import case
from tests.equilibrium.trade.search import Search


@pytest.mark.parametrize("seed", [103, 149])
def test_solve_gives_the_stable_equilibrium_of_an_independent_search_with_a_notice(seed):
    data, settings, shocks = case(seed, balanced=False)
    (expected,) = (found for found in Search(data, settings).equilibria(shocks) if found.stable)
    economy = replace(tb.load_economy("canada-2010"), data=data)
    given = [shock.model_dump(exclude_none=True) for shock in shocks]
    solution = tb.solve({"economy": economy, "model": settings.model_dump(exclude_unset=True), "shocks": given})
    assert_allclose(solution.outcome.population.persons, expected.persons, rtol=1e-7)
    assert any("may not reach" in notice for notice in solution.notices)
