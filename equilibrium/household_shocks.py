"""Shocks that act on people and not on markets: immigration, and changes in the cost of moving."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import column_positions, select
from tiebout.equilibrium.places import Places
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.settings import Number
from tiebout.equilibrium.shocks import Labels, Policy, ShockTable, SizedShock, checked_factors
from tiebout.equilibrium.tables import DESTINATION, ORIGIN, Column, Schema


class ImmigrationShock(SizedShock):
    """People arrive from outside the economy, evenly over `over` steps. After `end` they leave again.

    They are like the baseline residents of where they land. A negative number takes away that many of the people who
    began in those regions, wherever they now live.
    """

    size_name = "persons"
    table_schema = Schema("immigration", (Column("region", "label"), Column("persons", "number")), key=("region",))

    kind: Literal["immigration"] = "immigration"
    persons: Number | None = None
    """In all, split among `regions` by baseline population."""
    regions: Labels | None = None
    """The regions where they land."""
    table: ShockTable | None = None
    """In place of `persons`: a file with the columns region and persons."""

    @model_validator(mode="after")
    def _says_where(self) -> Self:
        if self.persons is not None and self.regions is None:
            raise ValueError('Immigration needs the regions where people land. Add, say, regions = ["QC"].')
        return self

    def arrivals(self, places: Regions) -> Floats:
        """Persons by place, at full strength. Give `Markets.places`."""
        return _arrivals(self, places)


@lru_cache(maxsize=8)
def _arrivals(shock: ImmigrationShock, given: Regions) -> Floats:
    places = given if isinstance(given, Places) else Places.of(given)
    regions = places.regions
    selected, persons = select(shock.regions, regions.labels, "region"), np.zeros(len(regions))
    if shock.table is not None:
        persons[column_positions(shock.table, "region", regions.labels, "region")] = shock.table.frame["persons"]
        selected = selected & (persons != 0)
    if len(alone := np.setdiff1d(np.flatnonzero(selected), places.home[places.mobile])):
        raise InputError(
            f"Immigrants cannot land in {regions.labels[alone[0]]}. It has no households, since no other region "
            "shares its country.",
            "Leave it out, or fill in `country` and `population` in the regions table.",
        )
    if shock.persons is not None:
        persons = shock.persons * regions.population / regions.population[selected].sum()
    return np.where(selected, persons, 0)[places.home] * places.region_share


def _each_arrivals(policy: Policy, places: Regions) -> Iterator[Floats]:
    return (part * shock.arrivals(places) for shock, part in policy if isinstance(shock, ImmigrationShock))


def has_immigration(policy: Policy) -> bool:
    return any(isinstance(shock, ImmigrationShock) for shock, _ in policy)


def net_arrivals(policy: Policy, places: Regions) -> Floats:
    """By place: the persons who have landed there under a policy, less those who began there and have left."""
    return sum(_each_arrivals(policy, places), np.zeros(len(places)))


def gross_arrivals(policy: Policy, places: Regions) -> Floats:
    """By place: the persons who have landed there under a policy."""
    return sum((np.maximum(persons, 0) for persons in _each_arrivals(policy, places)), np.zeros(len(places)))


class MovingCostShock(SizedShock):
    """Divides the utility of moving home from an origin to a destination. It is phased in geometrically."""

    table_schema = Schema(
        "moving cost factors",
        (ORIGIN, DESTINATION, Column("factor", "number")),
        key=("origin", "destination"),
        matrix=("origin", "destination", "factor"),
    )

    kind: Literal["moving_cost"] = "moving_cost"
    factor: Number | None = Field(default=None, gt=0)
    """What utility is divided by: below 1, the move becomes easier."""
    origins: Labels | None = None
    """The regions that people leave. Absent: all."""
    destinations: Labels | None = None
    """The regions that people move to. Absent: all."""
    table: ShockTable | None = None
    """In place of one `factor`: a file with the columns origin, destination and factor."""

    def log_factors(self, regions: Regions) -> Floats:
        """`[origin, destination]`, with 0 where the shock does not act."""
        labels, country = regions.labels, regions.country_index
        selected = np.outer(select(self.origins, labels, "region"), select(self.destinations, labels, "region"))
        selected &= (country[:, None] == country) & (country >= 0) & ~np.eye(len(labels), dtype=bool)
        factors = np.full(selected.shape, self.factor or np.nan)
        if self.table is not None:
            ends = (column_positions(self.table, side, labels, "region") for side in ("origin", "destination"))
            factors[tuple(ends)] = checked_factors(self.table)
        if not (selected := selected & ~np.isnan(factors)).any():
            raise InputError(
                "The moving_cost shock selects no moves: people move only between two regions of one country.",
                "Widen `origins` or `destinations`.",
            )
        return np.log(np.where(selected, factors, 1))


def moving_cost_change(policy: Policy, regions: Regions) -> Floats | None:
    """The rise in the cost of each move `[origin, destination]`, in log utility. None where no shock changes any."""
    changes = [part * shock.log_factors(regions) for shock, part in policy if isinstance(shock, MovingCostShock)]
    return np.sum(changes, axis=0) if changes else None
