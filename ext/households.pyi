from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

INSTRUCTION_SETS: tuple[str, ...]
"""Those that this processor has, widest last. The widest is used unless `use_instructions` says otherwise."""
HAS_THREADS: bool
CHUNK_SIZE: int
DECISION_INDEX: int
CLOCK_LIMIT: float

def use_instructions(name: str) -> None: ...
def available_threads() -> int: ...
def draw(key0: int, key1: int, index: int, numbers: ArrayLike) -> NDArray[np.uint32]:
    """Both words `[2, household]` of one draw."""

def highest(values: NDArray[np.float64]) -> tuple[NDArray[np.intp], bool]:
    """The first column with each row's highest value, and whether any value is NaN."""

def count_cells(
    place: NDArray[Any], numbers: NDArray[np.intp], first_cell: NDArray[np.intp], cells: int
) -> NDArray[np.intp]:
    """`np.bincount(first_cell + place[numbers], minlength=cells)`, in one pass. No index is checked."""

class Chooser:
    def __init__(
        self,
        key: tuple[int, int],
        home: NDArray[np.intp],
        cohort: NDArray[np.intp],
        first_row: NDArray[np.intp],
        scale: NDArray[np.float64],
        stay: NDArray[np.float64] | None,
        flat: NDArray[np.float64],
        elasticity: NDArray[np.float64],
        pair: NDArray[np.float64] | None,
        zone: NDArray[np.uint32] | None = None,
        sparse: tuple[int, NDArray[np.intp], NDArray[np.uint32]] | None = None,
    ) -> None:
        """`home`, `cohort` and `first_row` are by group. Rows of `scale` sum to 1.

        With lasting tastes a group has two rows, for first and for renewed tastes. With yearly tastes it has one for
        each place, and `stay` is the log odds of leaving it. A move costs `flat + elasticity * pair`, by cohort, where
        `pair` is by the `zone` of each end. With yearly tastes, rows may be `sparse`: give the number of places, where
        each row starts in a flat `scale`, and each entry's place. No row may be empty.
        """

    def offer(self, appeal: NDArray[np.float64], rival: NDArray[np.float64], order: NDArray[np.intp]) -> None:
        """All are `[cohort, region]`. `order` sorts by falling appeal. `rival[..., 0]` bounds the appeal net of cost
        of every region from that one, and `rival[..., 1]` of every other region."""

    def log_times(self, group: int, number: int, epoch: int, place: int) -> NDArray[np.float64]:
        """One household's log T for every region."""

    def block_log_times(
        self, group: int, number: NDArray[np.uint32], epoch: NDArray[np.uint32], place: NDArray[np.uint32], threads: int
    ) -> NDArray[np.float64]:
        """`log_times` for some households of one group, `[household, region]`."""

    def shortfall(
        self, group: NDArray[np.intp], number: NDArray[np.uint32], epoch: NDArray[np.uint32], place: NDArray[np.uint32]
    ) -> NDArray[np.float64]:
        """With lasting tastes, log T where each household lives less its lowest log T."""

    def sweep(
        self,
        chunks: NDArray[np.int64],
        units: NDArray[np.int64],
        reconsider: NDArray[np.int64],
        renew: int,
        clocks: NDArray[np.float64],
        place: NDArray[np.integer[Any]],
        alarm: NDArray[np.uint16] | None,
        epoch: NDArray[np.uint32] | None,
        period: int,
        fresh: bool,
        move: bool,
        flows: NDArray[np.int64] | None,
        net: NDArray[np.int64],
        visited: NDArray[np.uint8] | None,
        threads: int,
        log: NDArray[np.uint32] | None,
        movers: NDArray[np.int64],
    ) -> tuple[int, int]:
        """Move households, or count those who want to. Returns their number and their weight in `units`.

        A chunk is (group, start, stop). Chances are out of 2 ** 32. `clocks` is `[group, at home or away]`.
        Moves add to `flows[slab, origin, destination]` and `net[slab, cohort, region]`; threads space out over slabs.
        They also mark `visited[group, region]`. With `fresh`, every alarm is set anew. `place` is `uint16` or `uint32`.

        Each chunk's count goes in `movers`. To move without `flows`, give `log`, with a row for each household of the
        chunks: each chunk lists the origins and destinations of its moves from its own first row on.
        """
