"""The observed baseline of the core economy, and its settings."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.settings import ModelSettings, Number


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


class TradeSettings(ModelSettings):
    """The `[model]` keys of the core economy."""

    transfer_elasticity: Number = Field(default=0.0, gt=-1, le=1)
    """ζ in equation 8: after transfers a region keeps a multiple of its wage bill that goes as wage ** ζ."""
    agglomeration: Number = Field(default=0.0, ge=-10, le=10)
    """Productivity rises as employment ** agglomeration."""
    imbalances: Literal["fixed", "zero", "proportional"] = "fixed"
    reconcile: Literal["prices", "incomes"] = "prices"
