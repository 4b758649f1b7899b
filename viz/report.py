"""The replay: one HTML file that works offline."""

import json
from html import escape
from os import PathLike
from pathlib import Path

from tiebout.abm.results import Run
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.solution import Solution
from tiebout.scenarios.scenario import ScenarioLike, load_scenario
from tiebout.viz.pages import asset, page, write_page
from tiebout.viz.replay.payload import payload

_SHARED = ("elements", "numbers", "panels", "bars", "layers")
_MAP = ("arrows", "labels", "travellers", "legend", "zooming", "map")
_PANELS = ("overview", "region", "lines", "welfare", "jobs", "tables", "text")
_SCRIPTS = (*_SHARED, *_MAP, *_PANELS, "replay")
"""The files of `assets/replay`, which are joined in this order and share one scope."""


def write_report(
    run: Run | Solution, path: str | PathLike[str] = "report.html", *, scenario: ScenarioLike | None = None
) -> Path:
    """Write the page of a run or of a solution, as one HTML file that works offline.

    Parameters
    ----------
    run
        What `run`, `load_run` or `solve` returned.
    path
        The file to write. One that is there is replaced only if it is a page that Tiebout wrote, and is unchanged.
    scenario
        For a solution, the scenario that was solved. It gives the page its title, its map and its settings.

    Returns
    -------
    Path
        The file that was written.

    Raises
    ------
    InputError
        If a solution comes without its scenario, or another file is in the way.

    Examples
    --------
    >>> import tempfile, tiebout as tb
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     tb.viz.write_report(tb.solve("union-of-two"), f"{folder}/union.html", scenario="union-of-two").name
    'union.html'
    """
    if not isinstance(run, Run) and (scenario is None or not isinstance(run, Solution)):
        remedy = "Give the result of `run`, or that of `solve` together with `scenario=`."
        raise InputError(f"This {type(run).__name__} cannot be drawn so.", remedy)
    return write_page(report_html(run, scenario), path)


def replay_script(more: str = "") -> str:
    """The `<script>` that draws a result. `more` is further code, which can use all that the replay defines."""
    library = f"/* D3\n{asset('vendor/d3.LICENSE.txt')}*/\n{asset('vendor/d3.min.js')}"
    own = "\n".join(asset(f"replay/{name}.js") for name in _SCRIPTS) + more
    return f'<script>(() => {{\n{library}\n(() => {{\n"use strict";\n{own}}})();\n}})();</script>'


def report_html(run: Run | Solution, scenario: ScenarioLike | None = None) -> str:
    """The page of a result."""
    body, style, script = asset("replay/page.html"), asset("replay/replay.css"), replay_script()
    data = payload(run, scenario=None if scenario is None else load_scenario(scenario))
    # With no "<" left in the data, no label can close the element that holds it.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    plain = f"<h1>{escape(data['title'])}</h1><p>{escape(' '.join([data['finding'], *data['sentences']]))}</p>"
    return page(
        data["title"],
        f"<noscript><main>{plain}<p>The map and charts need JavaScript.</p></main></noscript>\n"
        f'{body}<script type="application/json" id="run">{text}</script>\n{script}',
        style,
    )
