"""The base of every group of scenario settings."""

from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, Strict, model_validator

Number = Annotated[float, Strict()]
"""A number in a scenario. `true` and `"1.5"` are refused rather than converted."""

Count = Annotated[int, Strict()]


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

    migration_elasticity: Number = Field(default=1.5, ge=0, le=1e4)
    """κ, the Fréchet shape of tastes for places. At 0 nobody moves."""

    congestion: Number = Field(default=0.0, ge=-10, le=10)
    """Amenity falls as population ** -congestion."""
