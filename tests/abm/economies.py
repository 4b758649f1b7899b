"""Small, lopsided economies and the household options that the tests run on them."""

from dataclasses import replace

import numpy as np

from benchmarks.crowded import CrowdedMarkets
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.shocks import AmenityShock

MOVERS = np.array(
    [[0, 9, 2, 5, 1], [14, 0, 3, 6, 0], [1, 2, 0, 4, 1], [8, 3, 2, 0, 2], [2, 1, 1, 1, 0]], dtype=float
)  # fmt: skip


def five_regions(**options):
    """One country of five regions, and a sixth region that has none."""
    labels = ("A", "B", "C", "D", "E", "World")
    population = np.array([500.0, 310, 90, 220, 30, np.nan])
    return CrowdedMarkets(
        Regions(labels, labels, ("X",) * 5 + (None,), population, movers=np.pad(MOVERS, (0, 1))), **options
    )


def two_countries(**options):
    """Their regions are interleaved, and a third country has only one."""
    labels = ("A", "P", "B", "Q", "C", "Z")
    movers = np.arange(36.0).reshape(6, 6) % 7 + 1
    np.fill_diagonal(movers, 0)
    regions = Regions(labels, labels, tuple("XYXYXW"), np.array([500.0, 70, 310, 160, 90, 40]), movers=movers)
    return CrowdedMarkets(regions, **options)


class Homesick(CrowdedMarkets):
    """Migrants keep something from home, so each home ranks the regions in its own way."""

    tracks_origin = True

    def _clear(self, population, policy, start):
        outcome = super()._clear(population, policy, start)
        weight = np.linspace(0.5, 1.5, len(self.regions))[:, None]
        natives = 1 if population.by_origin is None else population.by_origin.diagonal()
        by_origin = outcome.utility**weight * natives**0.05
        return replace(outcome, utility=by_origin.diagonal().copy(), utility_by_origin=by_origin)


SHOCKS = (
    AmenityShock(factor=1.3, regions=("B",), over=3),
    AmenityShock(factor=0.7, regions=("A", "C"), start=3, end=7),
    AmenityShock(factor=0.9, regions=("C",), start=2),
)

TYPES = (
    {"name": "young", "share": 0.3, "shares": {"B": 0.6},
     "migration_elasticity": 3, "reconsider": 0.6, "efficiency": 0.6},
    {"name": "old", "reconsider": 0.15, "efficiency": 1.4},
)  # fmt: skip
COSTLY_TYPES = (TYPES[0] | {"moving_cost": 0.02}, TYPES[1] | {"moving_cost": 0.15})
PAIRS = ({"origins": ["A"], "destinations": ["B"], "cost": 0.2}, {"destinations": ["C"], "cost": 0.05})

OPTIONS = {
    "plain": {},
    "everyone": {"reconsider": 1},
    "types": {"types": TYPES},
    "flat cost": {"moving_cost": 0.08, "reconsider": 0.4},
    "pair costs": {"moving_costs": PAIRS, "types": COSTLY_TYPES},
    "turnover": {"turnover": 0.1, "types": TYPES},
    "turnover with costs": {"turnover": 0.15, "moving_cost": 0.3},
    "turnover with detours": {"turnover": 0.15, "moving_costs": PAIRS},
    "observed flows": {"observed_flows": True},
    "observed types": {"observed_flows": True, "types": COSTLY_TYPES, "movers_scale": 0.5},
    "foresight": {"observed_flows": True, "discount_factor": 0.8},
    "foresight with types": {"observed_flows": True, "discount_factor": 0.7, "types": COSTLY_TYPES},
    "rational foresight": {"observed_flows": True, "discount_factor": 0.8, "expectations": "rational"},
}


def stepped(model, steps):
    for _ in range(steps):
        model.step()
    return model


def settled(model, most=5000):
    while not model.settled:
        assert model.period < most
        model.step()
    return model


def errors_in_standard_errors(model, persons):
    mobile = model.markets.regions.mobile
    error = np.sqrt(model.sampling_covariance().diagonal()[mobile])
    return (model.outcome.population.persons - persons)[mobile] / np.maximum(error, 1e-9)
