"""Writes both economies into the package."""

from pathlib import Path

from scripts.economies_with_jobs.canada import build_canada
from scripts.economies_with_jobs.city import build_city

ECONOMIES = Path(__file__).parents[2] / "scenarios" / "bundled" / "economies"
build_canada(ECONOMIES / "canada-jobs-2010")
build_city(ECONOMIES / "river-city")
