"""The provinces' accounts, from Tables 1 and 9."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.replications.tombe_winter.printed_data import PROVINCES, TABLE_1, TABLE_9

FIGURES = Path(__file__).parent / "figures"
NAMES = (
    "British Columbia", "Alberta", "Saskatchewan", "Manitoba", "Ontario",
    "Quebec", "New Brunswick", "Nova Scotia", "Prince Edward Island", "Newfoundland and Labrador",
)  # fmt: skip
PEOPLE = 34.0e6
EMPLOYED = 16.98e6
"""Both in 2010, from Statistics Canada."""
_HALF_DIGIT = 0.05


@dataclass(frozen=True, eq=False)
class Provinces:
    """By province. Money is in millions of dollars."""

    employment: Floats
    wage_bill: Floats
    income: Floats
    transfers: Floats
    equalization: Floats
    real_wage: Floats
    upstreamness: Floats


def estimate_provinces() -> Provinces:
    employed, transfer_ratio, surplus_ratio, wage_share, income_share, real_wage, upstreamness = np.array(
        list(TABLE_9.values()), dtype=float
    ).T
    *_, gdp_per_head, people, _ = np.array(list(TABLE_1.values()), dtype=float).T
    gdp = gdp_per_head * people / 100 * PEOPLE / 1e6

    # Both shares are printed to one decimal, which leaves PE a single digit. Their ratio is printed far more
    # finely, as the surplus, so income is taken at the middle of the range that both roundings allow.
    wage_over_income = 1 + surplus_ratio / 100
    low = np.maximum(income_share - _HALF_DIGIT, (wage_share - _HALF_DIGIT) / wage_over_income)
    high = np.minimum(income_share + _HALF_DIGIT, (wage_share + _HALF_DIGIT) / wage_over_income)
    income = (low + high) / 2
    income *= gdp.sum() / (income @ wage_over_income)

    transfers = income * transfer_ratio / 100
    transfers -= transfers.sum() * income / income.sum()

    # The calendar year holds one quarter of fiscal 2009-10. As in section 4.1, shares of GDP apply to model income.
    paid = np.array([0.25, 0.75]) @ pl.read_csv(FIGURES / "equalization.csv").select(PROVINCES).to_numpy()
    return Provinces(
        EMPLOYED * employed / employed.sum(),
        income * wage_over_income,
        income,
        transfers,
        income * paid / gdp,
        real_wage,
        upstreamness,
    )
