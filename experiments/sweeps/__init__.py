"""Many runs of one scenario: grids and random draws over its settings, and ensembles of seeds."""

from tiebout.scenarios.sweeps.result import Sweep, load_sweep
from tiebout.scenarios.sweeps.sweeping import sweep

__all__ = ["Sweep", "load_sweep", "sweep"]
