import numpy as np
import pytest

import tiebout as tb
from tests.io.reading.samples import refusal, write_economy


def money(data):
    """Wage bills, tariff revenue, and intermediate spending `[sector, input, region]`."""
    output = data.flows.sum(2)
    used = data.input_share * ((1 - data.value_added_share) * output)[:, None]
    return (data.value_added_share * output).sum(0), (data.flows * data.tariff).sum((0, 1)), used


def test_totals_are_kept_and_an_equilibrium_stays_one(tmp_path):
    whole = tb.load_economy(write_economy(tmp_path))
    (tmp_path / "groups.csv").write_text("Region;Group\nna;East\n01001;east\n")
    merged = whole.aggregate(regions=tmp_path / "groups.csv", sectors={"goods": "all", "services": "all"})
    data, regions = merged.data, merged.data.regions
    assert regions.labels == ("Québec", "East", "World")
    assert data.flows[0].tolist() == [[820, 72, 110], [43, 720, 59], [105, 55, 11000]]
    assert (regions.population[1], data.transfers[1], regions.movers[1].tolist()) == (3000, -10, [13, 0, 0])
    for before, after in zip(money(whole.data), money(data), strict=True):
        np.testing.assert_allclose(np.add.reduceat(before.reshape(-1, 4).sum(0), [0, 1, 3]), after.ravel())
    assert np.abs(tb.check(merged).reconciliation["wage_bill_pct"]).max() < 1e-8
    assert regions.shapes["features"][0]["properties"]["region"] == "East"
    assert "'Québec', 'World'" in merged.notices[0]


def test_merging_twins_changes_no_result():
    rng = np.random.default_rng(2)
    flows = rng.uniform(1, 9, (2, 3, 3)) + 40 * np.eye(3)
    shares = {"value_added_share": rng.uniform(0.3, 0.8, (2, 3)), "input_share": rng.uniform(0.2, 1, (2, 2, 3))}
    half, twin = np.array([1, 1, 0.3, 0.7]), [0, 1, 2, 2]
    split = tb.Economy.from_arrays(
        ["A", "B", "C1", "C2"],
        ["s", "t"],
        flows=flows[:, twin][:, :, twin] * np.outer(half, half),
        trade_elasticity=[4, 7],
        **{name: values[..., twin] for name, values in shares.items()},
    )
    results = [
        tb.solve({"economy": economy, "shocks": [{"kind": "trade_cost", "origins": ["A"], "factor": 0.8}]})
        for economy in (split, split.aggregate(regions={"C1": "C", "C2": "C"}))
    ]
    np.testing.assert_allclose(*(result.regions["real_income_pct"][:3] for result in results), atol=1e-7)


def test_a_whole_country_may_join_others_and_keeps_its_tariffs(tmp_path):
    whole = tb.load_economy(write_economy(tmp_path))
    merged = whole.aggregate(regions=dict.fromkeys(whole.data.regions.labels, "Earth")).data
    assert merged.regions.countries == (None,)
    assert money(merged)[1] == pytest.approx(15.5)


@pytest.mark.parametrize(
    ("mapping", "message"),
    [({"NA": "x", "World": "x"}, "joins part of 'C'"), ({"Wold": "x"}, "Did you mean 'World'"), (None, "nothing")],
)
def test_refusals(tmp_path, mapping, message):
    assert message in refusal(tb.load_economy(write_economy(tmp_path)).aggregate, regions=mapping)
