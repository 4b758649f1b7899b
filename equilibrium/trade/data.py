"""The observed baseline of the core economy, and its settings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.places import Places
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.settings import ModelSettings, Number
from tiebout.equilibrium.trade.jobs import Jobs, LabourMarkets

LAND_COLUMNS = ("structures_share", "housing_share", "housing_supply_elasticity", "pooled_share", "fund_share")
"""Each may be a column of the regions table, or a key of `[model]`, which then comes first."""


def land_remedy(name: str, value: float) -> str | None:
    """What to do about a value of one of the `LAND_COLUMNS` that is out of range. None if it is in range."""
    if name == "housing_supply_elasticity":
        return None if 0 <= value < math.inf else "Give a number of 0 or more; at 0 the stock of housing is fixed."
    may_be_all = name in ("pooled_share", "fund_share")
    if 0 <= value < 1 or (may_be_all and value == 1):
        return None
    if 1 < value < 100 or (may_be_all and value == 100):
        return f"Give a fraction: for {value:g}%, write {value / 100:g}."
    return f"Give a fraction from 0 to {'1' if may_be_all else 'below 1'}, such as 0.25."


@dataclass(frozen=True, eq=False)
class LandColumns:
    """All of the `LAND_COLUMNS` as the regions table gives them, with NaN for a blank."""

    columns: Mapping[str, Floats]
    file: str | None
    rows: tuple[int | None, ...]
    """Each region's row of that file, for faults that show only once the settings are known."""


@dataclass(frozen=True, eq=False)
class TradeData:
    """Checked data as arrays, with no NaN. Money is in any one unit."""

    regions: Regions
    sectors: tuple[str, ...]
    sector_names: tuple[str, ...]
    trade_elasticity: Floats
    """θ `[sector]`."""
    flows: Floats
    """`[sector, origin, destination]`, net of tariffs, own sales included."""
    tariff: Floats
    """`[sector, origin, destination]`, as fractions."""
    value_added_share: Floats
    """φ `[sector, region]`."""
    input_share: Floats
    """γ `[sector, input, region]`: shares of the sector's intermediate spending, summing to 1 wherever φ < 1."""
    final_demand_share: Floats
    """β `[sector, region]`, summing to 1 in each region."""
    transfers: Floats
    """Net federal transfers `[region]`, summing to 0 in each country."""
    equalization: Floats
    """Gross equalization payments `[region]`, which are a part of `transfers`."""
    real_wage: Floats | None = None
    """A relative level `[region]` that weights national totals, NaN where a region has none. None: use wage bills."""
    rents: Floats | None = None
    """Source-based revenue `[region]`: a fixed sum out of the region's sales that goes to its residents."""
    land: LandColumns | None = None
    jobs: Jobs | None = None
    """None: everyone works at home, and each region has one wage."""
    export_tax: Floats | None = None
    """`[sector, origin, destination]`, as fractions, which `flows` include. Only `start_from` gives a baseline any."""

    @cached_property
    def labour(self) -> LabourMarkets:
        return LabourMarkets.of(self.regions, len(self.sectors), self.jobs)

    @cached_property
    def places(self) -> Places:
        return Places.of(self.regions) if self.jobs is None else self.jobs.places(self.regions, self.sectors)


class TradeSettings(ModelSettings):
    """The `[model]` keys of the core economy."""

    transfer_elasticity: Number = Field(default=0.0, gt=-1, le=1)
    """ζ in equation 8: after transfers a region keeps a multiple of its wage bill that goes as wage ** ζ."""
    agglomeration: Number = Field(default=0.0, ge=-10, le=10)
    """Productivity rises as employment ** agglomeration."""
    imbalances: Literal["fixed", "zero", "proportional"] = "fixed"
    """Private trade surpluses stay as they are, are removed from the baseline too, or scale with the wage bill."""
    reconcile: Literal["prices", "incomes"] = "prices"
    """How the data become an exact equilibrium: by solving for prices with no shock, or for incomes alone."""
    tariff_revenue: Literal["regions", "national"] | None = None
    """Who gets tariffs and export taxes: the region that collects them, or its whole country, equally a head.

    Absent: regions.
    """
    equalize: Number | None = Field(default=None, ge=0, le=1)
    """The share of the gap in earnings a head that the baseline's `transfers` already close by formula."""
    owners: Literal["residents", "landlords"] | None = None
    """Who gets the rents of structures and housing. Absent: residents."""
    structures_share: float | dict[str, float] | None = None
    """The part of value added that pays for land and structures.

    This and the next four keys are one number, or a table by region. A region that it omits keeps the data's value.
    """
    housing_share: float | dict[str, float] | None = None
    """The part of residents' income that is spent on housing."""
    housing_supply_elasticity: float | dict[str, float] | None = None
    """The per cent by which housing grows when its price rises 1% against the country's wages."""
    pooled_share: float | dict[str, float] | None = None
    """The part of a region's rents that goes into a fund, to be shared with other regions."""
    fund_share: float | dict[str, float] | None = None
    """With landlords, a region's share of the world's fund. The shares sum to 1. Absent: by baseline rents."""

    @field_validator(*LAND_COLUMNS, mode="before")
    @classmethod
    def _in_range(cls, given: Any, info: ValidationInfo) -> Any:
        by_region = given if isinstance(given, Mapping) else {} if given is None else {None: given}
        for region, value in by_region.items():
            subject = "It" if region is None else f"The value for {region!r}"
            if isinstance(value, bool) or not isinstance(value, Real):
                example = "Give a number with no quotes, or numbers by region, such as { North = 0.2, South = 0.3 }."
                raise ValueError(f"{subject} is {repr(value)[:80]}. {example}")
            if remedy := land_remedy(str(info.field_name), float(value)):
                raise ValueError(f"{subject} is {float(value):g}. {remedy}")
        return given
