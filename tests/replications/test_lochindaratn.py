import pytest

from tiebout.replications import replicate
from tiebout.replications.lochindaratn.printed import TABLES
from tiebout.scenarios.economy import load_economy


@pytest.fixture(scope="module")
def study():
    return replicate("lochindaratn")


def test_every_cell_is_within_a_unit_of_its_last_printed_digit_misprints_aside(study):
    assert tuple(study.tables) == tuple(f"Table {number}" for number in range(5, 24))
    assert len(study.cells) == 884
    for cell in study.cells:
        assert abs(cell.gap) <= (0.011 if int(cell.table[6:]) > 20 else 0.0021), cell


def test_only_misprints_differ(study):
    differing = [cell for cell in study.cells if cell.status == "differs"]
    assert len(differing) == 8 and all(cell.correction is not None for cell in differing)


def test_four_cells_fit_four_numbers_which_turn_out_round(study):
    assert sum(cell.fitted for cell in study.cells) == 4
    fits = study.details["Fitted numbers"]
    assert fits["root"].to_list() == pytest.approx([0.09, 0.003, 3, 4], rel=1e-3)
    bundled = load_economy("four-regions").data
    assert [bundled.firms[1], bundled.variety_elasticity[1]] == fits["used"][2:].to_list()


def test_the_papers_welfare_is_the_full_one_unless_profits_or_variety_change(study):
    for row in study.details["Equivalent variation in full"].iter_rows(named=True):
        same = row["structure"] in ("Perfect", "Cournot, free entry")
        assert (row["as_in_paper"] == pytest.approx(row["in_full"])) == same


def test_the_papers_own_figures_bear_out_the_corrections():
    def total(parts):  # Each row for sec1 stands for two sectors.
        return sum(value * (2 if "sec1" in row else 1) for row, value in list(parts.items())[:-1])

    for column, row, right in ((0, "Production, sec1", 1.766), (1, "Tariffs, sec1", -1.302)):
        parts = {name: values[column] for name, values in TABLES[10].items()}
        assert abs(total(parts | {row: right}) - parts["Equivalent variation"]) < 0.003
        assert abs(total(parts) - parts["Equivalent variation"]) > 0.015
    imports = 168.966 + TABLES[18]["Scenario 2, member from member, sec2"][2]
    assert imports / 6 == pytest.approx(TABLES[20]["Scenario 2, Total imports"][6], abs=1e-3)
    deflator = 1 / (1 + TABLES[13]["Household"][0] / 300)
    assert 100 * TABLES[13]["Commodity taxes, sec1"][0] * deflator / 30 == pytest.approx(12.21, abs=0.005)
    column = {row: values[0] for row, values in TABLES[22].items() if "non-member" in row}
    private = 3 * column["Consumption, non-member"] + 0.4 * column["Investment, non-member"]
    assert (column["Equivalent variation, non-member"] - private) / 2.6 == pytest.approx(-2.17, abs=0.01)
