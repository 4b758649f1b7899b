import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.equilibrium.armington.economies import armington, random_tables
from tiebout.equilibrium.armington.data import ArmingtonSettings
from tiebout.equilibrium.armington.nests import Baskets, Nest, Sourcing

DATA = armington(random_tables(7)).data
SPENDING = DATA.accounts.flows * (1 + DATA.accounts.tariff)
SOURCING = Sourcing(
    DATA,
    ArmingtonSettings(
        import_elasticity=1.7, foreign_origin_elasticity=5.0, regional_elasticity=2.6, regional_origin_elasticity=3.3
    ),
)
LOG_PRICES = np.random.default_rng(0).normal(0, 0.3, SPENDING.shape)


def ces(elasticity, parts):
    """The textbook price index of (baseline spending, price) pairs, as such a pair."""
    total = sum(value for value, _ in parts)
    if not total:
        return 0.0, 1.0
    if elasticity == 1:
        return total, np.prod([price ** (value / total) for value, price in parts])
    return total, sum(value / total * price ** (1 - elasticity) for value, price in parts) ** (1 / (1 - elasticity))


def composite_price(log_prices, sector, buyer):
    parts = list(zip(SPENDING[sector, :, buyer], np.exp(log_prices[sector, :, buyer]), strict=True))
    partners = [x for at, x in enumerate(parts) if at != buyer and not DATA.foreign[at, buyer]]
    abroad = [x for at, x in enumerate(parts) if DATA.foreign[at, buyer]]
    return ces(1.7 if sector else 1, [ces(2.6, [parts[buyer], ces(3.3, partners)]), ces(5, abroad)])[1]


def test_sourcing_is_the_textbook_tree_and_obeys_shephards_lemma():
    sources = SOURCING(LOG_PRICES)
    for sector, origin, buyer in np.ndindex(SPENDING.shape):
        price = composite_price(LOG_PRICES, sector, buyer)
        assert np.exp(sources.log_price[sector, buyer]) == pytest.approx(price, rel=1e-13)
        nudged = LOG_PRICES.copy()
        nudged[sector, origin, buyer] += 1e-7
        share = np.log(composite_price(nudged, sector, buyer) / price) / 1e-7
        assert sources.shares[sector, origin, buyer] == pytest.approx(share, abs=1e-6)


def test_the_elasticity_that_firms_perceive_is_the_slope_of_their_sales():
    budgets, sources = SPENDING.sum(axis=1, keepdims=True), SOURCING(LOG_PRICES)
    perceived = SOURCING.demand_elasticity(sources, sources.shares * budgets)
    for origin in range(1, len(DATA.regions)):
        nudged = LOG_PRICES.copy()
        nudged[:, origin] += 1e-7
        before, after = ((x.shares * budgets)[:, origin].sum(axis=1) for x in (sources, SOURCING(nudged)))
        assert_allclose(perceived[:, origin], 1 - np.log(after / before) / 1e-7, rtol=1e-5)


def test_baskets_nest_goods_within_groups():
    spending, prices = np.array([[3.0, 1], [2, 0], [4, 5]]), np.array([[1.2, 0.7], [0.9, 3], [1.5, 1.1]])
    between, within = np.array([0.0, 1.0]), np.array([2.5, 0.4])
    log_index, shares = Baskets(spending, np.array([0, 1, 0]), between, within)(np.log(prices))
    for buyer in range(2):
        goods = list(zip(spending[:, buyer], prices[:, buyer], strict=True))
        expected = ces(between[buyer], [ces(within[buyer], goods[::2]), goods[1]])[1]
        assert np.exp(log_index[buyer]) == pytest.approx(expected, rel=1e-13)
    assert_allclose(shares.sum(axis=0), 1)
    assert shares[1, 1] == 0


def test_a_nest_is_smooth_through_cobb_douglas():
    values, log_prices = np.array([1.0, 3.0]), np.log([2.0, 0.5])
    for elasticity in (1 - 1e-13, 1.0, 1 + 1e-13):
        assert Nest(values, elasticity)(log_prices)[0] == pytest.approx(np.log(2**0.25 * 0.5**0.75), abs=1e-13)
