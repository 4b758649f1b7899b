"""Own- and cross-price elasticities for manufactures, from market shares (the paper's appendix)."""

from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.markup.data import (
    HOME_SALES,
    PARTNER_IMPORTS,
    WORLD_IMPORTS,
    MarkupData,
    MarkupSettings,
    share,
)

SOURCES = [HOME_SALES, WORLD_IMPORTS, PARTNER_IMPORTS]
"""The flows that compete in the home market."""


@dataclass(frozen=True, eq=False)
class Elasticities:
    home_market: Floats
    """`[source, source whose price changes, sector]`, over `SOURCES`."""
    partner_market: Floats
    """Of exports to the partner, to their own price."""
    partner_cross: Floats
    """Of exports to the partner, to the price of the world's goods there."""


def own_elasticity(market_elasticity: Floats, market_share: Floats) -> Floats:
    """The elasticity facing either of two goods, given that of the two together (A18)."""
    return market_elasticity / (1 - 2 * market_share * (1 - market_share))


def elasticities(data: MarkupData, settings: MarkupSettings) -> Elasticities:
    """Apply the appendix's two-good formulas to three sources, a pair at a time.

    Home and partner goods split one market, whose elasticity is `demand_elasticity`, and the world's goods have
    `import_elasticity`. A rival's price acts by its own elasticity times its share of the pair (A12).
    """
    sales = data.flows[SOURCES]
    home, _, partner = sales
    union = own_elasticity(data.demand_elasticity, share(home, partner))
    own = np.array([union, data.import_elasticity, union])
    abroad = np.where(np.isnan(data.partner_elasticity), union, data.partner_elasticity)

    matrix = -own[None] * share(*np.broadcast_arrays(sales[None], sales[:, None]))
    matrix[range(3), range(3)] = own
    if settings.formulas == "tables":
        # The tables move home sales by the elasticity of the partner's buyers, where A12 has that of the region's.
        matrix[0, 2] = -abroad * share(partner, home)
    return Elasticities(matrix, abroad, -data.import_elasticity * data.world_share)
