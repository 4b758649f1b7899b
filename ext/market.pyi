from typing import Any

import numpy as np
from numpy.typing import NDArray

LANES: int
LOG_WAGE: int
LOG_MOVED: int
TARIFF_REVENUE: int
LOG_PRICES: int
WAGE_BILL: int
TRANSFERS: int
SURPLUS: int
INCOME: int
LOG_PRICE_INDEX: int
LEVELS: int

def aligned(*shape: int) -> NDArray[np.float64]: ...
def split_flows(
    flows: NDArray[np.float64], tariff: NDArray[np.float64] | None
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]: ...

class Market:
    def __init__(
        self,
        technology: Any,
        terms: Any,
        log_labour: NDArray[np.float64],
        log_persons: NDArray[np.float64],
        log_amenity: NDArray[np.float64],
        migration_elasticity: float,
        levels: NDArray[np.float64],
    ) -> None: ...
    def solve(
        self, state: NDArray[np.float64], *, tolerance: float, passes: int, depth: int, damping: float
    ) -> int: ...
