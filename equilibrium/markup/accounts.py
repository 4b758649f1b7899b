"""The region's totals (67-83)."""

from dataclasses import dataclass

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.markup.data import EXPORTS, IMPORTS, SALES, MarkupData
from tiebout.equilibrium.markup.shipments import Response
from tiebout.equilibrium.markup.shocks import HOME, PARTNER, WORLD


@dataclass(frozen=True)
class Accounts:
    """Levels, in the data's units. What is `real` is at baseline prices."""

    trade_balance: float
    employment: float
    absorption: float
    real_absorption: float
    wage_bill: float
    profits: float
    gdp: float
    real_gdp: float
    tariff_revenue: float


def accounts(data: MarkupData, response: Response) -> Accounts:
    """Add up the sectors. A value is price times volume (72), as in the paper's tables, with the cross term."""
    volume = data.flows * (1 + response.volume)
    value = volume * (1 + response.prices.at_home)
    tariff = response.instruments.tariff[:, [WORLD, PARTNER], HOME].T

    def product(flows: Floats) -> float:
        return float(flows[SALES].sum(axis=0) @ (data.value_added / data.shipments))

    def balance(flows: Floats) -> float:
        return float(flows[EXPORTS].sum() - (flows[IMPORTS] * (1 - tariff)).sum())

    jobs = 1 + response.employment
    wage_bill = float(data.wage_bill @ (jobs * response.instruments.wage))
    return Accounts(
        trade_balance=balance(value),
        employment=float(data.employment @ jobs),
        absorption=product(value) - balance(value),
        real_absorption=product(volume) - balance(volume),
        wage_bill=wage_bill,
        profits=product(value) - wage_bill,
        gdp=product(value),
        real_gdp=product(volume),
        tariff_revenue=float((value[IMPORTS] * tariff).sum()),
    )
