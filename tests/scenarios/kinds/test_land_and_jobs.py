"""Reading land, housing and jobs, and the shocks and settings that go with them."""

import json

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import tiebout as tb

TRADE = "origin,destination,sector,value\n" + "".join(
    f"{origin},{destination},{sector},{(60 if o == d else 10 + 3 * o + d) * (1 + j + o * j)}\n"
    for o, origin in enumerate("ABC")
    for d, destination in enumerate("ABC")
    for j, sector in enumerate(["farms", "shops"])
)
REGIONS = "region,country,population\nA,Land,100\nB,Land,200\nC,,\n"
LAND = "region,country,population,{}\nA,Land,100,{}\nB,Land,200,{}\nC,,,{}\n"
COMMUTES = "region,workplace,workers\nA,,80\nA,B,20\nB,A,10\nB,B,190\n"
SECTORS = "region,sector,workers\nA,farms,30\nA,shops,50\nA,Non-Employment,20\nB,farms,60\nB,shops,140\n"
MOVES = "origin,origin_sector,destination,destination_sector,movers\n"
SHOCK = {"kind": "productivity", "regions": "A", "sectors": "farms", "factor": 1.2}


@pytest.fixture
def economy(tmp_path):
    def made(settings="", **tables):
        files = {"regions": REGIONS, "sectors": "sector,trade_elasticity\nfarms,4\nshops,6\n", "trade": TRADE} | tables
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        folder.mkdir()
        for name, text in files.items():
            (folder / f"{name}.csv").write_text(text)
        (folder / "economy.toml").write_text(f"[model]\n{settings}\n")
        return tb.load_economy(folder)

    return made


def solved(economy, *shocks, **model):
    return tb.solve({"economy": economy, "model": model, "shocks": list(shocks or [SHOCK])})


def numbers(solution):
    return solution.regions.drop("region").to_numpy()


@pytest.mark.parametrize(
    ("tables", "file", "row", "message"),
    [
        ({"regions": LAND.format("housing_share", 0.2, 25, 0)}, "regions", 3, "'B' is 25. .* for 25%, write 0.25"),
        ({"regions": LAND.format("structures_share", 1, 0.2, 0)}, "regions", 2, "from 0 to below 1"),
        ({"regions": LAND.format("pooled_share", 1, 0, -0.1)}, "regions", 4, "is -0.1. Give a fraction from 0 to 1"),
        ({"regions": LAND.format("housing_supply_elasticity", 1, -2, 0)}, "regions", 3, "0 or more"),
        ({"regions": LAND.format("fund_share", 0.5, 0.2, 0.1)}, "regions", None, "sums to 0.8, not 1"),
        ({"regions": LAND.format("structures_share", 0.1, 0.2, 0.99)}, "regions", 4, "rents of the residents of 'C'"),
        ({"jobs": COMMUTES.replace("80", "60")}, "jobs", 2, "'A' sum to 80, and its population is 100"),
        ({"jobs": COMMUTES.replace("A,B", "A,C")}, "jobs", 3, "do not share a country"),
        ({"jobs": COMMUTES.replace("A,B", "A,A")}, "jobs", 3, "An earlier row"),
        ({"jobs": COMMUTES.replace("B,A", "B,Z")}, "jobs", 4, "no region 'Z'"),
        ({"jobs": COMMUTES + "C,C,-1\n"}, "jobs", 6, "-1 workers"),
        ({"jobs": "region,workplace,workers\nA,B,100\n"}, "jobs", None, "Nobody works in 'A'"),
        ({"jobs": "region,sector,workers\nA,farms,100\n"}, "jobs", None, "'shops' has output but no workers in 'A'"),
        ({"jobs": SECTORS.replace("A,farms", "A,")}, "jobs", None, "name a sector and others do not"),
        ({"jobs": "region,sector,workers\nA,non-employment,100\n"}, "jobs", None, "Nobody who lives in 'A' works"),
        (
            {"jobs": SECTORS, "production": "sector,value_added_share\nfarms,0\nshops,1\n"},
            "jobs",
            2,
            "'farms' has workers in 'A', but adds no value",
        ),
        ({"jobs": SECTORS, "migration": MOVES + "A,farms,B,non-employment,1\n"}, "migration", 2, "nobody there"),
        ({"jobs": SECTORS, "migration": MOVES + "A,,B,farms,1\n"}, "migration", 2, "origin_sector is blank"),
    ],
)
def test_bad_input_gets_its_file_row_cause_and_remedy(economy, tables, file, row, message):
    with pytest.raises(tb.InputError, match=message) as caught:
        solved(economy(**tables))
    problem = caught.value.problems[0]
    assert (problem.file.endswith(f"{file}.csv"), problem.row, bool(problem.remedy)) == (True, row, True)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        ({"housing_share": 25}, "for 25%, write 0.25"),
        ({"housing_share": {"A": "0.2"}}, "no quotes"),
        ({"housing_share": {"Z": 0.2}}, "no region 'Z'"),
        ({"housing_share": 0.2, "fund_share": 0.5}, "sum to 1.5, not 1"),
        ({"migration_elasticity": 1e5}, "or inf for free mobility"),
    ],
)
def test_bad_settings_are_refused(economy, model, message):
    with pytest.raises(tb.InputError, match=message):
        solved(economy(), **model)


def test_settings_are_laid_over_the_columns(economy):
    columns = solved(economy(regions=LAND.format("housing_share", "30%", 0.1, "")))
    settings = solved(economy(regions=LAND.format("housing_share", 0.2, 0.1, 0)), housing_share={"a": 0.3})
    assert_allclose(numbers(settings), numbers(columns), rtol=1e-12)
    assert columns.regions["house_price_pct"].is_null().to_list() == [False, False, True]
    assert "house_price_pct" not in solved(economy(), structures_share=0.2).regions.columns


def test_settings_that_do_nothing_get_a_notice(economy):
    notices = " ".join(solved(economy(), owners="landlords", housing_supply_elasticity=1).notices)
    assert "`owners` has no effect" in notices
    assert "`housing_supply_elasticity` has no effect" in notices


def test_commuting_may_be_a_matrix_and_give_the_population(economy):
    matrix = economy(jobs="workplace\\region,A,B\nA,80,10\nB,20,190\n", regions="region,country\nA,Land\nB,Land\nC,\n")
    assert_allclose(matrix.data.regions.population[:2], [100, 200])
    assert_allclose(numbers(solved(matrix)), numbers(solved(economy(jobs=COMMUTES))), rtol=1e-10)


def test_a_change_of_job_is_a_move_between_places_but_not_regions(economy):
    moves = MOVES + "A,farms,A,shops,3\nA,non-employment,B,farms,2\nA,shops,B,shops,4\nB,shops,B,shops,99\n"
    data = economy(jobs=SECTORS, migration=moves).data
    assert (data.regions.movers[0, 1], data.regions.movers.sum()) == (6, 6)
    found = data.places.moves.matrix(6)
    assert (found[0, 1], found[2, 3], found[1, 4], found.sum()) == (3, 2, 4, 9)
    assert any("added up over sectors" in notice for notice in economy(migration=moves).notices)


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_a_saved_economy_solves_alike(economy, tmp_path, name):
    settings = 'owners = "landlords"\nmigration_elasticity = inf\nhousing_share = { A = 0.3, B = 0.2 }'
    jobs = SECTORS.replace("A,shops,50\nA,Non-Employment,20", "A,shops,70")
    first = economy(settings, jobs=jobs, regions=LAND.format("structures_share", 0.2, 0.3, 0.1))
    again = tb.load_economy(first.save(tmp_path / name))
    assert_allclose(numbers(solved(again)), numbers(solved(first)), rtol=1e-10)


def test_free_mobility_survives_json():
    scenario = tb.load_scenario("canada-more-homes").replace(migration_elasticity=np.inf, imbalances="proportional")
    again = tb.load_scenario(json.loads(json.dumps(scenario.describe(), allow_nan=False)))
    assert again.model == scenario.model
    assert np.ptp(tb.solve(again).regions["real_income_pct"].to_numpy()[:10]) < 1e-8


def test_a_table_of_factors_equals_its_shocks(economy):
    table = pl.DataFrame({"region": [None, "B", "B"], "sector": ["shops", None, "farms"], "factor": [1.1, 0.9, 1.3]})
    cells = [(["A", "C"], "shops", 1.1), ("B", "shops", 0.9), ("B", "farms", 1.3)]
    made = economy("structures_share = 0.2", jobs=SECTORS + "C,farms,1\nC,shops,1\n")
    for kind in ({"kind": "productivity", "of": "value_added"}, {"kind": "structures"}):
        shocks = [kind | {"regions": regions, "sectors": sector, "factor": x} for regions, sector, x in cells]
        assert_allclose(numbers(solved(made, kind | {"table": table})), numbers(solved(made, *shocks)), atol=1e-9)


@pytest.mark.parametrize("owners", ["residents", "landlords"])
def test_aggregating_keeps_every_total_of_rents(economy, owners):
    settings = f'owners = "{owners}"\nhousing_share = {{ A = 0.3, B = 0.1, C = 0.2 }}\npooled_share = {{ A = 0.5 }}'
    whole = economy(settings, regions=LAND.format("structures_share", 0.1, 0.3, 0.2))
    merged = whole.aggregate(regions={"A": "AB", "B": "AB"})
    before, after = (tb.solve({"economy": case}).table("budgets") for case in (whole, merged))
    for name in ("structure_rents_before", "housing_rents_before", "rent_income_before", "income_before"):
        assert_allclose(after[name], [before[name][:2].sum(), before[name][2]], rtol=1e-9)


def test_the_parts_of_the_real_wage_multiply_up_with_land(economy):
    shocks = [SHOCK, {"kind": "structures", "regions": "B", "factor": 1.3}, {"kind": "housing", "factor": 0.9}]
    model = {"structures_share": 0.2, "housing_share": 0.3, "agglomeration": 0.1}
    parts = 1 + tb.analysis.real_wage_sources({"economy": economy(), "model": model, "shocks": shocks})[:, 1:] / 100
    assert_allclose(parts[:, 1:].to_numpy().prod(axis=1), parts["real_wage_pct"], rtol=1e-10)
