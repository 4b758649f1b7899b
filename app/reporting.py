"""`run` and `resume` as users call them: the stages of `experiments/running.py`, and then the last one, showing.

A run that is saved also gets its replay page, however it ends. The page is added here because `viz/` draws it, and
`experiments/` may not import `viz/`.
"""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

from tiebout.abm.results import Run
from tiebout.equilibrium.errors import ConvergenceError
from tiebout.experiments import resuming, running
from tiebout.experiments.interrupts import Interrupted
from tiebout.experiments.saved import REPORT

Options = ParamSpec("Options")


def _with_report(job: Callable[Options, Run]) -> Callable[Options, Run]:
    @wraps(job)
    def reported(*arguments: Options.args, **keywords: Options.kwargs) -> Run:
        try:
            result = job(*arguments, **keywords)
        except (ConvergenceError, Interrupted) as ending:
            _report(ending.partial)
            raise
        _report(result)
        return result

    reported.__module__ = __name__  # Pickle finds a function by this name, when it is sent to another process.
    return reported


def _report(result: object) -> None:
    if isinstance(result, Run) and result.folder is not None:
        from tiebout.viz import write_report

        write_report(result, result.folder / REPORT)


run = _with_report(running.run)
resume = _with_report(resuming.resume)
