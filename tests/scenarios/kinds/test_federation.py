import pytest
from numpy.testing import assert_allclose

from tests.equilibrium.federation.economies import regions
from tiebout.equilibrium.errors import InputError
from tiebout.scenarios.economy import Economy, load_economy


def read(**columns):
    return Economy.from_frames(kind="federation", regions=regions(**columns))


def test_australia_adds_up_to_the_papers_national_row():
    table = load_economy("australia-states").tables["regions"]
    sums = table.select("population", "consumption", "wage_bill", "public_spending").sum().row(0)
    assert_allclose(sums, [8148e3, 307418.2e6, 247388.6e6, 56286.4e6], rtol=1e-12)


def test_rounding_in_the_federal_budget_is_closed_and_reported():
    economy = read(transfers=[-350.0, 270.0, 81.0])
    assert economy.data.transfer @ economy.data.regions.population == pytest.approx(0, abs=1e-10)
    assert any("summed to 1" in notice for notice in economy.notices)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"transfers": [350.0, 270.0, 80.0]}, "sum to 700, not 0"),
        ({"transfers": [700.0, -700.0, 0.0]}, "leave 'hills' no public good"),
        ({"consumption": [21000.0, 3000.0, 9100.0]}, "'hills' has no profits"),
        ({"wage_bill": [15000.0, 0.0, 6000.0]}, "wage_bill 0 is not positive"),
        ({"public_spending": [4200.0, -1.0, 1500.0]}, "public_spending -1 is negative"),
        ({"population": [500.0, None, 260.0]}, "'hills' has no population"),
        ({"country": ["A", None, "A"]}, "'hills' has transfers but no country"),
        ({"public_good_weight": [None, 15.0, None]}, "15 is not between 0 and 1"),
    ],
)
def test_bad_tables_are_refused_once(columns, message):
    with pytest.raises(InputError, match=message) as caught:
        read(**columns)
    assert len(caught.value.problems) == 1
