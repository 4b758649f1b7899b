"""The replay: one HTML file that works offline."""

import json
from html import escape
from os import PathLike
from pathlib import Path

from tiebout.abm.results import Run
from tiebout.viz.pages import asset, page, write_page
from tiebout.viz.payload import payload
from tiebout.viz.series import run_of
from tiebout.viz.sharing import without_local_paths

_SCRIPTS = ("draw.js", "map.js", "lines.js", "welfare.js", "tables.js", "replay.js")


def write_report(run: Run, path: str | PathLike[str] = "report.html") -> Path:
    """Write a run's replay page. It replaces a file only if that is a page that Tiebout wrote, and is unchanged."""
    return write_page(report_html(run_of(run, with_households=True)), path)


def report_html(run: Run | None) -> str:
    """The page of a run. With None it is empty, and waits for the live page to call `tiebout.show`."""
    script = f'<script>(() => {{\n"use strict";\n{"".join(map(asset, _SCRIPTS))}}})();</script>'
    if run is None:
        return page("Tiebout", asset("report.html") + script)
    run = without_local_paths(run)
    data = payload(run)
    # With no "<" left in the data, no label can close the element that holds it.
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    plain = f"<h1>{escape(run.title)}</h1><p>{escape(' '.join(data['sentences']))}</p>"
    return page(
        run.title,
        f"<noscript><main>{plain}<p>The map and charts need JavaScript.</p></main></noscript>\n"
        f'{asset("report.html")}<script type="application/json" id="run">{text}</script>\n{script}',
    )
