"""An outcome by place as the table that users read, which is by region."""

from collections.abc import Mapping

import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.seam import Markets, Outcome


def region_ratios(markets: Markets, outcome: Outcome, reference: Outcome | None = None) -> dict[str, Floats]:
    """`Markets.by_region`, as ratios to `reference` where there is one, and otherwise to the baseline."""
    ratios = markets.by_region(outcome)
    if reference is None:
        return ratios
    otherwise = markets.by_region(reference)
    return {name: ratio / otherwise[name] for name, ratio in ratios.items()}


def per_cent_columns(ratios: Mapping[str, Floats]) -> dict[str, Floats]:
    """The `_pct` columns of the ratios that `Markets.by_region` gives. Arrays of several steps are flattened."""
    first = {name: ratios[name] for name in ("population", "wage", "price")}
    columns = first | {"real_wage": ratios["wage"] / ratios["price"]} | dict(ratios)
    return {f"{name}_pct": 100 * (ratio.ravel() - 1) for name, ratio in columns.items()}


def results_by_region(markets: Markets, outcome: Outcome, reference: Outcome | None = None) -> pl.DataFrame:
    """Per cent changes from `reference`, or from the baseline, one row a region."""
    columns = per_cent_columns(region_ratios(markets, outcome, reference))
    labels = pl.Series("region", markets.regions.labels, pl.String)
    return pl.DataFrame([labels, *(pl.Series(name, values, nan_to_null=True) for name, values in columns.items())])
