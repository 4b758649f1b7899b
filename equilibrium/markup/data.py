"""The observed baseline of a mark-up economy, and its settings."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from tiebout.equilibrium.arrays import Bools, Floats, ratio
from tiebout.equilibrium.settings import Number, Settings

FLOWS = ("home_sales", "world_exports", "partner_exports", "world_imports", "partner_imports")
HOME_SALES, WORLD_EXPORTS, PARTNER_EXPORTS, WORLD_IMPORTS, PARTNER_IMPORTS = range(len(FLOWS))
SALES, EXPORTS, IMPORTS = slice(0, 3), slice(1, 3), slice(3, 5)

Instrument = Literal["exchange_rate", "wage", "tariff"]


def _level(value: Any) -> Any:
    is_number = isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e100
    if not is_number and value not in (None, "baseline"):
        raise ValueError('A target is a number in the units of the accounts, or "baseline".')
    return value


Target = Annotated[Number | Literal["baseline"] | None, BeforeValidator(_level)]


class Targets(Settings):
    """Levels to reach, in the units of the accounts."""

    trade_balance: Target = None
    """The trade balance to reach: a number, or "baseline". Absent: it is not a target."""
    employment: Target = None
    """The employment to reach: a number, or "baseline". Absent: it is not a target."""
    real_absorption: Target = None
    """The spending at baseline prices to reach: a number, or "baseline". Absent: it is not a target."""


class MarkupSettings(Settings):
    """The `[model]` keys of a mark-up economy. The defaults are the paper's estimates for Canada."""

    targets: Targets = Field(default_factory=Targets)
    """The levels that the instruments are to reach. There must be as many targets as instruments."""
    instruments: tuple[Instrument, ...] = ("exchange_rate", "wage")
    """What moves to reach the targets, on top of the shocks. "tariff" scales all of the region's own tariffs."""
    formulas: Literal["text", "tables"] = "text"
    """The paper's tables depart from its text in three terms; see `demand` and `shipments`."""
    price_constant: Number = Field(default=0.436, gt=0)
    """The constant in manufacturers' pricing equation (20)."""
    protection_coefficient: Number = Field(default=3.94, ge=0)
    """The coefficient on protection in the pricing equation."""
    cost_coefficient: Number = Field(default=0.547, ge=0)
    """The coefficient on relative costs in the pricing equation."""
    exchange_rate_pass_through: Number = Field(default=0.5, ge=0, le=1)
    """The part of a devaluation that manufacturers add to their prices at home (24)."""
    export_cost_weight: Number = Field(default=0.5, ge=0, le=1)
    """The weight of costs in an exporter's price. The rest is on what rivals charge abroad (27, 36)."""

    @model_validator(mode="after")
    def _one_instrument_a_target(self) -> Self:
        targets = self.targets.model_dump(exclude_none=True)
        if len(set(self.instruments)) < len(self.instruments):
            raise ValueError("An instrument is named twice. Name each once.")
        if targets and len(targets) != len(self.instruments):
            raise ValueError(
                f"Each target needs one instrument, but the targets are {list(targets)} and the instruments are "
                f'{list(self.instruments)}. Choose `instruments` from "exchange_rate", "wage" and "tariff".'
            )
        return self


@dataclass(frozen=True, eq=False)
class MarkupData:
    """Checked data. Demand elasticities are negative, and a parameter that a sector does not use is 0."""

    sectors: tuple[str, ...]
    names: tuple[str, ...]
    primary: Bools
    manufacturing: Bools
    """A sector that is neither is a service."""
    flows: Floats
    """`[flow, sector]`, at the prices that the region's producers receive and its buyers pay."""
    value_added: Floats
    employment: Floats
    wage_bill: Floats

    demand_elasticity: Floats
    """Of the whole home market."""
    import_elasticity: Floats
    export_elasticity: Floats
    supply_elasticity: Floats
    """Of a primary sector's output to its price over cost."""
    capacity_elasticity: Floats
    """The share of capacity that closes for each point that margins fall."""
    exit_employment_elasticity: Floats
    """The share of jobs lost with each point of capacity. It exceeds 1 where dear plants use more labour."""
    employment_elasticity: Floats
    """Of employment to the shipments of surviving plants."""
    tariff: Floats
    """The nominal tariff that the region and its partner both levy on the world. They levy none on each other."""
    net_protection: Floats
    """The tariff net of the protection of inputs, which is what sets prices at home."""
    herfindahl: Floats
    relative_cost: Floats
    """Unit costs over the world's."""

    partner_elasticity: Floats
    """Of the partner's demand for the region's goods to their price. NaN: as for the region's own buyers."""
    home_share: Floats
    """The region's share of the partner's market."""
    world_share: Floats
    """The world's share of the partner's market."""

    @property
    def shipments(self) -> Floats:
        """Gross output."""
        return self.flows[SALES].sum(axis=0)

    @property
    def consumption(self) -> Floats:
        """Purchases at home from all sources."""
        return self.flows[HOME_SALES] + self.flows[IMPORTS].sum(axis=0)

    @property
    def wage_share(self) -> Floats:
        """Wages as a share of wages and materials (66)."""
        return share(self.wage_bill, np.maximum(self.shipments - self.value_added, 0))


def share(own: Floats, other: Floats) -> Floats:
    """The share of one in a pair."""
    return ratio(own, own + other)
