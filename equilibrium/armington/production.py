"""Industries and the markets for their factors. Arrays are `[sector, region]` or `[factor, sector, region]`."""

from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.armington.data import (
    FEDERAL,
    GOVERNMENT,
    HOUSEHOLD,
    ArmingtonData,
    ArmingtonSettings,
    totals,
)
from tiebout.equilibrium.armington.nests import Nest, Sourcing, sector_elasticity
from tiebout.equilibrium.arrays import Floats, Ints, ratio
from tiebout.equilibrium.errors import InputError, Problem


@dataclass(frozen=True, eq=False)
class Production:
    """What industries use to make a given output."""

    log_marginal_cost: Floats
    factor_use: Floats
    """At baseline prices, before tax."""
    input_volume: Floats
    """Intermediate inputs at baseline prices, after tax."""
    cost: Floats
    """Variable and fixed, before the tax on production."""


class Industries:
    """Output is Leontief in CES value added and intermediate inputs (Lochindaratn's equations 1-4 and 57-68).

    An imperfectly competitive firm also uses a fixed amount of each factor. It is calibrated so that mark-ups just
    cover it in the baseline, and its cost is split among factors in proportion to what they earn.
    """

    def __init__(self, data: ArmingtonData, settings: ArmingtonSettings, sourcing: Sourcing) -> None:
        accounts, sectors, factors = data.accounts, data.sector_accounts, data.factor_accounts
        paid = (accounts.payments + accounts.taxes.sum(axis=0))[:, sectors].T
        self.factor_use = accounts.payments[:, sectors, factors].T
        self.factor_cost = paid[factors]
        self.inputs = paid[sectors].sum(axis=0)
        self.cost = self.factor_cost.sum(axis=0) + self.inputs
        self.revenue = accounts.flows.sum(axis=2)
        self.active = self.revenue > 0

        self.cournot = settings.competition == "cournot"
        size = data.firms if self.cournot else data.variety_elasticity
        chosen = np.isfinite(size) & (settings.competition != "perfect")
        if settings.competition != "perfect" and not chosen.any():
            raise InputError(
                f"`competition` is {settings.competition!r}, but no sector has `{self._size_column}`.",
                "Fill in that column of `sectors` for the sectors that are imperfectly competitive.",
            )
        self.imperfect = chosen[:, None] & self.active
        self.inverse_size = ratio(self.imperfect.astype(float), np.where(chosen, size, 0)[:, None])
        self.variety = np.zeros_like(self.cost) if self.cournot else self.inverse_size / (self.inverse_size - 1)
        """The elasticity of a good's price index to the number of its firms, 1 / (1 - σ)."""
        elasticity = sourcing.demand_elasticity(sourcing(np.zeros_like(accounts.flows)), accounts.flows)
        self.baseline_margin = self.margin(np.ones_like(self.cost), elasticity)
        fixed_cost = self.baseline_margin * self.cost * ratio(self.factor_use, self.factor_use.sum(axis=0))
        self.fixed_share = ratio(fixed_cost, self.factor_cost)
        self._refuse_small_value_added(data)
        self.value_added = Nest(self.factor_cost - fixed_cost, sector_elasticity(data, settings, "factor_elasticity"))

    @property
    def _size_column(self) -> str:
        return "firms" if self.cournot else "variety_elasticity"

    def _refuse_small_value_added(self, data: ArmingtonData) -> None:
        if len(
            thin := np.argwhere(self.imperfect & ((self.fixed_share >= 1).any(axis=0) | ~self.factor_use.any(axis=0)))
        ):
            raise InputError.of(
                Problem(
                    f"Industry {data.sectors[s]!r} in {data.regions.labels[r]} would have fixed costs of "
                    f"{self.baseline_margin[s, r]:.0%} of its costs, and it does not spend that much on factors.",
                    f"Raise its `{self._size_column}` in `sectors`.",
                )
                for s, r in thin
            )

    def margin(self, firms: Floats, demand_elasticity: Floats | None) -> Floats:
        """Price less marginal cost, over price: 1 / (elasticity × firms) for Cournot firms, and else 1 / σ or 0."""
        if self.cournot and demand_elasticity is not None:
            return ratio(self.inverse_size, firms * demand_elasticity)
        return self.inverse_size

    def produce(
        self, output: Floats, firms: Floats, log_factor_cost: Floats, log_input_cost: Floats, productivity: Floats
    ) -> Production:
        """Every argument is a ratio to the baseline, or its log. Costs include taxes."""
        log_value_added, _ = self.value_added(log_factor_cost)
        input_cost, scale = np.exp(log_input_cost), output / productivity
        variable = scale * np.exp(self.value_added.elasticity * (log_value_added - log_factor_cost))
        use = (1 - self.fixed_share) * variable + self.fixed_share * firms
        factor_cost = (self.factor_cost * use * np.exp(log_factor_cost)).sum(axis=0)
        marginal = self.value_added.total * np.exp(log_value_added) + self.inputs * input_cost
        return Production(
            log_marginal_cost=np.log(ratio(marginal, self.value_added.total + self.inputs, 1.0) / productivity),
            factor_use=self.factor_use * use,
            input_volume=self.inputs * scale,
            cost=factor_cost + self.inputs * scale * input_cost,
        )


@dataclass(frozen=True, eq=False)
class FactorSupply:
    """Factors on offer and what their owners earn. Arrays are `[region]` unless marked."""

    supply: Floats
    """`[market]`."""
    wage: Floats
    unemployed: Floats
    """Valued at baseline wages."""
    labour_income: Floats
    property_income: Floats
    """`[owner, factor, region]`, for the household, the regional and the federal government. Labour has none."""


class FactorMarkets:
    """One market for each factor in each area within which it moves. Labour follows people and the wage curve."""

    def __init__(self, data: ArmingtonData, settings: ArmingtonSettings, use: Floats) -> None:
        self.use, self.regional_use = use, use.sum(axis=1)
        self.labour = data.has_role("labour")
        _, sectors, regions = use.shape
        codes = np.empty(use.shape, dtype=np.intp)
        self.mobility = [
            (settings.capital_mobility if role == "capital" else None) or mobility
            for role, mobility in zip(data.roles, data.mobility, strict=True)
        ]
        for at, mobility in enumerate(self.mobility):
            industry = np.arange(sectors)[:, None] if mobility == "sector" else 0
            codes[at] = (at * sectors + industry) * regions + data.area(mobility)
        used = np.unique(codes[use > 0])
        self.count = len(used)
        self.market: Ints = np.minimum(np.searchsorted(used, codes), self.count - 1)
        """Where each industry hires each factor. It means nothing where none is used."""

        # Property held beyond a region earns the average return of the area that the data declare.
        self.pool = np.array([at * regions + data.area(mobility) for at, mobility in enumerate(data.mobility)])
        self.pool_use = totals(self.pool, self.regional_use, self.pool.size)
        self.owned = data.accounts.payments[:, data.factor_accounts][..., [HOUSEHOLD, GOVERNMENT, FEDERAL]].T
        self.held_elsewhere = self.owned.sum(axis=0) - self.regional_use

        self.wage_bill = self.regional_use[self.labour].sum(axis=0)
        self.jobless = data.unemployment_rate / (1 - data.unemployment_rate)
        self.unemployed = self.wage_bill * self.jobless
        self.wage_curve = settings.wage_curve_elasticity

    def total(self, use: Floats) -> Floats:
        """From `[factor, sector, region]` to `[market]`."""
        return totals(self.market, use, self.count)

    def offer(self, price: Floats, workers: Floats, living_cost: Floats) -> FactorSupply:
        """`price` is `[factor, sector, region]`; `workers` and `living_cost` are ratios to the baseline."""
        earnings = (price * self.use).sum(axis=1)
        wage = earnings[self.labour].sum(axis=0) / self.wage_bill
        # Lochindaratn's equation 40, for the rate of unemployment, which stops at 0.
        jobless = self.jobless * np.maximum(0, 1 + (wage / living_cost - 1) / self.wage_curve)
        employed = workers * (1 + self.jobless - jobless)
        pooled = ratio(totals(self.pool, earnings, self.pool.size), self.pool_use, 1.0)[self.pool]
        local = np.where(self.regional_use > 0, ratio(earnings, self.regional_use), pooled)
        income = self.owned * local
        income[0] += self.held_elsewhere * (pooled - local)
        return FactorSupply(
            supply=self.total(self.use * np.where(self.labour[:, None, None], employed, 1.0)),
            wage=wage,
            unemployed=self.wage_bill * workers * jobless,
            labour_income=self.wage_bill * wage * employed,
            property_income=income * ~self.labour[:, None],
        )
