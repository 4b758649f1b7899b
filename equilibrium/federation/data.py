"""The observed baseline of a federation, and its settings."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.settings import ModelSettings


class FederationSettings(ModelSettings):
    """The `[model]` keys of a federation."""

    governments: Literal["optimising", "passive"] = "optimising"
    """Passive governments keep their tax rates."""
    mobility: Literal["tastes", "free"] = "tastes"
    """With "free", `solve` equalises utility: the limit of an infinite `migration_elasticity`."""
    method: Literal["exact", "linear"] = "exact"
    """"linear" is the paper's first-order solution, which needs free mobility."""
    calibration: Literal["labour_cost", "wage_bill"] = "labour_cost"
    """α is W (1 + T) / Y, as the paper's text has it, or W / Y, as its tables do."""

    @model_validator(mode="after")
    def _linear_is_free(self) -> Self:
        if self.method == "linear" and self.mobility != "free":
            raise ValueError('The linear method assumes free mobility. Set mobility = "free", or method = "exact".')
        return self


@dataclass(frozen=True, eq=False)
class FederationData:
    """Checked data `[region]`. Money is per head, in any one unit."""

    regions: Regions
    consumption: Floats
    """C."""
    wage: Floats
    """W, net of payroll tax."""
    public_spending: Floats
    """GR, all raised by the region's payroll tax."""
    transfer: Floats
    """GF, net. Weighted by population, it sums to 0 in each country."""
    public_good_weight: Floats
    """δ in households' utility."""

    @property
    def output(self) -> Floats:
        """Y."""
        return self.consumption + self.public_spending

    @property
    def public_good(self) -> Floats:
        """G."""
        return self.public_spending + self.transfer

    @property
    def payroll_tax(self) -> Floats:
        """T."""
        return self.public_spending / self.wage

    @cached_property
    def federations(self) -> tuple[Ints, ...]:
        """The groups of regions that share households and a federal budget. A region with no country stands alone."""
        alone = np.flatnonzero(self.regions.country_index < 0)
        return (*self.regions.members.values(), *alone[:, None])

    def labour_elasticity(self, settings: FederationSettings) -> Floats:
        """α, the elasticity of output to employment."""
        tax = self.public_spending if settings.calibration == "labour_cost" else 0
        return (self.wage + tax) / self.output
