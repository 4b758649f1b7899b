"""The flows nearest to the assumed pattern that have the statistics in the paper's data tables: 3, 9 and 11.

None of the paper's results is used, so all of them remain tests of the estimate.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from scripts.estimate_canada.gravity import SECTOR_COSTS, TRADED, Gravity, N
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.numerics import find_root
from tiebout.equilibrium.trade.inferred_costs import (
    average_costs,
    estimate_costs,
    head_ries,
    price_based,
    trade_weighted,
)
from tiebout.replications.tombe_winter.printed_data import TABLE_3A, TABLE_11A, TABLE_11B, Rows

_TABLE_3_SLACK = np.array([0.01, 0.02, 0.01, 0.02])
"""By column, in logs. The two that rest on distances, which the paper does not print, get twice the room."""
_TABLE_11_SLACK = 0.01
_TABLE_11_ELASTICITY = np.array(5.0)
_OPENNESS_SPREAD = 0.25
"""Assumed: how far the provinces' foreign trade over GDP differs, in logs. Its common level is free."""


def _logs(table: Rows) -> Floats:
    return np.log1p(np.array(list(table.values()), dtype=float) / 100)


def _table_3_misses(model: Gravity, flows: Floats) -> list[Floats]:
    internal, elasticity = flows[:, TRADED, :N, :N], model.technology.trade_elasticity[TRADED]
    costs = estimate_costs(internal, elasticity, model.distances)
    # The asymmetric part has a kink where two exporters' costs are equal. Rounded off, the fit has one smooth minimum.
    width = 0.1 / elasticity[:, None, None]
    asymmetric = np.exp(
        width * np.logaddexp(0, np.log(costs.exporter[..., None] / costs.exporter[..., None, :]) / width)
    )

    averages = average_costs(costs, internal, (-1,)) | {"asymmetric": trade_weighted(asymmetric, internal, (-1,))}
    exports = (internal.sum(axis=-1) - np.diagonal(internal, axis1=-2, axis2=-1))[..., None]
    weighted = exports * np.stack(list(averages.values()), axis=-1)
    printed = {1: _logs(TABLE_3A)[:N], 2: np.log1p(SECTOR_COSTS[TRADED] / 100)}  # by the axis that is averaged away
    return [(np.log(weighted.sum(axis) / exports.sum(axis)) - logs) / _TABLE_3_SLACK for axis, logs in printed.items()]


def _misses(model: Gravity, scores: Floats) -> Floats:
    """For a stack of nearby scores, each statistic's distance from its printed value, over the room it is allowed."""
    parameters = model.unpack(scores)
    flows = model.flows(model.shares(parameters))
    technology, provinces = model.technology, model.provinces
    total, output, apart = flows.sum(axis=1), flows.sum(axis=-1)[..., :N], ~np.eye(N, dtype=bool)
    symmetric = head_ries(total[:, :N, :N], _TABLE_11_ELASTICITY)
    spending = total.sum(axis=1)[:, :N]
    directed = price_based(total[:, :N, :N], spending, np.exp(parameters["price"]), _TABLE_11_ELASTICITY)
    openness = np.log((total[:, N, :N] + total[:, :N, N]) / provinces.wage_bill)
    misses = [
        np.log(technology.value_added_share @ output / provinces.wage_bill) / 0.002,
        (technology.upstreamness @ output / output.sum(axis=1) - provinces.upstreamness) / 0.01,
        *_table_3_misses(model, flows),
        (np.log(symmetric) - _logs(TABLE_11A))[:, np.triu(apart)] / _TABLE_11_SLACK,
        (np.log(directed) - _logs(TABLE_11B).T)[:, apart] / _TABLE_11_SLACK,
        (openness - openness.mean(axis=1, keepdims=True)) / _OPENNESS_SPREAD,
    ]
    return np.hstack([block.reshape(len(scores), -1) for block in misses])


def _best_scores(misses: Callable[[Floats], Floats], size: int) -> Floats:
    """Minimise squared misses plus squared scores: damped Gauss-Newton to get near, and BFGS to finish."""
    identity = np.eye(size)

    def loss(scores: Floats) -> float:
        return float(np.sum(misses(scores[None]) ** 2) + scores @ scores) / 2

    def derivatives(scores: Floats) -> tuple[Floats, Floats]:
        stacks = [misses(scores + np.vstack([np.zeros(size), 1e-7 * moves])) for moves in np.array_split(identity, 6)]
        slopes = np.vstack([values[1:] - values[0] for values in stacks]) / 1e-7
        return slopes @ stacks[0][0] + scores, slopes @ slopes.T + identity

    scores = np.zeros(size)
    for damping in 300 * 0.25 ** np.arange(14):
        gradient, curvature = derivatives(scores)
        step = np.linalg.solve(curvature + damping * identity, -gradient)
        scores = min((scores + length * step for length in 0.5 ** np.arange(6)), key=loss)

    basis = np.linalg.inv(np.linalg.cholesky(curvature)).T
    result = minimize(
        lambda move: loss(scores + basis @ move),
        np.zeros(size),
        jac=lambda move: derivatives(scores + basis @ move)[0] @ basis,
        method="L-BFGS-B",
        options={"gtol": 1e-4, "ftol": 0, "maxcor": 50, "maxiter": 200},
    )
    if np.abs(result.jac).max() > 1e-3:  # Rounding in the differences may end the search a little short of its aim.
        raise ConvergenceError(f"The fit of the flows did not converge: {result.message}")
    return scores + basis @ result.x


def estimate_flows(model: Gravity) -> Floats:
    """`[sector, origin, destination]`, an exact equilibrium at the provinces' wage bills and incomes."""
    size = sum(mean.size for mean, _ in model.priors.values())
    parameters = model.unpack(_best_scores(lambda scores: _misses(model, scores), size)[None])

    def flows(capability: Floats) -> Floats:
        return model.flows(model.shares(parameters | {"capability": capability[None]}))[0]

    def gaps(capability: Floats) -> Floats:
        wage_bill = model.technology.value_added_share @ flows(capability).sum(axis=-1)
        return np.log(wage_bill[:N] / model.provinces.wage_bill)

    return flows(find_root(gaps, parameters["capability"][0], what="The wage bills"))
