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
    """Draw two runs side by side, each with its last map above its paths, on the same scales.

    Parameters
    ----------
    first, second
        Results of `tiebout.run`, or of `tiebout.solve(scenario, steps=...)`.
    measure
        "population", "real_income", "real_wage", "wage" or "price". Where `run.path` has them, it may also be
        "house_price", "employment" or "welfare".
    titles
        A heading for each. The default is the runs' own titles.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it as PNG, SVG or PDF.

    Raises
    ------
    InputError
        If a run lacks the measure, or only one of them is measured against a path with no shock.

    Examples
    --------
    >>> import tiebout as tb
    >>> first, second = tb.solve("canada-no-transfers", steps=3), tb.solve("canada-no-equalization", steps=3)
    >>> chart = tb.viz.comparison_chart(first, second, titles=("All transfers", "Equalization"))
    """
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
