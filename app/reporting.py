"""`run` and `resume` as users call them: the stages of `experiments/running.py`, and then the last one, showing.

A run that is saved also gets its replay page, however it ends. The function that draws the page is passed in from here,
because it is in `viz/`, which `experiments/` may not import.
"""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

from tiebout.abm.results import Run
from tiebout.experiments import resuming, running

Options = ParamSpec("Options")


def _with_replay(job: Callable[Options, Run]) -> Callable[Options, Run]:
    @wraps(job)
    def reported(*arguments: Options.args, **keywords: Options.kwargs) -> Run:
        keywords["_replay"] = _replay
        return job(*arguments, **keywords)

    signature = inspect.signature(job)
    public = [parameter for name, parameter in signature.parameters.items() if name != "_replay"]
    reported.__signature__ = signature.replace(parameters=public)  # type: ignore[attr-defined]
    reported.__module__ = __name__  # Pickle finds a function by this name, when it is sent to another process.
    return reported


def _replay(result: Run) -> str:
    from tiebout.viz.report import report_html

    return report_html(result)


run = _with_replay(running.run)
resume = _with_replay(resuming.resume)
