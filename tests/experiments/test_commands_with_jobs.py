"""Every command, on the economy with commuting, sectors, non-employment and housing that `init --jobs` writes."""

import re

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose

import tiebout as tb
from tiebout import analysis
from tiebout.experiments.checkpoints import read_checkpoint
from tiebout.viz.story import sentences

BUST = {"kind": "productivity", "regions": ["Port"], "sectors": ["goods"], "factor": 0.9}


@pytest.fixture(scope="module")
def rail(tmp_path_factory):
    return tb.load_scenario(tb.init(tmp_path_factory.mktemp("towns"), jobs=True))


@pytest.mark.parametrize("workbook", [False, True])
def test_the_starter_passes_its_check_and_every_suggested_line_works(tmp_path, workbook):
    path = tb.init(tmp_path, jobs=True, workbook=workbook)
    assert tb.check(path).ok
    lines = path.read_text("utf-8").splitlines()
    settings = ("# [[", "# kind", "# regions", "# sectors", "# factor", "# over", "# housing_", "# observed_")
    lines = [line[2:] if line.startswith(settings) else line for line in lines if not line.startswith("reconsider")]
    path.write_text("\n".join(lines), "utf-8")
    assert len(tb.load_scenario(path).shocks) == 3
    assert tb.solve(path, steps=2).table("path")["population_pct"].abs().max() > 0.01


@pytest.mark.parametrize(
    ("old", "new", "told"),
    [
        (
            "Port,Port,goods,52000",
            "Port,Port,goods,92000",
            "live in 'Port' sum to 180,000, and its population is 140,000",
        ),
        ("Suburb,Suburb,goods,30000", "Suburb,City,,0\nSuburb,Port,goods,30000", "output but no workers in 'Suburb'"),
        ("Port,City,services", "Port,World,services", "'Port' work in 'World', but the two regions do not share"),
    ],
)
def test_check_names_what_is_wrong_with_the_jobs(tmp_path, old, new, told):
    tb.init(tmp_path, jobs=True)
    jobs = tmp_path / "jobs.csv"
    jobs.write_text(jobs.read_text("utf-8").replace(old, new), "utf-8")
    result = tb.check(tmp_path)
    assert result.exit_code == 2
    assert any(told in str(problem) and "jobs.csv" in str(problem) for problem in result.problems)


@pytest.mark.parametrize("typo", ["City,City,servces,330000", "City,Cty,services,330000", "City,City,services,n.a"])
def test_one_faulty_row_is_one_problem(tmp_path, typo):
    tb.init(tmp_path, jobs=True)
    jobs = tmp_path / "jobs.csv"
    jobs.write_text(jobs.read_text("utf-8").replace("City,City,services,330000.0", typo), "utf-8")
    assert [problem.row for problem in tb.check(tmp_path).problems] == [3]


def test_the_findings_count_changes_of_job(rail):
    run = tb.run(rail, households=91_000, steps=5)
    told = re.search(r"([\d,]+) changes of sector and about ([\d,]+) changes of workplace", " ".join(sentences(run)))
    for text, name in zip(told.groups(), ("sector_flows", "workplace_flows"), strict=True):
        assert float(text.replace(",", "")) == pytest.approx(run.table(name)["movers"].sum(), rel=0.05)


def test_two_shocks_in_turn_end_where_both_at_once_do(rail):
    both = tb.solve(rail.replace(shocks=[*rail.shocks, BUST])).table("jobs")
    second = tb.solve({"start_from": rail, "shocks": [BUST]}).table("jobs")
    assert_allclose(second["workers_before"], tb.solve(rail).table("jobs")["workers"], rtol=1e-9)
    assert_allclose(second["workers"], both["workers"], rtol=1e-5)


@pytest.mark.parametrize("households", [{}, {"observed_flows": True, "discount_factor": 0.9}])
def test_a_resumed_run_equals_an_unbroken_one(rail, tmp_path, households):
    scenario = rail.replace({"households": households | {"count": 5_000}})
    tb.run(scenario, steps=2, out=tmp_path)
    assert read_checkpoint(tmp_path).format == 2
    resumed, whole = tb.resume(tmp_path, steps=4), tb.run(scenario, steps=4)
    for name in ("path", "jobs", "commuting", "sector_flows"):
        assert tb.load_run(resumed.folder).table(name).equals(whole.table(name))


def test_a_branch_equals_a_run_with_the_later_shock(rail, tmp_path):
    scenario = rail.replace({"households.count": 5_000})
    tb.run(scenario, steps=2, out=tmp_path / "first")
    later = scenario.replace(shocks=[*rail.shocks, BUST | {"start": 3}])
    branched = tb.resume(tmp_path / "first", later, steps=4, out=tmp_path / "second")
    assert branched.table("jobs").equals(tb.run(later, steps=4).table("jobs"))


def test_only_a_checkpoint_with_jobs_or_land_has_format_2(tmp_path):
    plain = tb.load_scenario("tipping")
    for version, scenario in ((1, plain), (2, plain.replace(housing_share=0.2))):
        tb.run(scenario, households=200, steps=1, out=tmp_path / str(version))
        assert read_checkpoint(tmp_path / str(version)).format == version


def test_validate_passes(rail):
    validation = tb.validate(rail, households=50_000, starts=2)
    assert validation.passed, str(validation)


def test_a_sweep_gives_what_solve_does(rail):
    swept = tb.sweep(rail, grid={"shocks.0.factor": [0.8, 0.9]}, workers=1).results.collect()
    at_base = swept.filter(pl.col("shocks.0.factor") == 0.9)
    for column in ("population_pct", "employment_pct", "house_price_pct"):
        assert_allclose(at_base[column], tb.solve(rail).regions[column], atol=1e-8)


@pytest.mark.filterwarnings("ignore:Real income leaves out")
def test_the_analysis_functions_work_or_say_why_not(rail):
    without = tb.Economy.from_frames(**{**rail.economy.tables, "jobs": None, "migration": None})
    towns = {"regions": ["City", "Suburb", "Port"]}
    # These read only the flows of goods, which the jobs leave alone.
    for measure, options in (
        (analysis.linkages, {}),
        (analysis.trade_costs, towns),
        (analysis.pooled_trade_costs, towns),
    ):
        assert measure(rail, **options).equals(measure(without, **options))
    assert_allclose(analysis.upstreamness(rail)["upstreamness"], 1)
    welfare = tb.solve(rail).table("national")["welfare_pct"][0]
    assert analysis.welfare(rail)["welfare_pct"][0] == welfare
    assert analysis.welfare_curve(rail, [0])["welfare_pct"][0] == pytest.approx(welfare)
    assert analysis.best_transfer_elasticity(rail, between=(-0.2, 0))["welfare_pct"][0] >= welfare - 1e-8
    assert analysis.misallocation(rail)["output_pct"][0] == pytest.approx(0)
    assert analysis.transfer_elasticity(rail)["transfer_elasticity"][0] == pytest.approx(0)
    with pytest.raises(tb.InputError, match="one wage in each region"):
        analysis.real_wage_sources(rail)


def test_a_tariff_game_finds_the_rate_that_is_best_for_the_country(rail):
    game = tb.solve(rail.replace(shocks=[], game={"passive": ["World"]}))
    (rate,) = game.table("tariffs")["rate"]

    def solved(rate):
        tariff = {"kind": "tariff", "origins": ["World"], "destinations": ["City", "Suburb", "Port"], "rate": rate}
        return tb.solve(rail.replace(shocks=[tariff]))

    def income(rate):
        regions = solved(rate).regions[:3]
        growth = (1 + regions["real_income_pct"].to_numpy() / 100) * (1 + regions["population_pct"].to_numpy() / 100)
        return np.average(growth, weights=rail.markets.baseline_income()[:3])

    assert income(rate) > max(income(rate - 0.01), income(rate + 0.01))
    assert_allclose(game.table("jobs")["workers"], solved(rate).table("jobs")["workers"], rtol=1e-7)


def test_notices_say_what_the_table_by_region_hides(rail):
    def told(scenario):
        return " ".join(tb.check(scenario).adjustments)

    assert "burden of commuting" in told(rail) and "means over its sectors" not in told(rail)
    assert "means over its sectors" in told(rail.replace(shocks=[BUST]))
    yearly = {"households": {"observed_flows": True}}
    assert "nobody changes job" not in told({"economy": rail.economy} | yearly)
    moves = {"origin": ["City", "Port"], "destination": ["Port", "City"], "movers": [900, 800]}
    by_region = tb.Economy.from_frames(**{**rail.economy.tables, "migration": moves})
    assert "nobody changes job without also moving home" in told({"economy": by_region} | yearly)
