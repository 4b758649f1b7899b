"""The results of immigration, which keep immigrants apart from the people who were already there."""

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats, sum_by
from tiebout.equilibrium.frames import per_cent
from tiebout.equilibrium.household_shocks import net_arrivals
from tiebout.equilibrium.places import Places
from tiebout.equilibrium.shocks import Policy


def immigration_table(
    places: Places, policy: Policy, immigrants: Floats, persons: Floats, change: Floats
) -> pl.DataFrame:
    """One row for each region that has households. The last three arguments are by region.

    `immigrants` are in persons. `persons` is all residents over the baseline's, and `change` is all residents over
    those with no shock.
    """
    residents = places.regions.population * persons
    columns = {
        "region": places.regions.labels,
        "arrived": sum_by(places.home, net_arrivals(policy, places)),
        "immigrants": immigrants,
        "others": residents - immigrants,
        "others_pct": per_cent(residents - immigrants, residents / change),
    }
    return pl.DataFrame(columns, nan_to_null=True)[np.unique(places.home[places.mobile])]


def with_results_per_head(national: pl.DataFrame, places: Places, policy: Policy) -> pl.DataFrame:
    """The table `national`, whose totals grow with the population, with that growth and the same results a head."""
    arrived = net_arrivals(policy, places)
    growth = {name: arrived[at].sum() / places.population[at].sum() for name, at in places.members.items()}
    table = national.with_columns(population_pct=100 * pl.Series([growth[name] for name in national["country"]]))
    return table.with_columns(
        (100 * ((100 + pl.col(f"{name}_pct")) / (100 + pl.col("population_pct")) - 1)).alias(f"{name}_per_head_pct")
        for name in ("real_gdp", "real_income")
        if f"{name}_pct" in national.columns
    )
