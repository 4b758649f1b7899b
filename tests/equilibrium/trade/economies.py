"""Random asymmetric economies and shocks."""

import numpy as np

from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.shocks import ProductivityShock, TariffShock, TradeCostShock


def random_data(seed, regions=6, sectors=3, *, countries=True, rough=False):
    """Two countries and a region outside both. `rough` adds zero flows, zero home shares and very unequal sizes."""
    rng = np.random.default_rng(seed)
    size = rng.lognormal(0, 1.5 if rough else 0.4, regions)
    flows = rng.lognormal(0, 1.5 if rough else 0.5, (sectors, regions, regions)) * np.outer(size, size) / size.sum()
    own = np.arange(regions)
    flows[:, own, own] += size * rng.uniform(1, 5, (sectors, regions))
    if rough:
        gaps = rng.random(flows.shape) < 0.25
        gaps[0, own, own] = gaps[0, own, (own + 1) % regions] = False  # a ring keeps every region connected
        flows[gaps] = 0
    for _ in range(3 if rough else 0):  # leaves surpluses of a size that real data have
        tilt = (flows.sum(axis=(0, 1)) / flows.sum(axis=(0, 2))) ** 0.5
        flows *= tilt[:, None] / tilt
    tariff = rng.uniform(0, 0.25, flows.shape) * (1 - np.eye(regions))
    value_added = rng.uniform(0.1 if rough else 0.35, 0.9, (sectors, regions))
    bill = (value_added * flows.sum(axis=2)).sum(axis=0)
    country = [None] * regions
    if countries:
        country = ["North" if n % 2 else "South" for n in range(regions - 1)] + [None]
    labels = tuple(f"r{n}" for n in range(regions))
    places = Regions(labels, labels, tuple(country), 1e4 * bill * rng.uniform(0.7, 1.4, regions))
    transfers, equalization = np.zeros(regions), np.zeros(regions)
    for members in places.members.values():
        paid = bill[members] * rng.uniform(-0.08, 0.08, len(members))
        transfers[members] = paid - paid.sum() * bill[members] / bill[members].sum()
        equalization[members] = bill[members] * rng.uniform(0, 0.04, len(members))
    names = tuple(f"s{j}" for j in range(sectors))
    return TradeData(
        regions=places,
        sectors=names,
        sector_names=names,
        trade_elasticity=rng.lognormal(1.7, 0.9, sectors).clip(0.5, 65) if rough else rng.uniform(2, 9, sectors),
        flows=flows,
        tariff=tariff,
        value_added_share=value_added,
        input_share=rng.dirichlet(np.ones(sectors), (sectors, regions)).transpose(0, 2, 1),
        final_demand_share=rng.dirichlet(3 * np.ones(sectors), regions).T,
        transfers=transfers,
        equalization=equalization,
    )


def large_shocks(seed, data):
    """Up to four shocks: costs from a third to a hundredfold, tariffs to 500%, productivity by 20 times."""
    rng = np.random.default_rng([seed, 1])

    def some(labels):
        return tuple(map(str, rng.choice(labels, rng.integers(1, len(labels) + 1), replace=False)))

    shocks = []
    for _ in range(rng.integers(1, 5)):
        regions, sectors = some(data.regions.labels), some(data.sectors)
        side = {str(rng.choice(["origins", "destinations"])): regions, "sectors": sectors}
        shocks.append(
            [
                TradeCostShock(factor=float(np.exp(rng.uniform(-1.1, 4.6))), **side),
                TariffShock(rate=float(rng.uniform(0, 5)), **side),
                ProductivityShock(factor=float(np.exp(rng.uniform(-3, 3))), regions=regions, sectors=sectors),
            ][rng.integers(3)]
        )
    return shocks
