"""The family of trade flows that the estimate is chosen from.

In each traded sector, a buyer's share from a seller is the seller's capability times the ease of trade between them.
Outputs then follow from the input-output table, so every member of the family clears every market for goods.
Arrays have any leading axes, then `[sector, origin, destination]`, with the rest of the world last.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scripts.estimate_canada.provinces import Provinces
from scripts.estimate_canada.technology import GOODS, SECTORS, Technology
from tiebout.equilibrium.arrays import Floats
from tiebout.replications.tombe_winter.printed_data import PROVINCES, TABLE_3B

N, J = len(PROVINCES), len(SECTORS)
SECTOR_COSTS = np.array(list(TABLE_3B.values()), dtype=float)
TRADED = np.isfinite(SECTOR_COSTS[:, 0])

WORLD_OVER_CANADA = 40.0
"""Assumed. Any large ratio gives nearly the same results."""

Parameters = dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Gravity:
    provinces: Provinces
    technology: Technology
    distances: Floats

    @cached_property
    def priors(self) -> dict[str, tuple[Floats, Floats]]:
        """The assumed mean and spread of each block of parameters, nearly all in logs, for traded sectors."""
        theta = self.technology.trade_elasticity[TRADED]
        size = self.provinces.wage_bill / self.provinces.wage_bill.sum()
        # Productivity enters shares to the power θ, and natural resources are spread less evenly than skills.
        productivity = theta * np.where(np.arange(J) == 0, 0.2, np.where(GOODS, 0.1, 0.07))[TRADED]
        sectors, provinces = np.zeros(len(theta)), np.zeros(N)
        blocks: dict[str, tuple[Floats, Floats | float]] = {
            "ease": (-theta * np.log1p(SECTOR_COSTS[TRADED, 0] / 100), 3),
            "distance": (sectors + 1, 0.3),
            "export_cost": (provinces, 1),
            "export_cost_scale": (sectors + 1, 0.4),
            "export_cost_by_sector": (np.zeros((len(theta), N)), 0.6),
            "pair": (np.zeros((N, N)), 0.4),
            "capability": (np.log(size) / 2, 10),
            "national_advantage": (sectors, productivity / 2),
            "advantage": (np.zeros((len(theta), N)), productivity[:, None]),
            "openness": (np.log(size) / 2, 10),
            "foreign_goods": (np.ones(1), 1),
            "price": (provinces, 0.03),
        }
        return {name: (mean, np.broadcast_to(spread, mean.shape)) for name, (mean, spread) in blocks.items()}

    def unpack(self, scores: Floats) -> Parameters:
        """Parameters from their distances from the prior means, in spreads, along the last axis."""
        parts = np.split(scores, np.cumsum([mean.size for mean, _ in self.priors.values()])[:-1], axis=-1)
        return {
            name: mean + spread * part.reshape(*scores.shape[:-1], *mean.shape)
            for (name, (mean, spread)), part in zip(self.priors.items(), parts, strict=True)
        }

    def shares(self, p: Parameters) -> Floats:
        """Each buyer's shares by seller."""
        within = np.log(np.diag(self.distances))
        remoteness = np.log(self.distances) - (within[:, None] + within) / 2
        export_cost = p["export_cost_scale"][..., None] * p["export_cost"][..., None, :] + p["export_cost_by_sector"]
        ease = np.zeros((*p["ease"].shape, N + 1, N + 1))
        ease[..., :N, :N] = (
            p["ease"][..., None, None]
            - p["distance"][..., None, None] * (remoteness - remoteness.mean())
            - (export_cost[..., :, None] + export_cost[..., None, :]) / 2
            + p["pair"][..., None, :, :]
        )
        # What trades easily between provinces is taken to trade easily abroad, and goods more so than services.
        abroad = self.priors["ease"][0] + p["foreign_goods"] * GOODS[TRADED]
        ease[..., N, :N] = ease[..., :N, N] = abroad[..., None] + p["openness"][..., None, :]
        ease[..., np.arange(N), np.arange(N)] = 0
        capability = np.full(ease.shape[:-1], np.log(WORLD_OVER_CANADA) / 2)
        capability[..., :N] = p["capability"][..., None, :] + p["national_advantage"][..., None] + p["advantage"]
        weights = np.exp(ease + capability[..., None])
        shares = np.broadcast_to(np.eye(N + 1), (*ease.shape[:-3], J, N + 1, N + 1)).copy()
        shares[..., TRADED, :, :] = weights / weights.sum(axis=-2, keepdims=True)
        return shares

    @cached_property
    def _use(self) -> Floats:
        return (1 - self.technology.value_added_share)[:, None] * self.technology.input_share

    @cached_property
    def _final_demand(self) -> Floats:
        income = self.provinces.income
        world = WORLD_OVER_CANADA * self.provinces.wage_bill.sum()
        return np.outer(self.technology.final_demand_share, np.append(income, world - income.sum()))

    def flows(self, shares: Floats) -> Floats:
        """Flows for a stack of nearby shares: exact for the first, and to first order for the others."""
        size = J * (N + 1)
        leontief = np.linalg.inv(np.eye(size) - np.einsum("jod,kj->jokd", shares[0], self._use).reshape(size, size))
        output = leontief @ np.einsum("jod,jd->jo", shares[0], self._final_demand).ravel()
        spending = self._final_demand + self._use.T @ output.reshape(J, -1)
        moved = np.einsum("bjod,jd->bjo", shares - shares[0], spending).reshape(-1, size) @ leontief.T
        return shares * (spending + self._use.T @ moved.reshape(-1, J, N + 1))[:, :, None, :]
