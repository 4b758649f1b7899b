"""One market-clearing problem as the kernel takes it, and the call that solves it.

Arrays here are padded along their last axis, which runs over regions, to the kernel's vector width.
Money is in shares of world value added.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.threads import allowed_threads
from tiebout.equilibrium.trade.jobs import LabourMarkets
from tiebout.equilibrium.trade.land import Funds, Land
from tiebout.ext import market

TOLERANCE = 1e-12
"""The largest change that a further pass may make to a log price, or to sales over value added."""

SolverOptions = tuple[tuple[int, float, int], ...]
"""Anderson's memory, the damping of wages and the most passes, for each attempt in turn."""

QUICK: SolverOptions = ((12, 1.0, 300),)
THOROUGH: SolverOptions = (*QUICK, (40, 0.3, 1500))
LAST_RESORT: SolverOptions = (*THOROUGH, (0, 0.3, 30_000))
"""Ends with plain damped adjustment, which is slow but is not misled by kinks."""


_FEWEST_IN_STRIPS = 1000
"""With this many regions a sector's matrix has outgrown the cache, and a second copy of it in strips pays."""
_CROWDING = 0.2
"""Roughly how far real income falls as population rises, through the terms of trade alone."""


def _whole_lanes(count: int) -> int:
    return -(-count // market.LANES) * market.LANES


def padded(array: Floats, fill: float = 0.0) -> Floats:
    regions = array.shape[-1]
    result = market.aligned(*array.shape[:-1], _whole_lanes(regions))
    result[..., :regions], result[..., regions:] = array, fill
    return result


@dataclass(frozen=True, eq=False)
class Technology:
    """What no policy changes."""

    trade_elasticity: Floats
    value_added_share: Floats
    final_share: Floats
    inputs: Floats
    """`[sector, input, region]`: the input's share of the sector's costs."""
    rents: Floats
    """`[sector, region]`. Sales here and in the state are net of them: what pays for labour and inputs."""
    labour: LabourMarkets
    land: Land | None
    structures_share: Floats
    """By region, and 0 where there is no `land`."""
    market_value_added: Floats
    """By labour market, in the baseline. The next four are by region."""
    value_added: Floats
    earnings: Floats
    income: Floats
    log_wage_level: Floats
    """The log of baseline earnings a head, up to a constant."""
    agglomeration: float = 0.0
    congestion: float = 0.0

    @cached_property
    def crowding(self) -> Floats:
        """By market, a guess at how far utility falls as people arrive. It sizes steps, and moves no result."""
        labour, land = self.labour, self.land
        by_region = np.full(labour.regions, _CROWDING)
        if land is not None:
            housing = land.housing_share / (1 + land.housing_supply_elasticity)
            by_region += (1 - by_region) * (housing + (1 - housing) * land.structures_share)
        return by_region[labour.workplace]


@dataclass(frozen=True, eq=False)
class Trade:
    """The fixed matrix of gravity: what each origin would sell at unchanged costs, in any unit by destination.

    `weight * exp(log_scale[sector, destination])` is baseline trade shares times (change in delivered cost) ** -θ,
    apart from a factor for each origin that `Terms.log_productivity` carries.
    """

    weight: Floats
    """`[sector, origin, destination]`, with own sales left out so that small trade is not lost in rounding."""
    net_weight: Floats
    """`weight / (1 + tariff)`; the same object where there are no tariffs."""
    home: Floats
    net_home: Floats
    traded: Ints
    """By sector: 1 if any of it crosses a border, else 0."""
    log_scale: Floats
    bloc: Ints
    """Regions that trade, directly or not, share a number. Each bloc has its own numeraire."""
    openness: Floats
    """The part of its trade surplus that a region still runs: 1, falling to 0 in autarky."""
    export_tax_weight: Floats | None = None
    """The part of `net_weight` that is export tax, where there is any."""

    @cached_property
    def strips(self) -> tuple[Floats, Floats, Floats | None] | None:
        """`weight`, `net_weight` and `export_tax_weight` as `ext/strips.h` reads them, or None with few regions."""
        if len(self.bloc) < _FEWEST_IN_STRIPS:
            return None
        weight, taxes = market.in_strips(self.weight), self.export_tax_weight
        net_weight = weight if self.net_weight is self.weight else market.in_strips(self.net_weight)
        return weight, net_weight, None if taxes is None else market.in_strips(taxes)

    def with_export_tax(self, rate: Floats | None) -> "Trade":
        """The same weights, which already allow for the prices that these rates bring."""
        if rate is None:
            return self
        weight = padded(rate / (1 + rate))
        weight *= self.net_weight
        return replace(self, export_tax_weight=weight)

    @classmethod
    def of(cls, net_weight: Floats, tariff: Floats | None) -> "Trade":
        """From unpadded arrays that include own sales, with a `log_scale` of 0."""
        regions = net_weight.shape[1]
        tariff = None if tariff is None else np.ascontiguousarray(tariff, dtype=float)
        arrays = market.split_flows(np.ascontiguousarray(net_weight, dtype=float), tariff)
        traded = (arrays[0].reshape(len(net_weight), -1).max(axis=1) > 0).astype(np.intp)
        return cls(*arrays, traded, np.zeros(arrays[2].shape), np.zeros(regions, dtype=np.intp), np.ones(regions))


@dataclass(frozen=True, eq=False)
class Fiscal:
    """Transfers are `lump_sum + sensitivity * (t - 1) * earnings`, with t from equation 8 at this `elasticity`."""

    lump_sum: Floats
    fixed_surplus: Floats
    scaling_surplus: Floats
    """The private surplus that scales with value added."""
    sensitivity: float = 0.0
    elasticity: float = 0.0
    equalize: float = 0.0
    """Transfers also close this share of the gap in each region whose earnings a head are below its country's."""
    national_revenue: bool = False
    """Whether each country shares its tariffs and export taxes equally a head."""


@dataclass(frozen=True, eq=False)
class Terms:
    """A policy as arrays."""

    trade: Trade
    fiscal: Fiscal
    log_productivity: Floats
    """`[sector, region]`. It includes what more structures do to unit costs."""
    log_housing: Floats | None = None
    """The change in the stock by region. It and `funds` are given where there is land."""
    funds: Funds | None = None
    log_commuting_cost: Floats | None = None
    """By place."""


@dataclass(frozen=True, eq=False)
class Cleared:
    """A solved system, unpadded and by region. Wages and prices are changes; the rest are levels."""

    state: Floats
    passes: int
    """-1 if the system is not solved, which is returned only on request."""
    log_wage: Floats
    """By labour market, as the next is."""
    market_value_added: Floats
    log_prices: Floats
    log_goods_price: Floats
    sales: Floats
    value_added: Floats
    earnings: Floats
    """Of the region's residents, wherever they work."""
    tariff_revenue: Floats
    """What the region collects in tariffs and export taxes."""
    revenue_received: Floats
    """What its residents get of those. It differs only where a country shares them."""
    transfers: Floats
    trade_surplus: Floats
    income: Floats
    """Of the region's residents."""
    spending: Floats
    """Final spending on goods, by residents and landlords."""
    land_rents: Floats
    """What the region's structures and housing earn."""
    rent_income: Floats
    """What the region's owners get, after paying into a fund and receiving from it."""
    persons: Floats | None = None
    """By place, where people moved as markets cleared."""


class State(NamedTuple):
    """Views of the parts of a state, in their order there, without the padding. `ext/workers.pxi` explains them."""

    log_wage: Floats
    moved: Floats
    home_pull: Floats
    tariff_revenue: Floats
    log_prices: Floats
    sales: Floats

    @classmethod
    def of(cls, labour: LabourMarkets, state: Floats) -> "State":
        first_moved, first_home_pull, first_revenue, width = _offsets(labour)
        rows = state[first_revenue:].reshape(-1, width)[:, : labour.regions]
        return cls(
            state[: labour.markets],
            state[first_moved : first_moved + len(labour.workplace)],
            state[first_home_pull:first_revenue][: labour.regions],
            rows[0],
            rows[1 : 1 + len(rows) // 2],
            rows[1 + len(rows) // 2 :],
        )


def _offsets(labour: LabourMarkets) -> tuple[int, int, int, int]:
    """Where `moved`, `home_pull` and tariff revenue start in a state, and the width of a row by region."""
    return _offsets_of(labour.markets, len(labour.workplace), labour.regions, labour.commuting)


@lru_cache(maxsize=16)
def _offsets_of(markets: int, workplaces: int, regions: int, commuting: bool) -> tuple[int, int, int, int]:
    first_moved, width = _whole_lanes(markets), _whole_lanes(regions)
    first_home_pull = first_moved + _whole_lanes(workplaces)
    return first_moved, first_home_pull, first_home_pull + commuting * width, width


def initial_state(labour: LabourMarkets, sales: Floats, tariff_revenue: Floats, value_added: Floats) -> Floats:
    """The state with unchanged wages and prices."""
    *_, first_revenue, width = _offsets(labour)
    state = np.zeros(first_revenue + (1 + 2 * len(sales)) * width)
    parts = State.of(labour, state)
    parts.tariff_revenue[:], parts.sales[:] = tariff_revenue / value_added, sales / value_added
    return state


def shift_nominal(technology: Technology, state: Floats, log_shift: Floats) -> Floats:
    """A copy of a state with each region's wages and prices raised by its `log_shift`."""
    labour, state = technology.labour, state.copy()
    parts = State.of(labour, state)
    parts.log_wage[:] += log_shift[labour.workplace[: labour.markets]]
    parts.log_prices[:] += log_shift
    return state


class _People(NamedTuple):
    """The population as the kernel takes it: shares of the country by place or, with no jobs, log changes by region."""

    labour: Floats
    persons: Floats
    elasticity: float
    log_amenity: Floats


def solve_system(
    technology: Technology,
    terms: Terms,
    population: Population,
    start: Floats,
    *,
    solver_options: SolverOptions = QUICK,
    migration_elasticity: float = 0.0,
    amenity: Floats | None = None,
    unconverged: bool = False,
) -> Cleared:
    """Clear markets from `start`.

    With a migration elasticity, the population moves from the baseline, which `population` must be, to its Fréchet
    shares as well. With `unconverged`, a failure gives the last point reached and does not raise, and the state keeps
    people's moves, so that another call can go on from it.
    """
    labour = technology.labour
    log_amenity = np.zeros(labour.regions) if amenity is None else np.log(amenity)
    if migration_elasticity and terms.log_commuting_cost is not None:
        persons = np.exp(np.clip(-migration_elasticity * terms.log_commuting_cost, -700, 700))
        population = Population(persons, persons)
    if labour.jobs:
        given = labour.place_share * labour.staffed(population).labour, labour.place_share * population.persons
    else:
        given = np.log(population.labour), np.log(population.persons)
    levels = np.zeros((market.LEVELS, technology.value_added_share.shape[1]))
    people = _People(*given, migration_elasticity, log_amenity)
    kernel = market.Market(technology, terms, people, levels, allowed_threads())
    levels = levels[:, : labour.regions]
    for depth, damping, passes in solver_options:
        state = np.array(start, dtype=float)
        used = kernel.solve(state, tolerance=TOLERANCE, passes=passes, depth=depth, damping=damping)
        if used > 0 and (levels[market.INCOME] > 1e-8 * levels[market.VALUE_ADDED]).all():
            break
    else:
        if not unconverged:
            raise ConvergenceError("Markets did not clear.")
        used = -1
    parts, value_added = State.of(labour, state), levels[market.VALUE_ADDED]
    moves = State.of(labour, state.copy()) if unconverged else parts
    return Cleared(
        state=state,
        passes=used,
        log_wage=parts.log_wage,
        market_value_added=kernel.market_value_added() if labour.has_sectors else value_added,
        log_prices=parts.log_prices,
        log_goods_price=levels[market.LOG_GOODS_PRICE],
        sales=parts.sales * value_added,
        value_added=value_added,
        earnings=levels[market.EARNINGS],
        tariff_revenue=parts.tariff_revenue * value_added,
        revenue_received=parts.tariff_revenue * value_added - levels[market.REVENUE_SHARED],
        transfers=levels[market.TRANSFERS],
        trade_surplus=levels[market.SURPLUS],
        income=levels[market.INCOME],
        spending=levels[market.SPENDING],
        land_rents=levels[market.RENTS],
        rent_income=levels[market.RENT_INCOME],
        persons=population.persons * _take_moves(labour, moves) if migration_elasticity else None,
    )


def _take_moves(labour: LabourMarkets, parts: State) -> Floats:
    """The change in persons by place that a state holds. It is taken out, so that the state can start another solve."""
    log_change = parts.moved[labour.market_of_place]
    if labour.commuting:
        log_change += parts.home_pull[labour.home] - parts.home_pull[labour.workplace[labour.market_of_place]]
    parts.moved[:] = parts.home_pull[:] = 0
    return np.exp(log_change)
