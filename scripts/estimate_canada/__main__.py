"""Writes the estimate into the package."""

from pathlib import Path

from scripts.estimate_canada.tables import write_economy

write_economy(Path(__file__).parents[2] / "scenarios" / "bundled" / "economies" / "canada-2010")
