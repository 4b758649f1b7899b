"""Measuring Table 3's trade costs, and fitting the distances within provinces to it.

The paper prints no distances. Those between provinces are much the same in any source. A province's distance from
itself is a matter of convention, and it decides how much of a measured cost counts as the cost of distance.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Bools, Floats, Ints
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.inferred_costs import Costs, average_costs, estimate_costs, trade_weighted
from tiebout.equilibrium.trade.internal_costs import DISTANCES, distances_among, untaxed_flows
from tiebout.io.reading import read_table
from tiebout.replications.tombe_winter import printed_data as printed
from tiebout.replications.tombe_winter.printed_data import PROVINCES, Rows

COLUMNS = ("symmetric", "exporter", "asymmetric", "non-distance")
"""Table 3's columns. All but the first depend on distances."""

_UNTRADED = {fold(sector) for sector, costs in printed.TABLE_3B.items() if costs[0] is None}
_BOUND = 3.0
"""On each fitted number. It keeps a distance within a factor of 20 of the census's."""


@dataclass(frozen=True, eq=False)
class InternalCosts:
    """The costs of trade among the ten provinces, which `places` locates in `data`."""

    data: TradeData
    places: Ints

    @cached_property
    def traded(self) -> Bools:
        """By sector: False for utilities, construction and public administration, which have no costs in Table 3."""
        return np.array([fold(sector) not in _UNTRADED for sector in self.data.sectors])

    @cached_property
    def sectors(self) -> list[str]:
        """The sectors whose costs are measured and removed."""
        return [sector for sector, traded in zip(self.data.sectors, self.traded, strict=True) if traded]

    @cached_property
    def published(self) -> Rows:
        """Table 3. Its rows by sector are left out unless the economy has the paper's sectors."""
        # Canada's export cost is printed as 0 because it is the simple mean of the provinces, and so a normalisation.
        rows = printed.TABLE_3A | {"CAN": tuple(value or None for value in printed.TABLE_3A["CAN"])}
        if set(map(fold, self.data.sectors)) != set(map(fold, printed.TABLE_3B)):
            return rows
        return rows | {name: costs for name, costs in printed.TABLE_3B.items() if fold(name) not in _UNTRADED}

    @cached_property
    def census_distances(self) -> Floats:
        """Kilometres `[origin, destination]` between residents in 2021."""
        return distances_among(self.data.regions, self.places, read_table(printed.DISTANCES, DISTANCES))

    @cached_property
    def flows(self) -> Floats:
        """`[traded sector, origin, destination]`."""
        return self.data.flows[np.ix_(np.flatnonzero(self.traded), self.places, self.places)]

    def _costs(self, distances: Floats) -> Costs:
        untaxed = untaxed_flows(self.data, self.places)[self.traded]
        return estimate_costs(untaxed, self.data.trade_elasticity[self.traded], distances)

    def measured(self, distances: Floats, weights: Floats) -> Floats:
        """Costs in per cent, by the rows of `published` and by `COLUMNS`. `weights` average the provinces' rows."""
        costs = self._costs(distances)
        by_exporter, overall, by_sector = (
            np.column_stack(list(average_costs(costs, flows, axes).values()))
            for flows, axes in ((weights, (-3, -1)), (weights, (-3, -2, -1)), (self.flows, (-2, -1)))
        )
        names = [fold(sector) for sector in self.sectors]
        order = [names.index(fold(row)) for row in self.published if row in printed.TABLE_3B]
        return 100 * (np.vstack([by_exporter, overall, by_sector[order]]) - 1)

    @cached_property
    def fitted_weights(self) -> Floats:
        """The flows, with each exporter's tilted towards costly or cheap sectors to give its symmetric cost in Table 3.

        Symmetric costs need no distances, so a gap in them shows that a province's mix of exports is not the paper's.
        Without this step, the fit would bend distances to make up for that mix.
        """
        symmetric = self._costs(self.census_distances).symmetric
        by_sector = np.nan_to_num(trade_weighted(symmetric, self.flows, (-2, -1)), nan=1.0)
        target = 1 + np.array([printed.TABLE_3A[province][0] for province in PROVINCES], dtype=float) / 100

        def weights(tilt: Floats) -> Floats:
            return self.flows * by_sector[:, None, None] ** tilt[:, None]

        return weights(_fit(lambda tilt: np.log(trade_weighted(symmetric, weights(tilt), (-3, -1)) / target)))

    def fitted_distances(self) -> Floats:
        """The census's distances, with the ten within provinces fitted to Table 3's last two columns, in logs.

        Those two columns are the costs that the paper's experiments remove.
        """
        target = np.array(list(self.published.values()), dtype=float)

        def distances(log_change: Floats) -> Floats:
            return self.census_distances * np.exp(np.diag(log_change))

        def gaps(log_change: Floats) -> Floats:
            return np.log((100 + self.measured(distances(log_change), self.fitted_weights)) / (100 + target))[:, 2:]

        return distances(_fit(gaps))


def _fit(gaps: Callable[[Floats], Floats]) -> Floats:
    """One number a province, by least squares from 0. A gap that the flows cannot measure is left out."""
    from scipy.optimize import least_squares

    def measured(x: Any) -> Floats:
        return np.nan_to_num(gaps(x)).ravel()

    start = np.zeros(len(PROVINCES))
    found = least_squares(measured, start, bounds=(-_BOUND, _BOUND), ftol=1e-12)
    if not found.success:
        raise ConvergenceError("The fit to Table 3 did not converge. Check the flows between the provinces.")
    return np.asarray(found.x)


def distance_table(distances: Floats) -> pl.DataFrame:
    """Distances among `PROVINCES`, as the `internal_costs` shock takes them."""
    count = len(PROVINCES)
    pairs = {"origin": np.repeat(PROVINCES, count), "destination": np.tile(PROVINCES, count)}
    return pl.DataFrame({**pairs, "distance": distances.ravel()})
