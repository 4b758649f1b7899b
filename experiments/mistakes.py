"""Scenarios that are valid, but probably not what their author meant."""

from collections.abc import Iterator, Sequence

import numpy as np

from tiebout.equilibrium.household_shocks import ImmigrationShock, MovingCostShock
from tiebout.equilibrium.shocks import Shock
from tiebout.equilibrium.trade.data import TradeData, TradeSettings
from tiebout.equilibrium.trade.shocks import ExportTaxShock, TariffShock, TransfersShock
from tiebout.scenarios.scenario import Scenario

_USUAL_FACTORS = (0.3, 5.0)
"""Outside these, a factor is more often a change (0.1 or 10 for 10%) than a multiple."""
_USUAL_TARIFF = 2.0


def likely_mistakes(scenario: Scenario) -> Iterator[str]:
    for number, shock in enumerate(scenario.shocks, 1):
        if doubt := _unusual_size(shock):
            yield f"Shock {number} has {doubt}"
    yield from _shocks_to_people(scenario)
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
    if data.equalization.any() and _adds_a_second_equalization(scenario.shocks):
        yield (
            "`equalize` is paid on top of the equalization that the data already have. To replace that, add a "
            'transfers shock with remove = "equalization".'
        )
    if isinstance(scenario.model, TradeSettings):
        yield from _unused_land_settings(data, scenario.model)


def _shocks_to_people(scenario: Scenario) -> Iterator[str]:
    kinds = {type(shock) for shock in scenario.shocks}
    if ImmigrationShock in kinds:
        yield (
            "Populations and national totals include immigrants, while welfare is that of the people who were already "
            "there. The table `immigration` keeps the two apart, and `national` also has results a head."
        )
    if kinds == {MovingCostShock} and not scenario.households.keeps_moving:
        yield (
            "With lasting tastes everyone starts in the place that they like best, so a change in moving costs alone "
            "moves nobody. Set observed_flows = true or a `turnover` under [households], or add another shock."
        )


def _adds_a_second_equalization(shocks: Sequence[Shock]) -> bool:
    transfers = [shock for shock in shocks if isinstance(shock, TransfersShock)]
    return any(x.equalize for x in transfers) and not any(x.remove in ("all", "equalization") for x in transfers)


def _unused_land_settings(data: TradeData, settings: TradeSettings) -> Iterator[str]:
    def given(name: str) -> bool:
        in_table = data.land is not None and bool((data.land.columns[name] > 0).any())
        return in_table if (value := getattr(settings, name)) is None else bool(value)

    has_rents = given("structures_share") or given("housing_share")
    if given("housing_supply_elasticity") and not given("housing_share"):
        yield "`housing_supply_elasticity` has no effect, since no region has a `housing_share`."
    if not has_rents and (settings.owners == "landlords" or given("pooled_share")):
        name = "owners" if settings.owners == "landlords" else "pooled_share"
        yield f"`{name}` has no effect: with no `structures_share` or `housing_share`, nothing earns a rent."
    if given("fund_share") and settings.owners != "landlords":
        yield '`fund_share` is used only with owners = "landlords". Residents share their country\'s fund equally.'
    elif given("fund_share") and not given("pooled_share"):
        yield "`fund_share` has no effect, since no region has a `pooled_share` to pay into the fund."


def _unusual_size(shock: Shock) -> str | None:
    if isinstance(shock, TariffShock | ExportTaxShock):
        name = "a tariff" if isinstance(shock, TariffShock) else "a tax"
        if shock.rate is None or shock.rate <= 1:
            return None
        if shock.rate < _USUAL_TARIFF:
            return f"rate = {shock.rate:g}, {name} of {shock.rate:.0%}. If that is 1 + t, write {shock.rate - 1:g}."
        return f"rate = {shock.rate:g}, {name} of {shock.rate:,.0%}. For {shock.rate:g}%, write {shock.rate / 100:g}."
    factor, what = getattr(shock, "factor", None), "factor ="
    if (table := getattr(shock, "table", None)) and "factor" in table.frame.columns:
        factors = table.frame["factor"]
        factor, what = factors.filter(factors != 1).median(), "a table whose median factor is"
    if factor is None or _USUAL_FACTORS[0] < factor < _USUAL_FACTORS[1]:
        return None
    return f"{what} {factor:g}, a change of {factor - 1:+,.0%}. A factor multiplies: 1.1 is +10%, and 0.9 is -10%."
