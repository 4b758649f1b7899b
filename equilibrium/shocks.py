"""What all shocks share: their timing. Each kind of economy adds the shocks that it understands."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, InstanceOf, PlainSerializer, model_validator

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import InputError, Problem
from tiebout.equilibrium.settings import Count, Number, Settings
from tiebout.equilibrium.tables import Schema, Table

LAST_STEP = 1_000_000


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


Labels = Annotated[tuple[str, ...], BeforeValidator(_listed), Field(min_length=1)]
"""Regions or sectors that a shock selects. One may be given without brackets."""


def _source(table: Table) -> Any:
    return table.file if Path(table.file).is_absolute() else table.frame.drop("row").to_dicts()


ShockTable = Annotated[InstanceOf[Table], PlainSerializer(_source, when_used="json")]
"""A table of sizes. It is written out as its file's path or, where it had no file, as its rows."""


class Shock(Settings):
    """A change of policy or fundamentals, with its timing."""

    table_schema: ClassVar[Schema | None] = None
    """Set by shocks with a `table` key; the scenario reader then turns the file's name into a `Table`."""

    kind: str
    """Which shock this is, such as "tariff". Each kind of economy has its own list."""
    start: Count = Field(default=1, ge=1, le=LAST_STEP)
    """The first step in which the shock acts."""
    over: Count = Field(default=1, ge=1, le=LAST_STEP)
    """The number of equal steps in which it is phased in."""
    end: Count | None = Field(default=None, ge=1, le=LAST_STEP)
    """The last step in which it acts. Absent: it is permanent."""
    strength: Number = Field(default=1.0, ge=0, le=1)
    """The part of the shock that is applied, for a partial reform."""
    announced: Count = Field(default=1, ge=1, le=LAST_STEP)
    """The first step in whose moves households with foresight know of it."""

    @model_validator(mode="after")
    def _ends_after_start(self) -> Self:
        if self.end is not None and self.end < self.start:
            raise ValueError(f"The shock ends at step {self.end}, before it starts at step {self.start}. Raise `end`.")
        return self

    def intensity(self, step: int | None) -> float:
        """The part of the shock in force at a step, from 0 to 1. None is the long run."""
        if step is None:
            return self.strength * (self.end is None)
        if step < self.start or (self.end is not None and step > self.end):
            return 0.0
        return self.strength * min(1.0, (step - self.start + 1) / self.over)

    @property
    def last_change(self) -> int:
        """The last step in which the intensity changes."""
        return self.start + self.over - 1 if self.end is None else self.end + 1


class SizedShock(Shock):
    """A shock that has one size, or takes its sizes from a table."""

    size_name: ClassVar[str] = "factor"

    @property
    def size(self) -> float | None:
        size: float | None = getattr(self, self.size_name)
        return size

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.size is None) == (getattr(self, "table", None) is None):
            raise ValueError(f"A {self.kind} shock needs either `{self.size_name}` or `table`. Give exactly one.")
        return self


def checked_factors(table: Table) -> Floats:
    """The column `factor` of a shock's table."""
    factors = table.frame["factor"].to_numpy()
    if problems := [
        Problem(f"The factor is {factor:g}, and must be above 0.", "A factor of 1.1 adds 10%.", table.file, row)
        for factor, row in table.frame.filter(~(factors > 0)).select("factor", "row").head(100).iter_rows()
    ]:
        raise InputError.of(problems)
    return factors


class AmenityShock(Shock):
    """Multiplies what living in a region is worth. It works in every economy with a population."""

    kind: Literal["amenity"] = "amenity"
    factor: Number = Field(gt=0)
    """The multiplier: 1.05 makes living there worth as much more as 5% more real income would."""
    regions: Labels | None = None
    """The regions that it applies to. Absent: all."""


Policy = tuple[tuple[Shock, float], ...]
"""The shocks in force, in the scenario's order, each with its intensity. The empty policy is the baseline."""


def policy_at(shocks: Sequence[Shock], step: int | None) -> Policy:
    """The policy in force at a step. None is the long run."""
    return tuple((shock, part) for shock in shocks if (part := shock.intensity(step)) > 0)


def same_policy(one: Policy, other: Policy) -> bool:
    """Whether two policies have the very same shock objects, at equal intensities. This is a quick test."""
    return len(one) == len(other) and all(a is b and x == y for (a, x), (b, y) in zip(one, other, strict=True))


def scaled(policy: Policy, part: float) -> Policy:
    """The policy with every shock taken only `part` of the way."""
    return tuple((shock, intensity * part) for shock, intensity in policy) if part else ()
