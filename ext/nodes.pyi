import numpy as np
from numpy.typing import NDArray

def advance(
    log_time: NDArray[np.float32],
    mass: NDArray[np.float64],
    weight: NDArray[np.float64],
    renewed: NDArray[np.float64],
    appeal: NDArray[np.float64],
    flat: float,
    pair: NDArray[np.float64] | None,
    reconsider: float,
    turnover: float,
    move: bool,
    flows: NDArray[np.float64],
) -> None:
    """`mass[node, place]` persons have the tastes `log_time[node]`. Those who decide take the highest
    `appeal - log_time`, less `flat + pair[place]` for a move, and are added to `flows[origin, destination]`.

    `renewed[place]` persons draw new tastes, each node's with chance `weight[node]`. Unless `move`, `mass` is kept.
    """

def add_switches(
    group: NDArray[np.intp],
    leaving: NDArray[np.float64],
    arriving: NDArray[np.float64],
    pieces: NDArray[np.float64],
    flows: NDArray[np.float64],
) -> None:
    """Add the moves of those whose best place has changed to `flows[group, group]`, as the module's header says."""
