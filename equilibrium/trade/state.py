"""The market kernel's unknowns, which lie in one flat array, and a solved system read from them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.trade.jobs import LabourMarkets
from tiebout.ext import market


def whole_lanes(count: int) -> int:
    return -(-count // market.LANES) * market.LANES


class State:
    """Views of the parts of a state, in their order there, without the padding. `ext/workers.pxi` explains them."""

    def __init__(self, labour: LabourMarkets, state: Floats) -> None:
        self._labour, self._state = labour, state
        self._first_moved, self._first_home_pull, self._first_revenue, self._width = _offsets(labour)

    @property
    def log_wage(self) -> Floats:
        return self._state[: self._labour.markets]

    @property
    def moved(self) -> Floats:
        return self._state[self._first_moved : self._first_moved + len(self._labour.workplace)]

    @property
    def home_pull(self) -> Floats:
        return self._state[self._first_home_pull : self._first_revenue][: self._labour.regions]

    @property
    def tariff_revenue(self) -> Floats:
        return self._state[self._first_revenue : self._first_revenue + self._labour.regions]

    @property
    def log_prices(self) -> Floats:
        return self._by_sector(0)

    @property
    def sales(self) -> Floats:
        return self._by_sector(1)

    def _by_sector(self, part: int) -> Floats:
        rows = self._state[self._first_revenue + self._width :].reshape(2, -1, self._width)
        return rows[part, :, : self._labour.regions]


def _offsets(labour: LabourMarkets) -> tuple[int, int, int, int]:
    """Where `moved`, `home_pull` and tariff revenue start in a state, and the width of a row by region."""
    return _offsets_of(labour.markets, len(labour.workplace), labour.regions, labour.commuting)


@lru_cache(maxsize=16)
def _offsets_of(markets: int, workplaces: int, regions: int, commuting: bool) -> tuple[int, int, int, int]:
    first_moved, width = whole_lanes(markets), whole_lanes(regions)
    first_home_pull = first_moved + whole_lanes(workplaces)
    return first_moved, first_home_pull, first_home_pull + commuting * width, width


def initial_state(labour: LabourMarkets, sales: Floats, tariff_revenue: Floats, value_added: Floats) -> Floats:
    """The state with unchanged wages and prices."""
    *_, first_revenue, width = _offsets(labour)
    state = np.zeros(first_revenue + (1 + 2 * len(sales)) * width)
    parts = State(labour, state)
    parts.tariff_revenue[:], parts.sales[:] = tariff_revenue / value_added, sales / value_added
    return state


def take_moves(labour: LabourMarkets, parts: State) -> Floats:
    """The change in persons by place that a state holds. It is taken out, so that the state can start another solve."""
    log_change = parts.moved[labour.market_of_place]
    if labour.commuting:
        log_change += parts.home_pull[labour.home] - parts.home_pull[labour.workplace[labour.market_of_place]]
    parts.moved[:] = parts.home_pull[:] = 0
    return np.exp(log_change)


class _Level:
    """An attribute of `Cleared` that is one row of the kernel's levels."""

    def __init__(self, row: int) -> None:
        self._row = int(row)

    def __get__(self, cleared: "Cleared", owner: type) -> Floats:
        return cleared.levels[self._row]


@dataclass(eq=False)
class Cleared:
    """A solved system, unpadded and by region. Wages and prices are changes; the rest are levels.

    A step of a run reads only a few of them, so each is worked out when it is read.
    """

    labour: LabourMarkets
    state: Floats
    levels: Floats
    passes: int
    """-1 if the system is not solved, which is returned only on request."""
    market_value_added: Floats
    """By labour market."""
    persons: Floats | None = None
    """By place, where people moved as markets cleared."""

    log_goods_price = _Level(market.LOG_GOODS_PRICE)
    value_added = _Level(market.VALUE_ADDED)
    earnings = _Level(market.EARNINGS)
    """Of the region's residents, wherever they work."""
    transfers = _Level(market.TRANSFERS)
    trade_surplus = _Level(market.SURPLUS)
    income = _Level(market.INCOME)
    """Of the region's residents."""
    spending = _Level(market.SPENDING)
    """Final spending on goods, by residents and landlords."""
    land_rents = _Level(market.RENTS)
    """What the region's structures and housing earn."""
    rent_income = _Level(market.RENT_INCOME)
    """What the region's owners get, after paying into a fund and receiving from it."""

    @property
    def log_wage(self) -> Floats:
        """By labour market."""
        return self.state[: self.labour.markets]

    @property
    def log_prices(self) -> Floats:
        return State(self.labour, self.state).log_prices

    @property
    def sales(self) -> Floats:
        return State(self.labour, self.state).sales * self.value_added

    @property
    def tariff_revenue(self) -> Floats:
        """What the region collects in tariffs and export taxes."""
        return State(self.labour, self.state).tariff_revenue * self.value_added

    @property
    def revenue_received(self) -> Floats:
        """What its residents get of those. It differs only where a country shares them."""
        return self.tariff_revenue - self.levels[market.REVENUE_SHARED]
