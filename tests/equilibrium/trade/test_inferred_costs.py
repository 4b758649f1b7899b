"""Flows are simulated from known costs, which the estimates must recover."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

import tiebout as tb
from tiebout.equilibrium.trade.inferred_costs import estimate_costs, head_ries, price_based
from tiebout.equilibrium.trade.internal_costs import InternalCostShock, distances_among

LABELS = list("ABCDEFG")
THETA = np.array([4.0, 9.0])


def simulated(size=7, tariff=0.0):
    rng = np.random.default_rng(5)
    spots = rng.uniform(0, 1000, (size, 2))
    distances = np.linalg.norm(spots[:, None] - spots, axis=-1) + np.diag(rng.uniform(10, 40, size))
    remoteness = distances / np.sqrt(np.outer(np.diag(distances), np.diag(distances)))
    distance = remoteness ** np.array([0.2, 0.1])[:, None, None]
    exporter, own = rng.uniform(1, 1.5, (2, size)), np.eye(size, dtype=bool)
    cost = np.where(own, 1, distance * exporter[:, :, None])
    tariffs = np.where(own, 0, tariff * rng.random(cost.shape))
    weights = (rng.uniform(0.9, 1.1, (2, size, 1)) * cost * (1 + tariffs)) ** -THETA[:, None, None]
    flows = weights / weights.sum(axis=1, keepdims=True) * rng.uniform(90, 110, (2, 1, size)) / (1 + tariffs)
    prices = weights.sum(axis=1) ** (-1 / THETA[:, None])
    labels = LABELS[:size]
    economy = tb.Economy.from_arrays(
        labels,
        ["x", "y"],
        flows=flows,
        tariff=tariffs,
        trade_elasticity=THETA,
        country=["Land"] * size,
        population=np.full(size, 100.0),
    )
    table = pl.DataFrame(
        {"origin": np.repeat(labels, size), "destination": labels * size, "distance": distances.ravel()}
    )
    return SimpleNamespace(**locals())


def factors(world, **keys):
    scenario = {"economy": world.economy, "shocks": [{"kind": "internal_costs", "table": world.table} | keys]}
    return tb.load_scenario(scenario).shocks[0].cost_factors(world.economy.data)


def test_each_method_recovers_the_costs():
    world = simulated()
    costs = estimate_costs(world.flows, THETA, world.distances)
    np.testing.assert_allclose(head_ries(world.flows, THETA), np.sqrt(world.cost * world.cost.transpose(0, 2, 1)))
    np.testing.assert_allclose(price_based(world.flows, world.flows.sum(axis=1), world.prices, THETA), world.cost)
    np.testing.assert_allclose(costs.exporter, world.exporter)
    np.testing.assert_allclose(costs.distance, world.distance)
    np.testing.assert_allclose(costs.directed, world.cost)


def test_noisy_flows_with_zeros_give_least_squares():
    world, rng = simulated(), np.random.default_rng(1)
    flows = world.flows * rng.lognormal(0, 0.5, world.flows.shape)
    flows[1, [0, 3, 4], [2, 1, 6]] = 0
    origin, destination = np.nonzero(flows[1] * ~world.own)
    design = np.column_stack([np.log(world.remoteness[origin, destination]), np.eye(7)[origin], np.eye(7)[destination]])
    fit = np.linalg.lstsq(design, np.log(flows[1, origin, destination] / np.diag(flows[1])[destination]))[0]
    costs = estimate_costs(flows, THETA, world.distances)
    np.testing.assert_allclose(costs.exporter[1], np.exp(-(fit[1:8] + fit[8:]) / THETA[1]))
    assert np.isnan(costs.symmetric[1, [0, 2], [2, 0]]).all()


def test_a_region_that_exports_nothing_has_no_export_cost_and_spoils_no_other():
    world = simulated()
    world.flows[0, 2, np.arange(7) != 2] = 0
    exporter = estimate_costs(world.flows, THETA, world.distances).exporter[0]
    assert np.isnan(exporter[2])
    np.testing.assert_allclose(np.delete(exporter, 2), np.delete(world.exporter[0], 2))


@pytest.mark.parametrize("tariff", [0, 0.3])
def test_the_shock_removes_each_part_and_leaves_tariffs(tariff):
    world = simulated(tariff=tariff)
    back = world.cost.transpose(0, 2, 1)
    np.testing.assert_allclose(world.cost * factors(world, remove="all"), 1)
    np.testing.assert_allclose(world.cost * factors(world, remove="asymmetric"), np.minimum(world.cost, back))
    np.testing.assert_allclose(np.sqrt(world.cost * back) * factors(world, remove="non_distance"), world.distance)


def test_the_shock_keeps_to_its_selection():
    world = simulated()
    chosen = factors(world, remove="all", regions=["B", "E"], sectors="y")
    assert np.argwhere(chosen != 1).tolist() == [[1, 1, 4], [1, 4, 1]]
    assert chosen[1, 1, 4] == pytest.approx(1 / world.cost[1, 1, 4])


def test_with_no_costs_left_every_region_buys_alike():
    world = simulated()
    scenario = tb.load_scenario(
        {"economy": world.economy, "shocks": [{"kind": "internal_costs", "remove": "all", "table": world.table}]}
    )
    shares = scenario.markets.accounts(tb.solve(scenario).outcome).shares
    assert np.ptp(shares, axis=2).max() < 1e-9


def test_three_regions_cannot_tell_distance_from_other_costs():
    world = simulated(3)
    with pytest.raises(tb.InputError, match="four regions"):
        factors(world, remove="asymmetric")
    np.testing.assert_allclose(factors(world, remove="all"), 1 / head_ries(world.flows, THETA))


def test_bad_distances_are_named():
    world = simulated()
    with pytest.raises(tb.InputError, match="no coordinates"):
        InternalCostShock(remove="asymmetric").cost_factors(world.economy.data)
    lacking = world.table.filter(pl.concat_str("origin", "destination").is_in(["BD", "DB"]).not_())
    with pytest.raises(tb.InputError, match="separates 'B' and 'D'"):
        factors(world, remove="all", table=lacking)
    with pytest.raises(tb.InputError, match="no two regions"):
        factors(world, remove="all", regions="A")


def test_great_circles_and_the_default_distance_within_a_region():
    regions = replace(simulated(3).economy.data.regions, lon_lat=np.array([[0.0, 0], [60, 0], [10, 90]]))
    degrees = np.degrees(distances_among(regions, np.arange(3), None))
    np.testing.assert_allclose(degrees, [[15, 60, 90], [60, 15, 90], [90, 90, 22.5]])


def test_tables_put_each_cost_on_its_own_pair():
    world = simulated()
    pairs = tb.analysis.trade_costs(world.economy, distances=world.table)
    assert pairs.filter(sector="y", origin="B", destination="E")["directed_pct"].item() == pytest.approx(
        100 * (world.cost[1, 1, 4] - 1)
    )
    symmetric, weights = np.sqrt(world.cost * world.cost.transpose(0, 2, 1)), world.flows * ~world.own
    for by, axes in {"origin": (0, 2), "destination": (0, 1), "sector": (1, 2), "total": (0, 1, 2)}.items():
        table = tb.analysis.trade_costs(world.economy, by=by)
        np.testing.assert_allclose(table["symmetric_pct"], 100 * np.average(symmetric - 1, axes, weights))
        assert table["exporter_pct"].is_null().all()
    by_origin = tb.analysis.trade_costs(world.economy, by="origin", distances=world.table)
    assert by_origin["exporter_pct"].mean() == pytest.approx(0, abs=1e-9)


def test_pooled_costs_of_one_sector_are_its_costs():
    world = simulated()
    economy = tb.Economy.from_arrays(LABELS, flows=world.flows[0], trade_elasticity=4)
    prices = dict(zip(LABELS, world.prices[0], strict=True))
    table = tb.analysis.pooled_trade_costs(economy, trade_elasticity=4, prices=prices, distances=world.table)
    for column, cost in {"price": world.cost[0], "exporter": world.cost[0], "importer": world.cost[0].T}.items():
        np.testing.assert_allclose(table[f"{column}_based_pct"], 100 * (cost[~world.own] - 1))
    with pytest.raises(tb.InputError, match="no positive price level for B"):
        tb.analysis.pooled_trade_costs(economy, prices=prices | {"B": 0})
