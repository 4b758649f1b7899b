"""The data and settings of the exchange economy."""

from dataclasses import dataclass

from pydantic import Field

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.settings import Number, Settings


@dataclass(frozen=True, eq=False)
class ExchangeData:
    """Checked data as arrays. Each region has either weights or an import elasticity, and NaN for the other."""

    regions: Regions
    sectors: tuple[str, ...]
    endowment: Floats
    """`[region, sector]`, in units that are comparable at prices of 1."""
    tariff: Floats
    """`[region, sector]`: the baseline rate on the region's imports."""
    substitution_elasticity: Floats
    """σ `[region]`."""
    weight: Floats
    """α `[region, sector]`, summing to 1 in each region."""
    import_elasticity: Floats
    """`[region]`, positive: the per cent fall in an import for each per cent rise in its price."""


class ExchangeSettings(Settings):
    """The `[model]` keys of the exchange economy."""

    elasticity_step: Number = Field(default=0.0, ge=0, le=0.5)
    """The rise in price over which import elasticities are measured. At 0 they are derivatives."""
