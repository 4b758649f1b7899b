"""Welfare without agents, against what households report and against closed forms."""

import numpy as np
import pytest

import tiebout as tb
from tests.abm.economies import OPTIONS, Homesick, five_regions, stepped, two_countries
from tests.app.test_solve import invoke
from tiebout.abm.limit import end_point, reference_point
from tiebout.abm.limit.welfare import long_run_welfare
from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.shocks import AmenityShock

SHOCKS = (AmenityShock(factor=1.4, regions=("B",)), AmenityShock(factor=0.7, regions=("A",)))
MORE = {
    "some never move": {"types": [{"name": "rooted", "reconsider": 0}, {"name": "free"}]},
    "fixed shares": {"rule": "fixed_shares"},
    "best destination": {"rule": "best_destination"},
}


def assert_households_agree(markets, options, steps=80):
    households = HouseholdSettings(count=30_000, **options)
    ends = end_point(markets, SHOCKS, households), reference_point(markets, households)
    welfare = long_run_welfare(markets, households, *ends)
    people = stepped(tb.MigrationModel(markets, SHOCKS, households), steps).observe()
    for at, country in enumerate(markets.regions.members):
        if (own := markets.regions.country_index[people.home] == at).any():
            weight, logs, home = people.weight[own] / people.weight[own].sum(), np.log(people.utility[own]), people.home
            means = np.bincount(home[own], logs) / np.maximum(np.bincount(home[own]), 1)
            error = np.sqrt(weight**2 @ (logs - means[home[own]]) ** 2)
            assert weight @ logs == pytest.approx(np.log1p(welfare[country] / 100), abs=4 * error + 1e-9)
            assert error < 0.002  # The option to move is worth ten times that here.


@pytest.mark.parametrize("name", [name for name in OPTIONS | MORE if "foresight with" not in name])
def test_households_report_the_same_welfare(name, monkeypatch):
    monkeypatch.setattr("tiebout.abm.limit.quadrature._CELLS", 400_000)
    options = (OPTIONS | MORE)[name]
    steps = 80
    if options.get("observed_flows"):  # More movers bring the steady state nearer.
        options, steps = options | {"movers_scale": 1.5}, 200
    assert_households_agree(five_regions(elasticity=0.5 if "rule" in options else 1.5), options, steps)


@pytest.mark.parametrize("options", [{}, {"turnover": 0.2}], ids=str)
def test_so_do_households_who_bring_something_from_home(options):
    assert_households_agree(Homesick(five_regions().regions), options)


def test_each_country_has_its_own():
    assert_households_agree(two_countries(), OPTIONS["types"])


def test_solve_gives_welfare_and_says_that_gdp_moves_the_other_way(capsys):
    assert tb.solve("canada-no-transfers").table("national")["welfare_pct"].item() == pytest.approx(-0.2466, abs=5e-5)
    for extra in ([], ["--table", "national"]):
        _, out, err = invoke(capsys, "solve", "canada-no-transfers", *extra)
        assert "welfare %" in out
        assert "opposite ways: in Canada, real GDP rises by" in err and "welfare falls by 0.25%" in err
    assert "opposite" not in invoke(capsys, "solve", "canada-new-west")[2]


def test_a_run_stores_its_own_welfare_beside_the_solution():
    run = tb.run("canada-no-transfers")
    national, solved = run.table("national"), tb.solve("canada-no-transfers").table("national")
    assert run.table("stationary_national").equals(solved)
    assert national["welfare_pct"].item() == run.table("welfare").filter(step=run.steps)["ev_pct"][0]
    assert national["welfare_pct"].item() == pytest.approx(national["stationary_welfare_pct"].item(), abs=0.02)


def test_free_mobility_gives_the_common_change_in_utility():
    solution = tb.solve(tb.load_scenario("australia-grant").replace(mobility="free"))
    welfare = solution.table("national")["welfare_pct"].item()
    np.testing.assert_allclose(100 * (solution.outcome.utility - 1), welfare, atol=1e-7)
