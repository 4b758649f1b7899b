"""Tables on federal transfers: their size, their sources, their link to wages and their cost."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from tiebout.equilibrium.analysis.transfers import (
    MOST_PROGRAMMES,
    fit_transfer_elasticity,
    output_over_first_best,
    shapley_values,
)
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import InputError, Problem
from tiebout.equilibrium.labels import column_positions, fold, positions
from tiebout.equilibrium.tables import Column, Schema, Table
from tiebout.experiments.analysis.subjects import EconomyLike, core_markets, federations, frame, warn_of
from tiebout.io.reading import read_table

_REGION = Column("region", "label", aliases=("province",))
_BUDGET = Schema(
    "budget",
    (
        _REGION,
        Column("programme", "label", required=False, aliases=("program", "component")),
        Column("spending", "number", required=False, aliases=("expenditure",)),
        Column("revenue", "number", required=False),
    ),
    key=("region", "programme"),
)
_PEOPLE = Schema("regions", (_REGION, Column("population", "number"), Column("gdp", "number", False)), key=("region",))


@dataclass(frozen=True, eq=False)
class _Budget:
    """Spending and revenue a head `[programme, region]`, less their national averages."""

    regions: list[str]
    programmes: list[str]
    population: Floats
    gdp: Floats
    spending: Floats
    revenue: Floats


def _read_budget(budget: Any, regions: Any) -> _Budget:
    lines, people = read_table(budget, _BUDGET), read_table(regions, _PEOPLE)
    warn_of((*lines.notices, *people.notices))
    labels = people.frame["region"].to_list()
    region = column_positions(lines, "region", labels, "region")
    _check_budget(lines, people, region)
    names = lines.frame["programme"].fill_null("Other").to_list()
    spelling = {fold(name): name for name in reversed(names)}
    order = list(dict.fromkeys(map(fold, names)))
    programme = positions(names, order, "programme")
    population = people.frame["population"].to_numpy()

    def above_average(column: str) -> Floats:
        totals = np.zeros((len(order), len(labels)))
        np.add.at(totals, (programme, region), lines.frame[column].fill_null(0).to_numpy())
        return totals / population - totals.sum(axis=1, keepdims=True) / population.sum()

    programmes, gdp = [spelling[name] for name in order], people.frame["gdp"].to_numpy()
    return _Budget(labels, programmes, population, gdp, above_average("spending"), above_average("revenue"))


def _check_budget(lines: Table, people: Table, listed: Ints) -> None:
    problems = [
        Problem(f"The {column} is {value:g}.", "It must be above 0.", people.file, row)
        for column in ("population", "gdp")
        for value, row in people.frame.filter(pl.col(column) <= 0).select(column, "row").iter_rows()
    ]
    problems += [
        Problem(f"The budget has no row for {label!r}.", "Add its spending and revenue.", lines.file)
        for label in people.frame["region"].gather(np.setdiff1d(np.arange(people.frame.height), listed))
    ]
    if lines.frame["spending"].is_null().all() and lines.frame["revenue"].is_null().all():
        problems.append(Problem("The budget has no amounts.", "Add `spending` or `revenue`.", lines.file))
    if problems:
        raise InputError.of(problems)


def net_transfers(budget: Any, regions: Any) -> pl.DataFrame:
    """Work out what each region gains from a federal budget, against equal amounts a head.

    This is Table 1 of Tombe and Winter (2019).

    Parameters
    ----------
    budget
        A file or data frame with the columns region, programme, spending and revenue. The amounts are totals. Only
        region and one of the amounts are required.
    regions
        A file or data frame with the columns region, population and, optionally, gdp.

    Returns
    -------
    polars.DataFrame
        By region: spending_per_head and revenue_per_head above the national average, their difference as
        transfers_per_head, its total as transfers, and share_of_gdp.

    Raises
    ------
    InputError
        If a table cannot be used, or a region has no row in the budget.

    Examples
    --------
    >>> import tiebout as tb
    >>> budget = {"region": ["A", "B"], "spending": [300, 100], "revenue": [100, 300]}
    >>> regions = {"region": ["A", "B"], "population": [10, 10]}
    >>> tb.analysis.net_transfers(budget, regions)["transfers_per_head"].to_list()
    [20.0, -20.0]
    """
    read = _read_budget(budget, regions)
    spending, revenue = read.spending.sum(axis=0), read.revenue.sum(axis=0)
    transfers = (spending - revenue) * read.population
    return frame(
        {
            "region": read.regions,
            "spending_per_head": spending,
            "revenue_per_head": revenue,
            "transfers_per_head": spending - revenue,
            "transfers": transfers,
            "share_of_gdp": transfers / read.gdp,
        }
    )


def transfer_sources(budget: Any, regions: Any) -> pl.DataFrame:
    """Share the total transfer between regions among a budget's programmes, by their Shapley values.

    This is Table 2 of Tombe and Winter (2019).

    Parameters
    ----------
    budget
        A file or data frame with the columns region, programme, spending and revenue. The amounts are totals. Only
        region and one of the amounts are required.
    regions
        A file or data frame with the columns region, population and, optionally, gdp.

    Returns
    -------
    polars.DataFrame
        By programme: transfers, share_of_transfers, share_of_gdp and correlation. The correlation is between the
        programme's net transfer a head and GDP a head, so it is negative where the programme equalises.

    Raises
    ------
    InputError
        If a table cannot be used, or there are too many programmes.

    Examples
    --------
    >>> import tiebout as tb
    >>> budget = {"region": ["A", "B"], "programme": ["Grants", "Tax"], "spending": [300, 0], "revenue": [0, 100]}
    >>> regions = {"region": ["A", "B"], "population": [10, 10]}
    >>> tb.analysis.transfer_sources(budget, regions).select("programme", "transfers").rows()
    [('Grants', 150.0), ('Tax', 50.0)]
    """
    read = _read_budget(budget, regions)
    if len(read.programmes) > MOST_PROGRAMMES:
        raise InputError(
            f"The budget has {len(read.programmes)} programmes, and the work doubles with each.",
            f"Group them into at most {MOST_PROGRAMMES}.",
        )
    net, income = read.spending - read.revenue, read.gdp / read.population
    values = shapley_values(net * read.population)
    # What is left of equal amounts a head is rounding, and has no share or correlation.
    rounding = 1e-12 * max(np.abs(read.spending).max(), np.abs(read.revenue).max(), 1)
    total = values.sum() if values.sum() > rounding * read.population.sum() else np.nan
    varies = np.ptp(income) > 1e-12 * income.max()
    return frame(
        {
            "programme": read.programmes,
            "transfers": values,
            "share_of_transfers": values / total,
            "share_of_gdp": values / read.gdp.sum(),
            "correlation": [np.corrcoef(x, income)[0, 1] if varies and np.ptp(x) > rounding else np.nan for x in net],
        }
    )


def _wedges(economy: EconomyLike) -> dict[str, tuple[Floats, Floats, Floats]]:
    """By country: population shares, residents' earnings, and t = 1 + transfers / earnings, in the baseline."""
    markets = core_markets(economy)
    accounts, regions = markets.accounts(), markets.regions
    income_ratio = 1 + accounts.transfers / accounts.earnings
    if (income_ratio <= 0).any():
        raise InputError(
            f"{regions.labels[income_ratio.argmin()]} pays out its whole wage bill.", "Check its `transfers`."
        )
    return {
        name: (regions.shares[at], accounts.earnings[at], income_ratio[at]) for name, at in federations(regions).items()
    }


def transfer_elasticity(economy: EconomyLike) -> pl.DataFrame:
    """Estimate ζ, the elasticity with which the share of its wage bill that a region keeps varies with its wage.

    This is equation 8 of Tombe and Winter (2019). Below 0, transfers favour the regions with low wages.

    Parameters
    ----------
    economy
        An economy of kind "trade": an `Economy`, its folder or its bundled name. A scenario stands for its baseline.

    Returns
    -------
    polars.DataFrame
        For each country of several regions: transfer_elasticity, standard_error and r_squared.

    Raises
    ------
    InputError
        If the economy is of another kind, no two regions share a country, or a region pays out its whole wage bill.

    Examples
    --------
    >>> import tiebout as tb
    >>> tb.analysis.transfer_elasticity("canada-2010")["transfer_elasticity"].round(2).item()
    -0.35
    """
    fits = {
        name: fit_transfer_elasticity(income_ratio, bill / shares)
        for name, (shares, bill, income_ratio) in _wedges(economy).items()
    }
    columns = dict(
        zip(("transfer_elasticity", "standard_error", "r_squared"), np.array([*fits.values()]).T, strict=True)
    )
    return frame({"country": list(fits)} | columns)


def misallocation(economy: EconomyLike, *, diminishing_returns: float = 0.3) -> pl.DataFrame:
    """Estimate the output that transfers cost by drawing workers to where they produce less.

    This simple model has freely mobile labour, and output that is employment to the power 1 − λ.

    Parameters
    ----------
    economy
        An economy of kind "trade": an `Economy`, its folder or its bundled name. A scenario stands for its baseline.
    diminishing_returns
        λ, above 0 and at most 1.

    Returns
    -------
    polars.DataFrame
        For each country of several regions: output_pct, which is equation 1 of Tombe and Winter (2019), and
        harberger_pct, the triangle of their footnote 6.

    Raises
    ------
    InputError
        If the economy is of another kind, no two regions share a country, or λ is out of range.

    Examples
    --------
    >>> import tiebout as tb
    >>> tb.analysis.misallocation("canada-2010")["output_pct"].round(1).item()
    -0.3
    """
    if not 0 < diminishing_returns <= 1:
        raise InputError(f"`diminishing_returns` is {diminishing_returns}.", "It must be above 0 and at most 1.")
    rows = [
        (
            country,
            100 * (output_over_first_best(shares, income_ratio, diminishing_returns) - 1),
            -50 * np.average((income_ratio - 1) ** 2, weights=bill) / diminishing_returns,
        )
        for country, (shares, bill, income_ratio) in _wedges(economy).items()
    ]
    return pl.DataFrame(rows, schema=["country", "output_pct", "harberger_pct"], orient="row")
