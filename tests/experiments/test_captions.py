"""The tariff measure of welfare is titled for what it is."""

import tiebout as tb
from tests.app.test_solve import invoke


def test_the_table_has_its_own_title_and_says_what_it_leaves_out(capsys):
    _, out, err = invoke(capsys, "solve", "canada-no-transfers", "--table", "welfare")
    assert "terms-of-trade and volume-of-trade effects only" in out.splitlines()[0]
    assert "leave out the direct effect of this scenario's transfers shock" in err
    _, _, err = invoke(capsys, "solve", "canada-no-transfers", "--table", "welfare_by_sector", "--format", "csv")
    assert err.count("transfers shock") == 1
    assert "`welfare` tables" not in invoke(capsys, "solve", "canada-no-transfers", "--table", "budgets")[2]


def test_only_a_shock_other_than_a_tariff_draws_the_notice():
    tariff = {"kind": "tariff", "origins": ["ROW"], "rate": 0.1}
    for shocks, told in (([tariff], 0), ([tariff, {"kind": "amenity", "regions": ["NS"], "factor": 1.1}], 1)):
        notices = tb.solve({"economy": "canada-2010", "shocks": shocks}).notices
        assert sum("`welfare` tables" in notice and "amenity shock" in notice for notice in notices) == told
        assert sum("`welfare` tables" in notice for notice in notices) == told
