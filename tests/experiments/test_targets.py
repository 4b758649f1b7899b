"""`[[targets]]`: they are met, the settings found repeat the result, and every command handles them."""

import re

import pytest

import tiebout as tb

FLOWS = [[70, 9, 4, 12], [6, 45, 3, 5], [5, 2, 22, 3], [14, 3, 2, 400]]


def scenario(*targets, **keys):
    economy = tb.Economy.from_arrays(
        ["A", "B", "C", "W"], flows=FLOWS, trade_elasticity=4, country=["N", "N", "N", None], population=[9, 7, 4, None]
    )
    shocks = [
        {"kind": "trade_cost", "origins": "A", "factor": 1.2},
        {"kind": "productivity", "regions": "A", "factor": 1},
        {"kind": "amenity", "regions": "C", "factor": 1},
    ]
    document = {"economy": economy, "shocks": shocks, "groups": {"BC": ["B", "C"]}, "targets": list(targets)}
    return tb.load_scenario(document | keys)


TARIFF = {"kind": "tariff", "rate": 0.2}
KEEP_A = {"vary": "shocks.1.factor", "result": "population_pct", "region": "A", "value": 0}
GROW_C = {"vary": "shocks.2.factor", "result": "population_pct", "region": "C", "value": 3}


def printed_settings(solution):
    return {key: float(value) for key, value in re.findall(r"(\S+) = (\S+?)(?: and|\.$)", solution.notices[-1])}


def test_two_targets_are_met_and_the_printed_settings_repeat_them():
    solution = tb.solve(scenario(KEEP_A, GROW_C))
    assert solution.regions["population_pct"][[0, 2]].to_list() == pytest.approx([0, 3], abs=1e-8)
    settings = printed_settings(solution)
    assert settings == dict(solution.table("targets").select("vary", "setting").iter_rows())
    assert tb.solve(scenario().replace(settings)).regions.equals(solution.regions)


def test_a_known_setting_is_recovered_from_its_result():
    known = tb.solve(scenario().replace(migration_elasticity=2.7)).table("groups")["population_pct"][0]
    target = {"vary": "migration_elasticity", "result": "population_pct", "region": "BC", "value": known}
    assert tb.solve(scenario(target)).table("targets")["setting"][0] == pytest.approx(2.7, abs=1e-7)


@pytest.mark.parametrize(
    ("name", "changes", "key", "known", "table", "column"),
    [
        ("australia-grant", {}, "shocks.0.strength", 0.4, "regions", "population_pct"),
        ("union-of-two", {}, "shocks.0.strength", 0.6, "regions", "real_income_pct"),
        ("quebec-separation", {}, "shocks.0.strength", 0.7, "summary", "value"),
        ("jones-tariff-war", {"game": None, "shocks": [TARIFF]}, "shocks.0.rate", 0.1, None, None),
    ],
)
def test_every_kind_of_economy_takes_targets(name, changes, key, known, table, column):
    plain = tb.load_scenario(name).replace(changes)
    result = tb.solve(plain.replace({key: known})).table(table)
    column = column or next(name for name in result.columns if name.endswith("_pct"))
    where = {name: label for name, label in result.row(0, named=True).items() if isinstance(label, str)}
    target = {"vary": key, "result": column, "where": where, "value": result[column][0]}
    solution = tb.solve(plain.describe() | {"targets": [target]})
    assert solution.table(table)[column][0] == pytest.approx(target["value"], abs=1e-8, rel=1e-8)
    assert solution.table("targets")["setting"][0] == pytest.approx(known, abs=1e-6)


def test_the_markup_economys_own_targets_keep_their_short_name():
    assert tb.load_scenario("quebec-adjustment").full_key("targets.employment") == "model.targets.employment"


def test_a_target_out_of_reach_says_how_near_it_came():
    with pytest.raises(tb.ConvergenceError, match=r"nearest were shocks.0.strength = .* a target of 5") as error:
        tb.solve(scenario(KEEP_A | {"vary": "shocks.0.strength", "value": 5}))
    assert error.value.exit_code == 3
    assert error.value.partial["shocks.0.strength"] == pytest.approx(0, abs=0.01)


def test_a_setting_with_no_effect_is_named():
    with pytest.raises(tb.ConvergenceError, match="moves none of their results"):
        tb.solve(scenario(KEEP_A).replace({"shocks.1.end": 5}))


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ({"vary": "shocks.3.factor"}, "Count from 0 to 2"),
        ({"vary": "shocks.1.facter"}, "Did you mean 'factor'"),
        ({"vary": "shocks.1.start"}, "cannot vary"),
        ({"result": "populaton_pct"}, "Did you mean 'population_pct'"),
        ({"region": "Z"}, "There is no population_pct for Z"),
        ({"region": None}, "must name one row"),
        ({"table": "region"}, "Did you mean 'regions'"),
    ],
)
def test_check_finds_a_faulty_target(target, message):
    document = scenario().describe() | {"economy": scenario().economy, "targets": [KEEP_A | target]}
    assert message in str(tb.check(document))


def test_runs_resume_branch_and_validate_with_the_settings_found(tmp_path):
    targeted = scenario(KEEP_A, households={"count": 5000})
    found = tb.solve(targeted).table("targets")
    whole = tb.run(targeted, steps=6)
    assert whole.table("targets").equals(found)
    assert whole.regions["stationary_population_pct"][0] == pytest.approx(0, abs=1e-8)
    tb.run(targeted, steps=3, out=tmp_path / "run")
    resumed = tb.resume(tmp_path / "run", steps=6)
    assert resumed.path.equals(whole.path) and resumed.notices == whole.notices
    branch = tb.resume(tmp_path / "run", targeted.replace({"targets.0.value": 2}), steps=8)
    assert branch.regions["stationary_population_pct"][0] == pytest.approx(2, abs=1e-6)
    assert tb.validate(targeted, starts=0).passed


def test_a_sweep_reports_the_settings_found_in_each_case():
    results = tb.sweep(scenario(KEEP_A), grid={"targets.0.value": [0.0, 2.0]}, workers=1).results.collect()
    rows = results.filter(region="A")
    assert rows["population_pct"].to_list() == pytest.approx([0, 2], abs=1e-8)
    assert 1 < rows["shocks.1.factor"][0] < rows["shocks.1.factor"][1]
    with pytest.raises(tb.InputError, match="the sweep cannot set it"):
        tb.sweep(scenario(KEEP_A), grid={"shocks.1.factor": [1.0, 1.1]})


def test_start_from_refuses_targets():
    with pytest.raises(tb.InputError, match="this one has targets"):
        tb.load_scenario({"start_from": scenario(KEEP_A)})
