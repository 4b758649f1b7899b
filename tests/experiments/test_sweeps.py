import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from scipy.stats import kstest

import tiebout as tb
from tests.app.test_solve import invoke
from tiebout.experiments.sweeps.cases import Case, Job
from tiebout.experiments.sweeps.plan import Plan
from tiebout.experiments.sweeps.workers import computed
from tiebout.scenarios.bundle import bundled_economies

KAPPA = "model.migration_elasticity"


def test_a_grid_equals_separate_solves_and_a_failure_stops_nothing():
    result = tb.sweep("canada-no-transfers", grid={"migration_elasticity": [0, -1, 9, 1.5]}, workers=1)
    errors = result.cases["error"].to_list()
    assert (errors[0], errors[3]) == (None, None)
    assert "greater than or equal" in errors[1]
    assert "is emptying" in errors[2]
    last = result.results.filter(pl.col(KAPPA) == 1.5).drop("case", KAPPA).collect()
    assert_frame_equal(last, tb.solve("canada-no-transfers").regions, check_exact=True)


def test_draws_follow_their_law_and_bands_are_quantiles():
    draws = {"shocks.0.factor": "uniform(0.8, 1)"}
    result = tb.sweep("canada-new-west", grid={KAPPA: [1, 2]}, draws=draws, samples=60, workers=1)
    factors = result.cases["shocks.0.factor"].to_numpy().reshape(2, 60)
    assert (factors[0] == factors[1]).all()
    plan = Plan({}, draws, 2000, None, None, 1)
    many = [plan.settings(case)["shocks.0.factor"] for case in range(2000)]
    assert factors[0].tolist() == many[:60]
    assert kstest(many, "uniform", (0.8, 0.2)).pvalue > 0.01
    values = result.results.filter(pl.col(KAPPA) == 2, region="SK").collect()["real_income_pct"]
    band = result.bands("real_income_pct").filter(region="SK", x=2).select("low", "median", "high").row(0)
    np.testing.assert_allclose(band, np.quantile(values, [0.05, 0.5, 0.95]))
    assert result.bands(by="shocks.0.factor").filter(region="SK")["cases"].to_list() == [12] * 10


def test_each_seed_is_its_own_repeatable_run():
    scenario = tb.load_scenario("canada-no-transfers").replace(count=2000)
    result = tb.sweep(scenario, seeds=4, workers=1)
    seeds = result.cases["households.seed"]
    assert seeds.n_unique() == 4
    again = tb.run(scenario, seed=seeds[2], detail=False)
    assert_frame_equal(result.paths.filter(case=2).drop("case", "households.seed").collect(), again.path)
    bands = result.bands().filter(region="AB")
    assert bands["x"].to_list() == list(range(result.cases["steps"].max() + 1))
    assert set(bands["cases"]) == {4}


def test_an_interrupted_sweep_resumes_and_another_is_refused(tmp_path):
    options = {"grid": {"shocks.0.factor": np.linspace(0.8, 1, 7)}, "workers": 1}

    def interrupt(done, total):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        tb.sweep("canada-new-west", out=tmp_path, on_case=interrupt, **options)
    counts = []
    resumed = tb.sweep("canada-new-west", out=tmp_path, on_case=lambda done, total: counts.append(done), **options)
    assert counts == [4, 5, 6, 7]
    assert_frame_equal(resumed.results, tb.sweep("canada-new-west", **options).results, check_exact=True)
    with pytest.raises(tb.InputError, match="not empty"):
        tb.sweep("canada-oil-bust", out=tmp_path, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "varies nothing"),
        ({"grid": {"model.migration_elastcity": [1]}}, "Did you mean"),
        ({"grid": {KAPPA: []}}, "list of values"),
        ({"draws": {KAPPA: "unifrom(1, 2)"}}, "Did you mean 'uniform'"),
        ({"draws": {KAPPA: "normal(1)"}}, r"normal\(mean, sd\)"),
        ({"seeds": 10**12}, "Split it"),
    ],
)
def test_a_bad_plan_is_refused_at_once(options, message):
    with pytest.raises(tb.InputError, match=message):
        tb.sweep("canada-new-west", **options)


class Fatal(Job):
    def compute(self, number):
        if number == 2:
            os._exit(1)
        return Case(number, os.environ["OMP_NUM_THREADS"])


def test_a_case_that_kills_its_process_costs_only_itself():
    errors = {case.number: case.error for case in computed(Fatal(None, None, {}), range(4), 2, None)}
    assert "died" in errors.pop(2)
    assert errors == {0: "1", 1: "1", 3: "1"}


def test_the_command_writes_parquet_and_a_chart(tmp_path, capsys):
    grids = ["--grid", "shocks.0.factor=0.8:1:3", "--grid", "shocks.0.origins=[BC,AB],[SK]"]
    code, out, _ = invoke(capsys, "sweep", "canada-new-west", *grids, "--workers", "1", "--out", str(tmp_path))
    assert (code, "SK" in out) == (0, True)
    results = pl.scan_parquet(tmp_path / "results.parquet").collect()
    assert (results.height, set(results["shocks.0.factor"])) == (66, {0.8, 0.9, 1})
    assert "real_income_pct" in pl.read_parquet(tmp_path / "bands.parquet")["measure"]
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback, each in its own process."""
    distributed = pytest.importorskip("distributed")
    scheduler_file, here = tmp_path / "scheduler.json", ["--host", "127.0.0.1", "--no-dashboard"]
    shared = [*here, "--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(scheduler_file)]

    def launch(role, *options):
        command = [sys.executable, "-m", "dask", role, *shared, *options]
        return subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    processes = [launch("scheduler", "--port", "0")]
    processes += [launch("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
    try:
        deadline = time.monotonic() + 120
        while not scheduler_file.exists():
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.1)
        with distributed.Client(scheduler_file=str(scheduler_file), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(cluster, tmp_path):
    address, workers = cluster
    economy = shutil.copytree(bundled_economies()["canada-2010"], tmp_path / "economy")
    scenario = tb.load_scenario("canada-no-transfers").replace(economy=economy, count=20_000)
    shutil.rmtree(economy)  # Workers get the data from the sweep, not from a disk.
    options = {"grid": {KAPPA: [0.5, 1.5]}, "seeds": 15, "steps": 10}

    def kill_a_worker(done, total):
        if done == 4:
            workers[0].kill()

    remote = tb.sweep(scenario, scheduler=address, on_case=kill_a_worker, **options)
    local = tb.sweep(scenario, workers=2, **options)
    assert (workers[0].wait(), remote.failed.height) == (-signal.SIGKILL, 0)
    assert_frame_equal(remote.cases, local.cases, check_exact=True)
    assert_frame_equal(remote.paths, local.paths, check_exact=True)
    assert_frame_equal(remote.results, local.results, check_exact=True)
