"""Runs with made-up numbers, for sizes and shapes that would take too long to simulate."""

import numpy as np
import polars as pl

from tiebout.abm.results import Run
from tiebout.equilibrium.regions import Regions
from tiebout.scenarios.economy import Economy
from tiebout.viz.series import MEASURES


def places(count, *, located=False, shapes=None):
    rng = np.random.default_rng(count)
    labels = tuple(f"R{at}" for at in range(count))
    lon_lat = rng.normal([-95, 39], [11, 4], (count, 2)) if located else None
    return Regions(labels, labels, ("Land",) * count, rng.lognormal(11, 1, count), lon_lat, shapes)


def invented_run(regions, steps, *, trade=None, stationary=True, status="converged"):
    """Every measure closes a fixed part of its gap to a random end point at each step. It has no detail."""
    rng = np.random.default_rng(1)
    labels = pl.Series(regions.labels)
    ends = {f"{measure}_pct": rng.normal(0, 6, len(regions)) for measure in list(MEASURES)[:5]}
    left = 0.001 ** (np.arange(steps + 1) / max(steps, 1))
    changes = {name: np.outer(1 - left, end).ravel() for name, end in ends.items()}
    path = pl.DataFrame(
        {
            "step": np.repeat(np.arange(steps + 1), len(regions)),
            "region": labels.gather(np.tile(np.arange(len(regions)), steps + 1)),
            "population": np.tile(regions.population, steps + 1) * (1 + changes["population_pct"] / 100),
            **changes,
        }
    )
    step = np.repeat(np.arange(1, steps + 1), min(3 * len(regions), 400))
    origin, destination = (labels.gather(rng.choice(regions.mobile, len(step))) for _ in range(2))
    movers = rng.lognormal(6, 1.5, len(step)) * left[step]
    flows = pl.DataFrame({"step": step, "origin": origin, "destination": destination, "movers": movers})
    flows = flows.filter(pl.col("origin") != pl.col("destination"))
    flows = flows.unique(["step", "origin", "destination"], keep="first", maintain_order=True)
    convergence = pl.DataFrame(
        {
            "step": np.arange(steps + 1),
            "movers": np.bincount(flows["step"].to_numpy(), flows["movers"].to_numpy(), steps + 1),
            "want_to_move": np.round(1000 * left),
            "distance": pl.Series(left * np.abs(ends["population_pct"]).max() if stationary else [None] * len(left)),
        }
    ).with_columns(pl.col("movers", "distance").cast(pl.Float64))
    tables = {
        "regions": path.filter(step=steps).drop("step"),
        "path": path,
        "flows": flows,
        "convergence": convergence,
    }
    if stationary:
        tables["stationary"] = pl.DataFrame({"region": labels, **ends})
    return Run("invented", regions, tables, status, "It ended.", trade=trade)


MARKUP, FORMULA = '</script><b>&"', "=1+1"


def awkward_scenario(labels=(MARKUP, FORMULA)):
    """Two regions, one sector and no coordinates, with names that a page or a spreadsheet might act on."""
    first, second = labels
    economy = Economy.from_frames(
        regions=pl.DataFrame({"region": labels, "country": ["$a$ <i>"] * 2, "population": [3e6, 1e6]}),
        sectors=pl.DataFrame({"sector": ["goods"], "trade_elasticity": [4.0]}),
        trade=pl.DataFrame(
            {
                "origin": [first, first, second, second],
                "destination": [first, second, first, second],
                "value": [80.0, 12.0, 12.0, 20.0],
            }
        ),
    )
    shock = {"kind": "productivity", "regions": [second], "factor": 1.25}
    return {"name": MARKUP, "economy": economy, "households": {"count": 4000}, "shocks": [shock]}
