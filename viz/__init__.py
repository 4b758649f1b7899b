"""Charts, the replay report and the live page.

Each chart is a matplotlib figure: it shows in a notebook, and `savefig` writes it as PNG, SVG or PDF.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tiebout.viz.charts.animation import write_gif
    from tiebout.viz.charts.comparison import comparison_chart
    from tiebout.viz.charts.lines import convergence_chart, path_chart
    from tiebout.viz.charts.maps import map_chart
    from tiebout.viz.charts.sweeps import sweep_chart
    from tiebout.viz.charts.tables import flow_chart, sector_chart
    from tiebout.viz.charts.welfare import winners_chart
    from tiebout.viz.live.server import view
    from tiebout.viz.report import write_report
    from tiebout.viz.study import write_study_page

__all__ = [
    "comparison_chart",
    "convergence_chart",
    "flow_chart",
    "map_chart",
    "path_chart",
    "sector_chart",
    "sweep_chart",
    "view",
    "winners_chart",
    "write_gif",
    "write_report",
    "write_study_page",
]

# Names load on first use, so that writing a report imports neither matplotlib nor the web server.
_MODULES = {
    "comparison_chart": "charts.comparison",
    "convergence_chart": "charts.lines",
    "flow_chart": "charts.tables",
    "map_chart": "charts.maps",
    "path_chart": "charts.lines",
    "sector_chart": "charts.tables",
    "sweep_chart": "charts.sweeps",
    "view": "live.server",
    "winners_chart": "charts.welfare",
    "write_gif": "charts.animation",
    "write_report": "report",
    "write_study_page": "study",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
