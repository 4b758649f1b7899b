"""The shocks that the core economy understands."""

from collections.abc import Sequence
from functools import lru_cache
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tiebout.equilibrium.arrays import Bools, Floats, Ints
from tiebout.equilibrium.errors import InputError, Problem
from tiebout.equilibrium.household_shocks import ImmigrationShock, MovingCostShock
from tiebout.equilibrium.labels import column_positions, select
from tiebout.equilibrium.settings import Number
from tiebout.equilibrium.shocks import AmenityShock, Labels, Shock, ShockTable, SizedShock, checked_factors
from tiebout.equilibrium.tables import DESTINATION, ORIGIN, SECTOR, Column, Schema, Table
from tiebout.equilibrium.trade.internal_costs import InternalCostShock

Cells = tuple[Ints, Ints, Ints]
"""The sector, origin and destination of each cell: an index into `[sector, origin, destination]`."""


def _pair_schema(name: str, size: Column) -> Schema:
    columns = (ORIGIN, DESTINATION, SECTOR, size)
    return Schema(name, columns, key=("origin", "destination", "sector"), matrix=("origin", "destination", size.name))


class PairShock(SizedShock):
    """A shock to trade between pairs of regions, of one size or sized by a table. It never touches own sales."""

    neutral: ClassVar[float]
    """The size that a table may give to a region's sales to itself. Every size must exceed it less 1."""

    origins: Labels | None = None
    """The regions that sell. Absent: all."""
    destinations: Labels | None = None
    """The regions that buy. Absent: all."""
    sectors: Labels | None = None
    """The sectors that it applies to. Absent: all."""
    table: ShockTable | None = None
    """In place of one size: a file with origin, destination, optionally sector, and the `factor` or `rate`."""

    def selection(self, regions: Sequence[str], sectors: Sequence[str]) -> tuple[Bools, Bools, Bools]:
        """Masks of the sectors, origins and destinations that the shock selects."""
        in_sector = select(self.sectors, sectors, "sector")
        from_origin = select(self.origins, regions, "region")
        to_destination = select(self.destinations, regions, "region")
        if np.count_nonzero(from_origin | to_destination) == 1:
            raise self._selects_nothing()
        return in_sector, from_origin, to_destination

    def _selects_nothing(self) -> InputError:
        return InputError(
            f"The {self.kind} shock selects no trade: it never applies to a region's sales to itself.",
            "Widen `origins` or `destinations`.",
        )

    def cells(self, regions: Sequence[str], sectors: Sequence[str]) -> tuple[Cells, Floats]:
        """The cells that the shock touches, each once, and its size in each."""
        in_sector, from_origin, to_destination = self.selection(regions, sectors)
        if self.table is None:
            origins, destinations = np.flatnonzero(from_origin), np.flatnonzero(to_destination)
            origin, destination = np.repeat(origins, len(destinations)), np.tile(destinations, len(origins))
            if (from_origin & to_destination).any():
                origin, destination = origin[origin != destination], destination[origin != destination]
            sector = np.repeat(np.flatnonzero(in_sector), len(origin))
            origin, destination = np.tile(origin, in_sector.sum()), np.tile(destination, in_sector.sum())
            sizes = np.full(len(sector), self.size, dtype=float)
        else:
            (sector, origin, destination), sizes = _table_cells(
                self.table, self.size_name, self.neutral, tuple(regions), tuple(sectors)
            )
            selected = in_sector[sector] & from_origin[origin] & to_destination[destination] & (origin != destination)
            if not selected.all():
                sector, origin, destination = sector[selected], origin[selected], destination[selected]
                sizes = sizes[selected]
        if not len(sizes):
            raise self._selects_nothing()
        return (sector, origin, destination), sizes


@lru_cache(maxsize=8)
def _table_cells(
    table: Table, size_name: str, neutral: float, regions: tuple[str, ...], sectors: tuple[str, ...]
) -> tuple[Cells, Floats]:
    """A table's rows as cells. It is remembered, since every case of a sweep asks again."""
    origin = column_positions(table, "origin", regions, "region")
    destination = column_positions(table, "destination", regions, "region")
    sector = column_positions(table, "sector", sectors, "sector")
    sizes, rows = table.frame[size_name].to_numpy(), table.frame["row"].to_numpy()
    pair, general = origin * len(regions) + destination, sector < 0
    faults = (
        (
            ~(sizes > neutral - 1),
            f"The {size_name} is {{}}, and must be above {neutral - 1:g}.",
            f"A {size_name} of {neutral + 0.1:g} adds 10% to the price.",
        ),
        (
            (origin == destination) & (sizes != neutral),
            f"The {size_name} {{}} is on a region's sales to itself, which this shock never changes.",
            f"Delete the row or set it to {neutral:g}.",
        ),
        (
            ~general & np.isin(pair, pair[general]) if general.any() else general,
            f"The {size_name} {{}} is for a pair that another row, with a blank sector, already covers.",
            "Give that row a sector, or use two shocks.",
        ),
    )
    if problems := [
        Problem(cause.format(sizes[at]), remedy, table.file, int(rows[at]))
        for wrong, cause, remedy in faults
        for at in np.flatnonzero(wrong)[:100]
    ]:
        raise InputError.of(problems)
    source = np.concatenate([np.flatnonzero(~general), np.repeat(np.flatnonzero(general), len(sectors))])
    sector = np.concatenate([sector[~general], np.tile(np.arange(len(sectors)), np.count_nonzero(general))])
    return (sector, origin[source], destination[source]), sizes[source]


class TradeCostShock(PairShock):
    """Multiplies iceberg costs τ. It is phased in geometrically."""

    neutral = 1.0
    table_schema = _pair_schema("trade costs", Column("factor", "number"))

    kind: Literal["trade_cost"] = "trade_cost"
    factor: Number | None = Field(default=None, gt=0)
    """The multiplier: 0.9 cuts by 10% what must be shipped for one unit to arrive."""


class TariffShock(PairShock):
    """Sets the level of tariffs, as fractions. It is phased in linearly."""

    size_name = "rate"
    neutral = 0.0
    table_schema = _pair_schema("tariffs", Column("rate", "rate", aliases=("tariff",)))

    kind: Literal["tariff"] = "tariff"
    rate: Number | None = Field(default=None, gt=-1)
    """The new tariff as a fraction: 0.25 is 25%. It replaces the baseline's tariff."""


class ExportTaxShock(PairShock):
    """Sets the level of taxes that the seller's side collects, as fractions. A negative one is a subsidy.

    It is phased in linearly. Any tariff is then levied on the price with this tax included.
    """

    size_name = "rate"
    neutral = 0.0
    table_schema = _pair_schema("export taxes", Column("rate", "rate", aliases=("export_tax",)))

    kind: Literal["export_tax"] = "export_tax"
    rate: Number | None = Field(default=None, gt=-1)
    """The new tax as a fraction: 0.1 is a tax of 10%, and -0.1 a subsidy."""


def _region_schema(name: str, *, sectors: bool = True) -> Schema:
    keys = (Column("region", "label", required=not sectors), *([SECTOR] if sectors else []))
    return Schema(name, (*keys, Column("factor", "number")), key=tuple(column.name for column in keys))


class RegionShock(SizedShock):
    """Multiplies something in some regions and sectors. It is phased in geometrically."""

    factor: Number | None = Field(default=None, gt=0)
    """The multiplier: 1.1 is a rise of 10%."""
    regions: Labels | None = None
    """The regions that it applies to. Absent: all."""
    table: ShockTable | None = None
    """In place of one `factor`: a file with region, factor and, if the shock has `sectors`, optionally sector."""

    def factors(self, regions: Sequence[str], sectors: Sequence[str]) -> Floats:
        """`[sector, region]`, with 1 where the shock does not act.

        In a table, a blank region or sector stands for all of them, and a row that names more comes first.
        """
        selected = np.outer(
            select(getattr(self, "sectors", None), sectors, "sector"), select(self.regions, regions, "region")
        )
        if self.table is None:
            return np.where(selected, self.factor or 1.0, 1.0)
        sizes, region = checked_factors(self.table), column_positions(self.table, "region", regions, "region")
        sector = np.full(len(region), -1)
        if "sector" in self.table.frame.columns:
            sector = column_positions(self.table, "sector", sectors, "sector")
        result, everywhere, every_sector = np.ones(selected.shape), region < 0, sector < 0
        if (rows := everywhere & every_sector).any():
            result[:] = sizes[rows][0]
        rows = everywhere & ~every_sector
        result[sector[rows]] = sizes[rows, None]
        rows = ~everywhere & every_sector
        result[:, region[rows]] = sizes[rows]
        rows = ~everywhere & ~every_sector
        result[sector[rows], region[rows]] = sizes[rows]
        return np.where(selected, result, 1.0)


class ProductivityShock(RegionShock):
    """Divides unit cost."""

    table_schema = _region_schema("productivity")

    kind: Literal["productivity"] = "productivity"
    sectors: Labels | None = None
    """The sectors that it applies to. Absent: all."""
    of: Literal["output", "value_added"] | None = None
    """With "value_added", the factor is raised to the power of the value-added share. Absent: "output"."""


class StructuresShock(RegionShock):
    """Multiplies the stock of land and structures that a labour market works with."""

    table_schema = _region_schema("structures")

    kind: Literal["structures"] = "structures"
    sectors: Labels | None = None
    """The sectors that it applies to, where each has its own labour market. Absent: all."""


class HousingShock(RegionShock):
    """Multiplies the housing that is supplied at any price."""

    table_schema = _region_schema("housing", sectors=False)

    kind: Literal["housing"] = "housing"


class CommutingCostShock(SizedShock):
    """Divides the utility of living in an origin and working in a destination. It is phased in geometrically.

    A `factor` spares those who work where they live. A table may name them too.
    """

    table_schema = Schema(
        "commuting costs",
        (
            Column("origin", "label", aliases=("from", "home", "region")),
            Column("destination", "label", aliases=("to", "workplace")),
            Column("factor", "number"),
        ),
        key=("origin", "destination"),
        matrix=("origin", "destination", "factor"),
    )

    kind: Literal["commuting_cost"] = "commuting_cost"
    factor: Number | None = Field(default=None, gt=0)
    """What utility is divided by: below 1, the commute becomes easier."""
    origins: Labels | None = None
    """The regions where the commuters live. Absent: all."""
    destinations: Labels | None = None
    """The regions where they work. Absent: all."""
    table: ShockTable | None = None
    """In place of one `factor`: a file with the columns origin, destination and factor."""

    def factors(self, regions: Sequence[str], home: Ints, workplace: Ints) -> Floats:
        """The factor for each of these commutes, and NaN for those that the shock does not select."""
        selected = (
            select(self.origins, regions, "region")[home] & select(self.destinations, regions, "region")[workplace]
        )
        if self.table is None:
            return np.where(selected & (home != workplace), self.factor or 1.0, np.nan)
        pairs, sizes = _table_commutes(self.table, tuple(regions))
        wanted = home * len(regions) + workplace
        at = np.searchsorted(pairs[:-1], wanted)
        return np.where(selected & (pairs[at] == wanted), sizes[at], np.nan)


@lru_cache(maxsize=8)
def _table_commutes(table: Table, regions: tuple[str, ...]) -> tuple[Ints, Floats]:
    """A table's pairs as sorted codes, with their factors. A last entry matches no pair."""
    origin, destination = (column_positions(table, side, regions, "region") for side in ("origin", "destination"))
    order = np.argsort(pairs := origin * len(regions) + destination)
    return np.append(pairs[order], -1), np.append(checked_factors(table)[order], np.nan)


class TransfersShock(Shock):
    """Removes federal transfers, gives them a new elasticity ζ, or adds a grant or equalization by formula."""

    kind: Literal["transfers"] = "transfers"
    remove: Literal["all", "equalization", "income_sensitive"] | None = None
    """Which of the baseline's transfers end."""
    elasticity: Number | None = Field(default=None, gt=-1, le=1)
    """A new value for `transfer_elasticity`, ζ. Below 0, transfers favour regions with low wages."""
    others: Literal["fixed", "responsive"] = "fixed"
    """Whether, once equalization goes, the other transfers keep their baseline amounts or still follow wages."""
    amount: Number | None = None
    """A grant each step in the data's money, split among `regions` by baseline population."""
    per_head: Number | None = None
    """A grant each step in the data's money, for each of the baseline population of `regions`."""
    regions: Labels | None = None
    """The regions that get the grant of `amount` or `per_head`."""
    equalize: Number | None = Field(default=None, ge=0, le=1)
    """The share of its gap from the country's mean earnings a head that a region below that mean receives."""

    @property
    def is_grant(self) -> bool:
        return self.amount is not None or self.per_head is not None

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        if sum(x is not None for x in (self.remove, self.elasticity, self.amount, self.per_head, self.equalize)) != 1:
            raise ValueError(
                "A transfers shock needs either `remove`, `elasticity`, `amount`, `per_head` or `equalize`. "
                "Give exactly one, and use a further shock for another."
            )
        if self.is_grant and self.regions is None:
            raise ValueError('A grant needs the regions that receive it. Add, say, regions = ["NB", "NS"].')
        if self.regions is not None and not self.is_grant:
            raise ValueError("Only a grant, with `amount` or `per_head`, goes to chosen regions. Remove `regions`.")
        return self


class AutarkyShock(Shock):
    """Cuts each of the regions off from all others. With no trade, a region can run no surplus or deficit."""

    kind: Literal["autarky"] = "autarky"
    regions: Labels | None = None
    """The regions that stop trading. Absent: all."""


SHOCKS: tuple[type[Shock], ...] = (
    TradeCostShock,
    TariffShock,
    ProductivityShock,
    AmenityShock,
    TransfersShock,
    AutarkyShock,
    InternalCostShock,
    StructuresShock,
    HousingShock,
    CommutingCostShock,
    ExportTaxShock,
    ImmigrationShock,
    MovingCostShock,
)
