import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import tiebout as tb
from tests.app.test_solve import invoke

SECTORS = ["ore", "cars", "care"]
PARTS = ["N", "S", "E", "W"]
ARRAYS = ("flows", "tariff", "value_added_share", "input_share", "final_demand_share", "trade_elasticity")


def world(seed=0, **by_region):
    """Asymmetric, with tariffs and a sector that is not traded. Final demand is implied, so the accounts balance."""
    random = np.random.default_rng(seed)
    flows = random.uniform(1, 9, (3, 3, 3)) + 60 * np.eye(3)
    flows[2] *= np.eye(3)
    return tb.Economy.from_arrays(
        ["A", "Home", "B"],
        SECTORS,
        flows=flows,
        trade_elasticity=[8, 4, 5],
        tariff=random.uniform(0, 0.3, flows.shape) * (flows > 0) * (1 - np.eye(3)),
        value_added_share=random.uniform(0.5, 0.8, (3, 3)),
        input_share=random.dirichlet([4, 4, 4], (3, 3)).transpose(0, 2, 1),
        **by_region,
    )


def parts(seed=0, **tables):
    output = np.random.default_rng(seed).uniform(1, 3, 12)
    return {
        "regions": {"region": PARTS, "population": [4, 3, 2, 1], "lon": [10, 11, 15, 6], "lat": [54, 48, 51, 50]},
        "output": {"region": PARTS * 3, "sector": np.repeat(SECTORS, 4), "output": output},
    } | tables


def flows_table(*rows):
    return pl.DataFrame(rows, ["sector", "origin", "destination", "value"], orient="row")


def assert_merges_back(split, original, labels, whole):
    merged = split.aggregate(regions=dict.fromkeys(labels, whole)).data
    order = [merged.regions.labels.index(label) for label in original.data.regions.labels]
    for name in ARRAYS:
        found = getattr(merged, name)
        found = found[:, order][:, :, order] if name in ARRAYS[:2] else found[..., order] if found.ndim > 1 else found
        assert_allclose(found, getattr(original.data, name), rtol=1e-9, atol=1e-15, err_msg=name)
    return merged, order


PATTERN = flows_table(*(("cars", one, one, 5) for one in PARTS), ("cars", "N", "S", 2), ("cars", "S", "abroad", 3))
GIVEN = flows_table(("ore", "N", "S", 1.5), ("ore", "N", "A", 0.25), ("cars", "B", "W", 0.5), ("cars", "E", "N", 0))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("more", [{}, {"pattern": PATTERN}, {"trade": GIVEN}], ids=["distance", "pattern", "given"])
def test_merging_the_parts_gives_back_the_original(seed, more):
    original, tables = world(seed), parts(seed, **more)
    split = original.split("home", tables)
    assert_merges_back(split, original, PARTS, "Home")
    sales, output = split.data.flows[:, :4].sum(2), tables["output"]["output"].reshape(3, 4)
    assert_allclose(sales / sales.sum(1)[:, None], output / output.sum(1)[:, None], rtol=1e-9)
    assert (split.estimated, split.data.regions.countries[0]) == (True, "Home")
    assert tb.check(split).reconciliation["wage_bill_pct"].abs().max() < 1e-6


def test_given_flows_are_kept():
    trade = world().split("Home", parts(trade=GIVEN)).tables["trade"]
    found = GIVEN.join(trade, on=["sector", "origin", "destination"], how="left").fill_null(0)
    assert (found["value"] == found["value_right"]).all()


def test_flows_fall_with_distance_and_every_part_is_equally_open():
    pairs = {"origin": list("NNNSSE"), "destination": list("SEWEWW"), "distance": [2, 3, 5, 7, 11, 13]}
    slopes = {"sector": ["cars"], "distance_elasticity": [2]}
    flows = world().split("Home", parts(distances=pairs, sectors=slopes), distance_elasticity=0.5).data.flows
    odds = flows[:, 0, 2] * flows[:, 1, 3] / (flows[:, 0, 3] * flows[:, 1, 2])
    assert_allclose(odds, (3 * 11 / (5 * 7)) ** -np.array([0.5, 2, 0.5]))
    exported = flows[:2, :4, 4:].sum(2) / flows[:2, :4].sum(2)
    assert_allclose(exported / exported[:, :1], 1)


def test_a_nearer_partner_gets_more_of_a_parts_trade():
    flows = world(lon=[10, None, 10], lat=[60, None, 40]).split("Home", parts()).data.flows[0]
    assert flows[0, 4] / flows[0, 5] > 2 * flows[1, 4] / flows[1, 5]


def test_identical_parts_respond_as_the_whole_does():
    original = world()
    output = {"region": PARTS * 3, "sector": np.repeat(SECTORS, 4), "output": [4, 3, 2, 1] * 3}
    split = original.split("Home", parts(output=output), distance_elasticity=0)
    shocks = [{"kind": "tariff", "origins": ["B"], "destinations": ["A"], "rate": 0.6}]
    before, after = (
        tb.solve({"economy": one, "shocks": shocks}).table()["real_income_pct"] for one in (original, split)
    )
    assert_allclose(after, before.to_numpy()[[1, 1, 1, 1, 0, 2]], rtol=1e-7)


def test_a_region_inside_a_country_shares_out_its_people_transfers_and_movers():
    movers = [[0, 20, 0], [10, 0, 0], [0, 0, 0]]
    columns = {
        "country": ["X", "X", None],
        "population": [50, 100, None],
        "transfers": [-2, 2, None],
        "rents": [0, 3, 0],
    }
    original = world(movers=movers, **columns)
    split = original.split("Home", parts(migration={"origin": ["N"], "destination": ["S"], "movers": [6]}))
    merged, order = assert_merges_back(split, original, PARTS, "Home")
    assert_allclose(split.data.regions.population[:5], [40, 30, 20, 10, 50])
    assert_allclose(split.data.regions.movers[0], [0, 6, 0, 0, 4, 0])
    assert_allclose([merged.transfers[order], merged.rents[order]], [[-2, 2, 0], [0, 3, 0]], atol=1e-12)
    assert_allclose(merged.regions.movers[np.ix_(order, order)], movers)


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"regions": {"region": ["N", "a"]}}, "has a region 'a' already"),
        ({"output": None}, "no table 'output'"),
        ({"output": {"region": ["N"], "sector": ["ore"], "output": [1]}}, "no output for 'S', 'E', 'W'"),
        ({"output": {"region": PARTS, "sector": ["21"] * 4, "output": [1] * 4}}, "no sector '21'"),
        ({"regions": {"region": PARTS}}, "needs distances"),
        ({"trade": flows_table(("ore", "N", "A", 11))}, "more than the region's exports"),
        ({"trade": flows_table(("ore", "A", "B", 1))}, "none of the parts"),
        ({"migration": {"origin": ["N"], "destination": ["Z"], "movers": [1]}}, "no part 'Z'"),
    ],
)
def test_faulty_parts_are_refused(tables, cause):
    with pytest.raises(tb.InputError, match=cause):
        world().split("Home", parts(**tables))


def test_the_command(tmp_path, capsys):
    (tmp_path / "parts").mkdir()
    for name, columns in parts().items():
        pl.DataFrame(columns).write_csv(tmp_path / "parts" / f"{name}.csv")
    (tmp_path / "parts" / "economy.toml").write_text('population_unit = "workers"')
    folders = "--into", str(tmp_path / "parts"), "--out", str(tmp_path / "split")
    code, _, said = invoke(capsys, "split", str(world().save(tmp_path / "world")), "--region", "Home", *folders)
    regions = tb.load_economy(tmp_path / "split").data.regions
    assert (code, "estimated" in said, regions.labels, regions.population_unit) == (
        0,
        True,
        (*PARTS, "A", "B"),
        "workers",
    )
