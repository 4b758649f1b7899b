from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import tiebout as tb
from tiebout.replications.tombe_winter import printed_data
from tiebout.replications.tombe_winter.distances import InternalCosts
from tiebout.replications.tombe_winter.experiments import Canada, without


@pytest.fixture(scope="module")
def bundled():
    return tb.replicate("tombe-winter")


@pytest.fixture(scope="module")
def official(outside_data):
    return tb.replicate("tombe-winter", economy=outside_data / "canada-statcan-2010")


def largest_gap(study, table, *titles):
    cells = [c for c in study.cells if c.table == table and c.column in [f"{title}: real income" for title in titles]]
    assert len(cells) >= 10 * len(titles)
    return max(abs(cell.gap) for cell in cells)


def computed(study, table, row, column):
    return study.table(table).filter(row=row, column=column)["computed"].item()


def test_every_printed_cell_has_one_row(bundled):
    sizes = {4: 96, 5: 32, 6: 96, 7: 60, 8: 120, 12: 60, 13: 180, 14: 120}
    for number, size in sizes.items():
        table = bundled.table(f"Table {number}")
        assert table.height == table.unique(["row", "column"]).height == table["computed"].count() == size
        assert "tolerance" in bundled.captions[f"Table {number}"]
    assert bundled.frame.filter(status="differs", note="").is_empty()
    assert [figure.title[:8] for figure in bundled.figures] == ["Figure 2"] * 2 + ["Figure 3"] * 2 + ["Figure 4"]


def test_exactly_the_tables_behind_the_estimate_are_fitted(bundled):
    for cell in bundled.cells:
        assert cell.fitted == (cell.table in ("Table 3", "Table 9", "Table 10", "Table 11"))


def test_the_bundled_estimate_predicts_the_results(bundled):
    assert largest_gap(bundled, "Table 4", "all transfers", "equalization") < 1.2
    assert largest_gap(bundled, "Table 7", "import costs", "export costs") < 0.75
    assert largest_gap(bundled, "Table 8", "BC-AB-SK", "ON-QC", "NB-NS-PE") < 0.5
    assert computed(bundled, "Text", "all transfers", "real GDP") == pytest.approx(-0.84, abs=0.05)
    assert bundled.table("Figure 3")["computed"].to_list() == pytest.approx([-0.24, -0.35, -0.39], abs=0.02)


def test_official_flows_give_the_results(official):
    assert largest_gap(official, "Table 4", "equalization") < 0.3
    assert largest_gap(official, "Table 7", "import costs", "export costs") < 0.8
    assert largest_gap(official, "Table 8", "BC-AB-SK", "ON-QC", "NB-NS-PE") < 0.4
    assert computed(official, "Text", "all transfers", "real GDP") == pytest.approx(-0.84, abs=0.05)
    assert computed(official, "Figure 3", "balanced trade", "best zeta") == pytest.approx(-0.39, abs=0.02)
    fitted = official.frame.filter(status="fitted")
    assert set(fitted.select("table", "column").rows()) == {("Table 3", "asymmetric"), ("Table 3", "non-distance")}


def test_balanced_official_flows_give_nine_results_in_ten(outside_data):
    study = tb.replicate("tombe-winter", economy=outside_data / "canada-statcan-2010-balanced")
    results = study.frame.filter(pl.col("table").is_in([f"Table {n}" for n in (4, 5, 6, 7, 8, 12, 13, 14)]))
    assert results.height == 764 and results.filter(status="fitted").is_empty()
    assert results.filter(status="differs").height <= 85
    assert computed(study, "Table 6", "CAN", "asymmetric costs: real wage") == pytest.approx(3.3, abs=0.05)
    assert study.table("Table 6")["note"].str.contains("fitted to Table 3").all()


def test_the_fit_recovers_known_distances(monkeypatch):
    canada = Canada.on("canada-2010")
    costs = canada.costs
    true = costs.census_distances * np.exp(np.diag(np.random.default_rng(0).normal(0, 0.3, 10)))
    table = dict(zip(costs.published, map(tuple, costs.measured(true, costs.flows)), strict=True))
    monkeypatch.setattr(printed_data, "TABLE_3A", {row: table[row] for row in printed_data.TABLE_3A})
    monkeypatch.setattr(printed_data, "TABLE_3B", printed_data.TABLE_3B | dict(list(table.items())[11:]))
    np.testing.assert_allclose(InternalCosts(costs.data, costs.places).fitted_distances(), true, rtol=1e-5)


def test_a_model_with_no_trade_gives_the_effect_of_transfers_on_real_gdp():
    """So that figure is no test of the trade model, as the study says. Wages and prices here never change."""
    table = np.array(list(printed_data.TABLE_9.values()), dtype=float)
    share, (transfers, surplus), real_wage = table[:, 0] / table[:, 0].sum(), table[:, 1:3].T / 100, table[:, 5]
    persons = np.ones(10)
    for _ in range(200):
        pull = (1 + surplus - (surplus + transfers) / persons) ** 1.5
        persons = pull / (share @ pull)
    assert 100 * ((share @ real_wage) / (share * persons @ real_wage) - 1) == pytest.approx(-0.84, abs=0.03)


def test_a_changed_model_is_declared_in_every_cell(official):
    cells = official.table("Table 12").filter(pl.col("column").str.starts_with("kappa 3"))
    assert cells["note"].str.contains("no equilibrium").all()


def test_the_misprinted_row_never_matches(bundled):
    cells = bundled.table("Table 13").filter(pl.col("column").str.starts_with("theta 3"), row="SK")
    assert cells["status"].to_list() == ["differs"] * 6
    assert cells["note"].str.contains("misprint").all()


def test_row_order_does_not_matter_and_rents_enter_one_experiment(bundled):
    economy = tb.load_economy("canada-2010")
    tables = {name: table.reverse() for name, table in economy.tables.items()}
    tables["regions"] = tables["regions"].with_columns(rents=pl.when(pl.col("region") == "AB").then(15_000.0))
    shuffled = replace(tb.Economy.from_frames(**tables), estimated=True, description=economy.description)
    other = tb.replicate("tombe-winter", economy=shuffled).frame
    assert other.height == bundled.frame.height
    same = ~other["row"].str.contains("source-based")
    np.testing.assert_allclose(other["computed"].filter(same), bundled.frame["computed"].filter(same), atol=1e-4)
    assert bundled.frame.filter(~same)["computed"].item() is None
    # Alberta's rents are shared more thinly as people arrive, so fewer do and national output gains less.
    assert computed(bundled, "Text", "equalization", "real GDP") < other.filter(~same)["computed"].item() < 0


def test_an_experiment_with_no_equilibrium_says_so():
    result = Canada.on("canada-2010").with_model(migration_elasticity=20).result(without("all"))
    assert np.isnan(result.ratios).all()
    assert "no equilibrium" in result.remark.lower()


def test_other_economies_are_refused():
    economy = tb.load_economy("canada-2010")
    regions = replace(economy.data.regions, labels=("Yukon", *economy.data.regions.labels[1:]))
    with pytest.raises(tb.InputError, match="ten provinces"):
        tb.replicate("tombe-winter", economy=replace(economy, data=replace(economy.data, regions=regions)))
