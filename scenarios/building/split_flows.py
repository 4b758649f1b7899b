"""One sector's flows among the parts of a split region, and between those parts and the region's trading partners.

A flow is its weight times a factor for the seller and one for the buyer, as in any gravity model. The factors are set
so that the parts sell their output and buy their spending, and so that their flows add up to the whole region's.
"""

import numpy as np

from tiebout.equilibrium.arrays import Floats, ratio
from tiebout.equilibrium.errors import ConvergenceError, InputError

_TOLERANCE = 1e-11
_SWEEPS = 100_000


def fit_flows(
    weights: Floats, given: Floats, whole: Floats, tariff: Floats, shares: Floats, equally_open: bool, sector: str
) -> Floats:
    """Flows `[origin, destination]`, with the parts first and then the partners. Flows between partners are kept.

    `weights` and `given`, which is NaN where a flow is to be estimated, have those same axes. `whole` and `tariff`
    have the whole region first in place of its parts. `shares` holds the parts' shares of its output and of its
    spending. If they are `equally_open`, each exports the same share of its output and imports the same share of its
    spending, and the weights only decide with which partners.
    """
    count, known = shares.shape[1], np.nan_to_num(given)
    parts, partners = slice(count), slice(count, None)
    markup = 1 + np.concatenate([np.full(count, tariff[0, 0]), tariff[1:, 0]])
    sales, purchases = shares[0] * whole[0].sum(), shares[1] * (whole[:, 0] @ (1 + tariff[:, 0]))
    totals = {
        "a part's output": (sales, known[parts].sum(1)),
        "a part's spending": (purchases, markup @ known[:, parts]),
        "the region's sales to itself": (whole[0, :1], known[parts, parts].sum()),
        "the region's exports to a partner": (whole[0, 1:], known[parts, partners].sum(0)),
        "the region's imports from a partner": (whole[1:, 0], known[partners, parts].sum(1)),
    }
    for name, (total, used) in totals.items():
        if (used > total * (1 + 1e-9)).any():
            remedy = "Give flows in the economy's money, or call the table `pattern` to have them rescaled."
            raise InputError(f"In {sector!r}, the flows that are given add up to more than {name}.", remedy)
    left = [np.where(total - used > 1e-12 * total, total - used, 0) for total, used in totals.values()]
    to_sell, to_buy, internal, exports, imports = left

    free = np.where(np.isnan(given), weights, 0)
    within, outward, inward = free[parts, parts], free[parts, partners], free[partners, parts]
    if equally_open:
        outward = _in_proportion(outward, to_sell, exports)
        inward = _in_proportion(inward.T, to_buy, imports * markup[partners]).T
    seller, buyer = to_sell, to_buy
    for _ in range(_SWEEPS):
        home = ratio(internal, seller @ within @ buyer)
        if equally_open:  # Foreign flows are settled already, so the factors of the parts must not move them.
            sold, bought = outward, inward / markup[partners, None]
        else:
            sold = seller[:, None] * outward * ratio(exports, seller @ outward)
            bought = ratio(imports, inward @ buyer)[:, None] * inward * buyer
        among = home * seller[:, None] * within * buyer
        selling, buying = among.sum(1) + sold.sum(1), markup @ np.vstack([among, bought])
        misses = np.abs(np.concatenate([selling - to_sell, buying - to_buy]))
        if (misses <= _TOLERANCE * np.concatenate([sales, purchases])).all():
            return np.block([[among, sold], [bought, whole[1:, 1:]]]) + known
        seller = seller * ratio(to_sell, selling)
        buyer = buyer * ratio(to_buy, markup @ np.vstack([among * ratio(to_sell, selling)[:, None], bought]))
        if not max(seller.max(), buyer.max()) < 1e150:
            break
    raise ConvergenceError(
        f"The flows of {sector!r} could not be fitted to the parts' output and spending. Lower the distance "
        "elasticity, or give fewer flows."
    )


def _in_proportion(weights: Floats, sizes: Floats, totals: Floats) -> Floats:
    """Flows `[part, partner]` that sum to each partner's total, and as nearly as they can in proportion to `sizes`."""
    flows = weights
    for _ in range(200):
        flows = flows * ratio(sizes, flows.sum(1))[:, None]
        flows *= ratio(totals, flows.sum(0))
    return flows
