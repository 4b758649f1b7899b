"""Groups and countries stand for their regions wherever a scenario selects regions."""

import polars as pl
import pytest

import tiebout as tb
from tiebout.equilibrium.trade.shocks import ProductivityShock
from tiebout.viz.series import featured

ATLANTIC = ("NB", "NS", "PE", "NL")
PROVINCES = ("BC", "AB", "SK", "MB", "ON", "QC", *ATLANTIC)


@pytest.fixture(scope="module")
def canada():
    return tb.load_economy("canada-2010")


@pytest.fixture
def scenario(canada):
    groups = {"Atlantic": list(ATLANTIC), "East": ["qc", "atlantic"]}
    return lambda **keys: tb.load_scenario({"economy": canada, "groups": groups} | keys)


def test_names_are_written_out_in_shocks_households_and_settings(scenario):
    made = scenario(
        shocks=[
            {"kind": "tariff", "origins": "canada", "destinations": ["ROW"], "rate": 0.1},
            ProductivityShock(regions=["East", "NB", "BC"], factor=1.1),
        ],
        households={
            "moving_costs": [{"origins": "Atlantic", "cost": 0.1}],
            "types": [{"name": "old", "shares": {"NB": 0.5, "Atlantic": 0.4, "Canada": 0.3}}, {"name": "young"}],
        },
        model={"housing_share": {"Canada": 0.2, "bc": 0.3}},
    )
    assert made.shocks[0].origins == PROVINCES
    assert made.shocks[1].regions == ("QC", *ATLANTIC, "BC")
    assert made.households.moving_costs[0].origins == ATLANTIC
    shares = made.households.types[0].shares
    assert (shares["NB"], shares["NS"], shares["ON"]) == (0.5, 0.4, 0.3)
    assert made.model.housing_share == dict.fromkeys(PROVINCES, 0.2) | {"BC": 0.3}
    assert tb.load_scenario(made.describe()).describe() == made.describe()


def test_changing_a_group_changes_the_shocks_that_name_it(scenario):
    made = scenario(shocks=[{"kind": "amenity", "regions": "Atlantic", "factor": 1.1}])
    assert made.replace({"groups.Atlantic": ["NB"]}).shocks[0].regions == ("NB",)


def test_in_a_table_the_narrower_row_holds(scenario):
    rows = {"origin": ["NB", "Atlantic"], "destination": ["NS", "Atlantic"], "factor": [0.8, 0.9]}
    named = scenario(shocks=[{"kind": "trade_cost", "table": pl.DataFrame(rows)}])
    pairs = {(a, b): 0.9 for a in ATLANTIC for b in ATLANTIC if a != b} | {("NB", "NS"): 0.8}
    assert {(a, b): x for a, b, x in named.shocks[0].table.frame.select(*rows).iter_rows()} == pairs
    assert tb.load_scenario(named.describe()).hashes == named.hashes


def test_charts_take_a_countrys_name(canada):
    assert featured(canada.data.regions, ["ROW", "Canada"]).tolist() == [10, *range(10)]


def test_a_group_of_players_is_its_countries(scenario):
    made = scenario(groups={"All": ["Canada", "ROW"]}, game={"players": "All"})
    assert made.game.players == ("Canada", "ROW")


def test_a_customs_union_may_be_one_group():
    labels = list(tb.load_economy("four-regions").data.regions.labels[:2])
    union = {"kind": "customs_union", "members": "Pair"}
    made = tb.load_scenario({"economy": "four-regions", "groups": {"Pair": labels}, "shocks": [union]})
    assert list(made.shocks[0].members) == labels


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"groups": {"ON": ["QC"]}}, "label of a region"),
        ({"groups": {"Canada": ["QC"]}}, "already the name of a country"),
        ({"groups": {"West": ["BC", "Alberta"]}}, "'Alberta', which is not a region"),
        ({"groups": {"West": []}}, "list of regions"),
        ({"groups": {"West": 3}}, "list of regions"),
        ({"groups": ["BC"]}, r"table headed \[groups\]"),
        ({"shocks": [{"kind": "amenity", "regions": "Atlantik", "factor": 1.1}]}, "Did you mean 'Atlantic'"),
        ({"economy": "quebec-1974"}, "no regions to group"),
    ],
)
def test_bad_groups_are_refused(scenario, keys, message):
    with pytest.raises(tb.InputError, match=message):
        scenario(**keys)
