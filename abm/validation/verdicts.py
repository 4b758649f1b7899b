"""What `validate` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import polars as pl

from tiebout.abm.results import Run
from tiebout.equilibrium.display import result_html
from tiebout.equilibrium.frames import named_table


@dataclass(frozen=True)
class Verdict:
    """One check. Only `fail` fails a validation: `warn` qualifies the results, and `note` informs."""

    check: str
    verdict: Literal["pass", "fail", "warn", "note"]
    detail: str
    value: float | None = None
    limit: float | None = None

    @classmethod
    def at_most(cls, check: str, value: float, limit: float, detail: str) -> "Verdict":
        """A pass if the value is within its limit, which NaN never is."""
        return cls(check, "pass" if value <= limit else "fail", detail, float(value), float(limit))


@dataclass(frozen=True, eq=False, repr=False)
class Validation:
    """What `validate` returns: the verdicts on one run, and the tables behind them.

    Attributes
    ----------
    title
        The scenario's name.
    verdicts
        Each has a `check`, a `verdict` ("pass", "fail", "warn" or "note"), a `detail`, a `value` and a `limit`.
        `validation["stability"]` picks one.
    details
        Up to two tables. `regions` has region, population_pct, expected_population_pct, standard_error_points,
        standard_errors (the gap), half_life and predicted_half_life. Its changes are from the baseline, even where the
        run reports against no shock. `equilibria` has equilibrium (1 is the run's), stable, eigenvalue (the largest
        modulus), region and the `_pct` columns.
    run
        The `Run` that was judged.
    notices
        The run's notices, and any differences between its settings and the scenario's.

    Examples
    --------
    >>> import tiebout as tb
    >>> validation = tb.validate("canada-no-transfers", households=10_000, starts=0)
    >>> validation["stability"].verdict
    'pass'
    """

    title: str
    verdicts: tuple[Verdict, ...]
    details: Mapping[str, pl.DataFrame]
    run: Run
    notices: tuple[str, ...] = ()

    @property
    def passed(self) -> bool:
        """Whether no check failed. Warnings and notes do not count against it."""
        return all(verdict.verdict != "fail" for verdict in self.verdicts)

    @property
    def tables(self) -> dict[str, pl.DataFrame]:
        """`verdicts`, and then the details."""
        schema = {
            "check": pl.String,
            "verdict": pl.String,
            "value": pl.Float64,
            "limit": pl.Float64,
            "detail": pl.String,
        }
        rows = [[getattr(verdict, name) for name in schema] for verdict in self.verdicts]
        return {"verdicts": pl.DataFrame(rows, schema, orient="row"), **self.details}

    def table(self, name: str = "verdicts") -> pl.DataFrame:
        """Get one table.

        Parameters
        ----------
        name
            "verdicts", "regions" or "equilibria".

        Returns
        -------
        polars.DataFrame
            The table.

        Raises
        ------
        InputError
            If there is no table of that name.
        """
        return named_table(self.tables, name, "validation")

    def __getitem__(self, check: str) -> Verdict:
        """The verdict on one check, such as `stability`."""
        return {verdict.check: verdict for verdict in self.verdicts}[check]

    def __repr__(self) -> str:
        width = max(len(verdict.check) for verdict in self.verdicts)
        return "\n".join(f"{each.verdict.upper()}  {each.check:<{width}}  {each.detail}" for each in self.verdicts)

    def _repr_html_(self) -> str:
        tables = self.tables | {"verdicts": self.table().select("verdict", "check", "detail")}
        return result_html(f"{self.title}: {'passed' if self.passed else 'failed'}", tables, self.notices)
