from typing import Any

import numpy as np
from numpy.typing import NDArray

class Conditions:
    def __init__(self, residents: Any, levers: Any) -> None: ...

class Equations:
    def __init__(self, system: Any, held_elasticity: float) -> None: ...
    def residual(self, x: NDArray[np.float64], given: Conditions) -> NDArray[np.float64]: ...
