"""A sector that a region does not buy gets a notice only if somebody there would spend on it."""

import numpy as np
import pytest

import tiebout as tb


def notices(**shares):
    flows = np.array([[[5.0, 2.0], [1.0, 4.0]], [[3.0, 0.0], [1.0, 0.0]]])
    economy = tb.Economy.from_arrays(["North", "South"], ["food", "oil"], flows=flows, trade_elasticity=4, **shares)
    return [text for text in tb.solve({"economy": economy}).notices if "no sales" in text]


def test_no_notice_where_nobody_wants_the_sector():
    assert not notices()


@pytest.mark.parametrize(
    "shares",
    [
        {"final_demand_share": [[0.6, 0.9], [0.4, 0.1]]},
        {"value_added_share": [[0.9, 0.9], [1, 1]], "input_share": np.full((2, 2, 2), 0.5)},
    ],
)
def test_a_notice_where_households_or_firms_want_it(shares):
    (notice,) = notices(**shares)
    assert notice.startswith("Households or firms in South spend on oil, but the trade table shows no sales")
