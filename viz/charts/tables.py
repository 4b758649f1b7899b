"""Tables drawn as coloured grids."""

from collections.abc import Callable, Sequence

import numpy as np
import polars as pl
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, PowerNorm

from tiebout.abm.results import Run
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.display import decimals
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.solution import Solution
from tiebout.viz import colours, series
from tiebout.viz.charts.style import TEXT, Chart, centred, literal, new_chart, signed, style_axes

_RISING = LinearSegmentedColormap.from_list("rising", colours.SCALE[3:]).with_extremes(bad="white")


def flow_chart(run: Run | Solution, *, step: int | None = None, regions: Sequence[str] | None = None) -> Chart:
    """Draw a grid of the persons who moved, by origin and destination.

    Parameters
    ----------
    run
        The result of `tiebout.run`, or of `tiebout.solve(scenario, steps=...)`.
    step
        The step whose moves to show. The default is the whole run.
    regions
        The labels of the regions to show. The default is the twelve busiest.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it as PNG, SVG or PDF.

    Raises
    ------
    InputError
        If the result lacks the step or a region.

    Examples
    --------
    >>> import tiebout as tb
    >>> run = tb.run("canada-no-transfers", households=2000, steps=3)
    >>> chart = tb.viz.flow_chart(run, regions=["AB", "ON", "QC"])
    """
    run = series.run_of(run)
    among = _listed(run, regions)
    flows = run.flows if step is None else run.flows.filter(pl.col("step") == series.step_within(run, step))
    movers = series.pair_matrix(flows, "movers", run.places, among)
    scale = ScalarMappable(PowerNorm(0.5, 0, max(movers.max(), 1)), _RISING)
    np.fill_diagonal(movers, np.nan)
    labels = [run.places.labels[at] for at in among]
    chart = _grid(movers, labels, labels, scale, lambda value: f"{value:,.0f}")
    when = "over the run" if step is None else f"in {series.step_word(run)} {step}"
    style_axes(chart.axes[0], title=f"Movers {when}, persons", x="To", y="From", grid=None)
    return chart


def sector_chart(run: Run, *, regions: Sequence[str] | None = None) -> Chart:
    """Draw a grid of the change in each sector's output, by region, at the last step.

    Parameters
    ----------
    run
        The result of `tiebout.run`.
    regions
        The labels of the regions to show. The default is the twelve busiest.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it as PNG, SVG or PDF.

    Raises
    ------
    InputError
        If the run has no results by sector, or lacks a region.

    Examples
    --------
    >>> import tiebout as tb
    >>> run = tb.run("canada-no-transfers", households=2000, steps=3)
    >>> chart = tb.viz.sector_chart(run, regions=["AB", "PE"])
    """
    run = series.run_of(run, with_households=True)
    found = series.sector_changes(run)
    if found is None:
        raise InputError("This run has no results by sector.", "Run an economy with several sectors, with detail=True.")
    among = _listed(run, regions)
    what, names, values = found[0], found[1], found[2][:, among]
    limit = colours.scale_limit(values.reshape(1, -1))
    labels = [run.places.labels[at] for at in among]
    chart = _grid(values, names, labels, centred(limit), lambda value: signed(value, max(decimals(limit) - 1, 0)))
    style_axes(chart.axes[0], title=f"{what}, {series.unit(run)}", grid=None)
    return chart


def _listed(run: Run, regions: Sequence[str] | None) -> Ints:
    return series.featured(run.places, regions) if regions else series.busiest(run, series.LISTED)


def _grid(
    values: Floats, rows: Sequence[str], columns: Sequence[str], scale: ScalarMappable, text: Callable[[float], str]
) -> Chart:
    """Every cell prints its number, so colour is never the only way to read it."""
    side, foot = (min(max(map(len, labels)), 32) * 0.075 for labels in (rows, columns))
    slanted = foot > 0.55
    chart = new_chart(max(0.62 * len(columns), 3.6) + side + 0.6, 0.27 * len(rows) + 1.1 + 0.6 * foot * slanted)
    axes = chart.add_subplot()
    cells = np.ma.masked_invalid(values)
    fills = scale.to_rgba(cells)
    axes.pcolormesh(fills, edgecolors="white", linewidth=0.5)
    dark = fills[..., :3] @ [0.3, 0.59, 0.11] < 0.49
    for row, column in np.argwhere(np.isfinite(values)):
        tint = "white" if dark[row, column] else colours.INK
        axes.text(
            column + 0.5, row + 0.5, text(values[row, column]), ha="center", va="center", size=TEXT - 1.5, color=tint
        )
    slant = {"rotation": 35, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
    axes.set_xticks(np.arange(len(columns)) + 0.5, [literal(label, 32) for label in columns], **slant)  # type: ignore[arg-type]
    axes.set_yticks(np.arange(len(rows)) + 0.5, [literal(label, 32) for label in rows])
    axes.invert_yaxis()
    return chart
