import numpy as np
import pytest

import tiebout as tb
from tests.io.reading.samples import refusal

LABELS = list("ABCDE")


def known_flows():
    """Flows of the gravity form, and the tables from which they should be recovered."""
    rng = np.random.default_rng(4)
    distance = rng.uniform(50, 900, (5, 5))
    border = np.where(np.equal.outer(*[[0, 0, 0, 1, 1]] * 2), 1, 0.3)
    flows = np.array([np.outer(*rng.uniform(50, 500, (2, 5))) * distance**-slope * border for slope in (0.8, 1.4)])
    return flows, {
        "regions": {"region": LABELS, "country": list("xxxyy"), "population": [1, 2, 3, 4, 5]},
        "sectors": {"sector": ["s", "t"], "trade_elasticity": [4, 5], "distance_elasticity": [None, 1.4]},
        "totals": {
            "region": LABELS * 2,
            "sector": list("sssssttttt"),
            "output": flows.sum(2).ravel(),
            "spending": flows.sum(1).ravel(),
        },
        "distances": {"origin\\destination": LABELS} | dict(zip(LABELS, distance.T, strict=True)),
    }


def test_known_flows_are_recovered_and_marked_as_estimated(tmp_path):
    flows, tables = known_flows()
    economy = tb.Economy.from_gravity(tables, distance_elasticity=0.8, border=0.3)
    np.testing.assert_allclose(economy.data.flows, flows, rtol=1e-9)
    assert "estimated" in tb.solve({"economy": economy.save(tmp_path)}).notices[0]


def test_own_sales_hold_and_spending_is_scaled():
    flows, tables = known_flows()
    tables["totals"] |= {"own_sales": [100.0] + [None] * 9, "spending": 1.02 * flows.sum(1).ravel()}
    economy = tb.Economy.from_gravity(tables)
    assert economy.data.flows[0, 0, 0] == 100
    np.testing.assert_allclose(economy.data.flows.sum(2), flows.sum(2), rtol=1e-10)
    np.testing.assert_allclose(economy.data.flows.sum(1)[1], flows.sum(1)[1], rtol=1e-10)
    assert "scaled by -1.96%" in economy.notices[0]


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("distances", None, "no coordinates"),
        ("totals", None, "no table 'totals'"),
        ("totals", {"spending": [1.0] * 10}, "must be about equal"),
        ("totals", {"own_sales": [1e9] * 10}, "exceed its output"),
        ("trade", {"origin": ["A"]}, "trade table already"),
    ],
)
def test_refusals(table, change, message):
    _, tables = known_flows()
    tables[table] = change and tables.get(table, {}) | change
    assert message in refusal(tb.Economy.from_gravity, tables)
