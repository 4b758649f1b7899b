"""An outcome of the core economy in levels, and a check of its equations that does not use the kernel."""

from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.seam import Outcome
from tiebout.equilibrium.shocks import Policy
from tiebout.equilibrium.trade.baseline import (
    Baseline,
    formula_equalization,
    income_sensitive_transfers,
    log_unit_cost,
    shared_within_countries,
)
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.fiscal import fiscal
from tiebout.equilibrium.trade.land import funds_of
from tiebout.equilibrium.trade.outcomes import earnings_and_income, log_house_prices
from tiebout.equilibrium.trade.policy import (
    CellsOf,
    barriers,
    blocs,
    log_housing,
    log_productivity,
    log_structures_effect,
    log_weights,
)
from tiebout.equilibrium.trade.state import Cleared, State


@dataclass(frozen=True, eq=False)
class Accounts:
    """Levels in the data's money, and changes in prices. Axes are `[sector, origin, destination]` or their ends."""

    flows: Floats
    """Net of tariffs, and with export taxes included."""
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
    """Paid at the region's workplaces."""
    income: Floats
    """Of its residents."""
    transfers: Floats
    tariff_revenue: Floats
    """What its residents get from tariffs and export taxes."""
    trade_surplus: Floats
    value_added: Floats
    earnings: Floats
    """Of its residents, wherever they work."""
    structure_rents: Floats
    housing_rents: Floats
    rent_income: Floats
    """What the region's owners get: the rents that are not pooled, and their share of the fund."""
    export_tax: Floats | None = None

    @property
    def export_taxes(self) -> Floats:
        """The part of `flows` that is export tax."""
        return _export_taxes(self.flows, self.export_tax)


def _export_taxes(flows: Floats, rate: Floats | None) -> Floats:
    return np.zeros_like(flows) if rate is None else flows * rate / (1 + rate)


def _shares_and_prices(data: TradeData, log_weight: Floats, log_cost: Floats) -> tuple[Floats, Floats]:
    """Equations 27 and 28, in logs so that no shock overflows them."""
    exponent = log_weight - (data.trade_elasticity[:, None] * log_cost)[:, :, None]
    top = exponent.max(axis=1, keepdims=True)
    shares = np.exp(exponent - top)
    total = shares.sum(axis=1, keepdims=True)
    return shares / total, -(top + np.log(total))[:, 0] / data.trade_elasticity[:, None]


def _spending(data: TradeData, final_spending: Floats, output: Floats) -> Floats:
    intermediate = np.einsum("jkn,jn->kn", data.input_share, (1 - data.value_added_share) * output)
    return data.final_demand_share * final_spending + intermediate


def _log_costs(
    data: TradeData, baseline: Baseline, policy: Policy, log_wage: Floats, log_labour: Floats, log_prices: Floats
) -> Floats:
    """The log change in the cost of each input bundle, with structures and agglomeration but not productivity.

    Wages and labour are by market.
    """
    technology, markets = baseline.technology, data.labour
    workplace, log_employment = markets.workplace[: markets.markets], log_labour
    if markets.has_sectors:
        log_employment = np.log(markets.by_workplace(markets.for_places(np.exp(log_labour), 1)))[workplace]
    structures = technology.structures_share[workplace]
    log_cost = log_wage + structures * log_labour - technology.agglomeration * (1 - structures) * log_employment
    return log_unit_cost(data, log_cost, log_prices) - log_structures_effect(data, technology.land, policy)


def accounts_of(data: TradeData, baseline: Baseline, policy: Policy, cells_of: CellsOf, cleared: Cleared) -> Accounts:
    unit, between = baseline.unit, barriers(data, policy, cells_of)
    log_labour = np.log(cleared.market_value_added / baseline.technology.market_value_added) - cleared.log_wage
    log_cost = _log_costs(data, baseline, policy, cleared.log_wage, log_labour, cleared.log_prices)
    shares, _ = _shares_and_prices(
        data, log_weights(data, baseline, between), log_cost - log_productivity(data, policy)
    )
    spending = unit * _spending(data, cleared.spending, cleared.sales)
    tariff = np.zeros_like(shares) if between.tariff is None else between.tariff
    structure_rents = baseline.technology.structures_share * cleared.value_added
    return Accounts(
        flows=shares * spending[:, None, :] / (1 + tariff),
        tariff=tariff,
        shares=shares,
        output=unit * (cleared.sales + baseline.rents),
        spending=spending,
        prices=np.exp(cleared.log_prices),
        unit_cost=np.exp(log_cost),
        wage_bill=unit * (cleared.value_added - structure_rents),
        income=unit * cleared.income,
        transfers=unit * cleared.transfers,
        tariff_revenue=unit * cleared.revenue_received,
        trade_surplus=unit * cleared.trade_surplus,
        value_added=unit * cleared.value_added,
        earnings=unit * cleared.earnings,
        structure_rents=unit * structure_rents,
        housing_rents=unit * (cleared.land_rents - structure_rents),
        rent_income=unit * cleared.rent_income,
        export_tax=between.export_tax,
    )


def residuals_of(data: TradeData, baseline: Baseline, outcome: Outcome, cells_of: CellsOf) -> dict[str, float]:
    """Each condition's largest error, from the reported wages and incomes with trade shares formed pair by pair."""
    regions, markets, policy, technology = data.regions, data.labour, outcome.policy, baseline.technology
    labour, residents = markets.staffed(outcome.population).labour, data.places.by_region(outcome.population.persons)
    wage = markets.by_market(outcome.wage)
    by_market = technology.market_value_added * wage * markets.by_market(labour)
    value_added, (earnings, income) = markets.sum_markets(by_market), earnings_and_income(baseline, outcome)
    state = State(markets, outcome.state)
    log_prices, output = state.log_prices, state.sales * value_added

    between = barriers(data, policy, cells_of)
    weights = log_weights(data, baseline, between)
    bloc = np.zeros(len(regions), dtype=np.intp) if between.openness.min() > 0 else blocs(np.isfinite(weights))
    final_spending, residents_rents = income, np.zeros(len(regions))
    log_cost_of_living = (data.final_demand_share * log_prices).sum(axis=0)
    if (land := technology.land) is not None:
        rents = land.structures_share * value_added + land.housing_share * income
        funds, stock = funds_of(land, markets, between.openness, bloc), log_housing(data, land, policy)
        rent_income = (1 - funds.pooled_share) * rents + funds.receipts(rents, 1.0 if land.landlords else residents)
        final_spending = (1 - land.housing_share) * income + land.landlords * rent_income
        residents_rents = (not land.landlords) * rent_income
        assert stock is not None
        log_house = log_house_prices(technology, stock, income, earnings, labour)
        log_cost_of_living = (1 - land.housing_share) * log_cost_of_living + land.housing_share * log_house

    log_cost = _log_costs(data, baseline, policy, np.log(wage), np.log(markets.by_market(labour)), log_prices)
    shares, implied_prices = _shares_and_prices(data, weights, log_cost - log_productivity(data, policy))
    gross = shares * _spending(data, final_spending, output)[:, None, :]
    flows = gross if between.tariff is None else gross / (1 + between.tariff)
    export_taxes = _export_taxes(flows, between.export_tax).sum(axis=2)
    revenue = (gross - flows).sum(axis=(0, 1)) + export_taxes.sum(axis=0)

    system, persons = fiscal(data, baseline, policy), regions.population * residents
    if system.national_revenue:
        pooled = revenue * between.openness
        revenue += shared_within_countries(regions, pooled, persons * between.openness) - pooled
    transfers = system.lump_sum + system.sensitivity * income_sensitive_transfers(
        regions, earnings, persons, system.elasticity
    )
    transfers += np.subtract(*formula_equalization(regions, earnings, persons, system.equalize))
    private = system.fixed_surplus + system.scaling_surplus * value_added / technology.value_added
    paid, takers = (private - transfers) * between.openness, value_added * between.openness
    paid -= takers * (np.bincount(bloc, paid) / np.maximum(np.bincount(bloc, takers), 1e-300))[bloc]

    # A region's errors are measured against its own size; transfers may dwarf its value added.
    size = np.maximum(value_added, income)
    market_size = by_market * (size / value_added)[markets.workplace[: markets.markets]]
    sales = flows.sum(axis=2) - export_taxes - baseline.rents
    errors = {
        "prices": log_prices - implied_prices,
        "price index": np.log(outcome.price_index) - log_cost_of_living[markets.home],
        "goods markets": (sales - output) / size,
        "labour markets": (markets.sum_sectors(data.value_added_share * sales) - by_market) / market_size,
        "household budgets": (earnings + revenue + baseline.rents.sum(axis=0) + residents_rents - paid - income) / size,
        "federal budgets": np.array([transfers[at].sum() / value_added[at].sum() for at in regions.members.values()]),
        "numeraire": np.array([value_added.sum() / technology.value_added.sum() - 1]),
    }
    return {name: float(np.abs(error).max(initial=0)) for name, error in errors.items()}
