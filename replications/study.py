"""What `replicate` returns: a paper's figures beside ours."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import polars as pl

from tiebout.equilibrium.display import result_html, table_text
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import fold

Status = Literal["match", "differs", "fitted"]
Grade = Literal["printed_digit", "within_tolerance", "sign_only", "uninformative", "differs", "fitted"]

GRADES: Mapping[Grade, str] = {
    "printed_digit": "agree to the printed digit",
    "within_tolerance": "agree only within the tolerance",
    "sign_only": "agree in sign, with sizes not compared",
    "uninformative": "pass a test that a result of zero would pass too",
    "differs": "differ",
    "fitted": "were fitted",
}
"""What each grade says of the cells that have it. The first four divide the status `match`."""

_ROUNDING = 1e-12
"""Lets a gap of exactly the tolerance pass, whatever binary fractions make of it."""


@dataclass(frozen=True)
class Cell:
    """One published number beside the computed one. Its status and grade follow from the two."""

    table: str
    row: str
    column: str
    published: float
    """As printed, even where it is a misprint."""
    computed: float | None
    """None where the model gives no answer, which `cause` then explains."""
    tolerance: float | None
    """The largest absolute gap that is a match. None compares signs alone."""
    fitted: bool = False
    """A parameter or an input was fitted to this cell, so agreement is no test."""
    cause: str = ""
    """Why it differs, shown only if it does. A cell that differs must have this, a `remark` or a `correction`."""
    remark: str = ""
    """Shown whatever the status: an inferred input that the cell rests on, say."""
    correction: float | None = None
    """What a misprint should read. The cell still differs from the print; `agrees` compares with this instead."""
    decimals: int | None = None
    """The decimals that were printed. Give them wherever the figure may end in 0, since 2.0 and 2 are one number."""

    def __post_init__(self) -> None:
        if self.computed is not None and not math.isfinite(self.computed):
            object.__setattr__(self, "computed", None)
        explained = self.cause or self.remark or self.correction is not None or self._has_wrong_sign(self.published)
        if self.status == "differs" and not explained:
            raise ValueError(f"{self.table}, {self.row}, {self.column}: {self.computed} differs with no cause given.")

    @property
    def _half_digit(self) -> float:
        """The most that rounding can have changed the published figure."""
        return 0.5 * 10.0 ** -max(self.decimals or 0, printed_decimals(self.published)) + _ROUNDING

    def _has_wrong_sign(self, target: float) -> bool:
        """Whether the two would be printed with opposite signs. A figure that rounds to zero has no sign."""
        return self.computed is not None and self.computed * target < 0 and abs(self.computed) > self._half_digit

    def _is_near(self, target: float) -> bool:
        if self.computed is None:
            return False
        if self.tolerance is None:
            return _sign(self.computed) == _sign(target)
        return abs(self.computed - target) <= self.tolerance + _ROUNDING and not self._has_wrong_sign(target)

    @property
    def gap(self) -> float | None:
        """Computed less published, or less its correction."""
        target = self.published if self.correction is None else self.correction
        return None if self.computed is None else self.computed - target

    @property
    def agrees(self) -> bool:
        """Whether it is within tolerance, misprints aside, fitted or not."""
        return self._is_near(self.published if self.correction is None else self.correction)

    @property
    def status(self) -> Status:
        if self.fitted:
            return "fitted"
        return "match" if self._is_near(self.published) else "differs"

    @property
    def grade(self) -> Grade:
        """How much a match shows. Any other cell's grade is its status."""
        if (status := self.status) != "match":
            return status
        if abs(self.published) <= (self.tolerance or 0) + _ROUNDING:
            return "uninformative"
        if self.tolerance is None:
            return "sign_only"
        assert self.computed is not None
        return "printed_digit" if abs(self.computed - self.published) <= self._half_digit else "within_tolerance"

    @property
    def note(self) -> str:
        parts = ["Compared in sign only." if self.tolerance is None else "", self.remark]
        if self.correction is not None:
            parts.append(f"A misprint for {self.correction:g}{', which matches' if self.agrees else ''}.")
        if not self.agrees and not self.fitted:
            wrong_sign = self._has_wrong_sign(self.published if self.correction is None else self.correction)
            parts += ["The sign is the opposite of the paper's." if wrong_sign else "", self.cause]
        return " ".join(filter(None, parts))


def _sign(value: float) -> int:
    return int(value > _ROUNDING) - int(value < -_ROUNDING)


def printed_decimals(published: float) -> int:
    """The decimals that a figure was printed with, up to 6. Trailing zeros cannot be told."""
    return next((places for places in range(6) if abs(round(published, places) - published) < 1e-9), 6)


def _rounded(published: float, computed: float | None, tolerance: float | None) -> tuple[str, str, str]:
    """Every printed digit, and enough more to show a tenth of the tolerance."""
    places = max(printed_decimals(published), min(8, 1 - math.floor(math.log10(tolerance))) if tolerance else 2)
    ours = "none" if computed is None else f"{computed:z,.{places}f}"
    return f"{published:z,.{places}f}", ours, "sign" if tolerance is None else f"{tolerance:,.{places}f}"


def grade_sentence(cells: Sequence[Cell]) -> str:
    """How many cells have each grade, in words."""
    counts = Counter(cell.grade for cell in cells)
    parts = "; ".join(f"{counts[grade]:,} {words}" for grade, words in GRADES.items() if counts[grade])
    return f"Of {len(cells):,} published values, {parts}."


def compare(
    table: str,
    columns: Sequence[str],
    published: Mapping[str, Sequence[float | None]],
    computed: Mapping[str, Iterable[float | None]],
    *,
    tolerance: float | None,
    cause: str = "",
    fitted: bool = False,
    decimals: int | None = None,
) -> list[Cell]:
    """The cells of a printed block, from rows of numbers by label. None in `published` is a blank in the paper."""
    return [
        Cell(
            table,
            row,
            column,
            float(theirs),
            None if ours is None else float(ours),
            tolerance,
            fitted,
            cause,
            decimals=decimals,
        )
        for row, values in published.items()
        for column, theirs, ours in zip(columns, values, computed[row], strict=True)
        if theirs is not None
    ]


@dataclass(frozen=True)
class Series:
    """A line, or points with optional labels."""

    name: str
    x: tuple[float, ...]
    y: tuple[float, ...]
    style: Literal["line", "points"] = "line"
    labels: tuple[str, ...] = ()


@dataclass(frozen=True)
class Figure:
    """One panel of a paper's figure, as data. `tiebout.viz` draws it."""

    title: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    caption: str = ""


@dataclass(frozen=True, eq=False)
class Study:
    """What `replicate` returns: a paper's published figures beside the computed ones.

    Attributes
    ----------
    name
        The study's name, as `replicate` takes it.
    title
        The paper: authors, year and title.
    cells
        One entry for each published figure. `frame` has the same as a table.
    captions
        For each table: what it shows, in which unit, and the reason for its tolerance.
    figures
        The paper's figures, recomputed. `viz.write_study_page` draws them.
    notices
        What the reader must know first: estimated data, inferred inputs, fitted parameters.
    details
        Results with no published counterpart, by title.

    Examples
    --------
    >>> import tiebout as tb
    >>> study = tb.replicate("groenewold-hagger-madden")
    >>> study.summary.columns[:4]
    ['table', 'match', 'differs', 'fitted']
    """

    name: str
    title: str
    cells: tuple[Cell, ...]
    captions: Mapping[str, str] = field(default_factory=dict)
    figures: tuple[Figure, ...] = ()
    notices: tuple[str, ...] = ()
    details: Mapping[str, pl.DataFrame] = field(default_factory=dict)

    @cached_property
    def tables(self) -> Mapping[str, pl.DataFrame]:
        """The paper's tables in order, each as its rows of `frame`."""
        return {name: rows for (name,), rows in self.frame.group_by("table", maintain_order=True)}

    @property
    def frame(self) -> pl.DataFrame:
        """One row a cell: `table, row, column, published, computed, tolerance, status, note, grade`."""
        schema = dict.fromkeys(("table", "row", "column"), pl.String())
        numbers = dict.fromkeys(("published", "computed", "tolerance"), pl.Float64())
        columns = {**schema, **numbers, **dict.fromkeys(("status", "note", "grade"), pl.String())}
        return pl.DataFrame({name: [getattr(cell, name) for cell in self.cells] for name in columns}, schema=columns)

    def table(self, name: str) -> pl.DataFrame:
        """Get the cells of one of the paper's tables.

        Parameters
        ----------
        name
            Its name in upper or lower case, or its number alone.

        Returns
        -------
        polars.DataFrame
            Its rows of `frame`.

        Raises
        ------
        InputError
            If there is no table of that name.
        """
        known = {fold(table): table for table in self.tables}
        found = known.get(fold(name)) or known.get(fold(f"Table {name}"))
        if found is None:
            # Names differ by a digit and may hold commas, so the nearest one would be no help.
            raise InputError(f"This study has no table {name!r}.", f"Use one of: {'; '.join(self.tables)}.")
        return self.tables[found]

    def footnoted(self, name: str) -> tuple[pl.DataFrame, list[str]]:
        """Lay one of the paper's tables out for reading, with grades and footnotes.

        Parameters
        ----------
        name
            As for `table`.

        Returns
        -------
        table : polars.DataFrame
            The cells as text, each row rounded to suit its tolerance.
        notes : list of str
            The numbered notes that the table refers to, each listed once.

        Raises
        ------
        InputError
            If there is no table of that name.
        """
        cells = self.table(name).select("row", "column", "published", "computed", "tolerance", "grade", "note")
        numbers = {note: str(at) for at, note in enumerate(filter(None, dict.fromkeys(cells["note"])), start=1)}
        columns = ["published", "computed", "tolerance"]
        text = pl.DataFrame([_rounded(*row) for row in cells.select(columns).iter_rows()], columns, orient="row")
        aligned = [pl.col(c).str.pad_start(pl.col(c).str.len_chars().max().clip(lower_bound=len(c))) for c in columns]
        cells = cells.with_columns(*text.select(aligned), pl.col("note").replace(numbers))
        return cells, [f"{at}. {note}" for note, at in numbers.items()]

    @property
    def summary(self) -> pl.DataFrame:
        """By table: the count of each status, the largest gap that was not fitted, and the matches by grade."""
        rows, grades = [], [grade for grade in GRADES if grade not in ("differs", "fitted")]
        for name in self.tables:
            cells = [cell for cell in self.cells if cell.table == name]
            counts = [sum(cell.status == status for cell in cells) for status in ("match", "differs", "fitted")]
            gaps = [abs(c.gap) for c in cells if c.gap is not None and c.tolerance is not None and not c.fitted]
            graded = Counter(cell.grade for cell in cells)
            rows.append((name, *counts, max(gaps, default=None), *(graded[grade] for grade in grades)))
        schema = {"table": pl.String, "match": pl.Int64, "differs": pl.Int64, "fitted": pl.Int64}
        columns = {**schema, "largest_gap": pl.Float64, **{str(grade): pl.Int64 for grade in grades}}
        return pl.DataFrame(rows, schema=columns, orient="row")

    @property
    def grades(self) -> pl.DataFrame:
        """By table: how many cells have each grade, strongest first, and the largest gap that was not fitted."""
        return self.summary.select("table", *GRADES, "largest_gap")

    def __repr__(self) -> str:
        return f"{self.title}\n{table_text(self.grades)}\n{grade_sentence(self.cells)}"

    def _repr_html_(self) -> str:
        tables = {"Summary": self.grades} | {name: rows.drop("table") for name, rows in self.tables.items()}
        return result_html(self.title, tables | dict(self.details), self.notices)
