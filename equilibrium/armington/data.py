"""The observed baseline of an Armington economy, and its settings."""

from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from tiebout.equilibrium.arrays import Bools, Floats, Ints
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.settings import ModelSettings, Number

AGENTS = ("household", "government", "investment", "federal", "outside")
"""The accounts that follow the sectors and factors. `outside` is everything beyond the region."""
HOUSEHOLD, GOVERNMENT, INVESTMENT, FEDERAL, OUTSIDE = range(-len(AGENTS), 0)

Mobility = Literal["sector", "region", "country", "world"]
"""The widest area within which a factor moves, and so has one price."""
Role = Literal["labour", "capital", "resource"]

LARGEST_ELASTICITY = 100
Elasticity = Annotated[Number, Field(ge=0, le=LARGEST_ELASTICITY)]

SECTOR_ELASTICITIES = (
    "factor_elasticity",
    "import_elasticity",
    "foreign_origin_elasticity",
    "regional_elasticity",
    "regional_origin_elasticity",
)
"""The settings that a column of the same name in `sectors` overrides."""


class ArmingtonSettings(ModelSettings):
    """The `[model]` keys of an Armington economy. Levels are those of Jones's Appendix I."""

    factor_elasticity: Elasticity = 0.8
    """The elasticity of substitution among factors, in value added."""
    input_group_elasticity: Elasticity = 0.0
    """The elasticity of substitution among firms' groups of inputs, such as energy and the rest (level 1)."""
    input_elasticity: Elasticity = 0.0
    """The elasticity of substitution among the inputs of one group (level 2)."""
    demand_group_elasticity: Elasticity = 1.0
    """The elasticity of substitution among groups of goods in final demand (level 1)."""
    demand_elasticity: Elasticity = 1.0
    """The elasticity of substitution among the goods of one group in final demand (level 2)."""
    import_elasticity: Elasticity = 2.0
    """The elasticity of substitution between the country's goods and foreign ones (level 3)."""
    foreign_origin_elasticity: Elasticity = 4.0
    """The elasticity of substitution among foreign origins."""
    regional_elasticity: Elasticity = 4.0
    """The elasticity of substitution between a region's own goods and those of the rest of its country (level 4)."""
    regional_origin_elasticity: Elasticity = 4.0
    """The elasticity of substitution among the other regions of the country (level 5)."""

    competition: Literal["perfect", "cournot", "monopolistic"] = "perfect"
    """In the sectors that have `firms` (Cournot) or `variety_elasticity` (monopolistic). The rest are competitive."""
    entry: Literal["free", "barred"] = "free"
    """With market power: free entry keeps profit at 0, and with barred entry it goes to the region's households."""
    variety: Literal["origin", "local"] = "origin"
    """Whose number of firms makes a good better: its maker's, or the buying region's (Lochindaratn's equation 98)."""

    wage_curve_elasticity: Number = Field(default=-0.1, ge=-100, lt=0)
    """Of the real wage to unemployment, in regions that have an `unemployment_rate`."""
    replacement_rate: Number = Field(default=0.0, ge=0, le=1)
    """Unemployment benefit as a share of the wage."""
    exchange_rate: Literal["flexible", "fixed"] = "flexible"
    """Flexible: saving from outside is fixed. Fixed: it adjusts, and countries' consumer prices move together."""
    government_closure: Literal["purchases", "rebate"] = "purchases"
    """What balances a regional budget. A government that buys nothing always rebates."""
    federal_closure: Literal["purchases", "subsidy"] = "purchases"
    """What balances a federal budget. `subsidy` holds real purchases and pays a uniform rate on consumption."""
    capital_mobility: Mobility | None = None
    """Replaces the mobility in `factors` of every factor whose role is capital."""
    migrants: Literal["keep_home", "assimilate"] = "keep_home"
    """Whether migrants keep the tastes and the property that they had at home."""


@dataclass(frozen=True, eq=False)
class Accounts:
    """A social accounting matrix for each region, joined by trade. Money is in any one unit.

    Accounts run sectors, factors, `AGENTS`. A sector pays as an industry and receives as a composite good.
    """

    payments: Floats
    """`[region, payer, receiver]`: what the receiver gets."""
    taxes: Floats
    """`[level, region, payer, receiver]`: paid on top, to the regional (0) and the federal (1) government."""
    flows: Floats
    """`[sector, origin, destination]`, net of tariffs, own sales included."""
    tariff: Floats
    """`[sector, origin, destination]`, as fractions."""


@dataclass(frozen=True, eq=False)
class ArmingtonData:
    """Checked data as arrays. The accounts balance."""

    regions: Regions
    sectors: tuple[str, ...]
    groups: Ints
    """`[sector]`: the group of goods that each belongs to, numbered from 0."""
    elasticities: dict[str, Floats]
    """`[sector]` for each of `SECTOR_ELASTICITIES`, NaN where the setting applies."""
    firms: Floats
    """`[sector]`: the number of Cournot firms in each region, or NaN."""
    variety_elasticity: Floats
    """`[sector]`: among the varieties of monopolistic competitors, or NaN."""
    factors: tuple[str, ...]
    roles: tuple[Role, ...]
    mobility: tuple[Mobility, ...]
    accounts: Accounts
    unemployment_rate: Floats
    """`[region]`, of the labour force."""
    equalization: Floats
    """`[region]`: the part of federal transfers that is equalization."""

    @property
    def labels(self) -> tuple[str, ...]:
        """Every account, in the order of the matrix."""
        return (*self.sectors, *self.factors, *AGENTS)

    @property
    def sector_accounts(self) -> slice:
        return slice(len(self.sectors))

    @property
    def factor_accounts(self) -> slice:
        return slice(len(self.sectors), HOUSEHOLD)

    @cached_property
    def nation(self) -> Ints:
        """`[region]`: its country's number, with each region that has no country counted as one."""
        index = self.regions.country_index.copy()
        alone = index < 0
        index[alone] = len(self.regions.members) + np.arange(alone.sum())
        return index

    @cached_property
    def nation_labels(self) -> tuple[str, ...]:
        regions = self.regions
        return (*regions.members, *(regions.labels[at] for at in np.flatnonzero(regions.country_index < 0)))

    @cached_property
    def foreign(self) -> Bools:
        """`[origin, destination]`: whether a sale crosses a national border."""
        return self.nation[:, None] != self.nation

    @cached_property
    def federal(self) -> Bools:
        """`[region]`: whether its country has a federal account."""
        payments, taxes = self.accounts.payments, self.accounts.taxes
        active = payments[:, FEDERAL].any(axis=1) | payments[:, :, FEDERAL].any(axis=1) | taxes[1].any(axis=(1, 2))
        return np.isin(self.nation, self.nation[active])

    @cached_property
    def federal_tariff(self) -> Bools:
        """`[origin, destination]`: whether a tariff goes to the federal government, and not the region's."""
        return self.foreign & self.federal

    def has_role(self, role: Role) -> Bools:
        """A mask over factors."""
        return np.array([own == role for own in self.roles])

    def area(self, mobility: Mobility) -> Ints:
        """`[region]`: a number shared by the regions among which a factor of this mobility moves."""
        if mobility == "world":
            return np.zeros_like(self.nation)
        return self.nation if mobility == "country" else np.arange(len(self.regions))

    def national_total(self, values: Floats) -> Floats:
        """From `[region]` to `[nation]`."""
        return totals(self.nation, values, len(self.nation_labels))


def totals(index: Ints, values: Floats, size: int) -> Floats:
    """The sum of `values` at each `index`, which has their shape."""
    return np.bincount(index.ravel(), values.ravel(), size).astype(np.float64, copy=False)
