"""Two runs side by side."""

from tiebout.abm.results import Run
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.solution import Solution
from tiebout.viz import series
from tiebout.viz.charts.lines import draw_paths
from tiebout.viz.charts.maps import MapDrawing
from tiebout.viz.charts.style import Chart, add_colour_bar, centred, new_chart, style_axes
from tiebout.viz.maps.atlas import WIDTH, atlas_of


def comparison_chart(
    first: Run | Solution, second: Run | Solution, measure: str | None = None, *, titles: tuple[str, str] | None = None
) -> Chart:
    """Each run's last map above its paths, with one colour scale and the same axes for both."""
    first, second = series.run_of(first), series.run_of(second)
    runs, measure = (first, second), series.measure_named(measure, first, second)
    if first.against_no_shock != second.against_no_shock:
        raise InputError(
            "One run is measured against a no-shock path and the other against the baseline.",
            "Compare runs that both use observed flows, or that both do not.",
        )
    if titles is None:
        alike = first.title == second.title
        titles = (f"{first.title} (first)", f"{second.title} (second)") if alike else (first.title, second.title)
    depth = 4.7 * max(atlas_of(run).height for run in runs) / WIDTH + 1.5
    chart = new_chart(10, depth + 3.9)
    above, below = chart.subfigures(2, 1, squeeze=False, height_ratios=[depth, 3.9])[:, 0]
    maps, paths = above.subplots(1, 2), below.subplots(1, 2, sharey=True)
    scale = centred(max(series.limit_of(run, measure) for run in runs))
    for run, title, axes in zip(runs, titles, maps, strict=True):
        MapDrawing(chart, axes, run, measure, scale, 4.6, flows=False, households=False).show(run.steps)
        style_axes(axes, title=f"{title}, {series.step_word(run)} {run.steps}", grid=None)
    add_colour_bar(list(maps), scale, f"{series.MEASURES[measure]}, {series.unit(first)}", shrink=0.35)
    # Labels are placed against the axes' limits, so those are fixed for both runs before either is drawn.
    paths[0].set_ylim(*series.span_of(runs, measure))
    for run, axes in zip(runs, paths, strict=True):
        draw_paths(axes, run, measure, None, max(first.steps, second.steps))
        axes.tick_params(labelleft=True)
    return chart
