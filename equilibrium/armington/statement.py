"""The social accounting matrix of a solved economy."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from tiebout.equilibrium.armington.data import (
    FEDERAL,
    GOVERNMENT,
    HOUSEHOLD,
    INVESTMENT,
    OUTSIDE,
    Accounts,
)
from tiebout.equilibrium.armington.system import Snapshot, System


def accounts_of(system: System, now: Snapshot) -> Accounts:
    """Every payment at the new prices, in the layout of the data.

    Migrants buy the goods of home, so they pay `outside` where they live, and `outside` buys in their home region.
    """
    data, buyers = system.data, system.buyers
    sectors, factors = data.sector_accounts, data.factor_accounts
    paid, taxes = np.zeros_like(data.accounts.payments), np.zeros_like(data.accounts.taxes)

    levied = now.levers.purchase_tax * now.purchases
    subsidised = (buyers.account == HOUSEHOLD) * now.subsidy[buyers.region]
    levied[1] -= subsidised * (now.purchases + levied.sum(axis=0))
    local = buyers.market == buyers.region
    paid[buyers.region[local], buyers.account[local], sectors] = now.purchases[:, local].T
    np.add.at(paid[:, OUTSIDE, sectors], buyers.market[~local], now.purchases[:, ~local].T)
    np.add.at(paid[:, HOUSEHOLD, OUTSIDE], buyers.region[~local], now.purchases[:, ~local].sum(axis=0))
    for tax, amounts in zip(taxes, levied, strict=True):
        tax[buyers.region[local], buyers.account[local], sectors] = amounts[:, local].T
        np.add.at(tax[:, HOUSEHOLD, OUTSIDE], buyers.region[~local], amounts[:, ~local].sum(axis=0))

    earnings = now.factor_price * now.production.factor_use
    paid[:, sectors, factors] = earnings.T
    taxes[:, :, sectors, factors] = (now.levers.factor_tax * earnings).transpose(0, 3, 2, 1)
    paid[:, sectors, HOUSEHOLD] = np.where(system.industries.imperfect, now.profit, 0).T
    owned = now.factors.property_income.copy()
    owned[0, system.factors.labour] = earnings[system.factors.labour].sum(axis=1)
    for owner, income in zip((HOUSEHOLD, GOVERNMENT, FEDERAL), owned, strict=True):
        paid[:, factors, owner] = income.T
    for level, government in enumerate((GOVERNMENT, FEDERAL)):
        paid[:, sectors, government] = now.production_tax[level].T
        paid[:, HOUSEHOLD, government] = now.incomes.income_tax[level]

    transfers = now.transfers
    paid[:, HOUSEHOLD, INVESTMENT] = now.incomes.saving
    paid[:, GOVERNMENT, HOUSEHOLD] = transfers.benefits + transfers.rebate
    paid[:, GOVERNMENT, INVESTMENT] = transfers.government_saving
    paid[:, FEDERAL, HOUSEHOLD] = transfers.federal[0]
    paid[:, FEDERAL, GOVERNMENT] = transfers.federal[1]
    paid[:, OUTSIDE, HOUSEHOLD:FEDERAL] = transfers.outside.T
    paid[:, OUTSIDE, HOUSEHOLD] += now.incomes.remitted
    paid[:, OUTSIDE, GOVERNMENT] += now.shared_rents
    return Accounts(paid, taxes, now.flows, now.tariff)


def sam_table(regions: Sequence[str], names: Sequence[str], accounts: Accounts) -> pl.DataFrame:
    """The matrix with the columns of the `sam` table. Rounding error in an empty cell is left out."""
    size = np.abs(accounts.payments) + np.abs(accounts.taxes).sum(axis=0)
    region, payer, receiver = at = np.nonzero(size > 1e-13 * size.max(axis=(1, 2), keepdims=True))
    labels = pl.Series(names)
    return pl.DataFrame(
        {
            "region": pl.Series(regions).gather(region),
            "payer": labels.gather(payer),
            "receiver": labels.gather(receiver),
            "value": accounts.payments[at],
            "tax": accounts.taxes[0][at],
            "federal_tax": accounts.taxes[1][at],
        }
    )
