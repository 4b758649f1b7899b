"""Sampling error at fixed prices, measured on the households themselves.

Households draw independently, and each group (one type and home) has an exact number of them. So the covariance of
populations is the sum, over groups, of the covariance of one household's contribution times the group's size. Only
households who are away from home contribute, which keeps the work in proportion to their number.

Where results are measured against a run with no shock, a household contributes to both. The two share their random
draws, so their errors are closely related, and the difference between them is far less noisy than either.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tiebout.abm.household_model import HouseholdModel
from tiebout.equilibrium.arrays import Floats, Ints

_BLOCK = 1 << 20


@dataclass(frozen=True, eq=False)
class Migrants:
    """The households who are away from home, with the shocks or without. Each row is some who are alike."""

    group: Ints
    place: Ints
    otherwise: Ints
    """Their place in the run with no shock, or their home where there is no such run."""
    count: Floats

    @classmethod
    def of(cls, model: HouseholdModel) -> "Migrants":
        census, size = model.census, len(model.markets.places)
        place = model.rule.place
        rows: list[Ints] = [np.zeros(0, np.intp)]
        counts: list[Ints] = [np.zeros(0, np.intp)]
        for start in range(0, census.count, _BLOCK):
            stop = min(start + _BLOCK, census.count)
            home = np.repeat(census.home.astype(place.dtype), np.diff(census.start.clip(start, stop)).astype(np.intp))
            here = place[start:stop]
            otherwise = home
            if model.reference is not None:  # It has no immigrants, who come last.
                natives = model.reference.rule.place[start:stop]
                otherwise = np.append(natives, home[len(natives) :])
            away = np.flatnonzero((here != home) | (otherwise != home))
            code = (census.group_of(start + away) * size + here[away]) * size + otherwise[away]
            distinct, count = np.unique(code, return_counts=True)
            rows.append(distinct.astype(np.intp))
            counts.append(count)
        group, pair = np.divmod(np.concatenate(rows), size * size)
        return cls(group, pair // size, pair % size, np.concatenate(counts).astype(float))


class Noise:
    """The covariance of persons at fixed prices. It has a column for each place in each run, the main run first."""

    def __init__(self, model: HouseholdModel, migrants: Migrants) -> None:
        from scipy.sparse import csr_array

        census, size, rows = model.census, len(model.markets.places), np.arange(len(migrants.group))
        weight, home = census.weight[migrants.group], census.home[migrants.group].astype(np.intp)
        columns = np.concatenate([migrants.place, home, size + migrants.otherwise, size + home])
        unshocked = np.append(census.baseline_weight, census.weight[len(census.baseline_weight) :])[migrants.group]
        weights = np.concatenate([weight, -weight, unshocked, -unshocked])
        each = csr_array((weights, (np.tile(rows, 4), columns)), (len(rows), 2 * size))
        by_group = migrants.count / np.sqrt(census.sizes[migrants.group])
        self._spread: Any = csr_array(each.multiply(np.sqrt(migrants.count)[:, None]))
        self._means: Any = csr_array((by_group, (migrants.group, rows)), (len(census.sizes), len(rows))) @ each

    def covariance(self, columns: Ints) -> Floats:
        """The whole matrix, for a few columns."""
        spread, means = self._spread[:, columns], self._means[:, columns]
        return np.asarray((spread.T @ spread - means.T @ means).toarray(), float)

    def variances(self, region: Ints, weight: Floats) -> Floats:
        """Of each region's weighted sum of persons. `region` and `weight` are by column."""
        from scipy.sparse import csr_array

        adding = csr_array((weight, (np.arange(len(region)), region)))
        parts = (self._spread @ adding, self._means @ adding)
        spread, means = (np.asarray(part.multiply(part).sum(axis=0)).ravel() for part in parts)
        return np.maximum(spread - means, 0)
