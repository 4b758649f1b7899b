import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.equilibrium.markup.economies import FREE_TRADE, SEPARATION, scenario, tables, totals
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.markup.data import FLOWS
from tiebout.equilibrium.markup.demand import elasticities, own_elasticity
from tiebout.experiments.solving import solve

DEVALUATION = {"kind": "exchange_rate", "factor": 0.96}
RAISE = {"kind": "wage", "factor": 1.05}


def changes(solution, table, sector):
    row = solution.table(table).filter(sector=sector).drop("sector").row(0, named=True)
    return {name.removesuffix("_pct"): (value or 0) / 100 for name, value in row.items()}


def test_no_shock_changes_nothing():
    solution = solve(scenario())
    assert_allclose(solution.table("summary")["change"], 0, atol=1e-12)
    assert totals(solution)["trade_balance"] == pytest.approx(560 - 170 - (50 * 0.95 + 8 * 0.98 + 150 * 0.8 + 20))


def test_the_appendix_examples():
    assert_allclose(own_elasticity(np.ones(3), np.array([0.25, 0.5, 0.0])), [1.6, 2.0, 1.0])


def test_home_and_partner_goods_together_have_the_market_elasticity_and_symmetric_cross_effects():
    case = scenario()
    slopes = elasticities(case.data, case.model).home_market[np.ix_([0, 2], [0, 2], [2])][..., 0] * [[300], [100]]
    assert slopes.sum() / 400 == pytest.approx(-0.75)  # (A6)
    assert slopes[0, 1] == pytest.approx(slopes[1, 0])  # (A10)


def test_manufacturing_follows_the_papers_equations():
    partner_up = {"kind": "exchange_rate", "currency": "partner", "factor": 1.01}
    solution = solve(scenario(SEPARATION, DEVALUATION, partner_up, RAISE | {"factor": 1.2}))
    t, r, r_partner, cost = 0.2, -0.04, 0.01, 0.2 * 150 / (150 + 350)
    home = -0.5 * r + 0.547 * 1.1 * cost / (0.436 + 3.94 * 0.12 * 0.15 + 0.547 * 1.1)  # (24)
    received = -0.5 * t + 0.5 * (1 + cost) + 0.5 * (1 + r_partner) / (1 + r) - 1  # (31)
    paid = 0.5 * (1 + r) / (1 + r_partner) * (1 + t) * (1 + cost - t) + 0.5 * (1 + t) - 1  # (32)
    imported = 0.5 * (1 + r_partner) / (1 + r) * (1 - t**2) + 0.5 * (1 + t) - 1  # (34)
    expected = [cost, home, 0.5 * cost - 0.5 * r, received, -r, imported]
    assert_allclose(list(changes(solution, "prices", "cloth").values()), expected)

    own = -0.75 / (1 - 2 * 0.75 * 0.25)
    closed_home, closed_partner = 1.2 * (home - cost), 1.2 * (received - cost)
    assert max(closed_home, closed_partner) < 0
    flows = [
        own * home - own * 0.25 * imported + 1.25 / 3 * -r + 250 / 550 * closed_home,  # (40)
        -1.1 * (0.5 * cost + 0.5 * r),  # (43)
        -2 * paid + 0.75 * closed_partner,  # (42)
        -1.25 * -r - own * 2 / 3 * home - own * 0.4 * imported,  # (46)
        own * imported - own * 0.75 * home + 1.25 * 0.6 * -r,  # (45)
    ]
    output, capacity = np.dot([0.5, 0.1, 0.4], flows[:3]), 0.5 * closed_home + 0.4 * closed_partner
    expected = [output, capacity, output + 0.3 * capacity, *flows]
    assert_allclose(list(changes(solution, "sectors", "cloth").values()), expected)


def test_plants_close_when_margins_fall_and_none_open_when_they_rise():
    assert changes(solve(scenario(RAISE)), "sectors", "cloth")["capacity"] < -0.001
    assert changes(solve(scenario(RAISE | {"factor": 0.95})), "sectors", "cloth")["capacity"] == 0


@pytest.mark.parametrize(("sector", "demand", "supply", "sheltered"), [("grain", -0.5, 0.7, 1), ("ore", -0.4, 0.6, 0)])
def test_primary_markets_clear_for_an_importer_and_an_exporter(sector, demand, supply, sheltered):
    solution = solve(scenario(FREE_TRADE, DEVALUATION, RAISE))
    base = tables()["accounts"].filter(sector=sector).row(0, named=True)
    price, volume = changes(solution, "prices", sector), changes(solution, "sectors", sector)
    tariff = tables()["sectors"].filter(sector=sector)["tariff"].item()
    assert price["home_sales"] == pytest.approx(0.04 - tariff / (1 + tariff))

    def growth(flows):
        return np.average([volume[flow] for flow in flows], weights=[base[flow] for flow in flows])

    assert growth(["home_sales", "world_imports", "partner_imports"]) == pytest.approx(demand * price["home_sales"])
    assert growth(FLOWS[:3]) == pytest.approx(supply * ((price["home_sales"] if sheltered else 0.04) - price["cost"]))


def test_services_pass_on_costs_and_tariffs_in_full():
    licence = {"kind": "tariff", "origins": ["home"], "rate": 0.1, "sectors": ["transport"]}
    volume = changes(solve(scenario(licence, DEVALUATION, RAISE)), "sectors", "transport")
    cost = 0.05 * 520 / 820
    prices = [cost, cost - 0.04 + 0.1, (1 + cost) * 0.96 * 1.1 - 1, 0.04, 1 / 0.96 - 1]
    assert_allclose([volume[flow] for flow in FLOWS], -0.9 * np.array(prices))


def test_later_tariffs_override_earlier_ones():
    undo = SEPARATION | {"scale": 0.0}
    assert_allclose(solve(scenario(SEPARATION, undo)).table("summary")["change"], 0, atol=1e-12)


@pytest.mark.parametrize(
    ("shock", "message"),
    [
        (DEVALUATION | {"factor": 0.5}, "changes direction, in: grain"),
        (RAISE | {"factor": 4.0}, "falls below zero in: .*cloth"),
        (SEPARATION | {"scale": 3.0}, "lower the buyer's price, in: cloth"),
    ],
)
def test_says_when_a_shock_outruns_the_model(shock, message):
    assert re.search(message, " ".join(solve(scenario(shock)).notices))


@pytest.mark.parametrize(
    ("shock", "message"),
    [
        (FREE_TRADE | {"scale": 1.0}, "exactly one"),
        (FREE_TRADE | {"origins": ["Canada"]}, "home, partner, world"),
        (FREE_TRADE | {"destinations": ["world"]}, "selects no trade"),
        (SEPARATION | {"scale": 6.0}, "'cloth' a tariff of 120%"),
        (DEVALUATION | {"factor": 1e200}, "100"),
        (RAISE | {"sectors": ["clth"]}, "Did you mean 'cloth'"),
    ],
)
def test_bad_shocks_are_refused(shock, message):
    with pytest.raises(InputError, match=message):
        solve(scenario(shock))
