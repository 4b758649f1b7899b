"""World prices in the exchange economy, for many sets of tariffs at once.

Region k has utility (Σ α X ** ρ) ** (1 / ρ), with ρ = 1 - 1 / σ. It pays the world price times 1 + t for a good that
it imports and gets the world price for one that it exports; between the two it keeps what it owns. Tariff revenue is
handed back, so trade balances at world prices. Arrays are `[case, region, sector]`.
"""

from dataclasses import dataclass

import numpy as np

from tiebout.equilibrium.arrays import Bools, Floats

_TOLERANCE = 1e-13
_CELLS = 2_000_000
"""The most numbers in a working array, which sets how many cases are solved together."""


@dataclass(frozen=True, eq=False)
class Exchange:
    """Endowments and preferences."""

    endowment: Floats
    weight: Floats
    substitution: Floats
    """σ `[region, 1]`."""

    def clear(self, tariff: Floats, start: Floats) -> tuple[Floats, Floats]:
        """World prices `[case, sector]` and consumption, from the prices `start`. NaN where they were not found."""
        size = max(1, _CELLS // (2 * self.endowment.size * self.endowment.shape[1]))
        with np.errstate(all="ignore"):
            parts = [self._clear(tariff[at : at + size], start) for at in range(0, len(tariff), size)]
        return np.concatenate([price for price, _ in parts]), np.concatenate([bought for _, bought in parts])

    def utility(self, consumption: Floats) -> Floats:
        """`[case, region]`. It is the sum of quantities' weighted powers, in the limit σ = 1 a geometric mean."""
        power = 1 - 1 / self.substitution
        power = np.where(np.abs(power) < 1e-12, 1e-12, power)
        scale = np.where(self.weight > 0, consumption, 0).max(-1, keepdims=True)
        logs = np.log(np.where(self.weight > 0, consumption / scale, 1))
        excess = (self.weight * np.expm1(power * logs)).sum(-1, keepdims=True)
        return (scale * np.exp(np.log1p(excess) / power))[..., 0]

    def demand(self, price: Floats, tariff: Floats) -> tuple[Floats, Bools]:
        """Consumption, and where it responds to prices: everywhere but in goods that a tariff keeps from trade."""
        price = price[:, None, :]
        selling = (self.weight / price) ** self.substitution
        selling /= (price * selling).sum(-1, keepdims=True)
        buying = selling * (1 + tariff) ** -self.substitution

        def bought(scale: Floats) -> Floats:
            return np.maximum(scale * buying, np.minimum(self.endowment, scale * selling))

        # Spending is piecewise linear in the scale of consumption, with a corner wherever trade in a good stops.
        income = (price * self.endowment).sum(-1)
        corners = np.concatenate([self.endowment / selling, self.endowment / buying], axis=-1)
        enough = 2 * income / (price * buying).sum(-1)
        scales = np.fmin(np.moveaxis(corners, -1, 0), enough)
        scales = np.concatenate([[0 * enough], np.sort(scales, axis=0), [enough]])
        spending = (price * bought(scales[..., None])).sum(-1)
        above = (spending >= income).argmax(0)[None]
        low, high, less, more = (np.take_along_axis(x, above - k, 0)[0] for x in (scales, spending) for k in (1, 0))
        scale = (low + (high - low) * (income - less) / (more - less))[..., None]
        return bought(scale), (scale * buying >= self.endowment) | (scale * selling <= self.endowment)

    def _clear(self, tariff: Floats, start: Floats) -> tuple[Floats, Floats]:
        """Newton's method in log prices. A case whose step fails takes shorter ones, more like tâtonnement."""
        supply = self.endowment.sum(0)
        price = np.tile(start, (len(tariff), 1))
        consumption, trading = self.demand(price, tariff)
        error, damping = np.log(consumption.sum(1) / supply), np.full(len(tariff), 1e-9)
        for _ in range(300):
            if not len(at := np.flatnonzero(np.abs(error).max(1) > _TOLERANCE)):
                break
            slope = self._slope(price[at], consumption[at], trading[at])
            # Only relative prices matter, so adding a constant to the slope pins their level and changes nothing else.
            matrix = 1 / len(supply) + damping[at, None, None] * np.eye(len(supply)) - slope
            step = np.linalg.solve(matrix, error[at, :, None])[..., 0]
            trial = price[at] * np.exp(step / np.maximum(np.abs(step).max(1, keepdims=True), 1))
            bought, responding = self.demand(trial, tariff[at])
            new = np.log(bought.sum(1) / supply)
            better = (new**2).sum(1) < (error[at] ** 2).sum(1)
            accepted = (better | (damping[at] > self.substitution.max())) & np.isfinite(new).all(1)
            damping[at] = np.where(better, np.maximum(damping[at] / 10, 1e-9), np.clip(10 * damping[at], 1e-3, None))
            damping = np.minimum(damping, 2 * self.substitution.max())
            at = at[accepted]
            price[at], consumption[at], trading[at], error[at] = (
                trial[accepted],
                bought[accepted],
                responding[accepted],
                new[accepted],
            )
        failed = ~(np.abs(error).max(1) <= 100 * _TOLERANCE)
        price[failed], consumption[failed] = np.nan, np.nan
        return price * (supply.sum() / (price @ supply))[:, None], consumption

    def _slope(self, price: Floats, consumption: Floats, trading: Bools) -> Floats:
        """The elasticity of world demand `[case, good, price]`."""
        free, price = trading * consumption, price[:, None, :]
        spending = np.maximum((price * free).sum(-1, keepdims=True), 1e-300)
        scale = price * (self.endowment - consumption + self.substitution * free) / spending
        own = (self.substitution * free).sum(1)
        return (free.transpose(0, 2, 1) @ scale - own[..., None] * np.eye(own.shape[1])) / consumption.sum(1)[..., None]
