"""Solving a scenario that has a `[game]` table."""

from collections.abc import Sequence

from tiebout.abm.limit import end_point
from tiebout.abm.shock_checks import check_household_shocks
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.exchange.data import ExchangeSettings
from tiebout.equilibrium.exchange.economy import ExchangeEconomy
from tiebout.equilibrium.games.economy import MarketsEconomy, TariffEconomy
from tiebout.equilibrium.games.results import game_solution
from tiebout.equilibrium.games.settings import GameSettings
from tiebout.equilibrium.games.tariffs import TariffGame
from tiebout.equilibrium.seam import Outcome
from tiebout.equilibrium.shocks import Shock
from tiebout.equilibrium.solution import Solution
from tiebout.equilibrium.trade.shocks import TariffShock
from tiebout.scenarios.kinds import kind_named
from tiebout.scenarios.scenario import Scenario


def solve_game(scenario: Scenario) -> Solution:
    """The Nash equilibrium of the scenario's game, with its shocks in force."""
    return game_solution(tariff_game(scenario))


def tariff_game(scenario: Scenario) -> TariffGame:
    return TariffGame(_economy(scenario), scenario.game or GameSettings(), scenario.shocks)


def _economy(scenario: Scenario) -> TariffEconomy:
    kind = scenario.economy.kind
    if TariffShock not in kind_named(kind).shocks:
        raise InputError(f"An economy of the kind {kind!r} has no tariffs to choose.", "Remove the [game] table.")
    if isinstance(scenario.model, ExchangeSettings):
        return ExchangeEconomy(scenario.data, scenario.model)
    markets = scenario.markets
    check_household_shocks(markets, scenario.shocks, scenario.households)
    if not len(markets.regions.mobile):
        return MarketsEconomy(markets)

    def settle(shocks: Sequence[Shock]) -> Outcome:
        return end_point(markets, shocks, scenario.households)

    return MarketsEconomy(markets, settle)
