"""What `run` returns. It holds plain tables, so reading results never imports Mesa."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import polars as pl

from tiebout.equilibrium.display import result_html, table_text
from tiebout.equilibrium.frames import named_table
from tiebout.equilibrium.regions import Regions

Status = Literal["converged", "unfinished", "step_limit", "cycle", "collapse", "no_equilibrium", "interrupted"]
"""How a run ended. `unfinished`: it took the steps asked for, and migration had not converged by then."""


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """The steps of one run, as named tables.

    A column whose name ends in `_pct` is a per cent change from the baseline or, where `against_no_shock` is set,
    from the same step of a run with no shock. Movers are persons. The first four tables are always there:

    - `path`: step, region, population, population_pct, wage_pct, price_pct, real_wage_pct, real_income_pct.
    - `flows`: step, origin, destination, movers. Pairs with no movers are left out.
    - `convergence`: step, movers, want_to_move (households; null where people never stop moving), distance (the
      largest gap between `population_pct` and its stationary value, in points; null without `stationary`).
    - `regions`: region, population, the `_pct` columns at the last step, stationary_population_pct,
      stationary_real_income_pct, arrivals, departures, half_life (steps) and overshoot_points (both null where they
      are mostly noise), standard_error_points (of population_pct), real_income_standard_error_points.
    - `stationary`, where that equilibrium was found: region and the `_pct` columns.

    These are left out by `detail=False`. `ev` is the equivalent variation, as a part of baseline income:

    - `migration`: step, region, arrivals, departures, net.
    - `net_flows`: origin, destination, gross, net, over the whole run.
    - `welfare`: step, country, home (null: the whole country), ev_pct, winners_share, losers_share.
    - `winners`, at the last step: country, home (null: all), type (null: all), group (`all`, `stayers` or `movers`),
      persons, winners_share, losers_share, ev_pct, and the quantiles ev_p10_pct, ev_p25_pct, ev_p50_pct, ev_p75_pct
      and ev_p90_pct.
    - `histories`, a sample in proportion to population: step, household, home, type, region, ev_pct.
    - `residence`, at the last step: home, type, region, households, persons.
    - The economy's own tables at the last step, such as `sectors` and `national`, which has welfare_pct.
    - `stationary_national`: `national` at the stationary equilibrium, as `solve` gives it.

    A run that was saved also has `path_without_agents`, `trade` and `sector_names`, where they apply.

    Attributes
    ----------
    title
        The scenario's name.
    places
        The regions' labels, names, baseline populations and map.
    tables
        Polars data frames by name, as listed above.
    status
        How the run ended: "converged", "unfinished" (it took the steps that were asked for, and had not converged),
        "step_limit", "cycle", "collapse", "no_equilibrium" or "interrupted".
    message
        How the run ended, in a sentence. It names the regions of a cycle or a collapse.
    notices
        Sentences on what you should know before you rely on the results.
    settings
        What repeats the run, as JSON values: `scenario`, `seed`, `households`, `engine`, `versions`, `data_hashes`.
    against_no_shock
        Set where the baseline is not at rest, as with observed flows. `path` then has `population_no_shock` too, and
        `flows` has `movers_no_shock`.
    path_dependent
        Whether the end point depends on the path taken to it.
    trade
        Baseline sales (origin, destination, value), kept only where a map must be laid out from them.
    folder
        Where the run is saved, if it is.

    Examples
    --------
    >>> import tiebout as tb
    >>> run = tb.run("canada-no-transfers", households=2000, steps=3)
    >>> run.status, run.steps
    ('unfinished', 3)
    >>> run.path.filter(region="AB")["step"].to_list()
    [0, 1, 2, 3]
    """

    title: str
    places: Regions
    tables: Mapping[str, pl.DataFrame]
    status: Status
    message: str
    notices: tuple[str, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    against_no_shock: bool = False
    path_dependent: bool = False
    trade: pl.DataFrame | None = None
    folder: Path | None = None

    def __repr__(self) -> str:
        tables = f"Tables: {', '.join(self.tables)}"
        return "\n".join([self.title, self.message, table_text(self.overview()), *self.notices, tables])

    def _repr_html_(self) -> str:
        return result_html(self.title, self.tables, (self.message, *self.notices))

    @property
    def converged(self) -> bool:
        """Whether migration had converged by the last step."""
        return self.status == "converged"

    @property
    def steps(self) -> int:
        """The last step. Step 0 is the baseline."""
        return self.convergence["step"][-1]

    @property
    def regions(self) -> pl.DataFrame:
        """Each region's end state beside the stationary equilibrium."""
        return self.tables["regions"]

    @property
    def path(self) -> pl.DataFrame:
        """Population, wages, prices and real income, by step and region."""
        return self.tables["path"]

    @property
    def flows(self) -> pl.DataFrame:
        """The persons who moved, by step, origin and destination."""
        return self.tables["flows"]

    @property
    def convergence(self) -> pl.DataFrame:
        """By step: the movers, those who want to move, and the distance from the stationary equilibrium."""
        return self.tables["convergence"]

    @property
    def stationary(self) -> pl.DataFrame | None:
        """The end point with infinitely many households, or None where none was found."""
        return self.tables.get("stationary")

    def table(self, name: str = "regions") -> pl.DataFrame:
        """Get one table.

        Parameters
        ----------
        name
            A key of `tables`.

        Returns
        -------
        polars.DataFrame
            The table.

        Raises
        ------
        InputError
            If there is no table of that name.
        """
        return named_table(self.tables, name, "run")

    def overview(self) -> pl.DataFrame:
        """Select the main columns of `regions`.

        Returns
        -------
        polars.DataFrame
            The changes in population and real income, each next to its stationary value.
        """
        changes = ("population_pct", "stationary_population_pct", "real_income_pct", "stationary_real_income_pct")
        errors = {"standard_error_points"} & set(self.regions.columns)  # Runs stored by the first release have none.
        return self.regions.select("region", "population", *changes, "half_life", *errors)
