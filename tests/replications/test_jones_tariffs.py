import polars as pl
import pytest

from tiebout.replications.jones import tariffs


@pytest.fixture(scope="module")
def study():
    return tariffs.study()


@pytest.mark.parametrize(("table", "count"), [(6, 26), (8, 42), (9, 84)])
def test_the_tables_at_elasticities_of_three_match(study, table, count):
    cells = [cell for cell in study.cells if cell.table == f"Essay III, Table {table}"]
    assert len(cells) == count
    assert all(cell.agrees and cell.tolerance in (3, 0.01) for cell in cells)


def test_where_table_5_differs_the_printed_tariffs_are_no_equilibrium(study):
    audit = next(iter(study.details.values()))
    differing = set(study.table("Essay III, Table 5").filter(status="differs")["row"])
    assert set(audit.filter(pl.col("gain_at_printed") > 0.1)["strategy"]) == differing
    assert audit["gain_at_ours"].max() < 1e-6


@pytest.mark.parametrize(("table", "stable"), [(7, ["A + B | C"]), (8, ["A | B + C", "A + C | B"])])
def test_the_stable_unions_are_those_that_the_thesis_argues_for(study, table, stable):
    found = study.details[f"Essay III: stable coalitions for Table {table}"]
    assert found.filter("stable")["arrangement"].to_list() == stable
