"""The results of many runs."""

import math

import numpy as np
import polars as pl
from matplotlib.ticker import MaxNLocator

from tiebout.equilibrium.errors import InputError
from tiebout.viz import colours, series
from tiebout.viz.charts.style import TEXT, Chart, literal, new_chart, style_axes

_COLUMNS = ("region", "x", "low", "median", "high")


def sweep_chart(bands: pl.DataFrame, *, x_label: str = "", y_label: str = "") -> Chart:
    """Draw a sweep's results: a panel for each region, with the median and a band around it.

    Of many regions, the twelve whose medians are most extreme are drawn.

    Parameters
    ----------
    bands
        What `Sweep.bands` returns: the columns region, x, low, median and high. x may be numbers or text.
    x_label, y_label
        The labels of the axes.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it as PNG, SVG or PDF.

    Raises
    ------
    InputError
        If a column is missing, or there are no results.

    Examples
    --------
    >>> import tiebout as tb
    >>> sweep = tb.sweep("canada-no-transfers", grid={"migration_elasticity": [1, 3]}, workers=1)
    >>> chart = tb.viz.sweep_chart(sweep.bands("population_pct"), x_label="κ", y_label="Population, % change")
    """
    if missing := [name for name in _COLUMNS if name not in bands.columns]:
        raise InputError(f"The bands have no column {missing[0]!r}.", f"Give the columns {', '.join(_COLUMNS)}.")
    bands = bands.with_columns(pl.col("low", "median", "high").cast(pl.Float64).fill_nan(None)).drop_nulls("median")
    if bands.is_empty():
        raise InputError("The sweep has no results to draw.", "See why its cases failed.")
    names = None
    if not bands["x"].dtype.is_numeric() or bands["x"].has_nulls() or bands["x"].n_unique() == 1:
        text = bands["x"].cast(pl.String).fill_null("")
        names = text.unique(maintain_order=True).to_list()
        bands = bands.with_columns(x=text.cast(pl.Enum(names)).to_physical())
    parts = bands.partition_by("region")
    peaks = np.array([series.peaks(part.select("median").to_numpy())[0] for part in parts])
    moving = np.flatnonzero(peaks) if peaks.any() else np.arange(len(parts))
    shown = series.extremes(peaks, moving, series.LISTED)
    columns = len(shown) if len(shown) <= 3 else 5 if len(shown) in (5, 10) else 3 if len(shown) in (6, 9) else 4
    rows = math.ceil(len(shown) / columns)
    chart = new_chart(max(2.0 * columns + 0.6, 6), max(2.0 * rows + 0.7, 3.8))
    for slot, at in enumerate(shown, start=1):
        first = chart.axes[0] if chart.axes else None
        axes = chart.add_subplot(rows, columns, slot, sharex=first, sharey=first)
        x, low, median, high = (values.to_numpy() for values in parts[at].sort("x").select(_COLUMNS[1:]))
        tint = colours.FALL if peaks[at] < 0 else colours.RISE
        axes.axhline(0, color=colours.MUTED, linewidth=0.8)
        if names is None:
            axes.fill_between(x, low, high, color=tint, alpha=0.22, linewidth=0)
            axes.plot(x, median, color=tint, linewidth=1.6, marker="o" if len(x) <= 12 else "", markersize=3)
            axes.xaxis.set_major_locator(MaxNLocator(4, integer=bands["x"].dtype.is_integer()))
        else:
            axes.vlines(x, low, high, color=tint, alpha=0.35, linewidth=7)
            axes.plot(x, median, "o", color=tint, markersize=4)
            axes.set_xticks(range(len(names)), [literal(name, 16) for name in names], rotation=45 * (len(names) > 2))
            axes.set_xlim(-0.6, len(names) - 0.4)
        style_axes(axes, title=str(parts[at]["region"][0])[:22])
        axes.tick_params(labelleft=(slot - 1) % columns == 0)
    chart.supxlabel(literal(x_label), fontsize=TEXT + 1)
    chart.supylabel(literal(y_label), fontsize=TEXT + 1)
    if len(shown) < len(moving):
        chart.suptitle(f"The {len(shown)} most extreme of {len(moving):,} regions", fontsize=TEXT + 1)
    return chart
