"""The shocks that an Armington economy understands, beside those that it shares with the core economy."""

from typing import Literal, Self

from pydantic import Field, model_validator

from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.settings import Number
from tiebout.equilibrium.shocks import AmenityShock, Labels, Shock
from tiebout.equilibrium.trade.shocks import ProductivityShock, TariffShock, TradeCostShock, TransfersShock


class CustomsUnionShock(Shock):
    """Sets the tariffs among members, and gives them one tariff on each outsider's goods."""

    kind: Literal["customs_union"] = "customs_union"
    members: Labels
    """The regions that form the union."""
    sectors: Labels | None = None
    """The sectors that it applies to. Absent: all."""
    internal_rate: Number = Field(default=0.0, gt=-1)
    """The tariff among members, as a fraction."""
    external_rate: Number | None = Field(default=None, gt=-1)
    """The tariff on outsiders. Absent: the members' tariffs, averaged with their baseline imports as weights."""

    @model_validator(mode="after")
    def _has_two_members(self) -> Self:
        if len({fold(member) for member in self.members}) < 2:
            raise ValueError("A customs union needs at least two members. Add one to `members`.")
        return self


class KempWanShock(Shock):
    """Moves the destinations' tariffs so that together they import their baseline volume from each origin.

    For each sector and origin, one factor multiplies 1 + tariff in every destination, so a common tariff stays common.
    """

    kind: Literal["kemp_wan"] = "kemp_wan"
    destinations: Labels
    """The regions whose tariffs adjust, such as the members of a union."""
    origins: Labels | None = None
    """The regions whose sales to them are held. Absent: every region that is not a destination."""
    sectors: Labels | None = None
    """The sectors that it applies to. Absent: all."""


class TaxShock(Shock):
    """Sets the level of a tax, as a fraction of the price before tax, or of income. It is phased in linearly."""

    kind: Literal["tax"] = "tax"
    on: Literal["consumption", "inputs", "factors", "production", "income"]
    """What is taxed."""
    rate: Number = Field(gt=-1)
    """The new rate as a fraction: 0.05 is 5%."""
    level: Literal["regional", "federal"] = "regional"
    """The government that levies the tax."""
    regions: Labels | None = None
    """The regions that it applies to. Absent: all."""
    sectors: Labels | None = None
    """The goods that are bought, or the industries that produce or hire."""
    factors: Labels | None = None
    """For a tax on factors, those that are taxed. Absent: all."""

    @model_validator(mode="after")
    def _selects_what_it_taxes(self) -> Self:
        if self.factors is not None and self.on != "factors":
            raise ValueError(f'A tax on {self.on} cannot select `factors`. Remove them, or set `on = "factors"`.')
        if self.sectors is not None and self.on == "income":
            raise ValueError("A tax on income cannot select `sectors`. Remove them.")
        return self


class RentSharingShock(Shock):
    """Pools the regional governments' taxes on resources, and shares them equally per head within each country."""

    kind: Literal["rent_sharing"] = "rent_sharing"


class MigrationPullShock(Shock):
    """Changes the income that people count when they choose where to live, but not the income that they get.

    These are the experiments of Jones's Essay II. `remove` stops counting it. `add` supposes that it was not counted
    in the baseline, and starts to. `add_equally` does so as if it were shared equally within the country.
    """

    kind: Literal["migration_pull"] = "migration_pull"
    of: Literal["equalization", "resource_rents"]
    """The income in question."""
    change: Literal["remove", "add", "add_equally"]
    """Whether people stop counting it, start to, or start to count an equal share of it."""


SHOCKS: tuple[type[Shock], ...] = (
    TradeCostShock,
    TariffShock,
    ProductivityShock,
    AmenityShock,
    TransfersShock,
    CustomsUnionShock,
    KempWanShock,
    TaxShock,
    RentSharingShock,
    MigrationPullShock,
)
