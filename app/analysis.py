"""Measures of any core economy: trade costs, transfers, linkages and welfare."""

from tiebout.experiments.analysis import *  # noqa: F403
from tiebout.experiments.analysis import __all__ as __all__
