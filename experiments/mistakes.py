"""Scenarios that are valid, but probably not what their author meant."""

from collections.abc import Iterator

import numpy as np

from tiebout.equilibrium.shocks import Shock
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.shocks import TariffShock, TransfersShock
from tiebout.scenarios.scenario import Scenario

_USUAL_FACTORS = (0.3, 5.0)
"""Outside these, a factor is more often a change (0.1 or 10 for 10%) than a multiple."""
_USUAL_TARIFF = 2.0


def likely_mistakes(scenario: Scenario) -> Iterator[str]:
    for number, shock in enumerate(scenario.shocks, 1):
        if doubt := _unusual_size(shock):
            yield f"Shock {number} has {doubt}"
    data = scenario.economy.data
    if not isinstance(data, TradeData) or scenario.game is not None:
        return
    regions = data.regions
    if len(regions) > 1 and not any(regions.countries) and np.isfinite(regions.population).all():
        yield "The regions have populations but no `country`. People move only between regions that share one."
    if not (data.transfers.any() or data.equalization.any()) and any(
        isinstance(shock, TransfersShock) and shock.remove in ("all", "equalization") for shock in scenario.shocks
    ):
        yield "The regions have no `transfers` to remove."


def _unusual_size(shock: Shock) -> str | None:
    if isinstance(shock, TariffShock):
        if shock.rate is None or shock.rate <= 1:
            return None
        if shock.rate < _USUAL_TARIFF:
            return f"rate = {shock.rate:g}, a tariff of {shock.rate:.0%}. If that is 1 + t, write {shock.rate - 1:g}."
        return f"rate = {shock.rate:g}, a tariff of {shock.rate:,.0%}. For {shock.rate:g}%, write {shock.rate / 100:g}."
    factor, what = getattr(shock, "factor", None), "factor ="
    if (table := getattr(shock, "table", None)) and "factor" in table.frame.columns:
        factors = table.frame["factor"]
        factor, what = factors.filter(factors != 1).median(), "a table whose median factor is"
    if factor is None or _USUAL_FACTORS[0] < factor < _USUAL_FACTORS[1]:
        return None
    return f"{what} {factor:g}, a change of {factor - 1:+,.0%}. A factor multiplies: 1.1 is +10%, and 0.9 is -10%."
