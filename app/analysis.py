"""Measures of any core economy: trade costs, transfers, linkages and welfare."""

from tiebout.scenarios.analysis import *  # noqa: F403
from tiebout.scenarios.analysis import __all__ as __all__
