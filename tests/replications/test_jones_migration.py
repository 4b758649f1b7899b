from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from scripts.canada_six_regions import ENERGY, LABOUR, RESOURCES, build
from tiebout.equilibrium.armington.data import FEDERAL, GOVERNMENT, HOUSEHOLD
from tiebout.replications.jones import migration, migration_printed
from tiebout.scenarios.economy import load_economy
from tiebout.scenarios.scenario import load_scenario


@pytest.fixture(scope="module")
def study():
    return migration.study()


def test_the_bundled_economy_is_what_its_script_builds():
    bundled, built = load_economy("canada-six-regions"), build()
    assert bundled.estimated and bundled.defaults == built.defaults
    for name, table in built.tables.items():
        assert_frame_equal(bundled.tables[name], table, rel_tol=1e-6)


def test_it_keeps_the_net_transfers_of_its_source():
    accounts, source = load_economy("canada-six-regions").data.accounts, load_economy("canada-2010").data
    net = accounts.payments[:, FEDERAL].sum(axis=1) - accounts.payments[:, :, FEDERAL].sum(axis=1)
    net -= accounts.taxes[1].sum(axis=(1, 2))
    transfers = dict(zip(source.regions.labels, source.transfers, strict=True))
    assert net[[1, 3, 4]] == pytest.approx([transfers["QC"], transfers["MB"] + transfers["SK"], transfers["AB"]])


def test_the_printed_migration_sums_to_zero():
    tables = migration_printed.REMOVAL, migration_printed.REMOVAL_BY_INCOME, migration_printed.PULL_REMOVED
    assert max(abs(sum(moved)) for table in tables for _, moved in table.values()) <= 20
    assert np.sum(migration_printed.DESTINATION_SHARES, axis=1) == pytest.approx(1)


def test_every_figure_moves_with_the_elasticity_as_in_the_thesis(study):
    trends = [cell for cell in study.cells if " to " in cell.column]
    assert len(trends) == 120 and all(cell.agrees for cell in trends)


def test_the_signs_that_differ_are_the_known_ones(study):
    differing = {(x.table, x.column, x.row.split(", ")[-1]) for x in study.cells if not x.agrees}
    assert differing == {
        ("Essay I, Table 2", "η 0.5", "Canada"),
        ("Essay I, Table 4", "η 0.2", "Canada"),
        *(("Essay II, Table 3", "case 2", region) for region in ("AC", "BC")),
        *(("Essay II, Table 3", "case 3", region) for region in ("AC", "MS")),
    }


def test_canadas_total_turns_positive_at_a_higher_elasticity():
    assert migration.solve_case(load_scenario("six-regions-no-equalization"), 1.0, "fixed_shares").figures[6] > 0


def test_with_ontarios_resource_revenue_in_two_regions_every_sign_of_case_2_is_the_thesiss():
    scenario = load_scenario("six-regions-rents-pull")
    data = scenario.data
    paid, taxes = data.accounts.payments.copy(), data.accounts.taxes.copy()
    wages, royalties = paid[:, LABOUR, HOUSEHOLD], taxes[0, :, ENERGY, RESOURCES]
    for region in (0, 5):
        assert royalties[region] / wages[region] > 7.9 * royalties[2] / wages[2]
        cut = royalties[region] - royalties[2] * wages[region] / wages[2]
        royalties[region] -= cut
        paid[region, [ENERGY, RESOURCES, GOVERNMENT], [RESOURCES, HOUSEHOLD, HOUSEHOLD]] += cut, cut, -cut
    economy = replace(scenario.economy, data=replace(data, accounts=replace(data.accounts, payments=paid, taxes=taxes)))
    result = migration.solve_case(load_scenario({"economy": economy, "shocks": scenario.shocks}), 0.1, "fixed_shares")
    assert (np.sign(result.figures) == np.sign(np.concatenate(migration_printed.RENTS_PULL))).all()


def test_fixed_shares_leave_incentives_and_the_best_destination_leaves_none(study):
    rules = study.details["Replacing equalization, by migration rule"]
    best = rules.filter(rule="best destination")
    assert best["elasticity"].to_list() == [0.01, 0.05, 0.1, 0.5] and best["largest_incentive_pct"].max() < 1e-7
    assert rules.filter(pl.col("rule") == "fixed shares")["largest_incentive_pct"].min() > 0.1
