"""A baseline: the core economy with land, housing and jobs, by Anderson acceleration in NumPy.

Like the kernel, it never forms trade shares, steps wages on the balance of payments, and has no unknown by place.
It covers what the outside references need: data that are an equilibrium already, and no tariffs or transfers.
"""

from dataclasses import dataclass

import numpy as np

from benchmarks.joint_numpy import anderson
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.trade.data import TradeData, TradeSettings
from tiebout.equilibrium.trade.land import land_of, observed_income


@dataclass(frozen=True)
class Shocks:
    """As arrays, which the baseline is given for nothing."""

    cells: tuple[Ints, Ints, Ints]
    trade_cost: Floats
    log_productivity: Floats
    log_commuting_cost: Floats | None


def real_incomes(data: TradeData, settings: TradeSettings, shocks: Shocks) -> Floats:
    """The change in real income a head, by region."""
    labour, land, kappa = data.labour, land_of(data, settings), settings.migration_elasticity
    assert land is not None
    (sectors, regions), markets = data.value_added_share.shape, labour.markets
    theta, added, final = data.trade_elasticity[:, None], data.value_added_share, data.final_demand_share
    inputs = np.ascontiguousarray((data.input_share * (1 - added)[:, None, :]).transpose(2, 0, 1))
    uses_inputs, workplace, own = bool(inputs.any()), labour.workplace[:markets], np.arange(regions)
    structures, housing, pooled = land.structures_share, land.housing_share, land.pooled_share
    supply, moves, ones = land.housing_supply_elasticity, kappa > 0, np.ones(regions)

    output, spent_before = data.flows @ ones, ones @ data.flows
    weight = data.flows / spent_before[:, None, :]
    weight[shocks.cells] *= shocks.trade_cost ** -data.trade_elasticity[shocks.cells[0]]
    home = weight[:, own, own]
    market_before = labour.sum_sectors(added * output)
    before = labour.sum_markets(market_before)
    surplus_before = (output - spent_before).sum(axis=0)
    income_before = observed_income(land, before, before - surplus_before)
    rents_before = structures * before + housing * income_before
    fund_share = np.where(np.isnan(land.fund_share), rents_before / rents_before.sum(), land.fund_share)
    fund_share = fund_share if land.landlords else labour.share
    earnings_before = labour.sum_places(labour.spread((1 - structures[workplace]) * market_before))
    private = surplus_before - (1 - structures) * before + earnings_before
    private -= pooled * rents_before - fund_share * (pooled @ rents_before)
    given = labour.place_share
    if shocks.log_commuting_cost is not None:
        given = given * np.exp(-kappa * shocks.log_commuting_cost)
    scarce = housing / (1 + supply)
    slope = (1 / kappa if moves else 0) + 0.2 + 0.8 * (scarce + (1 - scarce) * structures)
    edges = np.cumsum([markets, regions * moves, regions * labour.commuting, sectors * regions])
    result = np.empty(regions)

    def image(x: Floats) -> Floats:
        log_wage, moved, pull = x[: edges[0]], x[edges[0] : edges[1]], x[edges[1] : edges[2]]
        log_price, spent = x[edges[2] :].reshape(2, sectors, regions)
        employed = residents = np.exp(moved) if moves else ones
        if labour.commuting:
            workers = given * np.exp(moved - pull)[labour.market_of_place] * np.exp(pull)[labour.home]
            employed = np.bincount(labour.market_of_place, workers) / labour.market_share
            residents = labour.sum_places(workers) / labour.share
        log_employed = np.log(employed)
        by_market = market_before * np.exp(log_wage + log_employed[workplace])
        value_added = labour.sum_markets(by_market)
        earnings = wage_bill = (1 - structures) * value_added
        if labour.commuting:
            earnings = labour.sum_places(workers * (wage_bill / employed / labour.market_share)[labour.market_of_place])
        income, share = earnings - private, fund_share
        if not land.landlords:  # In the references, residents pool the rents of structures only.
            share = fund_share * residents / (fund_share @ residents)
            income += (1 - pooled) * structures * value_added + share * (pooled @ (structures * value_added))
            income /= 1 - housing
        rents = structures * value_added + housing * income
        surplus = private + wage_bill - earnings + pooled * rents - share * (pooled @ rents)

        scale = (structures - settings.agglomeration * (1 - structures)) * log_employed
        log_cost = added * (labour.for_sectors(log_wage) + scale) - shocks.log_productivity
        if uses_inputs:
            log_cost += (inputs @ log_price.T[:, :, None])[:, :, 0].T
        competitiveness = np.exp(-theta * log_cost)
        access = (competitiveness[:, None, :] @ weight)[:, 0]
        spending = spent * value_added if uses_inputs else final * (value_added - surplus)
        demand = spending / access
        sales = competitiveness * (weight @ demand[:, :, None])[:, :, 0]
        if uses_inputs:
            spent = (final * (value_added - surplus) + (sales.T[:, None, :] @ inputs)[:, 0].T) / value_added
        home_share = home * competitiveness / access
        exports, imports = sales - home_share * spending, spending - home_share * spending
        receipts, payments = exports.sum(axis=0) + np.maximum(-surplus, 0), imports.sum(axis=0) + np.maximum(surplus, 0)
        steepness = theta[:, 0] @ exports / receipts + theta[:, 0] @ (imports * home_share) / payments
        step = np.log(receipts / payments) / (1 + 0.9 * steepness)
        new_wage, log_price = log_wage + step[workplace], -np.log(access) / theta
        if labour.has_sectors:
            wanted = np.maximum(labour.sum_sectors(added * sales), 1e-3 * by_market)
            contested = labour.sum_sectors(theta * added**2 * (sales - home_share**2 * spending))
            excess = np.log(wanted / by_market * (value_added / labour.sum_markets(wanted))[workplace])
            new_wage += excess / (1 + np.abs(contested) / wanted)

        log_income = np.log(income / income_before)
        pay = np.log(earnings.sum() / earnings_before.sum() / (labour.employed_share @ employed)) if supply.any() else 0
        log_living = (1 - housing) * (final * log_price).sum(axis=0) + scarce * (log_income + supply * pay)
        result[:] = np.exp(log_income - log_living) / residents
        if moves:
            value = log_income - log_living - np.log(earnings / earnings_before)
            gap, size = log_wage + value - moved / kappa, labour.employed_share * employed
            change = np.clip((gap - size @ gap / size.sum()) / slope - np.log(size.sum()), -1, 1)
            moved, log_employed = moved + change, log_employed + change
            if labour.commuting:
                pull = pull + np.clip((value - pull / kappa) / slope, -1, 1)
        shift = np.log(before.sum() / (market_before @ np.exp(new_wage + log_employed[workplace])))
        log_price = log_price + 0.7 * step + shift if uses_inputs else 0 * log_price
        return np.concatenate([new_wage + shift, moved, pull, log_price.ravel(), spent.ravel()])

    anderson(image, np.concatenate([np.zeros(edges[-1]), (spent_before / before).ravel()]))
    return result
