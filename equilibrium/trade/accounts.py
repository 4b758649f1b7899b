"""An outcome of the core economy in levels, and a check of its equations that does not use the kernel."""

from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.seam import Outcome
from tiebout.equilibrium.shocks import Policy
from tiebout.equilibrium.trade.baseline import Baseline, income_sensitive_transfers, log_unit_cost
from tiebout.equilibrium.trade.data import TradeData, TradeSettings
from tiebout.equilibrium.trade.policy import CellsOf, barriers, blocs, fiscal, log_productivity, log_weights
from tiebout.equilibrium.trade.system import Cleared
from tiebout.ext.market import LOG_PRICES


@dataclass(frozen=True, eq=False)
class Accounts:
    """Levels in the data's money, and changes in prices. Axes are `[sector, origin, destination]` or their ends."""

    flows: Floats
    """Net of tariffs."""
    tariff: Floats
    shares: Floats
    """π: shares of the destination's spending, tariffs included."""
    output: Floats
    spending: Floats
    prices: Floats
    """The change in each sector's price index."""
    unit_cost: Floats
    """The change in the cost of each sector's input bundle, before productivity."""
    wage_bill: Floats
    income: Floats
    transfers: Floats
    tariff_revenue: Floats
    trade_surplus: Floats


def _shares_and_prices(data: TradeData, log_weight: Floats, log_cost: Floats) -> tuple[Floats, Floats]:
    """Equations 27 and 28, in logs so that no shock overflows them."""
    exponent = log_weight - (data.trade_elasticity[:, None] * log_cost)[:, :, None]
    top = exponent.max(axis=1, keepdims=True)
    shares = np.exp(exponent - top)
    total = shares.sum(axis=1, keepdims=True)
    return shares / total, -(top + np.log(total))[:, 0] / data.trade_elasticity[:, None]


def _spending(data: TradeData, income: Floats, output: Floats) -> Floats:
    intermediate = np.einsum("jkn,jn->kn", data.input_share, (1 - data.value_added_share) * output)
    return data.final_demand_share * income + intermediate


def accounts_of(data: TradeData, baseline: Baseline, policy: Policy, cells_of: CellsOf, cleared: Cleared) -> Accounts:
    unit, between = baseline.unit, barriers(data, policy, cells_of)
    log_labour = np.log(cleared.wage_bill / baseline.technology.wage_bill) - cleared.log_wage
    log_cost = log_unit_cost(
        data, cleared.log_wage - baseline.technology.agglomeration * log_labour, cleared.log_prices
    )
    shares, _ = _shares_and_prices(
        data, log_weights(data, baseline, between), log_cost - log_productivity(data, policy)
    )
    spending = unit * _spending(data, cleared.income, cleared.sales)
    tariff = np.zeros_like(shares) if between.tariff is None else between.tariff
    return Accounts(
        flows=shares * spending[:, None, :] / (1 + tariff),
        tariff=tariff,
        shares=shares,
        output=unit * (cleared.sales + baseline.rents),
        spending=spending,
        prices=np.exp(cleared.log_prices),
        unit_cost=np.exp(log_cost),
        wage_bill=unit * cleared.wage_bill,
        income=unit * cleared.income,
        transfers=unit * cleared.transfers,
        tariff_revenue=unit * cleared.tariff_revenue,
        trade_surplus=unit * cleared.trade_surplus,
    )


def residuals_of(
    data: TradeData, baseline: Baseline, settings: TradeSettings, outcome: Outcome, cells_of: CellsOf
) -> dict[str, float]:
    """Each condition's largest error, from the reported wages and incomes with trade shares formed pair by pair."""
    regions, sectors, policy, labour = data.regions, len(data.sectors), outcome.policy, outcome.population.labour
    base_bill = baseline.technology.wage_bill
    bill = base_bill * outcome.wage * labour
    income = baseline.income * outcome.real_income * outcome.price_index * labour
    rows = outcome.state.reshape(LOG_PRICES + 2 * sectors, -1)[:, : len(regions)]
    log_prices, output = rows[LOG_PRICES:-sectors], rows[-sectors:] * bill

    between = barriers(data, policy, cells_of)
    log_cost = log_unit_cost(data, np.log(outcome.wage / labour**settings.agglomeration), log_prices)
    weights = log_weights(data, baseline, between)
    shares, implied_prices = _shares_and_prices(data, weights, log_cost - log_productivity(data, policy))
    gross = shares * _spending(data, income, output)[:, None, :]
    flows = gross if between.tariff is None else gross / (1 + between.tariff)
    revenue = (gross - flows).sum(axis=(0, 1))

    system = fiscal(data, baseline, policy)
    persons = regions.population * outcome.population.persons
    transfers = system.lump_sum + system.sensitivity * income_sensitive_transfers(
        regions, bill, persons, system.elasticity
    )
    surplus = (system.fixed_surplus + system.scaling_surplus * bill / base_bill - transfers) * between.openness
    bloc = np.zeros(len(regions), dtype=np.intp) if between.openness.min() > 0 else blocs(np.isfinite(weights))
    takers = bill * between.openness
    surplus -= takers * (np.bincount(bloc, surplus) / np.maximum(np.bincount(bloc, takers), 1e-300))[bloc]

    # A region's errors are measured against its own size; transfers may dwarf its wage bill.
    size = np.maximum(bill, income)
    sales = flows.sum(axis=2) - baseline.rents
    errors = {
        "prices": log_prices - implied_prices,
        "price index": np.log(outcome.price_index) - (data.final_demand_share * log_prices).sum(axis=0),
        "goods markets": (sales - output) / size,
        "labour markets": ((data.value_added_share * sales).sum(axis=0) - bill) / size,
        "household budgets": (bill + revenue + baseline.rents.sum(axis=0) - surplus - income) / size,
        "federal budgets": np.array([transfers[at].sum() / bill[at].sum() for at in regions.members.values()]),
        "numeraire": np.array([bill.sum() / base_bill.sum() - 1]),
    }
    return {name: float(np.abs(error).max(initial=0)) for name, error in errors.items()}
