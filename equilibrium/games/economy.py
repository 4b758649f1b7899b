"""What a game needs from an economy, and how any `Markets` with tariffs provides it."""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.region_results import results_by_region
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.seam import Markets, Outcome, Population
from tiebout.equilibrium.shocks import Shock, policy_at
from tiebout.equilibrium.trade.shocks import TariffShock


class TariffEconomy(Protocol):
    """An economy whose tariffs can be chosen."""

    regions: Regions
    sectors: tuple[str, ...]
    notices: tuple[str, ...]
    welfare: Floats
    """Baseline welfare `[region]`, in the units in which a country or a union adds up its members'."""
    search_points: int
    """How many points along one rate a search for the best reply can afford."""

    def payoffs(self, shocks: Sequence[Shock], levers: Sequence[TariffShock]) -> Callable[[Floats], Floats]:
        """The map from the levers' rates `[case, lever]` to welfare over its baseline `[case, region]`.

        The levers do not overlap, and they override the shocks. A case with no equilibrium gives NaN.
        """
        ...

    def tables(self, shocks: Sequence[Shock]) -> dict[str, pl.DataFrame]:
        """The economy's own results under these shocks."""
        ...


def set_to(levers: Sequence[TariffShock], rates: Floats) -> list[TariffShock]:
    return [lever.model_copy(update={"rate": float(rate)}) for lever, rate in zip(levers, rates, strict=True)]


class MarketsEconomy:
    """Markets as a `TariffEconomy`. Welfare is the real income of all who live in a region.

    `settle` gives the long-run outcome of shocks where households move. None keeps them at home.
    """

    search_points = 32

    def __init__(self, markets: Markets, settle: Callable[[Sequence[Shock]], Outcome] | None = None) -> None:
        self.markets, self._settle = markets, settle
        self.regions, self.sectors, self.notices = markets.regions, markets.sectors, markets.notices
        income = markets.baseline_income()
        assert income is not None, "An economy with tariffs must give its baseline incomes."
        self.welfare = income

    def outcome(self, shocks: Sequence[Shock], near: Outcome | None = None) -> Outcome:
        if self._settle is not None:
            return self._settle(shocks)
        start = None if near is None else near.state
        return self.markets.clear(Population.baseline(self.markets.places), policy_at(shocks, None), start)

    def payoffs(self, shocks: Sequence[Shock], levers: Sequence[TariffShock]) -> Callable[[Floats], Floats]:
        last: Outcome | None = None

        def welfare(rates: Floats) -> Floats:
            nonlocal last
            result = np.full((len(rates), len(self.regions)), np.nan)
            for case, row in enumerate(rates):
                try:
                    last = self.outcome([*shocks, *set_to(levers, row)], last)
                except ConvergenceError:
                    continue
                result[case] = self._real_income(last)
            return result

        return welfare

    def _real_income(self, outcome: Outcome) -> Floats:
        """Each region's total, as a ratio to the baseline."""
        return self.markets.by_region(outcome)["real_income"] * self.markets.places.by_region(outcome.population.labour)

    def tables(self, shocks: Sequence[Shock]) -> dict[str, pl.DataFrame]:
        outcome = self.outcome(shocks)
        own = {**self.markets.tables(outcome), **self.markets.detail(outcome), **self.markets.why(outcome)}
        return {"regions": results_by_region(self.markets, outcome)} | own
