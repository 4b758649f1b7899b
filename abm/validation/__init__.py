"""Judging a run: do the households reach an equilibrium, and is it stable and unique?

It sees an economy only through the seam, and a run only through its tables, so it can judge a saved one.
"""

from tiebout.abm.validation.checks import judge
from tiebout.abm.validation.verdicts import Validation, Verdict

__all__ = ["Validation", "Verdict", "judge"]
