"""Winners and losers."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from matplotlib.ticker import FuncFormatter

from tiebout.abm.results import Run
from tiebout.equilibrium.errors import InputError
from tiebout.viz import colours, series
from tiebout.viz.charts.style import TEXT, Chart, literal, new_chart, style_axes


def winners_chart(run: Run, *, regions: Sequence[str] | None = None) -> Chart:
    """Draw who is better and worse off at the last step, and the spread of their gains, by home region.

    Parameters
    ----------
    run
        The result of `tiebout.run`.
    regions
        The labels of the regions to show. The default is those between which people move. Of many, the 24 most extreme
        are shown.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it as PNG, SVG or PDF.

    Raises
    ------
    InputError
        If the run was made with `detail=False`, or lacks a region.

    Examples
    --------
    >>> import tiebout as tb
    >>> run = tb.run("canada-no-transfers", households=2000, steps=3)
    >>> chart = tb.viz.winners_chart(run)
    """
    run = series.run_of(run, with_households=True)
    if "winners" not in run.tables:
        raise InputError("This run has no table of winners and losers.", "Run it again with detail=True.")
    homes = run.tables["winners"].filter(pl.col("type").is_null(), group="all").with_columns(step=0)

    def column(name: str) -> np.ndarray:
        return series.by_step(homes, name, run.places, np.array([0]), region="home")[0]

    shown = series.extremes(column("ev_pct"), series.featured(run.places, regions), 2 * series.LISTED)
    rows = np.arange(len(shown))
    chart = new_chart(8, 0.27 * len(shown) + 1.4)
    shares, gains = chart.subplots(1, 2, sharey=True)
    shares.barh(rows, -100 * column("losers_share")[shown], 0.7, color=colours.SCALE[1])
    shares.barh(rows, 100 * column("winners_share")[shown], 0.7, color=colours.SCALE[-2])
    shares.set(xlim=(-105, 105), ylim=(len(shown) - 0.4, -0.6))
    shares.set_yticks(rows, [literal(run.places.names[at], 28) for at in shown])
    shares.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{abs(value):g}"))
    style_axes(shares, title="Worse off and better off", x="% of the people who started there", grid="x")

    low, lower, upper, high = (column(f"ev_p{level}_pct")[shown] for level in (10, 25, 75, 90))
    mean = column("ev_pct")[shown]
    gains.hlines(rows, low, high, color=colours.MUTED, linewidth=1, label="middle 80%")
    tints = np.where(mean < 0, colours.SCALE[1], colours.SCALE[-2]).tolist()
    gains.barh(rows, upper - lower, 0.6, left=lower, color=tints, edgecolor=tints, zorder=2, label="middle half")
    gains.plot(mean, rows, "o", color=colours.INK, markersize=4, label="mean")
    gains.use_sticky_edges = False
    chart.legend(loc="outside lower right", ncols=3, frameon=False, fontsize=TEXT)
    style_axes(gains, title="Their gains", x="Equivalent variation, % of baseline income", grid="x")
    for axes in (shares, gains):
        axes.axvline(0, color=colours.MUTED, linewidth=0.8)
    return chart
