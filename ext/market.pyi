from typing import Any

import numpy as np
from numpy.typing import NDArray

LANES: int
VALUE_ADDED: int
EARNINGS: int
TRANSFERS: int
SURPLUS: int
INCOME: int
SPENDING: int
RENTS: int
RENT_INCOME: int
LOG_GOODS_PRICE: int
REVENUE_SHARED: int
LEVELS: int

def aligned(*shape: int) -> NDArray[np.float64]: ...
def in_strips(matrix: NDArray[np.float64]) -> NDArray[np.float64]: ...
def split_flows(
    flows: NDArray[np.float64], tariff: NDArray[np.float64] | None
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64], NDArray[np.float64], NDArray[np.intp]]: ...

class Market:
    def __init__(self, technology: Any, terms: Any, people: Any, levels: NDArray[np.float64], threads: int) -> None: ...
    def incomes_exceed(self, share: float) -> bool: ...
    def market_value_added(self) -> NDArray[np.float64]: ...
    def solve(
        self, state: NDArray[np.float64], *, tolerance: float, passes: int, depth: int, damping: float
    ) -> int: ...
