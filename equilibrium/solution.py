"""What `solve` returns, for every kind of economy."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import polars as pl

from tiebout.equilibrium.display import result_html, table_text
from tiebout.equilibrium.frames import named_table
from tiebout.equilibrium.lazy_tables import Tables as Tables
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.seam import Outcome


@dataclass(frozen=True)
class Caption:
    """What a table measures, for one whose name could mislead."""

    title: str
    notice: str = ""
    """What the table leaves out in this scenario. It is also among the solution's `notices`."""


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """What `solve` returns: named tables, the main one first.

    A column whose name ends in `_pct` is a per cent change from the baseline.

    Attributes
    ----------
    title
        The scenario's name, and what was solved.
    tables
        Polars data frames by name, such as `regions`, `national` and `sectors`.
    notices
        Sentences on what you should know before you rely on the results.
    outcome
        The cleared markets as arrays, where the economy has a population.
    places
        For a transition: labels, names and the map, with which it can be drawn as a run is.
    against_no_shock
        Set where changes are from the case with no shock, because the baseline is not at rest.
    captions
        Titles by the name of a table, for tables whose names could mislead.

    Examples
    --------
    >>> import tiebout as tb
    >>> solution = tb.solve("canada-no-transfers")
    >>> solution.regions.columns[:3]
    ['region', 'population_pct', 'wage_pct']
    """

    title: str
    tables: Mapping[str, pl.DataFrame]
    notices: tuple[str, ...] = ()
    outcome: Outcome | None = None
    places: Regions | None = None
    against_no_shock: bool = False
    captions: Mapping[str, Caption] = field(default_factory=dict)

    @property
    def regions(self) -> pl.DataFrame:
        """One row a region."""
        return self.table("regions")

    def __repr__(self) -> str:
        return "\n".join([self.title, table_text(self.table()), *self.notices, f"Tables: {', '.join(self.tables)}"])

    def _repr_html_(self) -> str:
        return result_html(self.title, self.tables, self.notices)

    def table(self, name: str | None = None) -> pl.DataFrame:
        """Get one table.

        Parameters
        ----------
        name
            A key of `tables`. The default is the main table.

        Returns
        -------
        polars.DataFrame
            The table.

        Raises
        ------
        InputError
            If there is no table of that name.
        """
        return named_table(self.tables, name, "result")
