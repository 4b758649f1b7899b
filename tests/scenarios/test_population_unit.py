"""An economy names what its population counts."""

import pytest

import tiebout as tb
from tests.app.test_solve import invoke


def pair(**settings):
    flows = [[8.0, 2.0], [2.0, 5.0]]
    return tb.Economy.from_arrays(
        ["A", "B"], flows=flows, trade_elasticity=4, country="X", population=[600, 400], **settings
    )


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
def test_the_unit_is_saved_and_aggregated_with_the_economy(name, tmp_path):
    loaded = tb.load_economy(pair(population_unit="tax filers").save(tmp_path / name))
    assert loaded.data.regions.population_unit == "tax filers"
    assert loaded.aggregate(regions={"A": "C"}).data.regions.population_unit == "tax filers"
    assert pair().data.regions.population_unit == "people"


@pytest.mark.parametrize("unit", ["", "1000", "a\nb", "x" * 41, 3])
def test_a_unit_that_is_no_noun_is_refused(unit):
    with pytest.raises(tb.InputError, match=r'population_unit.*\s.*"workers"'):
        pair(population_unit=unit)


def test_a_run_counts_in_the_unit_and_stores_it(capsys, tmp_path):
    arguments = ["--households", "2000", "--steps", "1", "--out", str(tmp_path / "run")]
    assert "workers moved" in invoke(capsys, "run", "canada-no-transfers", *arguments)[2]
    assert tb.load_run(tmp_path / "run").places.population_unit == "workers"
