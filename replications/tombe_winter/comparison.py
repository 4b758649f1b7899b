"""One of the paper's tables beside ours."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from tiebout.replications.study import Cell, printed_decimals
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
    decimals: int = 1
    """The fewest decimals that the paper prints in this table."""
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
        fitted: bool = False,
    ) -> None:
        """Add a block whose computed rows are in the printed order. `cause` may depend on the row."""
        # One figure cannot show its trailing zeros, but the rest of its block does.
        figures = (value for values in published.values() for value in values if value is not None)
        decimals, fitted = max([self.decimals, *map(printed_decimals, figures)]), fitted or self.fitted
        for (row, printed), ours in zip(published.items(), computed, strict=False):
            why = cause if isinstance(cause, str) else cause(row)
            self.cells.extend(
                Cell(
                    self.name,
                    row,
                    column,
                    value,
                    float(own),
                    self.tolerance(value),
                    fitted,
                    why,
                    remark,
                    None,
                    decimals,
                )
                for column, value, own in zip(columns, printed, ours, strict=True)
                if value is not None
            )


def columns_of(table: Rows, first: int, count: int) -> Rows:
    return {row: values[first : first + count] for row, values in table.items()}
