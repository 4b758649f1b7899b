import json
import pickle

import polars as pl
import pytest
from numpy.testing import assert_allclose
from polars.testing import assert_frame_equal

import tiebout as tb
from tiebout.scenarios.bundle import bundled_scenarios

CANADA = 'economy = "canada-2010"\n'


def written(tmp_path, text):
    path = tmp_path / "mine.toml"
    path.write_text(text)
    return path


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('ecomony = "canada-2010"', "Did you mean 'economy'"),
        ("[model]", "needs either `economy`"),
        (CANADA + "rule_of_thumb = 2", r"goes under its table"),
        (CANADA + "[model]\nmigration_elasticty = 2", "Did you mean 'migration_elasticity'"),
        (CANADA + "[model]\nmigration_elasticity = -1", "greater than or equal to 0"),
        (CANADA + "[model]\nmigration_elasticity = nan", "finite"),
        (CANADA + '[model]\nmigration_elasticity = "2"', "no quotes"),
        (CANADA + '[model]\nimbalances = "none"', "'fixed', 'zero' or 'proportional'"),
        (CANADA + "[[households.types]]\nnmae = 'a'", "Did you mean 'name'"),
        (CANADA + '[shocks]\nkind = "tariff"', "two brackets"),
        (CANADA + '[[shocks]]\nkind = "tarif"', "Did you mean 'tariff'"),
        (CANADA + "[[shocks]]\nrate = 0.1", "has no `kind`"),
        (CANADA + '[[shocks]]\nkind = "tariff"', "either `rate` or `table`"),
        (CANADA + '[[shocks]]\nkind = "amenity"\nfactor = 2\nstart = 5\nend = 4', "before it starts"),
        (CANADA + '[[shocks]]\nkind = "amenity"\nfactor = 2\nregions = ["ABB"]', "Did you mean 'AB'"),
        (CANADA + '[[shocks]]\nkind = "amenity"\nfactor = 2\nregions = ["ABB"]\nend = 3', "Did you mean 'AB'"),
        (CANADA + '[[shocks]]\nkind = "amenity"\nfactor = 2\nregions = [1001]', "text in quotes"),
        (CANADA + '[[shocks]]\nkind = "trade_cost"\nfactor = 2\norigins = "AB"\ndestinations = "AB"', "no trade"),
        (CANADA + "format = 99", "Upgrade Tiebout"),
        ('start_from = "mine.toml"', "in a circle"),
    ],
)
def test_a_mistake_names_the_file_and_a_remedy(tmp_path, text, message):
    with pytest.raises(tb.InputError, match=message) as caught:
        tb.solve(written(tmp_path, text))
    assert "mine.toml" in str(caught.value)


def test_a_table_and_selectors_give_the_same_direction(tmp_path):
    (tmp_path / "costs.csv").write_text("importer,exporter,factor\nqc,AB,0.7\n")
    from_table = tb.solve(written(tmp_path, CANADA + '[[shocks]]\nkind = "trade_cost"\ntable = "costs.csv"'))
    shock = {"kind": "trade_cost", "origins": ["AB"], "destinations": ["QC"], "factor": 0.7}
    assert_frame_equal(from_table.regions, tb.solve({"economy": "canada-2010", "shocks": [shock]}).regions)
    trade = from_table.table("trade").sort("value_pct", descending=True, nulls_last=True)
    assert trade.row(0)[:2] == ("AB", "QC")


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("AB,QQ,,0.7", "row 2.*no region 'QQ'"),
        ("AB,AB,,0.7", "row 2.*itself"),
        ("AB,QC,,0", "row 2.*above 0"),
        ("AB,QC,,2\nAB,QC,Wood,3", "row 3.*already covers"),
    ],
)
def test_a_bad_row_of_a_shock_table_is_named(tmp_path, rows, message):
    (tmp_path / "costs.csv").write_text(f"origin,destination,sector,factor\n{rows}\n")
    with pytest.raises(tb.InputError, match=f"costs.csv, {message}"):
        tb.solve(written(tmp_path, CANADA + '[[shocks]]\nkind = "trade_cost"\ntable = "costs.csv"'))


def test_keywords_may_be_in_any_case():
    shock = {"kind": "Transfers", "remove": "ALL "}
    scenario = tb.load_scenario({"economy": "canada-2010", "model": {"imbalances": "Zero"}, "shocks": [shock]})
    assert (scenario.model.imbalances, scenario.shocks[0].remove) == ("zero", "all")


def test_the_path_without_agents_accounts_for_its_movers_and_reaches_the_end_point():
    transition = tb.solve("canada-no-transfers", steps=150)
    end = tb.solve("canada-no-transfers").regions
    assert_allclose(transition.table("path").filter(step=150)["population_pct"], end["population_pct"], atol=1e-5)
    alberta, flows = transition.table("path").filter(region="AB")["population"], transition.table("flows")
    net = flows.filter(destination="AB")["movers"].sum() - flows.filter(origin="AB")["movers"].sum()
    assert_allclose(alberta[-1] - alberta[0], net)


def test_timing():
    shock = (
        tb.load_scenario("canada-new-west")
        .replace({"shocks.0.start": 2, "shocks.0.over": 4, "shocks.0.end": 6})
        .shocks[0]
    )
    assert [shock.intensity(step) for step in (*range(8), None)] == [0, 0, 0.25, 0.5, 0.75, 1, 1, 0, 0]
    assert (tb.solve("canada-border-dispute").regions["population_pct"] == 0).all()


def test_a_description_loads_back_and_a_pickle_needs_no_files(tmp_path):
    table = pl.DataFrame({"origin": ["ROW"], "destination": ["ON"], "rate": [0.2]})
    table.write_csv(tmp_path / "rates.csv")
    for source in (table, tmp_path / "rates.csv"):
        scenario = tb.load_scenario({"economy": "canada-2010", "shocks": [{"kind": "tariff", "table": source}]})
        again = tb.load_scenario(json.loads(json.dumps(scenario.describe())))
        assert again.hashes == scenario.hashes
        assert_frame_equal(tb.solve(again).regions, tb.solve(scenario).regions)
    sent = pickle.dumps(scenario)
    (tmp_path / "rates.csv").unlink()
    assert_frame_equal(tb.solve(pickle.loads(sent).replace(seed=2)).regions, tb.solve(scenario).regions)


def test_replace_changes_a_copy():
    scenario = tb.load_scenario("canada-new-west")
    other = scenario.replace({"shocks.0.factor": 0.5}, migration_elasticity=3)
    assert (other.shocks[0].factor, other.model.migration_elasticity) == (0.5, 3)
    assert (scenario.shocks[0].factor, other.replace(migration_elasticity=None).model) == (0.9, scenario.model)
    with pytest.raises(tb.InputError, match="Did you mean 'reconsider'"):
        scenario.replace(reconsidr=1)
    with pytest.raises(tb.InputError, match="Count from 0 to 0"):
        scenario.replace({"shocks.1.factor": 1})


def test_two_scenarios_in_a_row_equal_both_shocks_at_once():
    first, second = tb.load_scenario("canada-no-transfers"), tb.load_scenario("canada-new-west")
    later = tb.solve({"start_from": "canada-no-transfers", "shocks": second.shocks}).outcome
    both = tb.solve(first.replace(shocks=[*first.shocks, *second.shocks])).outcome
    assert_allclose(tb.solve(first).outcome.real_income * later.real_income, both.real_income, rtol=1e-9)


@pytest.mark.parametrize("name", bundled_scenarios())
def test_every_bundled_scenario_solves(name):
    assert tb.load_scenario(name).description
    assert tb.solve(name).table().height > 0
