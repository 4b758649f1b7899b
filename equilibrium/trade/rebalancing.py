"""Clearing markets in an economy that nearly splits into blocks, as two sides of a wall do.

The kernel moves each region's wage to close that region's own balance of payments. Trade across the wall may be a
billionth of that balance, so the kernel hardly moves one block's price level against the other's, and it stalls.
Here it takes turns with a Newton step on all regions' balances together, in which trade within a block cancels.
"""

from collections.abc import Callable

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.numerics import find_root
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.trade.accounts import Accounts
from tiebout.equilibrium.trade.state import Cleared
from tiebout.equilibrium.trade.system import (
    TOLERANCE,
    SolverOptions,
    Technology,
    Terms,
    Trade,
    shift_nominal,
    solve_system,
)

_WEAK_LINK = 1e-4
"""Two regions are weakly linked if their trade is below this part of what each trades with other regions."""
_NEWTON_REGIONS = 60
_FIXED_WAGES: SolverOptions = ((0, 1e-100, 400),)
"""Passes that leave wages where they are, and bring prices and sales into line with them."""
_ROUNDS = 40
_SETTLED = 1e-8
"""A shift in log price levels that is too small to make."""
_ROUNDING = 1e-14
"""The part of a region's trade below which its balance is rounding error."""


def nearly_splits(technology: Technology, trade: Trade) -> bool:
    """Whether a region hardly trades, or a block has only weak links to the rest, at baseline costs of production."""
    count = len(trade.bloc)
    weight = trade.weight[:, :, :count]
    per_weight = technology.value_added / (weight.sum(axis=1) + trade.home[:, :count])
    flows = weight[0] * per_weight[0]
    for sector in range(1, len(weight)):
        flows += weight[sector] * per_weight[sector]
    traded = flows.sum(axis=0) + flows.sum(axis=1)
    if ((traded > 0) & (traded < _WEAK_LINK * technology.value_added)).any():
        return True
    reached = np.zeros(count, dtype=bool)
    newest = np.unique(trade.bloc, return_index=True)[1]
    while len(newest):
        reached[newest] = True
        rest = np.flatnonzero(~reached)
        between = flows[np.ix_(newest, rest)] + flows[np.ix_(rest, newest)].T
        newest = rest[(between > _WEAK_LINK * np.minimum.outer(traded[newest], traded[rest])).any(axis=0)]
    return not reached.all()


def rebalance(
    technology: Technology, iterate: Callable[[Floats], Cleared], accounts: Callable[[Cleared], Accounts], start: Floats
) -> Cleared:
    """Clear markets from `start`. `iterate` runs the kernel from a state, and returns even if it has not converged."""
    state, last_size = start, np.inf
    for _ in range(_ROUNDS):
        cleared = iterate(state)
        with np.errstate(all="ignore"):
            shift = _balancing_shift(accounts(cleared), technology.trade_elasticity)
        if not np.isfinite(size := np.abs(shift).max()):
            break
        # A shift that has stopped shrinking is rounding error.
        if cleared.passes > 0 and (size < _SETTLED or last_size / 2 < size < 1e-3):
            return cleared
        state, last_size = shift_nominal(technology, cleared.state, shift / max(size, 1)), size
    raise ConvergenceError("Markets did not clear.")


def clear_by_newton(technology: Technology, terms: Terms, population: Population, start: Floats) -> Cleared:
    """Clear a small economy by Newton's method on its labour markets, with one wage a region.

    This serves where transfers that follow wages dwarf the trade that is left. Wages must then bring each region's net
    transfer close to zero, and the kernel, which sizes its steps by the response of trade alone, overshoots.
    """
    count = len(technology.value_added)
    if count > _NEWTON_REGIONS or technology.labour.jobs:
        raise ConvergenceError("Markets did not clear.")

    def at(shift: Floats) -> Cleared:
        state = shift_nominal(technology, start, shift)
        return solve_system(technology, terms, population, state, solver_options=_FIXED_WAGES, unconverged=True)

    def excess_demand(shift: Floats) -> Floats:
        cleared = at(shift)
        demand = (technology.value_added_share[:, :count] * cleared.sales).sum(axis=0)
        return np.append(demand / cleared.value_added - 1, shift.mean())

    shift = find_root(excess_demand, np.zeros(count), what="Markets", tolerance=TOLERANCE, iterations=25)
    cleared = at(shift)
    again = solve_system(technology, terms, population, cleared.state, solver_options=_FIXED_WAGES, unconverged=True)
    if np.abs(again.state - cleared.state).max() > TOLERANCE or (cleared.income < 1e-8 * cleared.value_added).any():
        raise ConvergenceError("Markets did not clear.")
    return cleared


def _balancing_shift(accounts: Accounts, trade_elasticity: Floats) -> Floats:
    """The rise in each region's log wages and prices that would bring its trade surplus to the one that it must run.

    If a seller's prices rise by 1% against a buyer's, its sales fall by θ% and its purchases rise by (1 + θ)%.
    That is exact for a small flow between blocks. Within a block it is rough, and the kernel corrects it.
    """
    flows, slope = accounts.flows.sum(axis=0), np.tensordot(0.5 + trade_elasticity, accounts.flows, 1)
    excess = (flows - flows.T).sum(axis=1) - accounts.trade_surplus
    np.fill_diagonal(slope, 0)
    slope += slope.T
    own = slope.sum(axis=1)
    shift = np.linalg.solve(np.diag(np.where(own > 0, own * (1 + _ROUNDING), accounts.value_added)) - slope, excess)
    return shift - np.average(shift, weights=accounts.value_added)
