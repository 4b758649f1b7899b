"""The transfer system under a policy: what is left of the baseline's, with any grants and formula equalization."""

import numpy as np

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.labels import select
from tiebout.equilibrium.shocks import Policy
from tiebout.equilibrium.trade.baseline import Baseline, shared_within_countries
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.shocks import TransfersShock
from tiebout.equilibrium.trade.system import Fiscal


def fiscal(data: TradeData, baseline: Baseline, policy: Policy) -> Fiscal:
    """The transfer system under a policy, as a blend of the baseline's parts."""
    base = baseline.terms.fiscal
    elasticity = base.elasticity
    lump, responsive, equalization = 1.0, 1.0, 1.0  # how much of each part remains
    frozen = 0.0  # how much of the income-sensitive part is paid at its baseline amount
    new_formula, old_formula = 0.0, 1.0  # the share of the gap that shocks close, and the weight left on the baseline's
    for shock, part in policy:
        if not isinstance(shock, TransfersShock):
            continue
        rest = 1 - part
        _require_transfers(data, base, shock)
        if shock.is_grant:
            continue
        if shock.equalize is not None:
            new_formula, old_formula = rest * new_formula + part * shock.equalize, rest * old_formula
        elif shock.elasticity is not None:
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
    if (granted := grants(data, baseline, policy)) is not None:
        lump_sum += (granted[0] - granted[1]) / baseline.unit
    # Removing transfers takes away the baseline's alone, so the order of a removal and its replacement is no matter.
    equalize = new_formula + old_formula * lump * equalization * base.equalize
    return Fiscal(
        lump_sum, base.fixed_surplus, base.scaling_surplus, responsive, elasticity, equalize, base.national_revenue
    )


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
    if shock.remove == "equalization" and not (data.equalization.any() or base.equalize):
        raise InputError("There is no equalization to remove.", "Add an `equalization` column to the regions table.")


def grants(data: TradeData, baseline: Baseline, policy: Policy) -> tuple[Floats, Floats] | None:
    """What each region receives in grants and what it pays for them, in the data's money. None if there are none."""
    given = [part * _grant(data, baseline, x) for x, part in policy if isinstance(x, TransfersShock) and x.is_grant]
    if not given:
        return None
    received = np.sum(given, axis=0)
    return received, shared_within_countries(data.regions, received, baseline.income)


def _grant(data: TradeData, baseline: Baseline, shock: TransfersShock) -> Floats:
    """By region, at full strength."""
    regions = data.regions
    selected = select(shock.regions, regions.labels, "region")
    if len(alone := np.setdiff1d(np.flatnonzero(selected), regions.mobile)):
        raise InputError(
            f"A grant to {regions.labels[alone[0]]} has nobody to pay for it: no other region shares its country.",
            "Leave it out of `regions`, or fill in `country` and `population` in the regions table.",
        )
    population = np.where(selected, regions.population, 0)
    received = population * (shock.per_head if shock.per_head is not None else (shock.amount or 0) / population.sum())
    for country, members in regions.members.items():
        if (total := abs(received[members].sum())) >= (income := baseline.unit * baseline.income[members].sum()):
            raise InputError(
                f"The grant comes to {total:,.6g}, and the whole income of {country} is {income:,.6g}.",
                "Give it in the data's money. If the data are in millions, amount = 1000 is a billion, and "
                "per_head = 0.001 is a thousand a head.",
            )
    return received
