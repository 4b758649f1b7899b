"""Turning the shocks in force into the arrays that the kernel takes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from tiebout.equilibrium.arrays import Bools, Floats, Ints
from tiebout.equilibrium.errors import InputError, NoEquilibriumError
from tiebout.equilibrium.labels import select
from tiebout.equilibrium.shocks import Policy
from tiebout.equilibrium.trade.baseline import Baseline
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.fiscal import fiscal
from tiebout.equilibrium.trade.internal_costs import InternalCostShock
from tiebout.equilibrium.trade.land import Land, funds_of
from tiebout.equilibrium.trade.shocks import (
    AutarkyShock,
    Cells,
    CommutingCostShock,
    ExportTaxShock,
    HousingShock,
    PairShock,
    ProductivityShock,
    StructuresShock,
    TariffShock,
    TradeCostShock,
)
from tiebout.equilibrium.trade.system import Terms, Trade, padded

BarrierShock = PairShock | InternalCostShock
CellsOf = Callable[[BarrierShock], tuple[Cells, Floats]]

_SAFE_EXPONENT = 50.0
_MOST_SLICES = 8


@dataclass(frozen=True, eq=False)
class Barriers:
    """What stands between regions under a policy."""

    log_cost: Floats
    """The log change in delivered cost from iceberg costs and taxes, `[sector, origin, destination]`."""
    tariff: Floats | None
    openness: Floats
    """By region: 1, falling to 0 as autarky is phased in. It scales the weight of all of the region's trade."""
    export_tax: Floats | None = None


def terms_of(data: TradeData, baseline: Baseline, policy: Policy, cells_of: CellsOf) -> Terms:
    land, funds = baseline.technology.land, baseline.terms.funds
    trade = _patched(data, baseline, policy, cells_of)
    productivity = padded(log_productivity(data, policy) + log_structures_effect(data, land, policy))
    if trade is None:
        between = barriers(data, policy, cells_of)
        trade = _rebuilt(data, baseline, between).with_export_tax(between.export_tax)
        _refuse_cut_off_commuters(data, trade)
        funds = None if land is None else funds_of(land, data.labour, trade.openness, trade.bloc)
    else:
        productivity += baseline.terms.log_productivity
    housing, commuting = log_housing(data, land, policy), log_commuting_cost(data, policy)
    return Terms(trade, fiscal(data, baseline, policy), productivity, housing, funds, commuting)


def _refuse_cut_off_commuters(data: TradeData, trade: Trade) -> None:
    labour = data.labour
    home, workplace = labour.home, labour.workplace[labour.market_of_place]
    closed = (trade.openness[home] < 1) | (trade.openness[workplace] < 1)
    if (cut := np.flatnonzero(closed & (home != workplace))).size:
        raise InputError(
            f"People commute from {data.regions.labels[home[cut[0]]]} to {data.regions.labels[workplace[cut[0]]]}, and "
            "in autarky no goods could carry their pay home.",
            "Use large `trade_cost` and `commuting_cost` shocks.",
        )


def _patched(data: TradeData, baseline: Baseline, policy: Policy, cells_of: CellsOf) -> Trade | None:
    """The baseline's weights with only the shocked cells changed. None where the shocks are too extreme for that."""
    base, kinds = baseline.terms.trade, [type(shock) for shock, _ in policy]
    if AutarkyShock in kinds or ExportTaxShock in kinds:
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
        if isinstance(shock, TradeCostShock) and shock.factor is not None:  # One block, which needs no list of cells.
            in_sector, from_origin, to_destination = shock.selection(data.regions.labels, data.sectors)
            exponent = -data.trade_elasticity[in_sector] * (intensity * np.log(shock.factor))
            extent += np.abs(exponent).max()
            if extent > _SAFE_EXPONENT:
                return None
            scale = np.where(padded(to_destination.astype(float)), np.exp(exponent)[:, None, None], 1)
            for matrix in [weight] if net is weight else [weight, net]:
                _scale_rows(matrix, in_sector, from_origin, scale)
            continue
        cells, size = cells_of(shock)
        at = np.ravel_multi_index(cells, weight.shape)
        theta, gross = data.trade_elasticity[cells[0]], weight.take(at)
        untaxed = gross if net is weight else net.take(at)
        if isinstance(shock, TariffShock):
            markup = np.divide(gross, untaxed, out=1 + size, where=untaxed > 0)
            log_cost = np.log1p(intensity * ((1 + size) / markup - 1))
        else:
            log_cost = intensity * np.log(size)
        exponent = -theta * log_cost
        extent += np.abs(exponent).max(initial=0)
        if extent > _SAFE_EXPONENT:
            return None
        if net is not weight:
            net.reshape(-1)[at] = untaxed * np.exp(-(theta + isinstance(shock, TariffShock)) * log_cost)
        weight.reshape(-1)[at] = gross * np.exp(exponent)
    return replace(base, weight=weight, net_weight=net).with_export_tax(data.export_tax)


def _scale_rows(matrix: Floats, in_sector: Bools, from_origin: Bools, scale: Floats) -> None:
    """Multiply the chosen rows by `scale`, in place. Origins that lie together are taken as one slice, with no copy."""
    runs = np.flatnonzero(np.diff(from_origin, prepend=False, append=False)).reshape(-1, 2)
    if not in_sector.all() or len(runs) > _MOST_SLICES:
        matrix[np.ix_(in_sector, from_origin)] *= scale
        return
    for start, stop in runs:
        matrix[:, start:stop] *= scale


def touched_cells(data: TradeData, shock: BarrierShock) -> tuple[Cells, Floats]:
    if isinstance(shock, PairShock):
        return shock.cells(data.regions.labels, data.sectors)
    factors = shock.cost_factors(data)
    sector, origin, destination = np.nonzero(factors != 1)
    return (sector, origin, destination), factors[sector, origin, destination]


def barriers(data: TradeData, policy: Policy, cells_of: CellsOf) -> Barriers:
    log_cost, tariff, openness = np.zeros(data.flows.shape), data.tariff, np.ones(len(data.regions))
    export_tax = data.export_tax

    def with_new_rates(rates: Floats, shock: TariffShock | ExportTaxShock, intensity: float) -> Floats:
        cells, rate = cells_of(shock)
        rates = rates.astype(float) if rates is data.tariff or rates is data.export_tax else rates
        before = rates[cells]
        rates[cells] = after = (1 - intensity) * before + intensity * rate
        log_cost[cells] += np.log1p(after) - np.log1p(before)
        return rates

    for shock, intensity in policy:
        if isinstance(shock, TradeCostShock | InternalCostShock):
            cells, factor = cells_of(shock)
            log_cost[cells] += intensity * np.log(factor)
        elif isinstance(shock, TariffShock):
            tariff = with_new_rates(tariff, shock, intensity)
        elif isinstance(shock, ExportTaxShock):
            export_tax = with_new_rates(np.zeros(tariff.shape) if export_tax is None else export_tax, shock, intensity)
        elif isinstance(shock, AutarkyShock):
            openness[select(shock.regions, data.regions.labels, "region")] *= 1 - intensity
    return Barriers(log_cost, tariff if tariff.any() else None, openness, export_tax)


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
            power = intensity * data.value_added_share if shock.of == "value_added" else intensity
            result += power * np.log(shock.factors(data.regions.labels, data.sectors))
    return result


def log_structures_effect(data: TradeData, land: Land | None, policy: Policy) -> Floats | float:
    """The fall in log unit costs `[sector, region]` that more structures bring, at given wages and employment."""
    result: Floats | float = 0.0
    for shock, intensity in policy:
        if not isinstance(shock, StructuresShock):
            continue
        logs = np.log(shock.factors(data.regions.labels, data.sectors))
        shares = _shares_acted_on(shock, "structures_share", land, np.abs(logs).max(axis=0) > 0)
        one_market = data.labour.sector[: len(data.regions)] < 0
        if (split := np.flatnonzero(one_market & (shares > 0) & (np.ptp(logs, axis=0) > 0))).size:
            raise InputError(
                f"The structures shock differs by sector in {data.regions.labels[split[0]]}, whose sectors share one "
                "labour market and so one stock of structures.",
                "Give all of its sectors the same factor, or name sectors in the `jobs` table.",
            )
        result = result + intensity * data.value_added_share * shares * logs
    return result


def log_housing(data: TradeData, land: Land | None, policy: Policy) -> Floats | None:
    """The log change in the stock of housing, by region. None where there is no land."""
    result = None if land is None else np.zeros(len(data.regions))
    for shock, intensity in policy:
        if isinstance(shock, HousingShock):
            logs = np.log(shock.factors(data.regions.labels, data.sectors[:1])[0])
            _shares_acted_on(shock, "housing_share", land, logs != 0)
            result = intensity * logs if result is None else result + intensity * logs
    return result


def _shares_acted_on(shock: StructuresShock | HousingShock, name: str, land: Land | None, changed: Bools) -> Floats:
    if land is not None and ((shares := getattr(land, name))[changed].any() or not changed.any()):
        return np.asarray(shares)
    raise InputError(
        f"The {shock.kind} shock has nothing to act on: the {name} of its regions is 0.",
        f"Set, say, {name} = 0.25 under [model], or add that column to the regions table.",
    )


def log_commuting_cost(data: TradeData, policy: Policy) -> Floats | None:
    """By place. None where no shock changes it."""
    result, labour = None, data.labour
    for shock, intensity in policy:
        if not isinstance(shock, CommutingCostShock):
            continue
        if not labour.commuting:
            raise InputError(
                "The commuting_cost shock has nothing to act on: nobody works outside their own region.",
                "Add a `jobs` table with the columns region, workplace and workers.",
            )
        factors = shock.factors(data.regions.labels, labour.home, labour.workplace[labour.market_of_place])
        if not (acts := np.isfinite(factors) & (labour.working > 0)).any():
            raise InputError(
                "The commuting_cost shock selects no commuters: the `jobs` table has none between these regions.",
                "Widen `origins` (homes) or `destinations` (workplaces). A pair with no row in `jobs` stays empty.",
            )
        result = np.zeros(len(acts)) if result is None else result
        result[acts] += intensity * np.log(factors[acts])
    return result
