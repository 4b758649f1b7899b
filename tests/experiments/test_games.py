import numpy as np
import pytest

import tiebout as tb
from tests.equilibrium.exchange.test_exchange import economy as exchange
from tests.scenarios.small import ECONOMY
from tiebout.cli import main


def play(economy="jones-exchange", model=None, shocks=(), **game):
    return tb.solve({"economy": economy, "model": model or {}, "game": game, "shocks": list(shocks)})


def tariff(importers, exporters, rate, **more):
    return {"kind": "tariff", "destinations": importers, "origins": exporters, "rate": float(rate), **more}


def test_a_cobb_douglas_war_has_the_closed_form():
    # With a world supply of 1 of each good, 1 + t is the root of the partner's share of its export over its import.
    data = exchange([[0.9, 0.3], [0.1, 0.7]], weight=np.ones((2, 2)), substitution_elasticity=[1.0, 1.0])
    np.testing.assert_allclose(play(data).table("tariffs")["rate"], np.sqrt([0.7 / 0.1, 0.9 / 0.3]) - 1, atol=2e-5)


def test_the_optimal_tariff_in_the_core_model_is_one_over_theta_times_the_foreign_home_share():
    flows = np.array([[[60.0, 15], [15, 200]]])
    data = tb.Economy.from_arrays(("Home", "Abroad"), ("sectors",), flows=flows, trade_elasticity=[4])
    solution = play(data, passive=["Abroad"])
    (rate,) = solution.table("tariffs")["rate"]
    scenario = tb.load_scenario({"economy": data, "shocks": [tariff(["Home"], ["Abroad"], rate)]})
    abroad = scenario.markets.accounts(tb.solve(scenario).outcome).flows[0, :, 1]
    assert rate == pytest.approx(abroad.sum() / (4 * abroad[1]), abs=1e-6)
    assert solution.table()["stance"].to_list() == ["retaliates", "passive"]
    assert solution.table()["welfare_pct"][0] == pytest.approx(solution.regions["real_income_pct"][0])


def test_a_country_of_regions_plays_as_one_while_its_people_migrate():
    solution = play(ECONOMY, {"imbalances": "zero"}, rates="by_sector", max_rate=1)
    assert solution.table()["player"].to_list() == ["Home", "Abroad"]
    rates = solution.table("tariffs")
    home = ["North", "East", "South", "West"]
    shocks = [
        tariff(*((home, ["Abroad"]) if importer == "Home" else (["Abroad"], home)), rate, sectors=[sector])
        for _, importer, sector, rate in rates.iter_rows()
    ]
    again = tb.solve({"economy": ECONOMY, "model": {"imbalances": "zero"}, "shocks": shocks}).regions
    np.testing.assert_allclose(solution.regions["population_pct"], again["population_pct"], atol=1e-7)
    assert again["population_pct"].abs().max() > 0.1


def assert_no_gain_by_plain_solves(economy, model, players, solution, trials):
    rates = dict(zip(players, solution.table("tariffs")["rate"], strict=True))
    base = tb.load_scenario({"economy": economy, "model": model})

    def income(player, own):
        levied = rates | {player: own}
        shocks = [tariff([one], [other for other in players if other != one], levied[one]) for one in players]
        return tb.solve(base.replace({"shocks": shocks})).regions.filter(region=player)["real_income_pct"][0]

    for player, rate in rates.items():
        assert max(income(player, other) for other in (rate - 0.005, rate + 0.005, *trials)) < income(player, rate)


def test_a_tariff_war_in_north_america(outside_data):
    economy, players = tb.load_economy(outside_data / "nafta-1993"), ["CAN", "MEX", "USA"]
    solution = play(economy, {"imbalances": "zero"}, players=players)
    assert solution.table()["deviation_gain_pct"].max() < 1e-7
    assert_no_gain_by_plain_solves(economy, {"imbalances": "zero"}, players, solution, [1.0])


def test_a_tariff_war_in_the_armington_model():
    players = list(tb.load_economy("four-regions").data.regions.labels[:2])
    solution = play("four-regions", players=players, max_rate=3)
    assert_no_gain_by_plain_solves("four-regions", {}, players, solution, [0.0, 1.0])


def test_shocks_stay_in_force_and_passive_players_keep_their_tariffs():
    solution = play(shocks=[tariff(["B"], ["A"], 0.4), tariff(["A"], ["B"], 0.9)], passive=["B", "C"])
    levied = solution.table("sectors")["tariff"].to_numpy().reshape(3, 3)
    (rate,) = solution.table("tariffs")["rate"]
    np.testing.assert_allclose(levied, [[0, rate, rate], [0.4, 0, 0], [0, 0, 0]])


def test_rates_fall_only_where_they_are_told_to_and_where_there_is_trade():
    chosen = play(players=["a", "b"], against="world", rates="by_partner_and_sector", sectors=["good 2", "good 3"])
    assert chosen.table("tariffs").drop("rate").rows() == [
        ("B", "A", "good 2"),
        ("rest of the world", "A", "good 3"),
        ("rest of the world", "B", "good 3"),
    ]


def test_a_bound_that_binds_is_reported():
    solution = play(max_rate=0.1)
    assert solution.table("tariffs")["rate"].to_list() == [0.1] * 3
    assert "3 of the 3 rates stopped at max_rate" in solution.notices[-1]


def test_an_internal_tariff_keeps_the_strong_country_in_the_union():
    war, plain = (play(rates="by_partner", unions=unions).table()["welfare_pct"] for unions in ([], [["A", "C"]]))
    shared = tb.solve("jones-tariff-union").table()["welfare_pct"]
    assert plain[2] < war[2] < shared[2]
    assert war[0] < shared[0] < plain[0]


def test_a_union_of_everyone_has_nothing_to_choose():
    solution = play(unions=[["A", "B", "C"]])
    assert solution.table("tariffs").is_empty()
    assert "No side has a rate" in solution.notices[-1]


def test_the_command_line_prints_the_strategies(capsys):
    with pytest.raises(SystemExit) as stopped:
        main(["solve", "jones-tariff-war", "--table", "strategies", "--format", "csv"])
    lines = capsys.readouterr().out.splitlines()
    assert not stopped.value.code
    assert len(lines) == 16
    assert [line.split(",")[0] for line in lines if "true" in line] == ["A | B + C", "A + C | B"]


@pytest.mark.parametrize(
    ("game", "message"),
    [
        ({"players": ["A", "D"]}, "no region or country 'D'"),
        ({"players": ["A", "a"]}, "belongs to two players"),
        ({"players": ["A"]}, "nobody to tax"),
        ({"players": ["A", "B"], "passive": ["C"]}, "not a player"),
        ({"unions": ["A", "B"]}, "only one member"),
        ({"unions": [["A", "B"], ["B", "C"]]}, "B is in two unions"),
        ({"unions": [["A", "B"]], "passive": ["A"]}, "acts as one"),
        ({"internal_tariffs": [{"origin": "B", "destination": "A", "rate": 0.1}]}, "share no union"),
        ({"min_rate": 1, "max_rate": 0.5}, "Raise `max_rate`"),
        ({"sectors": ["good 4"]}, "no sector 'good 4'"),
        ({"economy": "australia-states"}, "no tariffs"),
        (
            {"economy": "canada-2010", "players": ["BC", "AB", "SK", "MB", "ON", "QC"], "all_strategies": True},
            "up to 5",
        ),
    ],
)
def test_bad_games_are_refused(game, message):
    with pytest.raises(tb.InputError, match=message):
        play(**game)
