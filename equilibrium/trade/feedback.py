"""When migration may be solved in one iteration with the markets.

That iteration finds the nearest root, stable or not, so it is trusted only where a region that gains people does not
become attractive enough to gain more. Elsewhere the solver follows the moves that people would make.
"""

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.trade.system import Technology

_SAFE = 0.95
"""Near a feedback of 1 a second, unstable root appears."""


def is_self_correcting(technology: Technology, elasticity: float, burden: Floats | float = 0.0) -> bool:
    """Whether 1% more people draw less than a further 1%, in every region, on a cautious estimate.

    `burden` is a region's fixed payments over its income: they weigh less on each head as people arrive.
    """
    labour, land = technology.labour, technology.land
    if technology.congestion < 0:
        return False
    if land is None and not labour.jobs:
        return (
            technology.agglomeration <= 0
            and float(burden.max() if isinstance(burden, np.ndarray) else burden) <= _SAFE / elasticity
        )
    structures, housing = technology.structures_share, 0.0 if land is None else land.housing_share
    scarce_housing = 0.0 if land is None else housing / (1 + land.housing_supply_elasticity)
    returns = technology.agglomeration * (1 - structures) - structures
    # The elasticities of utility to population in a region that trades nothing, and in a small one that trades freely.
    theta = technology.trade_elasticity.max()
    wage_if_open = (returns * theta - 1) / (1 + theta)
    utility = np.maximum(returns * (1 - housing), wage_if_open * (1 - scarce_housing)) - scarce_housing
    feedback = utility + burden * (1 - scarce_housing) - technology.congestion
    if labour.commuting:  # Commuters get a workplace's wage without paying for its housing.
        feedback = np.maximum(feedback, wage_if_open)
    return bool(feedback[labour.country >= 0].max(initial=0) <= _SAFE / elasticity)
