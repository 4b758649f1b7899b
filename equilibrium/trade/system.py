"""One market-clearing problem as the kernel takes it, and the call that solves it.

Arrays here are padded along their last axis, which runs over regions, to the kernel's vector width.
Money is in shares of world value added.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.threads import allowed_threads
from tiebout.equilibrium.trade.jobs import LabourMarkets
from tiebout.equilibrium.trade.land import Funds, Land
from tiebout.equilibrium.trade.state import Cleared, State, take_moves, whole_lanes
from tiebout.ext import market

TOLERANCE = 1e-12
"""The largest change that a further pass may make to a log price, or to sales over value added."""

SolverOptions = tuple[tuple[int, float, int], ...]
"""Anderson's memory, the damping of wages and the most passes, for each attempt in turn."""

QUICK: SolverOptions = ((12, 1.0, 300),)
THOROUGH: SolverOptions = (*QUICK, (40, 0.3, 1500))
LAST_RESORT: SolverOptions = (*THOROUGH, (0, 0.3, 30_000))
"""Ends with plain damped adjustment, which is slow but is not misled by kinks."""


_FEWEST_IN_STRIPS = 2000
"""With this many regions a sector's matrix has outgrown the cache, and a second copy of it in strips pays."""
_CROWDING = 0.2
"""Roughly how far real income falls as population rises, through the terms of trade alone."""


def padded(array: Floats) -> Floats:
    regions = array.shape[-1]
    result = market.aligned(*array.shape[:-1], whole_lanes(regions))
    result[..., :regions], result[..., regions:] = array, 0.0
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
    total_rents: Floats
    """Their sum by region."""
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
        return cls(*arrays, np.zeros(arrays[2].shape), np.zeros(regions, dtype=np.intp), np.ones(regions))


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


def shift_nominal(technology: Technology, state: Floats, log_shift: Floats) -> Floats:
    """A copy of a state with each region's wages and prices raised by its `log_shift`."""
    labour, state = technology.labour, state.copy()
    parts = State(labour, state)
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
        if used > 0 and kernel.incomes_exceed(1e-8):
            break
    else:
        if not unconverged:
            raise ConvergenceError("Markets did not clear.")
        used = -1
    by_market = kernel.market_value_added() if labour.has_sectors else levels[market.VALUE_ADDED]
    if not migration_elasticity:
        return Cleared(labour, state, levels, used, by_market)
    moves = take_moves(labour, State(labour, state.copy() if unconverged else state))
    return Cleared(labour, state, levels, used, by_market, population.persons * moves)
