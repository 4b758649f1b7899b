"""Turning the shocks in force into the arrays that the kernel takes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import InputError, NoEquilibriumError
from tiebout.equilibrium.labels import select
from tiebout.equilibrium.shocks import Policy
from tiebout.equilibrium.trade.baseline import Baseline
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.internal_costs import InternalCostShock
from tiebout.equilibrium.trade.shocks import (
    AutarkyShock,
    Cells,
    PairShock,
    ProductivityShock,
    TariffShock,
    TradeCostShock,
    TransfersShock,
)
from tiebout.equilibrium.trade.system import Fiscal, Terms, Trade, padded

BarrierShock = PairShock | InternalCostShock
CellsOf = Callable[[BarrierShock], tuple[Cells, Floats]]

_SAFE_EXPONENT = 50.0


@dataclass(frozen=True, eq=False)
class Barriers:
    """What stands between regions under a policy."""

    log_cost: Floats
    """The log change in delivered cost from iceberg costs and tariffs, `[sector, origin, destination]`."""
    tariff: Floats | None
    openness: Floats
    """By region: 1, falling to 0 as autarky is phased in. It scales the weight of all of the region's trade."""


def terms_of(data: TradeData, baseline: Baseline, policy: Policy, cells_of: CellsOf) -> Terms:
    trade, productivity = _patched(data, baseline, policy, cells_of), padded(log_productivity(data, policy))
    if trade is None:
        trade = _rebuilt(data, baseline, barriers(data, policy, cells_of))
    else:
        productivity += baseline.terms.log_productivity
    return Terms(trade, fiscal(data, baseline, policy), productivity)


def _patched(data: TradeData, baseline: Baseline, policy: Policy, cells_of: CellsOf) -> Trade | None:
    """The baseline's weights with only the shocked cells changed. None where the shocks are too extreme for that."""
    base, kinds = baseline.terms.trade, [type(shock) for shock, _ in policy]
    if AutarkyShock in kinds:
        return None
    if not any(issubclass(kind, BarrierShock) for kind in kinds):
        return base
    weight = net = padded(base.weight)
    if baseline.tariff is not None or TariffShock in kinds:
        net = padded(base.net_weight)
    extent = 0.0
    for shock, intensity in policy:
        if not isinstance(shock, BarrierShock):
            continue
        cells, size = cells_of(shock)
        theta, gross, untaxed = data.trade_elasticity[cells[0]], weight[cells], net[cells]
        if isinstance(shock, TariffShock):
            markup = np.divide(gross, untaxed, out=1 + size, where=untaxed > 0)
            log_cost = np.log1p(intensity * ((1 + size) / markup - 1))
        else:
            log_cost = intensity * np.log(size)
        extent += np.abs(theta * log_cost).max(initial=0)
        if extent > _SAFE_EXPONENT:
            return None
        net[cells] = untaxed * np.exp(-(theta + isinstance(shock, TariffShock)) * log_cost)
        weight[cells] = gross * np.exp(-theta * log_cost)
    return replace(base, weight=weight, net_weight=net)


def touched_cells(data: TradeData, shock: BarrierShock) -> tuple[Cells, Floats]:
    if isinstance(shock, PairShock):
        return shock.cells(data.regions.labels, data.sectors)
    factors = shock.cost_factors(data)
    sector, origin, destination = np.nonzero(factors != 1)
    return (sector, origin, destination), factors[sector, origin, destination]


def barriers(data: TradeData, policy: Policy, cells_of: CellsOf) -> Barriers:
    log_cost, tariff, openness = np.zeros(data.flows.shape), data.tariff, np.ones(len(data.regions))
    for shock, intensity in policy:
        if isinstance(shock, TradeCostShock | InternalCostShock):
            cells, factor = cells_of(shock)
            log_cost[cells] += intensity * np.log(factor)
        elif isinstance(shock, TariffShock):
            cells, rate = cells_of(shock)
            tariff = tariff.astype(float) if tariff is data.tariff else tariff
            before = tariff[cells]
            tariff[cells] = after = (1 - intensity) * before + intensity * rate
            log_cost[cells] += np.log1p(after) - np.log1p(before)
        elif isinstance(shock, AutarkyShock):
            openness[select(shock.regions, data.regions.labels, "region")] *= 1 - intensity
    return Barriers(log_cost, tariff if tariff.any() else None, openness)


def log_weights(data: TradeData, baseline: Baseline, barriers: Barriers) -> Floats:
    """The log of baseline shares times (change in delivered cost) ** -θ. It is -inf where there is no trade."""
    with np.errstate(divide="ignore"):
        closing = np.log(np.minimum.outer(barriers.openness, barriers.openness))
        np.fill_diagonal(closing, 0)
        result = np.log(baseline.shares) - data.trade_elasticity[:, None, None] * barriers.log_cost + closing
    sector, region = np.nonzero(np.isneginf(result.max(axis=1)))
    for j, n in zip(sector, region, strict=True):
        if data.final_demand_share[j, n] > 0 or baseline.technology.inputs[:, j, n].any():
            raise NoEquilibriumError(
                f"There is no equilibrium in autarky: {data.regions.labels[n]} needs {data.sectors[j]} and bought none "
                "from itself, so it would have no real income. Use a large trade_cost shock, or merge that sector."
            )
    result[sector, region, region] = 0
    return result


def _rebuilt(data: TradeData, baseline: Baseline, barriers: Barriers) -> Trade:
    """The weights made afresh in logs, so that none overflows."""
    logs = log_weights(data, baseline, barriers)
    log_scale = logs.max(axis=1)
    weight = np.exp(logs - log_scale[:, None, :])
    trade = Trade.of(weight if barriers.tariff is None else weight / (1 + barriers.tariff), barriers.tariff)
    return replace(trade, log_scale=padded(log_scale), bloc=blocs(weight), openness=barriers.openness)


def blocs(flows: Floats) -> Ints:
    """Numbers the groups of regions that trade with one another, directly or not."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(flows.sum(axis=0) > 0, directed=False)[1].astype(np.intp)


def log_productivity(data: TradeData, policy: Policy) -> Floats:
    result = np.zeros(data.value_added_share.shape)
    for shock, intensity in policy:
        if isinstance(shock, ProductivityShock):
            sectors = select(shock.sectors, data.sectors, "sector")
            regions = select(shock.regions, data.regions.labels, "region")
            result[np.outer(sectors, regions)] += intensity * np.log(shock.factor)
    return result


def fiscal(data: TradeData, baseline: Baseline, policy: Policy) -> Fiscal:
    """The transfer system under a policy, as a blend of the baseline's parts."""
    base = baseline.terms.fiscal
    elasticity = base.elasticity
    lump, responsive, equalization = 1.0, 1.0, 1.0  # how much of each part remains
    frozen = 0.0  # how much of the income-sensitive part is paid at its baseline amount
    for shock, part in policy:
        if not isinstance(shock, TransfersShock):
            continue
        rest = 1 - part
        _require_transfers(data, base, shock)
        if shock.elasticity is not None:
            blended = responsive * rest * elasticity + part * shock.elasticity
            responsive, frozen = responsive * rest + part, frozen * rest
            elasticity = blended / responsive
        elif shock.remove == "equalization":
            equalization *= rest
            if shock.others == "fixed":
                responsive, frozen = responsive * rest, frozen + responsive * part
        else:
            responsive, frozen = responsive * rest, frozen * rest
            if shock.remove == "all":
                lump *= rest
    lump_sum = lump * base.lump_sum + frozen * baseline.sensitive_transfers
    if equalization < 1:
        lump_sum -= lump * (1 - equalization) * _net_equalization(data, baseline)
    return replace(base, lump_sum=lump_sum, sensitivity=responsive, elasticity=elasticity)


def _net_equalization(data: TradeData, baseline: Baseline) -> Floats:
    """Payments less their cost, which each country spreads in proportion to baseline income (section 4.1)."""
    net = data.equalization / baseline.unit
    for places in data.regions.members.values():
        net[places] -= net[places].sum() * baseline.income[places] / baseline.income[places].sum()
    return net


def _require_transfers(data: TradeData, base: Fiscal, shock: TransfersShock) -> None:
    if not len(data.regions.mobile):
        raise InputError(
            "The transfers shock has nothing to act on: no two regions share a country.",
            "Fill in `country` and `population` in the regions table.",
        )
    if shock.remove == "equalization" and not data.equalization.any():
        raise InputError("There is no equalization to remove.", "Add an `equalization` column to the regions table.")
