"""Measures of a transfer system: sections 2.1, 2.2 and 3.3 of Tombe and Winter (2019)."""

from math import comb

import numpy as np

from tiebout.equilibrium.arrays import Floats

MOST_PROGRAMMES = 24
"""The Shapley decomposition visits 2 ** programmes subsets."""

_BATCH_SIZE = 12


def _subset_sums(rows: Floats) -> Floats:
    """The sum of each subset of the rows. Bit k of a subset's position says whether it holds row k."""
    sums = np.zeros((1, rows.shape[1]))
    for row in rows:
        sums = np.vstack([sums, sums + row])
    return sums


def shapley_values(transfers: Floats) -> Floats:
    """Each programme's part in the total transfer, half the sum of regions' absolute net transfers.

    `transfers` is `[programme, region]`. A programme's mean marginal contribution over all orderings depends only on
    the set that precedes it, so subsets are weighted by the number of orderings that they stand for.
    """
    count = len(transfers)
    first = _subset_sums(transfers[:_BATCH_SIZE])
    totals = np.concatenate([np.abs(first + rest).sum(axis=1) / 2 for rest in _subset_sums(transfers[_BATCH_SIZE:])])
    sizes = np.bitwise_count(np.arange(len(totals), dtype=np.uint32))
    weights = np.array([1 / (count * comb(count - 1, size)) for size in range(count)])
    values = np.empty(count)
    for programme in range(count):
        pairs, before = totals.reshape(-1, 2, 1 << programme), sizes.reshape(-1, 2, 1 << programme)[:, 0]
        values[programme] = np.sum(weights[before] * (pairs[:, 1] - pairs[:, 0]))
    return values


def fit_transfer_elasticity(income_ratio: Floats, wage: Floats) -> tuple[float, float, float]:
    """ζ, its standard error and R², from regressing log(1 + transfers / wage bill) on the log wage.

    Each is NaN where the regions are too few, or too alike, to give it.
    """
    x, y = np.log(wage) - np.log(wage).mean(), np.log(income_ratio) - np.log(income_ratio).mean()
    if np.ptp(x) < 1e-9:
        return np.nan, np.nan, np.nan
    slope = x @ y / (x @ x)
    unexplained = np.sum((y - slope * x) ** 2)
    error = np.sqrt(unexplained / (len(x) - 2) / (x @ x)) if len(x) > 2 else np.nan
    return float(slope), float(error), float(1 - unexplained / (y @ y)) if y.any() else np.nan


def output_over_first_best(shares: Floats, income_ratio: Floats, diminishing_returns: float) -> float:
    """Equation 1: a power mean of t = 1 + transfers / wage bill over its harmonic mean, by employment shares."""
    log_power_sum = np.logaddexp.reduce(np.log(shares) - np.log(income_ratio) / diminishing_returns)
    return float(np.exp(-diminishing_returns * log_power_sum) * (shares @ (1 / income_ratio)))
