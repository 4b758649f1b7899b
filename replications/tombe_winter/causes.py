"""Why a result may differ from the paper's: the input that it turns on, measured here and in the paper."""

from dataclasses import dataclass
from functools import cached_property

from tiebout.equilibrium.arrays import Floats
from tiebout.replications.tombe_winter.experiments import Canada
from tiebout.replications.tombe_winter.printed_data import PROVINCES, TABLE_9


@dataclass(frozen=True, eq=False)
class Causes:
    canada: Canada

    @cached_property
    def _ratios(self) -> tuple[Floats, Floats]:
        """Each province's surplus over income in per cent, and its wage bill per worker over Canada's."""
        bill, income, surplus = map(self.canada.levels, ("wage_bill", "income", "trade_surplus"))
        return 100 * surplus / income, bill / bill.sum() / self.canada.baseline.markets.regions.shares[
            self.canada.places
        ]

    @property
    def _flows(self) -> str:
        return "The flows by sector are estimates" if self.canada.estimated else "The flows are not the paper's own"

    def transfers(self, row: str) -> str:
        if self.canada.estimated:
            return f"{self._flows}, and they set how far wages and prices respond to a transfer."
        if row not in PROVINCES:
            return "The provinces' surpluses and wage bills differ from Table 9's."
        return (
            f"{self._flows}: {row}'s trade surplus is {self._ratios[0][PROVINCES.index(row)]:.1f}% of its income "
            f"here, and {TABLE_9[row][2]}% in Table 9. Being fixed, it magnifies or damps migration."
        )

    def equalization(self, row: str) -> str:
        return f"{self.transfers(row)} Nor does the paper print most provinces' payments as shares of GDP."

    def mobile_transfers(self, row: str) -> str:
        edge = " At this κ, NL is near the point where its equilibrium vanishes, which magnifies every gap."
        return self.transfers(row) + (edge if row == "NL" else "")

    def sensitive_transfers(self, row: str) -> str:
        if self.canada.estimated:
            return (
                "These transfers follow the wage bill per worker, and Table 9 rounds small provinces' shares coarsely."
            )
        if row not in PROVINCES:
            return self.transfers(row)
        employed, _, _, bill, *_ = TABLE_9[row]
        assert employed is not None and bill is not None
        return (
            f"These transfers follow the wage bill per worker. {row}'s is {self._ratios[1][PROVINCES.index(row)]:.2f} "
            f"of Canada's here, and {bill / employed:.2f} by Table 9's rounded shares."
        )

    def autarky(self, row: str) -> str:
        surplus = "" if self.canada.estimated else " Real income also turns on the trade surplus (see Table 9)."
        return f"{self._flows}. Gains over autarky turn on each sector's home share, most of all the smallest.{surplus}"

    def openness(self, row: str) -> str:
        return f"{self._flows}. These gains follow the share of spending, by sector, on the routes that get cheaper."

    def costs(self, row: str) -> str:
        return f"{self._flows}, nor are the distances the paper's. The costs that go are measured from both."
