"""Sampling error in a run's `regions` table."""

import numpy as np
import polars as pl

from tiebout.abm.sampling.errors import StandardErrors
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.regions import Regions

POPULATION_ERROR, INCOME_ERROR = "standard_error_points", "real_income_standard_error_points"

CLEAR = 4.0
"""A figure stands clear of noise if it is this many standard errors from 0, or from the figure it is ranked against.
Two would do for one comparison, but a run makes one for every region and step."""


def with_errors(table: pl.DataFrame, errors: StandardErrors | None) -> pl.DataFrame:
    """`regions` with its two columns of standard errors, which are null without `errors`."""
    unknown = np.full(table.height, np.nan)
    population, income = (unknown, unknown) if errors is None else (errors.population, errors.real_income)
    return table.with_columns(
        pl.Series(POPULATION_ERROR, population, nan_to_null=True), pl.Series(INCOME_ERROR, income, nan_to_null=True)
    )


def path_errors(regions: Regions, table: pl.DataFrame, changes: Floats, households: int, *, renewed: bool) -> Floats:
    """By region, a cautious standard error for `population_pct` at any step, from `regions` and the path's `changes`.

    Moves are counted as independent events, and prices as fixed. Where tastes are `renewed`, most moves cancel or
    would happen anyway, so the count is twice the largest net change.
    """
    mobile = regions.mobile
    errors = np.zeros(len(regions))
    if not len(mobile):
        return errors
    persons, household = regions.population[mobile], regions.population[mobile].sum() / households
    moves = (table["arrivals"] + table["departures"]).to_numpy()[mobile]
    if renewed:
        moves = np.minimum(moves, 2 * persons * np.abs(changes[:, mobile]).max(axis=0) / 100)
    errors[mobile] = 100 * np.sqrt(household * (moves + household)) / persons
    return np.fmax(errors, table[POPULATION_ERROR].to_numpy()) if POPULATION_ERROR in table.columns else errors


def without_noise(table: pl.DataFrame, gap: Floats, errors: Floats) -> pl.DataFrame:
    """`regions` with a blank for each half-life and overshoot that is mostly noise. `gap` is the one that halves.

    An overshoot of 0 is kept where the region's change stands clear, since it says that there was none.
    """
    limit, overshoot = CLEAR * errors, table["overshoot_points"].to_numpy()
    adjusted = np.abs(gap) >= limit
    return table.with_columns(
        pl.when(pl.Series(adjusted)).then("half_life"),
        pl.when(pl.Series((overshoot >= limit) | (adjusted & (overshoot == 0)))).then("overshoot_points"),
    )
