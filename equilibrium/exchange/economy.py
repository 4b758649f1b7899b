"""The calibrated exchange economy: its response to tariff shocks, and its part in a game."""

from collections.abc import Callable, Sequence

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.equilibrium.exchange.calibration import calibrate
from tiebout.equilibrium.exchange.data import ExchangeData, ExchangeSettings
from tiebout.equilibrium.exchange.markets import Exchange
from tiebout.equilibrium.frames import long_table, per_cent
from tiebout.equilibrium.shocks import Shock, policy_at
from tiebout.equilibrium.solution import Solution
from tiebout.equilibrium.trade.shocks import TariffShock


class ExchangeEconomy:
    """A `TariffEconomy`. The baseline is the equilibrium at the tariffs in the data.

    A good is the same whoever sells it, so a tariff can single out a seller only by naming what it sells. A region's
    rate on a good is the mean of its rates on the other regions, weighted by their exports of it under free trade.
    """

    search_points = 128

    def __init__(self, data: ExchangeData, settings: ExchangeSettings) -> None:
        self.data, self.regions, self.sectors = data, data.regions, data.sectors
        weight = calibrate(data, settings.elasticity_step)
        self.exchange = Exchange(data.endowment, weight, data.substitution_elasticity[:, None])
        self._price = np.ones(len(data.sectors))
        self._price, free_trade = self._clear(np.zeros_like(data.tariff))
        exports = data.endowment - free_trade
        self._imported = exports < -1e-9 * data.endowment.sum(0)
        exporting = exports > 1e-9 * data.endowment.sum(0)
        others = ~np.eye(len(self.regions), dtype=bool)
        sellers = (exporting * exports).T[:, :, None] * others
        # A sole exporter could come to import its good only at extreme tariffs, and then from anyone.
        sellers = np.where(sellers.any(1, keepdims=True), sellers, others)
        self._sellers = sellers / sellers.sum(1, keepdims=True)
        self._price, consumption = self._clear(self._tariff_paid(data.tariff))
        self.welfare = self.exchange.utility(consumption)
        shared = [good for good, count in zip(self.sectors, exporting.sum(0), strict=True) if count > 1]
        self.notices: tuple[str, ...] = ()
        if shared:
            self.notices = (
                f"Several regions export {', '.join(shared)}. Tariffs that differ by seller are averaged over the "
                "sellers' free-trade exports.",
            )

    def payoffs(self, shocks: Sequence[Shock], levers: Sequence[TariffShock]) -> Callable[[Floats], Floats]:
        bilateral = self._bilateral(shocks)
        rate_effect = np.zeros((len(levers), *self.data.tariff.shape))
        for at, lever in enumerate(levers):
            cells, _ = lever.cells(self.regions.labels, self.sectors)
            bilateral[cells] = 0
            np.add.at(rate_effect[at], (cells[2], cells[0]), self._sellers[cells])
        fixed = self._by_good(bilateral)

        def welfare(rates: Floats) -> Floats:
            tariff = self._tariff_paid(fixed + np.tensordot(rates, rate_effect, 1))
            return self.exchange.utility(self.exchange.clear(tariff, self._price)[1]) / self.welfare

        return welfare

    def tables(self, shocks: Sequence[Shock]) -> dict[str, pl.DataFrame]:
        tariff = self._tariff_paid(self._by_good(self._bilateral(shocks)))
        price, consumption = self._clear(tariff)
        utility, imports = self.exchange.utility(consumption), consumption - self.data.endowment
        regions, sectors = {"region": self.regions.labels}, {"sector": self.sectors}
        return {
            "regions": long_table(
                regions,
                utility=utility,
                welfare_pct=per_cent(utility, self.welfare),
                imports=np.maximum(imports, 0) @ price,
                tariff_revenue=(tariff * np.maximum(imports, 0)) @ price,
            ),
            "sectors": long_table(
                regions | sectors,
                weight=self.exchange.weight,
                consumption=consumption,
                net_imports=imports,
                tariff=np.where(self._imported | (imports > 0), tariff, 0),
            ),
            "prices": long_table(sectors, price=price, price_pct=per_cent(price, self._price)),
        }

    def _bilateral(self, shocks: Sequence[Shock]) -> Floats:
        """The long-run tariffs `[sector, origin, destination]`."""
        tariff = np.repeat(self.data.tariff.T[:, None, :], len(self.regions), axis=1)
        for shock, intensity in policy_at(shocks, None):
            assert isinstance(shock, TariffShock)
            cells, rates = shock.cells(self.regions.labels, self.sectors)
            tariff[cells] = (1 - intensity) * tariff[cells] + intensity * rates
        return tariff

    def _by_good(self, bilateral: Floats) -> Floats:
        return (self._sellers * bilateral).sum(1).T

    def _tariff_paid(self, tariff: Floats) -> Floats:
        """An import subsidy is not paid on what a region exports."""
        return np.where(self._imported, tariff, np.maximum(tariff, 0))

    def _clear(self, tariff: Floats) -> tuple[Floats, Floats]:
        price, consumption = self.exchange.clear(tariff[None], self._price)
        if np.isnan(price).any():
            raise ConvergenceError(
                "World prices did not converge. Check that every region owns something that another wants, and try "
                "elasticities nearer 1 or lower tariffs."
            )
        return price[0], consumption[0]


def solve_exchange(data: ExchangeData, settings: ExchangeSettings, shocks: Sequence[Shock]) -> Solution:
    """The equilibrium at given tariffs."""
    economy = ExchangeEconomy(data, settings)
    return Solution("Exchange equilibrium", economy.tables(shocks), economy.notices)
