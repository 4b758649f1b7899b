"""The shocks that a mark-up economy understands, and what they add up to."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import select
from tiebout.equilibrium.markup.data import MarkupData
from tiebout.equilibrium.settings import Number
from tiebout.equilibrium.shocks import Labels, Policy, Shock

PLACES = ("home", "partner", "world")
HOME, PARTNER, WORLD = range(len(PLACES))

_BORDERS = ~np.eye(len(PLACES), dtype=bool)
_BORDERS[PARTNER, WORLD] = False  # The partner's exports to the world are outside the model.


class TariffShock(Shock):
    """Sets tariffs among "home", "partner" and "world"."""

    kind: Literal["tariff"] = "tariff"
    rate: Number | None = Field(default=None, gt=-1, lt=1)
    """The new tariff as a fraction. Give this or `scale`."""
    scale: Number | None = Field(default=None, ge=0, le=1e6)
    """The new rate as a multiple of each sector's baseline tariff on the world."""
    origins: Labels | None = None
    """The sellers, among "home", "partner" and "world". Absent: all."""
    destinations: Labels | None = None
    """The buyers, among "home", "partner" and "world". Absent: all."""
    sectors: Labels | None = None
    """The sectors that it applies to. Absent: all."""

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.rate is None) == (self.scale is None):
            raise ValueError("A tariff shock needs either `rate` or `scale`. Give exactly one.")
        return self


class ExchangeRateShock(Shock):
    """Multiplies a currency's value in world money. Below 1 is a devaluation."""

    kind: Literal["exchange_rate"] = "exchange_rate"
    factor: Number = Field(ge=0.01, le=100)
    """The multiplier: 0.9 is a devaluation of 10%."""
    currency: Literal["home", "partner"] = "home"
    """Whose currency changes in value."""


class WageShock(Shock):
    """Multiplies wages."""

    kind: Literal["wage"] = "wage"
    factor: Number = Field(ge=0.01, le=100)
    """The multiplier: 0.95 is a cut of 5%."""
    sectors: Labels | None = None
    """The sectors that it applies to. Absent: all."""


SHOCKS = (TariffShock, ExchangeRateShock, WageShock)


@dataclass(frozen=True, eq=False)
class Instruments:
    """Everything that policy sets. Exchange rates and wages are ratios to the baseline."""

    tariff: Floats
    """`[sector, origin, destination]`, over `PLACES`."""
    wage: Floats
    exchange_rate: float = 1.0
    partner_exchange_rate: float = 1.0

    def moved(self, *, exchange_rate: float = 0, wage: float = 0, tariff: float = 0) -> "Instruments":
        """With the region's own instruments changed by these fractions."""
        rates = self.tariff.copy()
        rates[:, :, HOME] *= 1 + tariff
        return replace(
            self, tariff=rates, wage=self.wage * (1 + wage), exchange_rate=self.exchange_rate * (1 + exchange_rate)
        )


def instruments_under(data: MarkupData, policy: Policy = ()) -> Instruments:
    """Apply the shocks in order. The empty policy gives the baseline: a customs union with the partner."""
    tariff = np.zeros((len(data.sectors), len(PLACES), len(PLACES)))
    tariff[:, WORLD, HOME] = tariff[:, WORLD, PARTNER] = data.tariff
    wage, currency = np.ones(len(data.sectors)), {"home": 1.0, "partner": 1.0}
    for shock, intensity in policy:
        if isinstance(shock, ExchangeRateShock):
            currency[shock.currency] *= shock.factor**intensity
        elif isinstance(shock, WageShock):
            wage[select(shock.sectors, data.sectors, "sector")] *= shock.factor**intensity
        elif isinstance(shock, TariffShock):
            ends = (select(places, PLACES, "place") for places in (shock.origins, shock.destinations))
            if not (borders := np.outer(*ends) & _BORDERS).any():
                raise InputError(
                    "The tariff shock selects no trade that the model has.",
                    'Choose trade to or from "home", or from "world" to "partner".',
                )
            chosen = select(shock.sectors, data.sectors, "sector")[:, None, None] & borders
            rate = shock.rate if shock.rate is not None else (shock.scale or 0) * data.tariff[:, None, None]
            tariff += chosen * intensity * (rate - tariff)
    if (tariff >= 1).any():
        raise InputError(
            f"The shocks give sector {data.sectors[int(tariff.max(axis=(1, 2)).argmax())]!r} a tariff of "
            f"{tariff.max():.0%}, and the model counts duty as that share of what buyers pay.",
            "Keep tariffs below 100%.",
        )
    return Instruments(tariff, wage, currency["home"], currency["partner"])
