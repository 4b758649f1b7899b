"""Making observed data an exact equilibrium, from which every change is then measured."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import ConvergenceError, NoEquilibriumError
from tiebout.equilibrium.numerics import continuation
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.trade.data import TradeData, TradeSettings
from tiebout.equilibrium.trade.land import funds_of, land_of, observed_rents
from tiebout.equilibrium.trade.state import Cleared, initial_state
from tiebout.equilibrium.trade.system import (
    LAST_RESORT,
    THOROUGH,
    Fiscal,
    Technology,
    Terms,
    Trade,
    padded,
    solve_system,
)

_NO_DEMAND = 1e-12
"""Spending below this share of world value added is the solver's rounding."""


@dataclass(frozen=True, eq=False)
class Baseline:
    """The reconciled economy. Money is in shares of world value added, which is `unit` in the data's own money."""

    unit: float
    tariff: Floats | None
    technology: Technology
    terms: Terms
    state: Floats
    sales: Floats
    """Net of `rents`."""
    rents: Floats
    income: Floats
    rent_income: Floats
    place_earnings: Floats
    """By place: what its workers earn together."""
    sensitive_transfers: Floats
    """The part of transfers that equation 8 explains."""
    moved: Floats
    """Each region's reconciled value added over its observed one."""
    notices: tuple[str, ...]

    @cached_property
    def shares(self) -> Floats:
        """π `[sector, origin, destination]`: shares of the destination's spending, tariffs included."""
        trade, own = self.terms.trade, np.arange(len(self.income))
        shares = trade.weight[:, :, : len(own)].copy()
        shares[:, own, own] = trade.home[:, : len(own)]
        shares *= np.exp(self.technology.trade_elasticity[:, None] * self.terms.log_productivity[:, : len(own)])[
            :, :, None
        ]
        return shares / shares.sum(axis=1, keepdims=True)


def reconcile(data: TradeData, settings: TradeSettings) -> Baseline:
    """Solve for the equilibrium nearest the data, at fixed populations and transfers."""
    regions = data.regions
    tariff = data.tariff if data.tariff.any() else None
    trade, count = Trade.of(data.flows, tariff).with_export_tax(data.export_tax), len(regions)
    ones = np.ones(count)
    sales, purchases = data.flows @ ones, ones @ data.flows
    spending = purchases if tariff is None else (ones @ trade.weight + trade.home)[:, :count]
    unbought = np.nonzero(spending == 0)
    trade.home[unbought] = trade.net_home[unbought] = 1
    trade.log_scale[:, :count] = -np.log(np.where(spending > 0, spending, 1))

    surplus, revenue = (sales - purchases).sum(axis=0), (spending - purchases).sum(axis=0)
    if data.export_tax is not None:
        taxes = (data.flows * data.export_tax / (1 + data.export_tax)) @ ones
        sales, revenue = sales - taxes, revenue + taxes.sum(axis=0)
    rents = np.zeros(sales.shape) if data.rents is None else sales * (data.rents / sales.sum(axis=0))
    labour, land = data.labour, land_of(data, settings)
    observed = labour.sum_sectors(data.value_added_share * (sales - rents))
    unit = float(observed.sum())
    by_market, transfers = observed / unit, data.transfers / unit
    value_added, surplus, revenue = labour.sum_markets(by_market), surplus / unit, revenue / unit
    structures_share = np.zeros(count) if land is None else land.structures_share

    def earnings_by_place(by_market: Floats) -> Floats:
        return labour.spread((1 - structures_share[labour.workplace[: labour.markets]]) * by_market)

    # The private surplus is what transfers, commuters' pay and pooled incomes leave unexplained of the trade surplus.
    earnings, private = labour.sum_places(earnings_by_place(by_market)), surplus + transfers
    if labour.commuting:
        private -= (1 - structures_share) * value_added - earnings
    if land is not None:
        final_spending = value_added + revenue + rents.sum(axis=0) / unit - surplus
        land, paid_to_funds = observed_rents(data, land, value_added, final_spending, unit)
        private -= paid_to_funds
    if national := settings.tariff_revenue == "national":
        private -= revenue - shared_within_countries(regions, revenue, regions.population)
    if settings.imbalances == "zero":
        private = np.zeros(len(regions))

    value_added_share, inputs = padded(data.value_added_share), padded(data.input_share)
    inputs *= 1 - value_added_share[:, None, :]
    trade_elasticity, by_incomes = np.array(data.trade_elasticity, dtype=float), settings.reconcile == "incomes"
    technology = Technology(
        # With no response of trade to prices, the same equations are the linear system for incomes.
        trade_elasticity=np.zeros(len(data.sectors)) if by_incomes else trade_elasticity,
        value_added_share=value_added_share,
        final_share=padded(data.final_demand_share),
        inputs=inputs,
        rents=(by_sector := padded(rents / unit)),
        total_rents=by_sector.sum(axis=0),
        labour=labour,
        land=land,
        structures_share=structures_share,
        market_value_added=by_market,
        value_added=value_added,
        earnings=earnings,
        income=value_added,  # these two matter only once people move
        log_wage_level=np.zeros(len(regions)),
    )
    fiscal = Fiscal(transfers, private, 0 * private, national_revenue=national)
    terms = Terms(trade, fiscal, np.zeros(technology.final_share.shape))
    if land is not None:
        terms = replace(terms, log_housing=np.zeros(count), funds=funds_of(land, labour))
    start = initial_state(labour, (sales - rents) / unit, revenue, value_added)
    cleared = _solve(technology, terms, start, regions)
    if not by_incomes:
        log_cost = log_unit_cost(data, cleared.log_wage, cleared.log_prices)
        # The new trade shares are the old matrix scaled by two vectors, so only those vectors change.
        terms.log_productivity[:, :count] = -log_cost
        trade.log_scale[:, :count] += data.trade_elasticity[:, None] * cleared.log_prices

    place_earnings = earnings_by_place(cleared.market_value_added)
    earnings, moved = labour.sum_places(place_earnings), cleared.value_added / value_added
    log_wage_level = np.where(regions.country_index >= 0, np.log(earnings / regions.population), 0)
    sensitive = income_sensitive_transfers(regions, earnings, regions.population, settings.transfer_elasticity)
    scaling = private * (settings.imbalances == "proportional")
    lump_sum, equalize = transfers - sensitive, settings.equalize or 0.0
    if equalize:
        lump_sum -= np.subtract(*formula_equalization(regions, earnings, regions.population, equalize))
    fiscal = Fiscal(lump_sum, private - scaling, scaling, 1.0, settings.transfer_elasticity, equalize, national)
    sales = cleared.sales
    return Baseline(
        unit=unit,
        tariff=tariff,
        technology=replace(
            technology,
            trade_elasticity=trade_elasticity,
            market_value_added=cleared.market_value_added,
            value_added=cleared.value_added,
            earnings=earnings,
            income=cleared.income,
            log_wage_level=log_wage_level,
            agglomeration=settings.agglomeration,
            congestion=settings.congestion,
        ),
        terms=Terms(trade, fiscal, terms.log_productivity, terms.log_housing, terms.funds),
        state=initial_state(labour, sales, cleared.tariff_revenue, cleared.value_added),
        sales=sales,
        rents=rents / unit,
        income=cleared.income,
        rent_income=cleared.rent_income,
        place_earnings=place_earnings,
        sensitive_transfers=sensitive,
        moved=moved,
        notices=_notices(data, settings, moved, unbought, sales),
    )


def log_unit_cost(data: TradeData, log_wage: Floats, log_prices: Floats) -> Floats:
    """The log change in the cost of an input bundle `[sector, region]` (equation 26). Wages are by market."""
    materials = np.einsum("jkn,kn->jn", data.input_share, log_prices)
    return data.value_added_share * data.labour.for_sectors(log_wage) + (1 - data.value_added_share) * materials


def income_sensitive_transfers(regions: Regions, earnings: Floats, persons: Floats, elasticity: float) -> Floats:
    """`(t - 1) * earnings`, with t proportional to (earnings a head) ** ζ and budgets balanced (equation 8)."""
    transfers = np.zeros(len(regions))
    for members in regions.members.values():
        earned = earnings[members]
        after_transfers = earned * (earned / persons[members]) ** elasticity
        transfers[members] = after_transfers * (earned.sum() / after_transfers.sum()) - earned
    return transfers


def shared_within_countries(regions: Regions, amounts: Floats, weights: Floats) -> Floats:
    """Each country's total of `amounts`, divided among its regions by `weights`. Other regions keep their own."""
    shared = amounts.copy()
    for members in regions.members.values():
        if total := weights[members].sum():
            shared[members] = amounts[members].sum() * weights[members] / total
    return shared


def formula_equalization(regions: Regions, earnings: Floats, persons: Floats, share: float) -> tuple[Floats, Floats]:
    """What each region receives, which is a share of any shortfall in its earnings a head, and what it pays."""
    received = share * np.maximum(shared_within_countries(regions, earnings, persons) - earnings, 0)
    return received, shared_within_countries(regions, received, earnings)


def _solve(technology: Technology, terms: Terms, start: Floats, regions: Regions) -> Cleared:
    ones, fiscal = np.ones(len(technology.labour.home)), terms.fiscal
    population = Population(ones, ones)

    def with_imbalances(part: float, state: Floats) -> Cleared:
        scaled = terms
        if part != 1:
            smaller = replace(fiscal, lump_sum=part * fiscal.lump_sum, fixed_surplus=part * fiscal.fixed_surplus)
            scaled = replace(terms, fiscal=smaller)
        return solve_system(technology, scaled, population, state, solver_options=THOROUGH if part else LAST_RESORT)

    try:
        return with_imbalances(1, start)
    except ConvergenceError:
        pass
    try:
        return continuation(lambda part, last: with_imbalances(part, last.state), with_imbalances(0, start))
    except ConvergenceError as error:
        cause = "Markets did not clear even with balanced trade. Check that every region both exports and imports."
        if error.partial is not None:
            part, last = error.partial
            poorest = regions.labels[int(np.argmin(last.income / technology.value_added))]
            cause = (
                f"Markets cleared with only {part:.0%} of the trade surpluses and transfers, by when {poorest} had the "
                "least income left for its size. "
                'Check its flows, or set imbalances = "zero" or the other `reconcile` method under [model].'
            )
        raise NoEquilibriumError(f"No equilibrium was found that reconciles the data. {cause}") from None


def _has_demand(data: TradeData, sales: Floats, sector: int, region: int) -> bool:
    """Whether a region's households spend on a sector, or any of its industries that has sales uses it as an input."""
    inputs = data.input_share[:, sector, region] * (1 - data.value_added_share[:, region])
    return bool(data.final_demand_share[sector, region] > 0 or (inputs * sales[:, region] > _NO_DEMAND).any())


def _notices(
    data: TradeData, settings: TradeSettings, moved: Floats, unbought: tuple[Ints, ...], sales: Floats
) -> tuple[str, ...]:
    notices = []
    wanted = [pair for pair in zip(*unbought, strict=True) if _has_demand(data, sales, *pair)]
    if wanted:
        sector, region, others = data.sectors[wanted[0][0]], data.regions.labels[wanted[0][1]], len(wanted) - 1
        more = f" The same holds for {others} more {'pair' if others == 1 else 'pairs'} of a region and a sector."
        notices.append(
            f"Households or firms in {region} spend on {sector}, but the trade table shows no sales of it to {region}. "
            f"The model has {region} make what it needs itself.{more if others else ''}"
        )
    gap = np.abs(moved - 1)
    if gap.max() > 1e-6:
        worst = int(gap.argmax())
        notices.append(
            f"Reconciling the data by {settings.reconcile} moved wage bills by {100 * gap.mean():.3g}% on average, and "
            f"most in {data.regions.labels[worst]} ({100 * (moved[worst] - 1):+.3g}%). "
            "Results are relative to that baseline."
        )
    return tuple(notices)
