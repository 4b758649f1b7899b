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
    """The change in households' mean utility, tastes included, in each country (equations 16 and 17).

    It is `welfare_pct` of `solve`'s `national` table, for every kind of economy with a population and every household
    option. At κ = 0 it is the limit, a geometric mean.
    """
    scenario = load_scenario(scenario)
    if scenario.game is not None:
        raise InputError("This needs a scenario whose policy is given.", "Remove [game].", file=scenario.file)
    countries, solution = list(federations(scenario.markets.places)), solve(scenario)
    return solution.table("national").filter(pl.col("country").is_in(countries)).select("country", "welfare_pct")


def welfare_curve(scenario: ScenarioLike, elasticities: Iterable[float]) -> pl.DataFrame:
    """`welfare` with the scenario's shocks and each of these values of ζ. Lump-sum transfers stay as they are."""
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
    """The ζ at the top of each country's `welfare_curve`. `at_limit` says that the top may lie outside `between`.

    One ζ applies to every country, so with several this is the common value that each would choose.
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
