"""`run`, `resume` and `compare` as users call them: the work of `experiments/`, and then showing its result.

A run that is saved also gets its replay page, however it ends. The function that draws the page is passed in from here,
because it is in `viz/`, which `experiments/` may not import.
"""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import ParamSpec

from tiebout.abm.results import Run
from tiebout.experiments import resuming, running
from tiebout.experiments.comparing.comparison import Comparison, comparison_of, open_options
from tiebout.experiments.comparing.workbook import comparison_workbook
from tiebout.io.output import writing_folder
from tiebout.scenarios.scenario import ScenarioLike

Options = ParamSpec("Options")
COMPARISON_PAGE, _COMPARISON_CSV, _COMPARISON_WORKBOOK = "compare.html", "compare.csv", "compare.xlsx"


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


def compare(
    *options: ScenarioLike | Run,
    names: Sequence[str] | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
) -> Comparison:
    """Set scenarios or runs side by side, by region, group and country, with their differences from the first.

    Parameters
    ----------
    *options
        Scenarios, which are solved, and runs or their folders, which count at their last step. A group that any of
        them defines is reported for all.
    names
        A heading for each. The default is a scenario's name or a run's folder.
    out
        A folder for `compare.html`, `compare.csv` and `compare.xlsx`.
    overwrite
        Whether to replace an earlier comparison in that folder.

    Returns
    -------
    Comparison
        `results` has every measure, and `table(measure)` one of them.

    Raises
    ------
    InputError
        If the options have different regions, or give one group different members.
    ConvergenceError
        If a scenario has no equilibrium, or its targets cannot be met.

    Examples
    --------
    >>> import tiebout as tb
    >>> union = tb.load_scenario("union-of-two")
    >>> both = tb.compare(union, union.replace({"shocks.0.strength": 0.5}), names=["full", "half"])
    >>> both.table("real_income_pct").columns
    ['level', 'label', 'name', 'full', 'half', 'half minus full']
    """
    sources = open_options(options[0] if len(options) == 1 and isinstance(options[0], list | tuple) else options, names)
    if out is None:
        return comparison_of(sources)
    from tiebout.viz.comparison_page import comparison_html

    files = [COMPARISON_PAGE, _COMPARISON_CSV, _COMPARISON_WORKBOOK]
    with writing_folder(out, "comparison", files, overwrite=overwrite) as output:
        comparison = comparison_of(sources)
        output.write(_COMPARISON_CSV, comparison.results)
        output.write(_COMPARISON_WORKBOOK, comparison_workbook(comparison))
        output.write(COMPARISON_PAGE, comparison_html(comparison))
    return replace(comparison, folder=output.folder)
