"""Welfare with tastes for places, and the transfers that maximise it: section 4.5 of Tombe and Winter (2019)."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import InputError
from tiebout.experiments.analysis.subjects import core_scenario, end_point, federations
from tiebout.scenarios.scenario import Scenario, ScenarioLike, load_scenario

_GRID = 9


def welfare(scenario: ScenarioLike) -> pl.DataFrame:
    """The change in households' mean utility, tastes included, in each country (equations 16 and 17).

    It works for every kind of economy with a population. At κ = 0 it is the limit, a geometric mean.
    """
    scenario = load_scenario(scenario)
    households, markets = scenario.households, scenario.markets
    if households.types or households.has_costs or households.rule != "frechet" or markets.tracks_origin:
        raise InputError(
            "This formula holds for identical households with Fréchet tastes and no moving costs.",
            "Use `run`, whose `welfare` table is measured on the households themselves.",
            file=scenario.file,
        )
    countries, kappa = federations(markets.regions), markets.settings.migration_elasticity
    log_utility = np.log(end_point(scenario).utility)

    def log_mean(shares: Floats, logs: Floats) -> float:
        return float(shares @ logs if kappa < 1e-6 else np.logaddexp.reduce(np.log(shares) + kappa * logs) / kappa)

    changes = [100 * np.expm1(log_mean(markets.regions.shares[at], log_utility[at])) for at in countries.values()]
    return pl.DataFrame({"country": list(countries), "welfare_pct": changes})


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
