"""The `[households]` table of a scenario."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, StrictBool, model_validator

from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.settings import Count, Number, Settings
from tiebout.equilibrium.shocks import Labels, ShockTable
from tiebout.equilibrium.tables import DESTINATION, ORIGIN, Column, Schema

MOST_HOUSEHOLDS = 4_000_000_000
"""A household's number is a 32-bit counter of the random generator."""

Share = Annotated[Number, Field(ge=0, le=1)]
Rate = Annotated[Number, Field(gt=0, le=1)]
Cost = Annotated[Number, Field(ge=0, lt=1)]


class HouseholdType(Settings):
    """One `[[households.types]]` entry. What it leaves out comes from `[households]` and `[model]`."""

    name: str = Field(min_length=1)
    """The name of the type in the results."""
    share: Share | None = None
    """Its share of each region's people. Types with none divide what the others leave."""
    shares: dict[str, Share] = Field(default_factory=dict)
    """Its share in the regions where that differs from `share`."""
    migration_elasticity: Number | None = Field(default=None, ge=0, le=1e4)
    """κ for this type: how strongly it responds to real income. Absent: that of `[model]`."""
    reconsider: Share | None = None
    """The chance that a household of this type thinks about moving in a step. Absent: that of `[households]`."""
    moving_cost: Cost | None = None
    """The share of utility that a move costs this type. Absent: that of `[households]`."""
    efficiency: Number = Field(default=1.0, gt=0, le=1e6)
    """Units of labour that each person supplies."""


class PairCost(Settings):
    """One `[[households.moving_costs]]` entry: a cost on top of the flat one. A later entry replaces an earlier."""

    table_schema: ClassVar[Schema] = Schema(
        "moving_costs",
        (ORIGIN, DESTINATION, Column("cost", "rate")),
        key=("origin", "destination"),
        matrix=("origin", "destination", "cost"),
    )

    origins: Labels | None = None
    """The regions that people leave. Absent: all."""
    destinations: Labels | None = None
    """The regions that people move to. Absent: all."""
    cost: Cost | None = None
    """The share of utility that such a move costs."""
    table: ShockTable | None = None
    """In place of `cost`: a file with the columns origin, destination and cost."""

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if (self.cost is None) == (self.table is None):
            raise ValueError("A moving cost needs either `cost` or `table`. Give one of the two.")
        return self


class HouseholdSettings(Settings):
    """How many households there are and how they decide."""

    count: Count = Field(default=100_000, ge=1, le=MOST_HOUSEHOLDS)
    """How many households stand for the population. If it is absent, `tiebout run` picks its own number."""
    reconsider: Rate = 0.2
    """The chance that a household thinks about moving in a step. With observed flows the default is 1."""
    seed: Count = Field(default=1, ge=0)
    """Sets every random draw, so that a run can be repeated."""
    types: tuple[HouseholdType, ...] = Field(default=(), max_length=100)
    """Kinds of household, such as young and old. Absent: all households are of one kind."""
    moving_cost: Cost = 0.0
    """The share of utility that a move costs: a household moves if utility there × (1 − cost) beats utility here."""
    moving_costs: tuple[PairCost, ...] = ()
    """Costs of moving between particular regions, on top of `moving_cost`."""
    turnover: Share = 0.0
    """The chance in a step that a household draws new tastes, and chooses afresh."""
    observed_flows: StrictBool = False
    """Draw tastes every step, with costs at which baseline flows are the `migration` table. A step is then a year."""
    movers_scale: Number = Field(default=1.0, gt=0)
    """Multiplies the `migration` table: 0.5 if it counts all ages and `population` counts the half who work."""
    discount_factor: Number = Field(default=0.0, ge=0, le=0.99)
    """β a year, with observed flows. At 0 households are myopic."""
    expectations: Literal["offered", "rational"] = "offered"
    """With foresight, households compare what markets offer as they choose, or what they will pay after the moves."""
    long_run_elasticity: Number | None = Field(default=None, ge=0, le=1e4)
    """With observed flows, sets κ so that population responds in the long run as lasting tastes with this κ would."""
    rule: Literal["frechet", "fixed_shares", "income_only", "best_destination"] = "frechet"
    """Fréchet tastes for places, or one of the three forms of Jones's attachment to home."""
    crowding: Number = Field(default=0.5, gt=0, le=100)
    """The per cent by which attached households expect utility to fall where population rises by one per cent."""

    @model_validator(mode="before")
    @classmethod
    def _yearly_default(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("observed_flows") is True:
            return {"reconsider": 1.0} | given
        return given

    @model_validator(mode="after")
    def _options_agree(self) -> Self:
        if self.discount_factor and not self.observed_flows:
            raise ValueError("Foresight needs observed flows. Set `observed_flows = true` or remove `discount_factor`.")
        if self.long_run_elasticity is not None and not self.observed_flows:
            raise ValueError(
                "`long_run_elasticity` is for observed flows. Without them, set `migration_elasticity` under [model]."
            )
        if self.expectations == "rational" and not self.discount_factor:
            raise ValueError(
                "Rational expectations need foresight. Set `observed_flows = true` and a `discount_factor` such as "
                "0.96, or remove `expectations`."
            )
        if self.turnover and self.observed_flows:
            raise ValueError("With observed flows all tastes are renewed every year. Remove `turnover`.")
        if self.rule != "frechet" and (self.types or self.has_costs or self.keeps_moving):
            raise ValueError(
                f"The rule {self.rule!r} takes no types, moving costs, turnover or observed flows. "
                'Remove them, or set `rule = "frechet"`.'
            )
        names = [fold(kind.name) for kind in self.types]
        if repeated := [kind.name for kind in self.types if names.count(fold(kind.name)) > 1]:
            raise ValueError(f"Two household types are called {repeated[0]!r}. Rename one.")
        return self

    @property
    def has_costs(self) -> bool:
        flat = [self.moving_cost if kind.moving_cost is None else kind.moving_cost for kind in self.types]
        return bool(self.moving_costs) or any(flat or [self.moving_cost])

    @property
    def keeps_moving(self) -> bool:
        """Whether tastes are renewed, so that people move even in equilibrium."""
        return self.observed_flows or self.turnover > 0

    @property
    def path_dependent(self) -> bool:
        """Whether the end point depends on the way there, as it does with moving costs and lasting tastes."""
        return self.has_costs and not self.keeps_moving

    @property
    def needs_reference(self) -> bool:
        """Whether the baseline is not at rest, so that results are measured against a path with no shock."""
        return self.observed_flows or (self.turnover > 0 and self.has_costs)
