"""Solving a scenario without agents."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from numbers import Integral

import polars as pl

from tiebout.abm.endings import has_rule, tipped
from tiebout.abm.immigration import immigration_table
from tiebout.abm.limit import LimitPath, end_point, long_run_rule, reference_point
from tiebout.abm.limit.long_run import immigrants_at
from tiebout.abm.limit.path import attachment_rule
from tiebout.abm.limit.welfare import long_run_welfare, welfare_of_stayers
from tiebout.abm.measures import economy_tables
from tiebout.abm.national import with_welfare
from tiebout.abm.path_record import PathRecord
from tiebout.abm.people import People
from tiebout.equilibrium.arrays import sum_by
from tiebout.equilibrium.distant import distant_equilibrium
from tiebout.equilibrium.errors import ConvergenceError, InputError, errors_in_file
from tiebout.equilibrium.household_shocks import has_immigration
from tiebout.equilibrium.progress import counted
from tiebout.equilibrium.region_results import region_ratios, results_by_region
from tiebout.equilibrium.seam import Outcome
from tiebout.equilibrium.shocks import LAST_STEP, policy_at
from tiebout.equilibrium.solution import Solution, Tables
from tiebout.experiments.captions import tariff_welfare_captions
from tiebout.experiments.games import solve_game
from tiebout.experiments.job_notices import job_notices
from tiebout.experiments.mistakes import likely_mistakes
from tiebout.experiments.targets import Search, targets_notice, targets_table
from tiebout.experiments.totals import total_tables, why_tables
from tiebout.scenarios.kinds import kind_named
from tiebout.scenarios.scenario import Scenario, ScenarioLike, load_scenario

_ADDED_UP = {"region", "population_pct", "wage_pct", "price_pct", "real_income_pct"}


def solve(scenario: ScenarioLike, *, steps: int | None = None) -> Solution:
    """Find the stationary equilibrium: the end point at which nobody wants to move.

    It uses no agents, so it is quick and has no sampling error.

    Parameters
    ----------
    scenario
        A bundled name such as "canada-no-transfers", the path of a TOML file, a dictionary with the same keys, or a
        `Scenario`.
    steps
        Give this many steps of the transition that infinitely many households would make, in place of the end point.
        The tables `path` and `flows` then hold the steps.

    Returns
    -------
    Solution
        Named tables of changes from the baseline, and `notices` to read with them.

    Raises
    ------
    InputError
        If the scenario or its data cannot be used.
    ConvergenceError
        If no equilibrium is found, or the scenario's targets cannot be met.

    Examples
    --------
    If Canada ended its federal transfers, Alberta's population would grow by this many per cent:

    >>> import tiebout as tb
    >>> solution = tb.solve("canada-no-transfers")
    >>> round(solution.regions.filter(region="AB")["population_pct"].item(), 1)
    14.3
    """
    scenario = with_targets_met(load_scenario(scenario))
    with errors_in_file(scenario.file):
        solution = _solve(scenario) if steps is None else _transition(scenario, steps)
    met = [targets_notice(scenario)] if scenario.targets else []
    return replace(solution, notices=tuple(dict.fromkeys((*data_notices(scenario), *solution.notices, *met))))


def with_targets_met(scenario: Scenario) -> Scenario:
    """The scenario with the settings at which its stationary equilibrium meets its targets, if it has any."""
    if not scenario.targets:
        return scenario
    with errors_in_file(scenario.file):
        return Search(scenario, _solve).run()


def scenario_tables(
    scenario: Scenario, regions: pl.DataFrame | None, path: pl.DataFrame | None = None
) -> dict[str, pl.DataFrame]:
    """The tables that a scenario's targets, groups and currency add. `regions` must have `population`."""
    targets = {"targets": targets_table(scenario)} if scenario.targets else {}
    return targets | ({} if regions is None else total_tables(scenario, regions, path))


def data_notices(scenario: Scenario) -> tuple[str, ...]:
    """What the user should know of a scenario's data and shocks before reading its results."""
    economy = scenario.economy
    estimated = [f"The economy {economy.name} is estimated, not observed data."] if economy.estimated else []
    tables = (getattr(entry, "table", None) for entry in (*scenario.shocks, *scenario.households.moving_costs))
    of_tables = (notice for table in tables if table for notice in table.notices)
    own = (*estimated, *economy.notices, *of_tables, *likely_mistakes(scenario), *job_notices(scenario))
    earlier = data_notices(scenario.start_from) if scenario.start_from else ()
    return tuple(dict.fromkeys((*own, *(f"In `start_from`: {text}" for text in earlier if text not in own))))


def _solve(scenario: Scenario) -> Solution:
    if scenario.game is not None:
        return _with_scenario_tables(scenario, solve_game(scenario))
    direct = kind_named(scenario.economy.kind).solve
    if direct is not None and (solution := direct(scenario.data, scenario.model, scenario.shocks)) is not None:
        return _with_scenario_tables(scenario, _with_common_welfare(scenario, solution))
    markets, households = scenario.markets, scenario.households
    (end, of_end), reference = _end_point(scenario), reference_point(markets, households)
    regions = results_by_region(markets, end, reference)

    def with_population() -> pl.DataFrame:
        return regions.with_columns(population=markets.by_region(end)["population"] * markets.regions.population)

    def own_tables() -> dict[str, pl.DataFrame]:
        tables = economy_tables(markets, end, reference)
        if "national" in tables and len(markets.places.mobile):
            tables["national"] = with_welfare(tables["national"], long_run_welfare(markets, households, end, reference))
        return tables | why_tables(scenario, with_population(), tables.get("why"))

    later: list[Callable[[], Mapping[str, pl.DataFrame]]] = [
        lambda: scenario_tables(scenario, with_population()),
        own_tables,
    ]
    if reference is None:
        later.append(partial(markets.detail, end))
    if has_immigration(end.policy):
        later.append(partial(_immigration_tables, scenario, end, reference))
    if (rule := attachment_rule(markets, households)) is not None:
        later.append(lambda: {"incentives": rule.incentives(end)})
    tables = Tables({"regions": regions}, *later)
    captions = tariff_welfare_captions(scenario) if reference is None else {}
    of_tables = (caption.notice for caption in captions.values() if caption.notice)
    notices = (*markets.notices, *of_end, *_household_notices(scenario, end), *of_tables)
    title = f"{scenario.name}: stationary equilibrium"
    return Solution(title, tables, notices, end, against_no_shock=reference is not None, captions=captions)


def _immigration_tables(scenario: Scenario, end: Outcome, reference: Outcome | None) -> dict[str, pl.DataFrame]:
    markets, places = scenario.markets, scenario.markets.places
    immigrants = sum_by(places.home, immigrants_at(markets, scenario.households, end))
    persons, change = (region_ratios(markets, end, against)["population"] for against in (None, reference))
    return {"immigration": immigration_table(places, end.policy, immigrants, persons, change)}


def _with_scenario_tables(scenario: Scenario, solution: Solution) -> Solution:
    """For a game or a kind's own solver, whose table by region may not have the columns that add up."""
    regions, notices = solution.tables.get("regions"), solution.notices
    if regions is not None and kind_named(scenario.economy.kind).markets and set(regions.columns) >= _ADDED_UP:
        growth = 1 + regions["population_pct"].to_numpy() / 100
        regions = regions.with_columns(population=growth * scenario.markets.regions.population)
    else:
        regions = None
        if scenario.groups:
            notices += ("These results have no populations and incomes by region, so they are not added up by group.",)
    return replace(solution, tables={**solution.tables, **scenario_tables(scenario, regions)}, notices=notices)


def _end_point(scenario: Scenario) -> tuple[Outcome, tuple[str, ...]]:
    """The equilibrium that people reach. Failing that, a stable one that they do not reach, with a notice."""
    markets, households = scenario.markets, scenario.households
    try:
        return end_point(markets, scenario.shocks, households), ()
    except ConvergenceError as failure:
        if not has_rule(households, scenario.shocks) or households.needs_reference or households.rule != "frechet":
            raise
        rule = long_run_rule(markets, households)
        return distant_equilibrium(markets, policy_at(scenario.shocks, None), rule, failure), (
            "This equilibrium is stable, but it was found by starting from a very different population. People may not "
            "reach it from the baseline, so do not read it as the effect of the shocks. From the baseline: "
            f"{failure}",
        )


def _with_common_welfare(scenario: Scenario, solution: Solution) -> Solution:
    """A kind's own solver assumes free mobility, under which utility changes alike throughout a country."""
    if solution.outcome is None or "national" not in solution.tables:
        return solution
    national = with_welfare(solution.tables["national"], welfare_of_stayers(scenario.markets, solution.outcome, None))
    return replace(solution, tables={**solution.tables, "national": national})


def _transition(scenario: Scenario, steps: int) -> Solution:
    if not isinstance(steps, Integral) or not 0 <= steps <= LAST_STEP:
        raise InputError(f"`steps` is {steps!r}.", f"Give a whole number from 0 to {LAST_STEP:,}.")
    if scenario.game is not None:
        raise InputError("A tariff game has no steps.", "Leave them out.")
    regions = scenario.markets.regions
    limit = LimitPath(scenario.markets, scenario.shocks, scenario.households)
    record = PathRecord(limit, no_shock_columns=False)
    record.record()
    for _ in counted(range(steps), "Step"):
        limit.step()
        record.record()
    path = record.path_table()
    last = path.tail(len(regions)).drop("step", "population")
    tables = {"path": path, "flows": record.flow_table(), "regions": last} | record.job_tables()
    tables |= record.immigration_tables()
    tables |= scenario.markets.why(limit.outcome, None if limit.reference is None else limit.reference.outcome)
    tables |= why_tables(scenario, path.tail(len(regions)), tables.get("why"))
    tables |= scenario_tables(scenario, path.tail(len(regions)).drop("step"), path)
    notices = (*scenario.markets.notices, *limit.notices, *record.notices)
    title = f"{scenario.name}: the transition without agents"
    return Solution(title, tables, notices, limit.outcome, places=regions, against_no_shock=limit.reference is not None)


def _household_notices(scenario: Scenario, end: Outcome) -> Iterator[str]:
    if not scenario.shocks:
        yield "The scenario has no [[shocks]], so this is the baseline."
    if scenario.households.needs_reference:
        yield "People move even with no shock, so changes are measured against where they would then end up."
    if scenario.households.observed_flows and len(people := People(scenario.markets, scenario.households)):
        yield people.elasticity_notice
    if scenario.households.path_dependent:
        yield "With moving costs and lasting tastes, the end point depends on the path; this is the scenario's own."
    elif tipped(scenario.markets, scenario.shocks, scenario.households, end):
        yield "A temporary shock has tipped the economy into another equilibrium, so the end point depends on the path."
    elif any(shock.end is not None for shock in scenario.shocks):
        yield "A temporary shock is over in the long run. Use `tiebout run` to see its path."
