"""Welfare with tastes for places, and the transfers that maximise it: section 4.5 of Tombe and Winter (2019)."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from tiebout.equilibrium.errors import InputError
from tiebout.experiments.analysis.subjects import core_scenario, federations
from tiebout.experiments.solving import solve
from tiebout.scenarios.scenario import Scenario, ScenarioLike, load_scenario

_GRID = 9


def welfare(scenario: ScenarioLike) -> pl.DataFrame:
    """Find the change in households' mean utility in each country, with their tastes for places counted.

    This is `welfare_pct` of the `national` table of `solve`: equations 16 and 17 of Tombe and Winter (2019). It works
    for every kind of economy with a population, and every household option. At κ = 0 it is the limit, a geometric mean.

    Parameters
    ----------
    scenario
        A bundled name such as "canada-no-transfers", the path of a TOML file, a dictionary with the same keys, or a
        `Scenario`.

    Returns
    -------
    polars.DataFrame
        welfare_pct for each country in which people can move.

    Raises
    ------
    InputError
        If the scenario has a game, or no two regions share a country.
    ConvergenceError
        If no equilibrium is found.

    Examples
    --------
    >>> import tiebout as tb
    >>> tb.analysis.welfare("canada-no-transfers")["welfare_pct"].round(1).item()
    -0.2
    """
    scenario = load_scenario(scenario)
    if scenario.game is not None:
        raise InputError("This needs a scenario whose policy is given.", "Remove [game].", file=scenario.file)
    countries, solution = list(federations(scenario.markets.places)), solve(scenario)
    return solution.table("national").filter(pl.col("country").is_in(countries)).select("country", "welfare_pct")


def welfare_curve(scenario: ScenarioLike, elasticities: Iterable[float]) -> pl.DataFrame:
    """Find `welfare` under each of several transfer elasticities.

    Parameters
    ----------
    scenario
        A scenario on an economy of kind "trade". Its shocks apply as well, and lump-sum transfers stay as they are.
    elasticities
        The values of ζ to try, each above -1 and at most 1.

    Returns
    -------
    polars.DataFrame
        The columns are country, transfer_elasticity and welfare_pct.

    Raises
    ------
    InputError
        If an elasticity is out of range, the economy is of another kind, or `welfare` refuses the scenario.
    ConvergenceError
        If no equilibrium is found for one of the values.

    Examples
    --------
    >>> import tiebout as tb
    >>> tb.analysis.welfare_curve({"economy": "canada-2010"}, [-0.4, 0])["welfare_pct"].round(2).to_list()
    [-0.01, -0.46]
    """
    scenario, values = core_scenario(scenario), [float(value) for value in elasticities]
    if not values or not all(-1 < value <= 1 for value in values):
        raise InputError("Transfer elasticities must be above -1 and at most 1.", "Give one or more in that range.")
    return pl.concat(
        welfare(_with_elasticity(scenario, value)).select(
            "country", pl.lit(value).alias("transfer_elasticity"), "welfare_pct"
        )
        for value in values
    )


def best_transfer_elasticity(scenario: ScenarioLike, *, between: tuple[float, float] = (-0.8, 0.0)) -> pl.DataFrame:
    """Find the transfer elasticity ζ at the top of each country's `welfare_curve`.

    One ζ applies to every country, so with several countries this is the common value that each would choose.

    Parameters
    ----------
    scenario
        A scenario on an economy of kind "trade", in any form that `load_scenario` takes.
    between
        The lowest and the highest ζ to try.

    Returns
    -------
    polars.DataFrame
        By country: transfer_elasticity, welfare_pct and at_limit, which says that the top may lie outside `between`.

    Raises
    ------
    InputError
        If the limits are out of order or out of range, or `welfare_curve` refuses the scenario.
    ConvergenceError
        If no equilibrium is found for one of the values.

    Examples
    --------
    >>> import tiebout as tb
    >>> tb.analysis.best_transfer_elasticity({"economy": "canada-2010"})["transfer_elasticity"].round(2).item()
    -0.35
    """
    from scipy.optimize import minimize_scalar

    scenario, (low, high) = core_scenario(scenario), between
    if not low < high:
        raise InputError(f"`between` is {between}.", "Give the lower limit first.")
    grid, rows = np.linspace(low, high, _GRID), []
    for at, ((country,), curve) in enumerate(welfare_curve(scenario, grid).group_by("country", maintain_order=True)):
        top = int(curve["welfare_pct"].to_numpy().argmax())
        found = minimize_scalar(
            lambda value, at=at: -welfare(_with_elasticity(scenario, value))["welfare_pct"][at],
            bounds=(grid[max(top - 1, 0)], grid[min(top + 1, _GRID - 1)]),
            method="bounded",
            options={"xatol": 1e-5},
        )
        gain, best = max((-float(found.fun), float(found.x)), (curve["welfare_pct"][top], float(grid[top])))
        rows.append((country, best, gain, best in (low, high)))
    return pl.DataFrame(rows, schema=["country", "transfer_elasticity", "welfare_pct", "at_limit"], orient="row")


def _with_elasticity(scenario: Scenario, elasticity: float) -> Scenario:
    return scenario.replace(shocks=[*scenario.shocks, {"kind": "transfers", "elasticity": float(elasticity)}])
