"""What `solve` returns, for every kind of economy."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from tiebout.equilibrium.errors import InputError, suggest
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.seam import Outcome


@dataclass(frozen=True, eq=False)
class Solution:
    """Named tables, the main one first. A column whose name ends in `_pct` is a per cent change from the baseline."""

    title: str
    tables: Mapping[str, pl.DataFrame]
    notices: tuple[str, ...] = ()
    outcome: Outcome | None = None
    """The cleared markets as arrays, where the economy has a population."""

    @property
    def regions(self) -> pl.DataFrame:
        """One row a region."""
        return self.table("regions")

    def table(self, name: str | None = None) -> pl.DataFrame:
        """A table by name, or the main one."""
        if name is None:
            return next(iter(self.tables.values()))
        if name not in self.tables:
            raise InputError(f"This result has no table {name!r}.", suggest(name, self.tables))
        return self.tables[name]


def region_table(regions: Regions, outcome: Outcome) -> pl.DataFrame:
    """Per cent changes from the baseline, one row a region."""
    ratios = {
        "population": outcome.population.persons,
        "wage": outcome.wage,
        "price": outcome.price_index,
        "real_wage": outcome.wage / outcome.price_index,
        "real_income": outcome.real_income,
    }
    return pl.DataFrame({"region": regions.labels} | {f"{name}_pct": 100 * (x - 1) for name, x in ratios.items()})
