import numpy as np
from numpy.typing import NDArray

class Recursions:
    def __init__(
        self,
        bounds: NDArray[np.intp],
        starts: NDArray[np.intp],
        columns: NDArray[np.int32],
        chance: NDArray[np.float64],
        elasticity: NDArray[np.float64],
        rate: NDArray[np.float64],
        discount: float,
    ) -> None:
        """A cohort's entries lie between two `bounds`; `elasticity` and `rate` are by cohort. `starts`, `columns` and
        `chance` are the baseline chances between entries, staying included, as a compressed sparse row matrix with
        sorted columns."""

    def values(self, path: NDArray[np.float64], beyond: int) -> None:
        """Turn flows into values, in place. The last flow is taken to go on, and is followed for `beyond` steps."""

    def ahead(self, value: NDArray[np.float64]) -> NDArray[np.float64]:
        """What a step's values add to those of the step before."""

    def stocks(self, path: NDArray[np.float64], start: NDArray[np.float64]) -> None:
        """Turn values into the stock after each step, in place."""

def allow_for_crowding(
    path: NDArray[np.float64],
    staying: NDArray[np.float64],
    response: NDArray[np.float64],
    feedback: NDArray[np.float64],
    gain: NDArray[np.float64],
    crowding: NDArray[np.float64],
    discount: float,
    after_moves: bool,
    anchored: bool,
) -> None:
    """Turn gaps in the flows into the changes that close them, in place, in the model of `abm/foresight/newton.py`."""
