"""Fixtures that all tests share."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from tests.io.mirror import mirror  # noqa: F401  A fixture.

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _few_households(request, monkeypatch):
    """`tiebout run` with no count would take seconds. A test that asks for `real_household_count` lets it."""
    if "real_household_count" not in request.fixturenames:
        monkeypatch.setattr("tiebout.experiments.household_count.SECONDS", 0.0)


@pytest.fixture
def real_household_count():
    """Lets `tiebout run` choose as many households as it does for users."""


@pytest.fixture(scope="session")
def outside_data():
    """The folder of outside data sets, which are not distributed with the project."""
    folder = Path(os.environ.get("TIEBOUT_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the outside data sets are absent; set TIEBOUT_DATA to their folder")
    return folder
