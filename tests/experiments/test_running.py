import gc
import os
import signal
import weakref
from collections import defaultdict
from math import fsum

import numpy as np
import polars as pl
import pytest

import tiebout as tb
from tests.scenarios.small import BOOM, OPTIONS, assert_same_run, scenario
from tiebout.abm import recorder
from tiebout.abm.simulation import _main_partners
from tiebout.equilibrium.shocks import AmenityShock
from tiebout.equilibrium.trade import markets
from tiebout.experiments.checkpoints import read_checkpoint


@pytest.fixture(scope="module")
def run():
    return tb.run(scenario())


def failure(scenario, **options):
    with pytest.raises(tb.ConvergenceError) as raised:
        tb.run(scenario, **options)
    assert str(raised.value) == raised.value.partial.message
    return raised.value.partial


def test_a_run_ends_beside_the_stationary_equilibrium(run):
    solved = tb.solve(scenario()).regions
    assert run.converged
    assert run.stationary.equals(solved)
    assert run.regions["stationary_population_pct"].to_list() == solved["population_pct"].to_list()
    assert run.convergence["distance"][-1] < 0.15 * run.convergence["distance"][0]
    assert run.path.columns == ["step", "region", "population", *solved.columns[1:]]
    assert not run.path.filter(step=0).select(solved.columns[1:]).to_numpy().any()
    assert "South" in repr(run) and "<table>" in run._repr_html_()


def test_flows_account_for_every_change_in_population(run):
    joined = run.path.drop_nulls("population").join(
        run.table("migration"), on=["step", "region"], maintain_order="left"
    )
    gaps = joined.select(pl.col("population").diff().over("region") - pl.col("net")).drop_nulls()
    assert gaps.to_numpy() == pytest.approx(0, abs=1e-6)
    total = run.flows["movers"].sum()
    totals = [
        run.regions["arrivals"],
        run.regions["departures"],
        run.table("net_flows")["gross"],
        run.convergence["movers"],
    ]
    assert total > 0 and [column.sum() for column in totals] == pytest.approx([total] * 4)


def test_histories_follow_households_to_where_the_run_leaves_them():
    run = tb.run(scenario(count=500))
    histories = run.table("histories")
    assert (histories.filter(step=0)["region"] == histories.filter(step=0)["home"]).all()
    counted = histories.filter(step=run.steps).group_by("home", "region").len()
    assert sorted(counted.rows()) == sorted(run.table("residence").select("home", "region", "households").rows())


def test_a_long_run_keeps_fewer_histories_and_still_resumes(monkeypatch, tmp_path):
    monkeypatch.setattr(recorder, "_HISTORY_ROWS", 3000)
    long = tb.run(scenario(), steps=10)
    assert long.table("histories")["household"].value_counts()["count"].to_list() == [11] * 250
    tb.run(scenario(), steps=5, out=tmp_path)
    assert_same_run(tb.resume(tmp_path, scenario(), steps=10), long)


def test_without_feedback_the_half_life_is_that_of_reconsidering():
    shock = {"kind": "amenity", "regions": ["South"], "factor": 1.5, "start": 4}
    closed = tb.Economy.from_arrays(
        ["North", "South"], flows=[[7e6, 1], [1, 3e6]], trade_elasticity=4, population=[7e5, 3e5], country="Home"
    )
    run = tb.run(scenario([shock], data=closed, count=200_000), detail=False)
    assert run.regions["half_life"].to_numpy() == pytest.approx(np.log(0.5) / np.log(0.8), rel=0.03)
    assert run.regions["overshoot_points"].max() < 0.01


def test_a_temporary_shock_overshoots_and_fades():
    run = tb.run(scenario([BOOM | {"end": 8}]))
    south = run.regions.row(2, named=True)
    assert south["population_pct"] == 0
    assert south["overshoot_points"] == run.path["population_pct"].max() > 10
    assert 1 < south["half_life"] < np.log(0.5) / np.log(0.8)  # Prices hasten what reconsidering alone would do.


def test_exact_steps_neither_stop_early_nor_raise(run):
    assert [tb.run(scenario(), steps=steps).status for steps in (0, 2)] == ["unfinished"] * 2
    longer = tb.run(scenario(), steps=run.steps + 5)
    assert (longer.steps, longer.converged) == (run.steps + 5, True)
    assert longer.path.head(run.path.height).equals(run.path)


def test_the_step_limit_raises_with_the_steps_taken(run):
    partial = failure(scenario(), max_steps=3)
    assert (partial.status, partial.steps) == ("step_limit", 3)
    assert partial.path.equals(run.path.head(20))


def test_a_cycle_is_named_long_before_the_limit():
    steady, widening = (failure(scenario(model={"migration_elasticity": 6}, reconsider=rate)) for rate in (0.7, 1.0))
    for partial, words in ((steady, "cycle of 2 steps"), (widening, "widening cycle")):
        assert (partial.status, partial.steps < 100) == ("cycle", True)
        assert words in partial.message and "reconsider" in partial.message


def test_households_that_choose_at_random_are_not_taken_for_a_cycle():
    class Fickle(tb.Household):
        def values(self):
            return super().values() + self.model.rng.normal(0, 0.2, len(self.model.labels))

    assert tb.run(scenario(count=300, reconsider=0.5), agent_class=Fickle, detail=False).converged


def test_a_collapsing_region_is_named_and_the_steps_are_saved(tmp_path):
    doomed = scenario([{"kind": "amenity", "regions": ["West"], "factor": 0.7}], {"congestion": -0.9})
    partial = failure(doomed, out=tmp_path)
    assert (partial.status, partial.message.split()[0]) == ("collapse", "West")
    assert_same_run(tb.load_run(tmp_path), partial)


def test_observed_flows_are_reported_against_no_shock_on_the_same_draws():
    shocked, calm = (tb.run(scenario(shocks, observed_flows=True), steps=6) for shocks in ([BOOM | {"start": 3}], []))
    assert shocked.against_no_shock
    assert shocked.path["population_no_shock"].to_numpy() == pytest.approx(
        calm.path["population"].to_numpy(), nan_ok=True
    )
    ratio = (100 * (shocked.path["population"] / calm.path["population"] - 1)).fill_null(0)
    assert shocked.path["population_pct"].to_numpy() == pytest.approx(ratio.to_numpy())
    assert not shocked.path.filter(pl.col("step") < 3)["wage_pct"].to_numpy().any()
    assert shocked.flows["movers_no_shock"].sum() == pytest.approx(calm.flows["movers"].sum())
    assert calm.path["population"][-3] != calm.path["population"][2]
    assert calm.table("sectors")["output_pct"].to_numpy() == pytest.approx(0)


def test_a_run_says_when_its_end_depends_on_the_path(run):
    costly = tb.run(scenario(**OPTIONS["moving costs"]))
    assert (run.path_dependent, costly.path_dependent) == (False, True)
    tipped = tb.run("tipping", households=5000, detail=False)
    assert tipped.regions["population"][1] > 900_000
    assert tipped.regions["stationary_population_pct"][1] == pytest.approx(
        tipped.regions["population_pct"][1], rel=0.02
    )
    for each in (costly, tipped):
        assert each.path_dependent and any("depends on the path" in notice for notice in each.notices)


def test_the_settings_repeat_the_run():
    first = tb.run("canada-oil-bust", households=2000, seed=9, steps=4)
    assert (first.settings["seed"], first.settings["households"]) == (9, 2000)
    assert_same_run(tb.run(first.settings["scenario"], steps=4), first)


def test_a_shock_added_on_the_way_is_as_if_planned():
    simulation = tb.start(scenario())
    while simulation.status is None:
        simulation.step()
    simulation.add_shock(AmenityShock(regions="East", factor=1.1))
    planned = scenario([BOOM, {"kind": "amenity", "regions": "East", "factor": 1.1, "start": simulation.steps + 1}])
    while simulation.status is None:
        simulation.step()
    assert_same_run(simulation.result(), tb.run(planned))
    assert simulation.result().settings["scenario"] == planned.describe()


def test_an_interrupt_finishes_the_step_and_saves(tmp_path, run):
    def press_ctrl_c(simulation):
        if simulation.steps == 3:
            os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # A job in the background ignores it.
    try:
        with pytest.raises(KeyboardInterrupt) as raised:
            tb.run(scenario(), out=tmp_path, on_step=press_ctrl_c)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (raised.value.partial.status, tb.load_run(tmp_path).steps) == ("interrupted", 3)
    assert_same_run(tb.resume(tmp_path, scenario()), run)


def test_a_result_does_not_keep_its_model_alive():
    models = []
    result = tb.run(scenario(count=200), engine="python", on_step=lambda each: models.append(weakref.ref(each.model)))
    gc.collect()
    assert result.converged and models[0]() is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": -1}, "whole number"),
        ({"steps": 2.5}, "whole number"),
        ({"steps": 3, "max_steps": 4}, "limit"),
        ({"households": 0}, "count"),
        ({"engine": "compild"}, "compiled"),
    ],
)
def test_bad_arguments_leave_no_folder(tmp_path, options, message):
    with pytest.raises(tb.InputError, match=message):
        tb.run(scenario(), out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_misspelt_region_in_a_late_shock_is_refused_at_once():
    with pytest.raises(tb.InputError, match="Did you mean 'South'"):
        tb.start(scenario([BOOM | {"regions": ["Sooth"], "start": 500, "end": 501}]))


def test_totals_of_flows_are_right_to_the_last_digit():
    run = tb.run("canada-observed-flows", households=20_000, steps=30)
    gross, arrivals = defaultdict(list), defaultdict(list)
    for step, origin, destination, movers in run.flows.select("step", "origin", "destination", "movers").iter_rows():
        gross[origin, destination].append(movers)
        arrivals[step, destination].append(movers)
    assert run.tables["net_flows"].height == len(gross)
    assert all(total == fsum(gross[origin, to]) for origin, to, total, _ in run.tables["net_flows"].iter_rows())
    assert all(x["arrivals"] == fsum(arrivals[x["step"], x["region"]]) for x in run.tables["migration"].to_dicts())


@pytest.mark.parametrize("option", OPTIONS)
def test_a_run_without_mesa_saves_what_the_mesa_model_does(tmp_path, option):
    models = []
    plain = tb.run(scenario(**OPTIONS[option]), steps=4, out=tmp_path / "plain")
    seen = tb.run(scenario(**OPTIONS[option]), steps=4, out=tmp_path / "seen", on_step=lambda x: models.append(x.model))
    assert isinstance(models[-1], tb.MigrationModel) and models[-1].steps == 4
    assert_same_run(plain, seen)
    states = [read_checkpoint(run.folder).state for run in (plain, seen)]
    assert states[0].keys() == states[1].keys()
    for name in states[0]:
        np.testing.assert_array_equal(states[0][name], states[1][name], err_msg=name)


def test_a_policy_is_laid_out_once_though_the_path_with_no_shock_clears_in_between(monkeypatch):
    policies, terms_of = [], markets.terms_of
    monkeypatch.setattr(markets, "terms_of", lambda *given: policies.append(given[2]) or terms_of(*given))
    simulation = tb.start("canada-observed-flows", households=2000)
    for _ in range(5):
        simulation.step()
    assert len(policies) == 1 + 1  # The shocks are tried once before the run, to check their labels.


def test_main_partners_are_the_largest_sales_with_ties_to_the_first():
    sales = np.random.default_rng(0).integers(0, 9, (130, 130)) * (np.arange(130)[:, None] % 7 > 0).astype(float)
    sales[5, 20:] = 0
    ranked = np.argsort(-sales, axis=1, kind="stable")[:, :100]
    expected = [(origin, to) for origin, row in enumerate(ranked) for to in row if sales[origin, to]]
    assert list(zip(*_main_partners(sales), strict=True)) == expected
