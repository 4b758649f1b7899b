"""Input-output measures: section 4.4 and equation 10 of Tombe and Winter (2019). Results are `[sector, region]`."""

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.trade.data import TradeData


def _leontief(data: TradeData, demand: Floats) -> Floats:
    """The outputs that would meet a demand if each region made all of its own inputs."""
    requirements = np.einsum("jkn,jn->nkj", data.input_share, 1 - data.value_added_share)
    try:
        return np.linalg.solve(np.eye(len(data.sectors)) - requirements, demand.T[..., None])[..., 0].T
    except np.linalg.LinAlgError:
        raise InputError(
            "Some sectors use only one another's output and no labour, so they have no multipliers.",
            "Give them a `value_added_share` above 0.",
        ) from None


def multipliers(data: TradeData) -> Floats:
    """μ = (I − A)⁻¹β: the elasticity of a region's real wage to each sector's productivity."""
    return _leontief(data, data.final_demand_share)


def upstreamness(data: TradeData) -> Floats:
    """The mean number of stages from a sector to final use, or NaN where nothing of it is used.

    Summing each row of the Ghosh inverse gives it, as does (I − A)⁻¹μ / μ.
    """
    output = multipliers(data)
    return _leontief(data, output) / np.where(output > 1e-14, output, np.nan)


def mean_upstreamness(data: TradeData, output: Floats) -> Floats:
    """By region, weighted by the sectors' outputs."""
    stages = upstreamness(data)
    weights = np.where(np.isnan(stages), 0, output)
    total = weights.sum(axis=0)
    return np.nansum(stages * weights, axis=0) / np.where(total > 0, total, np.nan)


def log_gains_from_trade(data: TradeData, shares_before: Floats, shares_after: Floats) -> Floats:
    """Each sector's term in the log of equation 10. It is NaN where a region needs a sector but has no home share."""
    before, after = (np.diagonal(shares, axis1=1, axis2=2) for shares in (shares_before, shares_after))
    known, influence = (before > 0) & (after > 0), multipliers(data)
    change = np.log(np.where(known, after, np.nan) / np.where(known, before, np.nan))
    return np.where(influence > 1e-14, -influence * change / data.trade_elasticity[:, None], 0)
