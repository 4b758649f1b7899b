"""The base of every group of scenario settings."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, Strict

Number = Annotated[float, Strict()]
"""A number in a scenario. `true` and `"1.5"` are refused rather than converted."""

Count = Annotated[int, Strict()]


class Settings(BaseModel):
    """Frozen, with no unknown keys and no NaN. Schemas are built on first use, which keeps start-up short."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class ModelSettings(Settings):
    """The `[model]` keys that every economy with a population has. Each kind adds its own."""

    migration_elasticity: Number = Field(default=1.5, ge=0, le=1e4)
    """κ, the Fréchet shape of tastes for places. At 0 nobody moves."""

    congestion: Number = Field(default=0.0, ge=-10, le=10)
    """Amenity falls as population ** -congestion."""
