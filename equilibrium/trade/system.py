"""One market-clearing problem as the kernel takes it, and the call that solves it.

Arrays here are padded along their last axis, which runs over regions, to the kernel's vector width.
Money is in shares of world value added.
"""

from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.seam import Population
from tiebout.ext import market

TOLERANCE = 1e-12
"""The largest change that a further pass may make to a log price, or to sales over the wage bill."""

SolverOptions = tuple[tuple[int, float, int], ...]
"""Anderson's memory, the damping of wages and the most passes, for each attempt in turn."""

QUICK: SolverOptions = ((12, 1.0, 300),)
THOROUGH: SolverOptions = (*QUICK, (40, 0.3, 1500))
LAST_RESORT: SolverOptions = (*THOROUGH, (0, 0.3, 30_000))
"""Ends with plain damped adjustment, which is slow but is not misled by kinks."""


def padded(array: Floats, fill: float = 0.0) -> Floats:
    regions = array.shape[-1]
    result = market.aligned(*array.shape[:-1], -(-regions // market.LANES) * market.LANES)
    result[..., :regions], result[..., regions:] = array, fill
    return result


@dataclass(frozen=True, eq=False)
class Technology:
    """What no policy changes."""

    trade_elasticity: Floats
    labour_share: Floats
    final_share: Floats
    inputs: Floats
    """`[sector, input, region]`: the input's share of the sector's costs."""
    rents: Floats
    """`[sector, region]`. Sales here and in the state are net of them: what pays for labour and inputs."""
    wage_bill: Floats
    income: Floats
    log_wage_level: Floats
    """The log of the baseline wage bill per person, up to a constant."""
    country: Ints
    share: Floats
    """Of the country's baseline population."""
    agglomeration: float = 0.0
    congestion: float = 0.0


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
    """Transfers are `lump_sum + sensitivity * (t - 1) * wage bill`, with t from equation 8 at this `elasticity`."""

    lump_sum: Floats
    fixed_surplus: Floats
    scaling_surplus: Floats
    """The private surplus that scales with the wage bill."""
    sensitivity: float = 0.0
    elasticity: float = 0.0


@dataclass(frozen=True, eq=False)
class Terms:
    """A policy as arrays."""

    trade: Trade
    fiscal: Fiscal
    log_productivity: Floats


@dataclass(frozen=True, eq=False)
class Cleared:
    """A solved system, unpadded. Wages, prices and `moved` are changes; the rest are levels."""

    state: Floats
    passes: int
    log_wage: Floats
    log_moved: Floats
    log_prices: Floats
    log_price_index: Floats
    sales: Floats
    wage_bill: Floats
    tariff_revenue: Floats
    transfers: Floats
    trade_surplus: Floats
    income: Floats


def initial_state(sales: Floats, tariff_revenue: Floats, wage_bill: Floats) -> Floats:
    """The state with unchanged wages and prices."""
    state = np.zeros((market.LOG_PRICES + 2 * len(sales), len(wage_bill)))
    state[market.TARIFF_REVENUE] = tariff_revenue / wage_bill
    state[-len(sales) :] = sales / wage_bill
    return padded(state).ravel()


def solve_system(
    technology: Technology,
    terms: Terms,
    population: Population,
    start: Floats,
    *,
    solver_options: SolverOptions = QUICK,
    migration_elasticity: float = 0.0,
    amenity: Floats | None = None,
) -> Cleared:
    """Clear markets from `start`.

    With a migration elasticity, the population moves from `population` to its Fréchet shares as well.
    """
    regions, sectors = len(population.persons), len(technology.trade_elasticity)
    levels = np.zeros((market.LEVELS, technology.labour_share.shape[1]))
    log_amenity = np.zeros(regions) if amenity is None else np.log(amenity)
    logs = np.log(population.labour), np.log(population.persons), log_amenity
    kernel = market.Market(technology, terms, *logs, migration_elasticity, levels)
    for depth, damping, passes in solver_options:
        state = np.array(start, dtype=float)
        used = kernel.solve(state, tolerance=TOLERANCE, passes=passes, depth=depth, damping=damping)
        if used > 0 and (levels[market.INCOME] > 1e-8 * levels[market.WAGE_BILL])[:regions].all():
            break
    else:
        raise ConvergenceError("Markets did not clear.")
    rows, levels = state.reshape(-1, levels.shape[1])[:, :regions], levels[:, :regions]
    wage_bill = levels[market.WAGE_BILL]
    return Cleared(
        state=state,
        passes=used,
        log_wage=rows[market.LOG_WAGE],
        log_moved=rows[market.LOG_MOVED],
        log_prices=rows[market.LOG_PRICES : -sectors],
        log_price_index=levels[market.LOG_PRICE_INDEX],
        sales=rows[-sectors:] * wage_bill,
        wage_bill=wage_bill,
        tariff_revenue=rows[market.TARIFF_REVENUE] * wage_bill,
        transfers=levels[market.TRANSFERS],
        trade_surplus=levels[market.SURPLUS],
        income=levels[market.INCOME],
    )
