import numpy as np
import pytest

from tiebout.replications import replicate
from tiebout.replications.groenewold_hagger_madden import printed
from tiebout.replications.groenewold_hagger_madden.comparison import against_the_rest, grant
from tiebout.scenarios.economy import load_economy


@pytest.fixture(scope="module")
def study():
    return replicate("groenewold-hagger-madden")


def test_table_1_matches_for_all_six_states(study):
    cells = [cell for cell in study.cells if cell.table == "Table 1" and cell.column in ("l", "c", "w", "t", "u")]
    assert len(cells) == 60
    assert all(cell.status == "match" and abs(cell.gap) <= 0.0002 for cell in cells)


def test_every_other_cell_agrees_but_victorias_head_count(study):
    assert len(study.cells) == 12 * 14 + 6 + 12 * 6
    missed = {(cell.table, cell.row, cell.column) for cell in study.cells if not cell.agrees}
    assert missed == {("Table 3", "VIC", "L"), ("Table 3", "all but VIC", "L")}


@pytest.mark.parametrize("state", printed.TABLE_2)
def test_table_1_needs_no_inferred_weight_and_obeys_the_sign_rule(state):
    own, rest = (
        dict(zip(printed.TABLE_1_COLUMNS, printed.TABLE_1[row], strict=True)) for row in (state, f"all but {state}")
    )
    households = grant(against_the_rest(load_economy("australia-states"), state), state).table("households")
    assert households["population_change"][0] == pytest.approx(own["L"], abs=1)
    assert households["utility_pct"][0] == pytest.approx(own["u"], abs=0.0002)
    assert np.sign(households["utility_pct"][0]) == np.sign(rest["profit + GF"] - own["profit + GF"])
