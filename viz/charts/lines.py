"""Charts over time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from tiebout.abm.results import Run
from tiebout.equilibrium.solution import Solution
from tiebout.viz import colours, series
from tiebout.viz.charts.style import TEXT, Chart, name_lines, new_chart, style_axes, whole_steps


def path_chart(run: Run | Solution, measure: str | None = None, *, regions: Sequence[str] | None = None) -> Chart:
    """Draw each region's path over the steps, with its stationary value dashed.

    Parameters
    ----------
    run
        The result of `tiebout.run`, or of `tiebout.solve(scenario, steps=...)`.
    measure
        "population", "real_income", "real_wage", "wage" or "price". Where `run.path` has them, it may also be
        "house_price", "employment" or "welfare".
    regions
        The labels of the regions to draw. The default is those between which people move. Of many, the twelve most
        extreme are named.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it as PNG, SVG or PDF.

    Raises
    ------
    InputError
        If the result has no steps, or lacks the measure or a region.

    Examples
    --------
    >>> import tiebout as tb
    >>> run = tb.run("canada-no-transfers", households=2000, steps=3)
    >>> tb.viz.path_chart(run, "real_income", regions=["AB", "PE"]).savefig("paths.png")
    """
    run = series.run_of(run)
    chart = new_chart(7, 4.4)
    draw_paths(chart.add_subplot(), run, series.measure_named(measure, run), regions, run.steps)
    return chart


def draw_paths(axes: Axes, run: Run, measure: str, regions: Sequence[str] | None, last: int) -> None:
    """Draw on axes that run to step `last`."""
    among = series.featured(run.places, regions)
    steps = series.thinned(run.steps, 1000)
    values, stationary = series.path_of(run, measure, steps), series.stationary_of(run, measure)
    peaks = series.peaks(values)
    named = series.extremes(peaks, among, series.LISTED)
    rest = [np.column_stack([steps, values[:, at]]) for at in np.setdiff1d(among, named)]
    axes.add_collection(LineCollection(rest, colors=colours.MUTED, linewidths=0.5, alpha=0.25))
    axes.axhline(0, color=colours.MUTED, linewidth=0.8)
    tints = [colours.FALL if peaks[at] < 0 else colours.RISE for at in named]
    for at, tint in zip(named, tints, strict=True):
        axes.plot(steps, values[:, at], color=tint, linewidth=1.6, gid=run.places.labels[at])
        axes.plot([0, max(last, 1)], [stationary[at]] * 2, color=tint, linewidth=0.7, linestyle="--", alpha=0.6)
    title = series.MEASURES[measure] + (", and its stationary value (dashed)" if run.stationary is not None else "")
    style_axes(axes, title=title, x=series.step_word(run).capitalize(), y=series.unit(run))
    whole_steps(axes, last)
    row = series.most_changed_step(values[:, among])
    name_lines(axes, steps[row], np.nan_to_num(values[row, named]), [run.places.labels[at] for at in named], tints)


def convergence_chart(run: Run) -> Chart:
    """Draw the largest gap between a region's population and its stationary value, by step, on a log scale.

    Parameters
    ----------
    run
        The result of `tiebout.run`.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it as PNG, SVG or PDF.

    Raises
    ------
    InputError
        If the result is not a run with households.

    Examples
    --------
    >>> import tiebout as tb
    >>> run = tb.run("canada-no-transfers", households=2000, steps=3)
    >>> chart = tb.viz.convergence_chart(run)
    """
    run = series.run_of(run, with_households=True)
    chart = new_chart(7, 3.4)
    axes = style_axes(
        chart.add_subplot(),
        title="Distance to equilibrium",
        x=series.step_word(run).capitalize(),
        y="Largest gap in population,\npercentage points (log scale)",
    )
    gaps = run.convergence["distance"].cast(float).to_numpy()
    whole_steps(axes, run.steps)
    if (gaps > 1e-9).any():
        axes.semilogy(run.convergence["step"], np.where(gaps > 1e-9, gaps, np.nan), color=colours.INK, linewidth=1.6)
        powers = np.log10(gaps[gaps > 1e-9])
        axes.set_ylim(10 ** np.floor(powers.min() - 0.01), 10 ** np.ceil(powers.max() + 0.01))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.yaxis.set_minor_formatter(NullFormatter())
    else:
        reason = "No stationary equilibrium was found." if run.stationary is None else "The gap is zero throughout."
        axes.text(0.5, 0.5, reason, transform=axes.transAxes, ha="center", fontsize=TEXT)
        axes.set_yticks([])
    return chart
