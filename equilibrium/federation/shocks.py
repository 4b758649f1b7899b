"""The shocks that a federation understands, and what they add up to."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tiebout.equilibrium.arrays import Bools, Floats
from tiebout.equilibrium.federation.data import FederationData
from tiebout.equilibrium.labels import select
from tiebout.equilibrium.settings import Number
from tiebout.equilibrium.shocks import AmenityShock, Labels, Policy, Shock


class TransfersShock(Shock):
    """Changes some regions' federal transfer per head. The other regions of the country pay, equally per head."""

    kind: Literal["transfers"] = "transfers"
    per_head: Number | None = Field(default=None, ge=-1e100, le=1e100)
    """The amount added, in the economy's unit of money."""
    remove: Literal["all"] | None = None
    """In place of `per_head`: ends the regions' transfers."""
    regions: Labels | None = None
    """The regions whose transfer changes."""

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.per_head is None) == (self.remove is None):
            raise ValueError('Give either per_head, the amount to add, or remove = "all".')
        if self.per_head is not None and self.regions is None:
            raise ValueError("A transfer to everyone is paid by everyone, and changes nothing. Name its regions.")
        return self


class PayrollTaxShock(Shock):
    """Holds some regions' payroll tax at a rate, whatever their governments would choose."""

    kind: Literal["payroll_tax"] = "payroll_tax"
    rate: Number = Field(ge=0)
    """The tax as a fraction of wages."""
    regions: Labels | None = None
    """The regions that it applies to. Absent: all."""


class ProductivityShock(Shock):
    """Multiplies what a given workforce makes."""

    kind: Literal["productivity"] = "productivity"
    factor: Number = Field(ge=1e-6, le=1e6)
    """The multiplier: 1.1 is a rise of 10%."""
    regions: Labels | None = None
    """The regions that it applies to. Absent: all."""


SHOCKS = (TransfersShock, PayrollTaxShock, ProductivityShock, AmenityShock)


@dataclass(frozen=True, eq=False)
class Levers:
    """A policy as arrays `[region]`."""

    productivity: Floats
    transfer: Floats
    """Per head, before the federal budget is balanced."""
    pays: Bools
    """The regions whose transfers move, by one amount per head, to balance it."""
    discretion: Floats
    """The tax rate is `discretion` times the government's own choice, plus `imposed_tax`."""
    imposed_tax: Floats


def levers(data: FederationData, policy: Policy) -> Levers:
    """Apply the shocks in order."""
    labels = data.regions.labels
    productivity, discretion, imposed_tax = np.ones(len(labels)), np.ones(len(labels)), np.zeros(len(labels))
    transfer, pays = data.transfer.copy(), np.ones(len(labels), dtype=bool)
    for shock, intensity in policy:
        if isinstance(shock, ProductivityShock):
            productivity[select(shock.regions, labels, "region")] *= shock.factor**intensity
        elif isinstance(shock, PayrollTaxShock):
            named = select(shock.regions, labels, "region")
            discretion[named] *= 1 - intensity
            imposed_tax[named] += intensity * (shock.rate - imposed_tax[named])
        elif isinstance(shock, TransfersShock):
            named = select(shock.regions, labels, "region")
            transfer[named] += intensity * (-transfer[named] if shock.per_head is None else shock.per_head)
            pays[named] = False
    for members in data.federations:
        if not pays[members].any():
            pays[members] = True
    return Levers(productivity, transfer, pays, discretion, imposed_tax)
