"""The figures of a replication."""

from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.transforms import Bbox

from tiebout.replications.study import Figure, Series
from tiebout.viz import colours
from tiebout.viz.charts.style import TEXT, Chart, literal, new_chart, style_axes

_OFFSETS = ((5, -3), (-5, -3), (4, 5), (-4, 5), (4, -10), (-4, -10))
"""Points from a marker to its label, in the order tried."""


def figure_chart(figure: Figure) -> Chart:
    """One panel of a paper's figure. Series differ in dash or marker as well as in colour."""
    chart = new_chart(6, 4.2)
    axes = style_axes(chart.add_subplot(), x=figure.x_label, y=figure.y_label, grid="both")
    looks = zip(figure.series, cycle(colours.SERIES), cycle(["-", "--", "-.", ":"]), cycle("os^Dv"), strict=False)
    drawn = [
        axes.plot(line.x, line.y, dash if line.style == "line" else marker, color=tint, markersize=4.5)[0]
        for line, tint, dash, marker in looks
    ]
    if len(drawn) > 1:
        names = [literal(line.name) for line in figure.series]
        columns = max(1, 64 // (max(map(len, names)) + 8))
        chart.legend(drawn, names, loc="outside lower center", ncols=columns, frameon=False, fontsize=TEXT)
    if any(line.labels for line in figure.series):
        axes.margins(0.09)
        _label_points(chart, axes, figure.series)
    return chart


def _label_points(chart: Chart, axes: Axes, lines: tuple[Series, ...]) -> None:
    """Put each label beside its point where it covers no other. With no such place, leave it out."""
    FigureCanvasAgg(chart)
    chart.draw_without_rendering()
    markers = [axes.transData.transform(point) for line in lines for point in zip(line.x, line.y, strict=True)]
    taken = [Bbox([point, point]).padded(5) for point in markers]
    for line in lines:
        for x, y, label in zip(line.x, line.y, line.labels, strict=False):
            for offset in _OFFSETS:
                side = "left" if offset[0] > 0 else "right"
                text = axes.annotate(
                    literal(label, 28),
                    (x, y),
                    offset,
                    textcoords="offset points",
                    ha=side,
                    size=TEXT - 1,
                    in_layout=False,
                )
                box = text.get_window_extent().padded(2)
                if not box.count_overlaps(taken) and axes.bbox.x0 <= box.x0 and box.x1 <= axes.bbox.x1:
                    taken.append(box)
                    break
                text.remove()
