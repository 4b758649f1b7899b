"""The base of every group of scenario settings."""

import math
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, Strict, field_serializer, field_validator, model_validator

Number = Annotated[float, Strict()]
"""A number in a scenario. `true` and `"1.5"` are refused rather than converted."""

Count = Annotated[int, Strict()]

_MOST_ELASTICITY = 10_000


class Settings(BaseModel):
    """Frozen, with no unknown keys and no NaN. Schemas are built on first use, which keeps start-up short."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _keywords_in_any_case(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        choices = {name for name, field in cls.model_fields.items() if _is_keyword(field.annotation)}
        return {
            key: value.strip().lower() if key in choices and isinstance(value, str) else value
            for key, value in values.items()
        }


def _is_keyword(annotation: Any) -> bool:
    return get_origin(annotation) is Literal or any(get_origin(option) is Literal for option in get_args(annotation))


class ModelSettings(Settings):
    """The `[model]` keys that every economy with a population has. Each kind adds its own."""

    migration_elasticity: Number = Field(default=1.5, ge=0, allow_inf_nan=True)
    """κ, the Fréchet shape of tastes for places. At 0 nobody moves. At `inf`, utility changes alike in all places."""

    congestion: Number = Field(default=0.0, ge=-10, le=10)
    """Amenity falls as population ** -congestion."""

    @field_validator("migration_elasticity", mode="before")
    @classmethod
    def _finite_or_free(cls, value: Any) -> Any:
        if isinstance(value, str) and value.strip().lower() in ("inf", "+inf", "infinity"):
            return math.inf
        if isinstance(value, int | float) and (_MOST_ELASTICITY < value < math.inf or value != value):
            raise ValueError(
                f"It is {value}. Give a finite number up to {_MOST_ELASTICITY:,}, or inf for free mobility."
            )
        return value

    @field_serializer("migration_elasticity", when_used="json")
    def _infinity_as_text(self, value: float) -> float | str:
        """JSON has no number for it."""
        return "inf" if math.isinf(value) else value
