"""Trade costs inferred from flows: equations 18-20 of Tombe and Winter (2019).

Flows are `[..., origin, destination]`, and elasticities `[...]`. A cost is an iceberg factor relative to trade within
a region, and NaN where the flows cannot show it.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tiebout.equilibrium.arrays import Bools, Floats

Part = Literal["asymmetric", "non_distance", "all"]


def _logs(flows: Floats) -> Floats:
    return np.log(np.where(flows > 0, flows, np.nan))


def _log_odds(flows: Floats) -> Floats:
    """The log of each purchase over the buyer's purchases from itself."""
    logs = _logs(flows)
    return logs - np.diagonal(logs, axis1=-2, axis2=-1)[..., None, :]


def head_ries(flows: Floats, elasticity: Floats) -> Floats:
    """The geometric mean of the costs in the two directions (equation 18)."""
    odds = _log_odds(flows)
    return np.exp(-(odds + odds.swapaxes(-1, -2)) / (2 * elasticity[..., None, None]))


def price_based(flows: Floats, spending: Floats, prices: Floats, elasticity: Floats) -> Floats:
    """Costs by direction, from price levels (equation 19). `spending` includes purchases from regions left out."""
    shares = _logs(flows) - _logs(spending)[..., None, :]
    relative = shares - np.diagonal(shares, axis1=-2, axis2=-1)[..., :, None]
    return prices[..., None, :] / prices[..., :, None] * np.exp(-relative / elasticity[..., None, None])


@dataclass(frozen=True, eq=False)
class Costs:
    """The costs of trade among some regions, and their parts."""

    symmetric: Floats
    exporter: Floats
    """`[..., origin]`: what it costs a region to export, wherever to."""
    distance: Floats
    """What distance alone would cost."""

    @property
    def directed(self) -> Floats:
        """Costs by direction (equation 20). They are symmetric where an exporter's own cost is not identified."""
        return self.symmetric * np.sqrt(self._asymmetry)

    @property
    def _asymmetry(self) -> Floats:
        return np.nan_to_num(self.exporter[..., :, None] / self.exporter[..., None, :], nan=1.0)

    def part(self, part: Part) -> Floats:
        """The factor by which each cost exceeds what it would be without this part."""
        if part == "all":
            return self.directed
        if part == "non_distance":
            # Below 1 where a pair trades more than its distance predicts. The paper keeps those too (Table 3).
            return self.symmetric / self.distance
        known = np.isfinite(self.symmetric * self.exporter[..., :, None] * self.exporter[..., None, :])
        return np.where(known, np.maximum(self._asymmetry, 1), np.nan)


def estimate_costs(flows: Floats, elasticity: Floats, distances: Floats) -> Costs:
    """Regress log odds on log distance with exporter and importer effects, over the flows that are not zero.

    `distances` is `[origin, destination]`, and its diagonal holds distances within regions.
    """
    size = len(distances)
    within = np.log(np.diag(distances))
    remoteness = np.log(distances) - (within[:, None] + within) / 2
    odds = _log_odds(flows).reshape(-1, size, size)
    seen = np.isfinite(odds) & ~np.eye(size, dtype=bool)
    alike: dict[bytes, list[int]] = {}
    for at, mask in enumerate(seen):
        alike.setdefault(mask.tobytes(), []).append(at)
    estimates = np.empty((len(odds), size + 1))
    for group in alike.values():
        estimates[group] = _regress(odds[group], seen[group[0]], remoteness)
    logs = -estimates.reshape(*flows.shape[:-2], size + 1) / elasticity[..., None]
    return Costs(head_ries(flows, elasticity), np.exp(logs[..., 1:]), np.exp(logs[..., :1, None] * remoteness))


def _regress(odds: Floats, seen: Bools, remoteness: Floats) -> Floats:
    """The slope on distance, then each region's two effects summed, for samples that share their missing pairs."""
    size = len(seen)

    def products(values: Floats) -> Floats:
        values = np.where(seen, values, 0)
        slope = (values * remoteness).sum(axis=(-2, -1))[..., None]
        return np.concatenate([slope, values.sum(axis=-1), values.sum(axis=-2)], axis=-1)

    normal = np.zeros((2 * size + 1, 2 * size + 1))
    normal[0] = normal[:, 0] = products(remoteness)
    normal[1:, 1:] = np.block([[np.diag(seen.sum(axis=1)), seen], [seen.T, np.diag(seen.sum(axis=0))]])
    wanted = np.hstack([np.eye(size + 1), np.eye(size + 1)[:, 1:]])
    weights = wanted @ np.linalg.pinv(normal, rtol=1e-11, hermitian=True)
    identified = np.abs(weights @ normal - wanted).max(axis=1) < 1e-6
    return np.where(identified, products(odds) @ weights.T, np.nan)


def trade_weighted(values: Floats, flows: Floats, axes: tuple[int, ...]) -> Floats:
    """The mean over `axes`, weighted by flows between regions. Unknown values are left out."""
    known = np.isfinite(values) & ~np.eye(flows.shape[-1], dtype=bool)
    weights = np.where(known, flows, 0)
    total = weights.sum(axis=axes)
    return np.where(known, weights * values, 0).sum(axis=axes) / np.where(total > 0, total, np.nan)


def average_costs(costs: Costs, flows: Floats, axes: tuple[int, ...]) -> dict[str, Floats]:
    """The four columns of the paper's Table 3 as factors, for flows `[..., sector, origin, destination]`.

    Only ratios of exporters' costs mean anything, so they are scaled for the simple mean of the regions to be 1.
    """
    exporter = np.where(np.isfinite(costs.symmetric), costs.exporter[..., None], np.nan)
    by_region = trade_weighted(exporter, flows, (-3, -1))
    count = np.isfinite(by_region).sum(axis=-1)
    scale = np.nansum(by_region, axis=-1) / np.where(count > 0, count, np.nan)
    measures = {
        "symmetric": costs.symmetric,
        "exporter": exporter / scale[..., None, None, None],
        "asymmetric": costs.part("asymmetric"),
        "non_distance": costs.part("non_distance"),
    }
    return {name: trade_weighted(values, flows, axes) for name, values in measures.items()}
