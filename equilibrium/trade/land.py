"""Structures and housing: their shares of spending, who owns them, and the funds through which rents are pooled."""

from dataclasses import dataclass, replace

import numpy as np

from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.errors import InputError, Problem
from tiebout.equilibrium.labels import positions
from tiebout.equilibrium.trade.data import LAND_COLUMNS, TradeData, TradeSettings
from tiebout.equilibrium.trade.jobs import LabourMarkets

FUND_ROUNDING = 0.01
"""Fund shares that miss 1 by less than this are rescaled."""


@dataclass(frozen=True, eq=False)
class Land:
    """The land columns by region, with the settings laid over them."""

    structures_share: Floats
    housing_share: Floats
    housing_supply_elasticity: Floats
    pooled_share: Floats
    fund_share: Floats
    """NaN until the baseline is known, if it was not given."""
    landlords: bool


@dataclass(frozen=True, eq=False)
class Funds:
    """By region: the fund that it belongs to, the part of its rents that it pays in, and its claim on what comes out.

    Where residents are the owners, a region's `weight` moves with its population.
    """

    index: Ints
    pooled_share: Floats
    weight: Floats

    def receipts(self, rents: Floats, residents: Floats | float = 1.0) -> Floats:
        """What each region gets from its fund."""
        weight = self.weight * residents
        total = np.bincount(self.index, weight)
        return weight * (np.bincount(self.index, self.pooled_share * rents) / np.where(total > 0, total, 1))[self.index]


def land_of(data: TradeData, settings: TradeSettings) -> Land | None:
    """None where nothing earns a rent."""
    if data.land is None and settings.structures_share is None and settings.housing_share is None:
        return None
    labels, columns = data.regions.labels, {}
    for name in LAND_COLUMNS:
        values = np.full(len(labels), np.nan) if data.land is None else data.land.columns[name].copy()
        if isinstance(given := getattr(settings, name), dict):
            values[positions(list(given), labels, "region")] = list(given.values())
        elif given is not None:
            values[:] = given
        blank = np.isnan(values)
        columns[name] = values if name == "fund_share" and blank.all() else np.where(blank, 0, values)
    if abs((total := columns["fund_share"].sum()) - 1) > FUND_ROUNDING:
        raise InputError(
            f"With `fund_share` as [model] sets it, the regions' shares of the fund sum to {total:g}, not 1.",
            "Give shares that sum to 1, or leave `fund_share` out to share the fund by baseline rents.",
        )
    columns["fund_share"] /= total
    land = Land(**columns, landlords=settings.owners == "landlords")
    return land if land.structures_share.any() or land.housing_share.any() else None


def funds_of(land: Land, labour: LabourMarkets, openness: Floats | float = 1.0, bloc: Ints | None = None) -> Funds:
    """One fund for the world's landlords, or one for each country's residents.

    Nothing can be paid between regions that do not trade, so autarky splits a fund by trading bloc.
    """
    index = np.zeros_like(labour.nation) if land.landlords else labour.nation
    if bloc is not None:
        index = np.unique(index * labour.regions + bloc, return_inverse=True)[1]
    weight = (land.fund_share if land.landlords else labour.share) * openness
    active = ((np.bincount(index) > 1) & (np.bincount(index, weight) > 0))[index]
    return Funds(index, land.pooled_share * openness * active, weight * active)


def observed_income(land: Land, value_added: Floats, spending: Floats) -> Floats:
    """Residents' income, from the observed final spending on goods."""
    structures, housing, pooled = land.structures_share * value_added, land.housing_share, land.pooled_share
    if not land.landlords:
        return spending / (1 - housing)
    if np.isnan(land.fund_share).all():
        return _income_with_funds_by_rents(land, structures, spending)
    # Spending is (1 - housing * pooled) * income + (1 - pooled) * structures + fund_share * the fund.
    own, response = spending - (1 - pooled) * structures, 1 / (1 - housing * pooled)
    fund = pooled @ (structures + housing * own * response) / (1 + (pooled * housing * response) @ land.fund_share)
    return (own - land.fund_share * fund) * response


def observed_rents(
    data: TradeData, land: Land, value_added: Floats, spending: Floats, unit: float
) -> tuple[Land, Floats]:
    """The land with its fund shares known, and what each region pays into its fund less what it gets from it."""
    income = observed_income(land, value_added, spending)
    rents = land.structures_share * value_added + land.housing_share * np.maximum(income, 0)
    if land.landlords and np.isnan(land.fund_share).all():
        land = replace(land, fund_share=rents / rents.sum())
    paid = np.zeros(len(rents))
    if land.pooled_share.any():
        funds = funds_of(land, data.labour)
        paid = funds.pooled_share * rents - funds.receipts(rents)
    _check_incomes(data, land, unit * (rents - paid), unit * (income + land.landlords * (rents - paid)))
    return land, paid


def _income_with_funds_by_rents(land: Land, structures: Floats, spending: Floats) -> Floats:
    """Each region gets back a common part of its rents, which is the pooled share of all rents together."""
    common = float(land.pooled_share.mean())
    for _ in range(200):
        net = land.pooled_share - common
        income = (spending - (1 - net) * structures) / (1 - net * land.housing_share)
        rents = structures + land.housing_share * np.maximum(income, 0)
        common, before = float(land.pooled_share @ rents / max(rents.sum(), 1e-300)), common
        if abs(common - before) < 1e-16:
            break
    return income


def _check_incomes(data: TradeData, land: Land, rent_income: Floats, all_income: Floats) -> None:
    """Rents are a part of the income that is spent in a region, so they cannot exceed it."""
    remedy = (
        "Lower its structures_share or housing_share; or raise its pooled_share"
        f"{' or lower its fund_share' if land.landlords else ''}, so that more of its rents go elsewhere."
    )
    owners = "landlords" if land.landlords else "residents"
    if problems := [
        Problem(
            f"In the baseline, the rents of the {owners} of {data.regions.labels[at]!r} ({rent_income[at]:.6g}) exceed "
            f"all the income that its purchases imply ({all_income[at]:.6g}), which leaves its workers nothing.",
            remedy,
            None if data.land is None else data.land.file,
            None if data.land is None else data.land.rows[at],
        )
        for at in np.flatnonzero((rent_income >= all_income) & (rent_income != 0)).tolist()
    ]:
        raise InputError.of(problems)
