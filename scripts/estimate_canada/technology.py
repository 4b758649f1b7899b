"""The national input-output table, from its margins in Table 10."""

from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.numerics import find_root
from tiebout.replications.tombe_winter.printed_data import TABLE_10

SECTORS = tuple(TABLE_10)
GOODS = np.arange(len(SECTORS)) < SECTORS.index("Utilities")

_OWN_USE = 4.0
_LIKE_USE = 2.5
"""Assumed, since margins cannot show them: how much more a sector buys from itself, and from its own half of the
economy (goods with construction, or services), than sizes alone would give."""


@dataclass(frozen=True, eq=False)
class Technology:
    """By sector. `input_share` is `[sector, input]`."""

    value_added_share: Floats
    final_demand_share: Floats
    input_share: Floats
    trade_elasticity: Floats
    multiplier: Floats
    upstreamness: Floats


def estimate_technology() -> Technology:
    """The table nearest in entropy to the assumed pattern that has the printed multipliers and upstreamness.

    In a closed economy the multipliers are outputs, which fixes what each sector buys and sells as inputs.
    Upstreamness adds a third margin: the mean upstreamness of each sector's customers.
    """
    value_added, final, output, upstreamness, elasticity = np.array(list(TABLE_10.values()), dtype=float).T
    final = final / final.sum()
    bought, sold = (1 - value_added) * output, output - final
    stages = (upstreamness - 1) * output
    industrial = GOODS | (np.array(SECTORS) == "Construction")
    pattern = np.outer(bought, sold) * _OWN_USE ** np.eye(len(output)) * _LIKE_USE ** np.equal.outer(*[industrial] * 2)

    def table(tilts: Floats) -> Floats:
        level, slope = tilts.reshape(2, -1)
        weights = pattern * np.exp(level + slope * (upstreamness[:, None] - 2))
        return weights / weights.sum(axis=1, keepdims=True)

    def gaps(tilts: Floats) -> Floats:
        use = bought[:, None] * table(tilts)
        margins = [use.sum(axis=0) - sold, (upstreamness - 2) @ use - (stages - 2 * sold)]
        # Rounded margins cannot all hold exactly. A small charge on the tilts shares out the slack.
        return np.concatenate(margins) + 1e-4 * tilts

    shares = table(find_root(gaps, np.zeros(2 * len(output)), what="The input-output table", tolerance=1e-13))
    return Technology(value_added, final, shares, elasticity, output, upstreamness)
