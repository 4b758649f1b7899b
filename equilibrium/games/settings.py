"""The `[game]` table of a scenario."""

from typing import Annotated, Literal

from pydantic import Field, Strict

from tiebout.equilibrium.settings import Number, Settings
from tiebout.equilibrium.shocks import Labels


class InternalTariff(Settings):
    """A fixed tariff that `destination` levies on the goods of `origin`, a member of its union."""

    origin: str
    """The member that sells."""
    destination: str
    """The member that buys, and levies the tariff."""
    rate: Number = Field(gt=-1, le=100)
    """The tariff as a fraction: 0.1 is 10%."""


class GameSettings(Settings):
    """Who sets tariffs, with whom, and how finely. A player is a region, or a country of several regions."""

    players: Labels | None = None
    """Absent: every country, and every region that has none."""
    passive: tuple[str, ...] = ()
    """Players who keep the tariffs that they have. With all but one passive, the result is an optimal tariff."""
    unions: tuple[Labels, ...] = ()
    """Groups of players who trade freely with each other and choose one external tariff."""
    internal_tariffs: tuple[InternalTariff, ...] = ()
    """Fixed tariffs between the members of a union, who otherwise trade freely."""
    rates: Literal["uniform", "by_partner", "by_sector", "by_partner_and_sector"] = "uniform"
    """How many rates each side chooses."""
    against: Literal["players", "world"] = "players"
    """Whether the chosen rates also fall on imports from those who do not play."""
    sectors: Labels | None = None
    """The sectors whose tariffs are chosen. Absent: all."""
    min_rate: Number = Field(default=0.0, gt=-1, le=100)
    """The lowest tariff that a player may choose, as a fraction."""
    max_rate: Number = Field(default=5.0, gt=-1, le=100)
    """The highest tariff that a player may choose, as a fraction: 5 is 500%."""
    all_strategies: Annotated[bool, Strict()] = False
    """Also solve every way to form unions and to retaliate or not, and find which of them are stable."""
