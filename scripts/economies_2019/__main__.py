"""Writes the economies into the package."""

import argparse
from pathlib import Path

from scripts.economies_2019.canada import build_canada
from scripts.economies_2019.housing import build_housing
from scripts.economies_2019.us import build_us
from scripts.economies_2019.world import build_world

parser = argparse.ArgumentParser(description="Rebuild the bundled economies of 2019.")
parser.add_argument("oecd", type=Path, help="2016-2020_SML.zip of the 2023 edition, or puremacro's .npz extract of it")
parser.add_argument("statcan", type=Path, help="the folder of Statistics Canada's files")
parser.add_argument("us", type=Path, help="the folder of US files")
arguments = parser.parse_args()

economies = Path(__file__).parents[2] / "scenarios" / "bundled" / "economies"
world = build_world(arguments.oecd, economies / "world-2019")
build_canada(world, arguments.statcan, economies / "canada-2019")
us = build_us(world, arguments.us, arguments.statcan, economies / "us-2019")
build_housing(us, economies / "us-housing-2019")
