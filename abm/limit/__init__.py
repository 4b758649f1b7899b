"""Infinitely many households: the path and the end point without agents, for every option. None of it needs Mesa."""

from tiebout.abm.limit.long_run import Adjustment, adjustment, end_point, long_run_rule, reference_point
from tiebout.abm.limit.path import LimitPath

__all__ = ["Adjustment", "LimitPath", "adjustment", "end_point", "long_run_rule", "reference_point"]
