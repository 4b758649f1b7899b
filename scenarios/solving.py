"""Solving a scenario without agents."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.seam import Outcome
from tiebout.equilibrium.shocks import policy_at
from tiebout.equilibrium.solution import Solution, Tables, region_table
from tiebout.equilibrium.trade.markets import TradeMarkets
from tiebout.scenarios.kinds import kind_named
from tiebout.scenarios.scenario import Scenario, ScenarioLike, load_scenario


def solve(scenario: ScenarioLike) -> Solution:
    """The stationary equilibrium, in changes from the baseline. Raises `ConvergenceError` if there is none."""
    scenario = load_scenario(scenario)
    with blaming(scenario):
        solution = _solve(scenario)
    return replace(solution, notices=tuple(dict.fromkeys((*data_notices(scenario), *solution.notices))))


def data_notices(scenario: Scenario) -> tuple[str, ...]:
    """What the user should know of a scenario's data before reading its results."""
    economy = scenario.economy
    estimated = [f"The economy {economy.name} is estimated, not observed data."] if economy.estimated else []
    tables = (getattr(shock, "table", None) for shock in scenario.shocks)
    return (*estimated, *economy.notices, *(notice for table in tables if table for notice in table.notices))


@contextmanager
def blaming(scenario: Scenario) -> Iterator[None]:
    """Names the scenario's file in problems, such as an unknown region in a shock, that are found only in use."""
    try:
        yield
    except InputError as error:
        error.problems = tuple(replace(problem, file=problem.file or scenario.file) for problem in error.problems)
        raise


def _solve(scenario: Scenario) -> Solution:
    if scenario.game is not None:
        from tiebout.scenarios.games import solve_game

        return solve_game(scenario)
    direct = kind_named(scenario.economy.kind).solve
    if direct is not None and (solution := direct(scenario.data, scenario.model, scenario.shocks)) is not None:
        return solution
    markets, notices = scenario.markets, list(scenario.markets.notices)
    outcome = _end_point(scenario)
    tables = Tables(
        {"regions": region_table(markets.regions, outcome)},
        lambda: markets.tables(outcome),
        lambda: markets.detail(outcome),
    )
    return Solution(f"{scenario.name}: stationary equilibrium", tables, tuple(notices), outcome)


def _end_point(scenario: Scenario) -> Outcome:
    from tiebout.equilibrium.frechet import FrechetRule
    from tiebout.equilibrium.stationary import stationary

    markets = scenario.markets
    rule = FrechetRule(markets.regions, markets.settings.migration_elasticity)
    return stationary(markets, policy_at(scenario.shocks, None), rule)


def data_at_equilibrium(scenario: Scenario) -> Any:
    """The data that one would observe at a scenario's stationary equilibrium."""
    with blaming(scenario):
        return _rebaseable(scenario).rebased(_end_point(scenario))


def settings_at_equilibrium(scenario: Scenario) -> dict[str, Any]:
    """The `[model]` settings in force there."""
    with blaming(scenario):
        return _rebaseable(scenario).settings_after(policy_at(scenario.shocks, None)).model_dump()


def _rebaseable(scenario: Scenario) -> TradeMarkets:
    if scenario.game is not None or not isinstance(scenario.markets, TradeMarkets):
        raise InputError("`start_from` needs a scenario of the core economy, with no game.", "List its shocks instead.")
    return scenario.markets
