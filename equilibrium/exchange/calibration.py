"""Preferences from import-demand elasticities (Essay III, section 4).

At prices of 1, a region with income I that spends the share s on a good of which it owns w imports s I - w. The
elasticity of those imports in the good's own price is -(σ s (1 - s) I / (s I - w) + s), which fixes s. The goods that
the region exports take the rest of its spending, in proportion to its endowment of them. Then α is s ** (1 / σ).
"""

import numpy as np

from tiebout.equilibrium.arrays import Bools, Floats
from tiebout.equilibrium.errors import InputError, Problem
from tiebout.equilibrium.exchange.data import ExchangeData

_GRID = 2000


def import_elasticity(share: Floats, owned: float, substitution: float, step: float) -> Floats:
    """As a positive number. `share` is spending on the good and `owned` its endowment, both over income."""
    if not step:
        return substitution * share * (1 - share) / (share - owned) + share
    price = 1 + step
    demand = share * price**-substitution * (1 + step * owned) / (1 - share + share * price ** (1 - substitution))
    return (share - demand) / (share - owned) / step


def calibrate(data: ExchangeData, step: float) -> Floats:
    """α `[region, sector]`: the weights given, and for other regions those that yield their import elasticity."""
    weight, problems = data.weight.copy(), []
    owned = data.endowment / data.endowment.sum(1, keepdims=True)
    # A region is taken to import the goods that are scarcer in its endowment than in the world's.
    scarce = owned < data.endowment.sum(0) / data.endowment.sum() - 1e-12
    for at in np.flatnonzero(np.isnan(weight).any(1)):
        substitution, target = data.substitution_elasticity[at], data.import_elasticity[at]
        shares = _shares(owned[at], scarce[at], substitution, target, step)
        if shares is None:
            cause = f"No preferences give {data.regions.labels[at]} an import elasticity of {-target:g}."
            remedy = (
                "Make it more elastic, lower `substitution_elasticity`, give the region less of what it imports, "
                "or give weights."
                if scarce[at].any()
                else "Its endowment has the world's own proportions, so it has nothing to import. Give weights."
            )
            problems.append(Problem(cause, remedy))
        else:
            powers = (shares / shares.max()) ** (1 / substitution)
            weight[at] = powers / powers.sum()
    if problems:
        raise InputError.of(problems)
    return weight


def _shares(owned: Floats, imported: Bools, substitution: float, target: float, step: float) -> Floats | None:
    from scipy.optimize import brentq

    def excess(share: Floats, own: float) -> Floats:
        return import_elasticity(share, own, substitution, step) - target

    shares = np.zeros(len(owned))
    for good in np.flatnonzero(imported):
        # The smallest share that fits leaves the most for the other goods.
        grid = owned[good] + (1 - owned[good]) * np.linspace(1e-6, 1 - 1e-6, _GRID) ** 2
        crossings = np.flatnonzero(np.diff(excess(grid, owned[good]) > 0))
        if not len(crossings):
            return None
        low, high = grid[crossings[0] : crossings[0] + 2]
        shares[good] = brentq(lambda x, own: float(excess(np.array(x), own)), low, high, (owned[good],), xtol=1e-15)
    if not imported.any() or shares.sum() >= 1:
        return None
    return np.where(imported, shares, (1 - shares.sum()) * owned / owned[~imported].sum())
