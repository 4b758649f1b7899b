"""Many runs of one scenario: grids and random draws over its settings, and ensembles of seeds."""

from tiebout.experiments.sweeps.result import Sweep, load_sweep
from tiebout.experiments.sweeps.sweeping import sweep

__all__ = ["Sweep", "load_sweep", "sweep"]
