import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from threadpoolctl import threadpool_limits

import tiebout as tb
from scripts.estimate_canada.tables import write_economy
from tiebout.replications.tombe_winter.printed_data import PROVINCES, TABLE_9, TABLE_10


@pytest.fixture(scope="module")
def canada():
    return tb.load_economy("canada-2010")


def test_the_script_writes_the_bundled_files(canada, tmp_path):
    with threadpool_limits(1):
        write_economy(tmp_path)
    written = {path.name for path in tmp_path.iterdir()}
    assert written == {path.name for path in canada.path.iterdir()} - {"shapes.geojson"}
    assert (tmp_path / "economy.toml").read_text() == (canada.path / "economy.toml").read_text()
    for name in written - {"economy.toml"}:
        # The flows come from a numerical search, whose last digits depend on the processor.
        tolerance = 2e-3 if name == "trade.csv" else 1e-6
        assert_frame_equal(pl.read_csv(tmp_path / name), pl.read_csv(canada.path / name), rel_tol=tolerance)


def test_the_script_never_sees_the_papers_results():
    code = "import sys, scripts.estimate_canada.tables; sys.exit(any('printed_results' in m for m in sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[2]).returncode == 0


def test_it_is_labelled_and_complete(canada):
    regions = canada.data.regions
    assert canada.estimated
    assert regions.labels == (*PROVINCES, "ROW")
    assert canada.data.sectors == tuple(TABLE_10)
    assert regions.population[:10].sum() == pytest.approx(16.98e6)
    assert regions.movers.sum() == 248_970
    assert np.isfinite(regions.lon_lat[:10]).all()


def test_it_is_an_equilibrium_with_table_9s_accounts(canada):
    markets = tb.load_scenario({"economy": canada}).markets
    accounts, printed = markets.accounts(), np.array(list(TABLE_9.values()))
    income, bill = accounts.income[:10], accounts.wage_bill[:10]
    np.testing.assert_allclose(accounts.flows, canada.data.flows, rtol=1e-5)
    np.testing.assert_allclose(100 * accounts.transfers[:10] / income, printed[:, 1], atol=0.05)
    np.testing.assert_allclose(100 * accounts.trade_surplus[:10] / income, printed[:, 2], atol=0.05)
    np.testing.assert_allclose(100 * bill / bill.sum(), printed[:, 3], atol=0.05)
    np.testing.assert_allclose(100 * income / income.sum(), printed[:, 4], atol=0.05)
