"""One of the paper's tables beside ours."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from tiebout.replications.study import Cell
from tiebout.replications.tombe_winter.printed_data import Rows

Cause = str | Callable[[str], str]


@dataclass(frozen=True, eq=False)
class Comparison:
    """A cell matches within `points`, in the table's own unit, plus `part` of its printed value."""

    name: str
    shows: str
    points: float
    part: float
    reason: str
    fitted: bool = False
    cells: list[Cell] = field(default_factory=list)

    @property
    def caption(self) -> str:
        scaled = f" plus {self.part:.0%} of the printed value" if self.part else ""
        return f"{self.shows} The tolerance is {self.points:g}{scaled}: {self.reason}"

    def tolerance(self, published: float) -> float:
        return round(self.points + self.part * abs(published), 10)

    def add(
        self,
        columns: Sequence[str],
        published: Mapping[str, Sequence[float | None]],
        computed: Iterable[Iterable[float]],
        cause: Cause,
        remark: str = "",
    ) -> None:
        """Add a block whose computed rows are in the printed order. `cause` may depend on the row."""
        for (row, printed), ours in zip(published.items(), computed, strict=False):
            why = cause if isinstance(cause, str) else cause(row)
            self.cells.extend(
                Cell(self.name, row, column, value, float(own), self.tolerance(value), self.fitted, why, remark)
                for column, value, own in zip(columns, printed, ours, strict=True)
                if value is not None
            )


def columns_of(table: Rows, first: int, count: int) -> Rows:
    return {row: values[first : first + count] for row, values in table.items()}
