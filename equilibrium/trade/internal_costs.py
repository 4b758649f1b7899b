"""The costs of trade within the countries of an economy, and the shock that removes them."""

from typing import ClassVar, Literal

import numpy as np

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import InputError, Problem
from tiebout.equilibrium.labels import column_positions, select
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.shocks import Labels, Shock, ShockTable
from tiebout.equilibrium.tables import DESTINATION, ORIGIN, Column, Schema, Table
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.inferred_costs import Costs, Part, estimate_costs

DISTANCES = Schema(
    "distances",
    (ORIGIN, DESTINATION, Column("distance", "number", aliases=("km", "distance_km"))),
    key=("origin", "destination"),
    matrix=("origin", "destination", "distance"),
)
_WITHIN = 0.25
"""A region's distance from itself, where none is given, as a part of the distance to its nearest neighbour."""


def distances_among(regions: Regions, places: Ints, table: Table | None) -> Floats:
    """Distances from a table, in which one direction stands for both, or else along great circles."""
    if table is None:
        found = _great_circles(regions, places)
    else:
        ends = [column_positions(table, end, regions.labels, "region") for end in ("origin", "destination")]
        given = np.full((len(regions), len(regions)), np.nan)
        given[tuple(ends)] = table.frame["distance"].to_numpy()
        found = np.where(np.isnan(given), given.T, given)[np.ix_(places, places)]
    apart = ~np.eye(len(places), dtype=bool)
    if len(unusable := np.argwhere(np.triu(~((found > 0) & (found.T > 0)) & apart) | (~apart & (found < 0)))):
        remedy = "Give them a positive distance in a table with `origin`, `destination` and `distance`."
        file = None if table is None else table.file
        pairs = ((regions.labels[places[a]], regions.labels[places[b]]) for a, b in unusable[:100])
        raise InputError.of(Problem(f"No positive distance separates {a!r} and {b!r}.", remedy, file) for a, b in pairs)
    nearest = np.where(apart, found, np.inf).min(axis=1)
    np.fill_diagonal(found, np.where(np.diag(found) > 0, np.diag(found), _WITHIN * nearest))
    return found


def _great_circles(regions: Regions, places: Ints) -> Floats:
    if regions.lon_lat is None or np.isnan(regions.lon_lat[places]).any():
        raise InputError(
            "Estimating trade costs needs distances, and some regions have no coordinates.",
            "Add `lon` and `lat` to the regions, or give a table with `origin`, `destination` and `distance`.",
        )
    lon, lat = np.radians(regions.lon_lat[places]).T
    chord = np.sin((lat[:, None] - lat) / 2) ** 2
    chord += np.outer(np.cos(lat), np.cos(lat)) * np.sin((lon[:, None] - lon) / 2) ** 2
    return 2 * np.arcsin(np.sqrt(np.minimum(chord, 1)))


def untaxed_flows(data: TradeData, places: Ints) -> Floats:
    """Flows among some regions, in the proportions that buyers would choose at today's prices with no tariffs."""
    block = np.ix_(np.arange(len(data.sectors)), places, places)
    return data.flows[block] * (1 + data.tariff[block]) ** (1 + data.trade_elasticity[:, None, None])


def costs_among(data: TradeData, places: Ints, distances: Table | None) -> Costs:
    """Costs other than tariffs, `[sector, origin, destination]` over `places`."""
    return estimate_costs(
        untaxed_flows(data, places), data.trade_elasticity, distances_among(data.regions, places, distances)
    )


class InternalCostShock(Shock):
    """Removes a part of the measured cost of trade between the regions of a country. Tariffs stay."""

    table_schema: ClassVar[Schema | None] = DISTANCES

    kind: Literal["internal_costs"] = "internal_costs"
    remove: Part
    """The part that goes: the excess of one direction over the other, what distance does not explain, or all."""
    table: ShockTable | None = None
    """Distances. Absent: great circles between the regions' coordinates."""
    regions: Labels | None = None
    """Costs fall only among these. They are still measured on each whole country."""
    sectors: Labels | None = None
    """The sectors that it applies to. Absent: all."""

    def cost_factors(self, data: TradeData) -> Floats:
        """The change in iceberg costs `[sector, origin, destination]`, which is 1 where none can be measured."""
        chosen = select(self.regions, data.regions.labels, "region")
        wanted = select(self.sectors, data.sectors, "sector")[:, None, None] & np.outer(chosen, chosen)
        wanted &= ~np.eye(len(chosen), dtype=bool)
        parts = np.full(data.flows.shape, np.nan)
        countries = [places for places in data.regions.members.values() if chosen[places].sum() > 1]
        if not countries:
            raise InputError(
                "The `internal_costs` shock selects no two regions of one country.",
                "Give the regions a `country`, or select more of them.",
            )
        for places in countries:
            parts[:, places[:, None], places] = costs_among(data, places, self.table).part(self.remove)
        wanted &= np.isfinite(parts)
        if not wanted.any():
            raise InputError(
                f"The flows are too few to measure the costs that `remove = {self.remove!r}` takes away.",
                "It needs trade in both directions and within each region, and to tell distance from other costs, "
                "four regions. Use a `trade_cost` shock instead.",
            )
        return np.where(wanted, 1 / parts, 1.0)
