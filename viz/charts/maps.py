"""The map at one step."""

from dataclasses import replace

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.patches import FancyArrowPatch, Rectangle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from tiebout.abm.results import Run
from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.display import decimals
from tiebout.equilibrium.solution import Solution
from tiebout.viz import colours, series
from tiebout.viz.charts.style import Chart, add_colour_bar, centred, literal, new_chart, signed, style_axes
from tiebout.viz.maps.atlas import WIDTH, Atlas, Inset, atlas_of
from tiebout.viz.maps.dots import dot_moves
from tiebout.viz.maps.labels import place_labels
from tiebout.viz.maps.outlines import Rings
from tiebout.viz.maps.routes import Router

_ARROWS = 12
_FEW_LABELS = 24
_LABEL_POINTS = 8.0


def map_chart(
    run: Run | Solution,
    measure: str | None = None,
    *,
    step: int | None = None,
    flows: bool = True,
    households: bool = True,
) -> Chart:
    """Draw a map of the regions, coloured by a measure.

    Parameters
    ----------
    run
        The result of `tiebout.run`, or of `tiebout.solve(scenario, steps=...)`.
    measure
        "population", "real_income", "real_wage", "wage" or "price". Where `run.path` has them, it may also be
        "house_price", "employment" or "welfare".
    step
        The step to show. The default is the last.
    flows
        Whether to draw arrows for the net moves so far.
    households
        Whether to draw a sample of the households as dots.

    Returns
    -------
    matplotlib.figure.Figure
        It shows in a notebook, and `savefig` writes it as PNG, SVG or PDF.

    Raises
    ------
    InputError
        If the result lacks the step or the measure.

    Examples
    --------
    >>> import tiebout as tb
    >>> run = tb.run("canada-no-transfers", households=2000, steps=3)
    >>> chart = tb.viz.map_chart(run, "real_income", step=1)
    """
    run = series.run_of(run)
    step = series.step_within(run, step)
    drawing = map_figure(run, series.measure_named(measure, run), flows=flows, households=households)
    drawing.show(step)
    return drawing.chart


def map_figure(run: Run, measure: str, *, flows: bool, households: bool) -> "MapDrawing":
    chart = new_chart(7, 6.85 * atlas_of(run).height / WIDTH + 1.25)
    scale = centred(series.limit_of(run, measure))
    drawing = MapDrawing(chart, chart.add_subplot(), run, measure, scale, 6.8, flows=flows, households=households)
    add_colour_bar([drawing.axes], scale, series.unit(run))
    return drawing


class MapDrawing:
    """A map on some axes that are about `inches` wide. `show` moves it to a step, which is what a GIF needs."""

    def __init__(
        self,
        chart: Chart,
        axes: Axes,
        run: Run,
        measure: str,
        scale: ScalarMappable,
        inches: float,
        *,
        flows: bool,
        households: bool,
    ) -> None:
        self.chart, self.axes, self._run, self._measure, self._scale = chart, axes, run, measure, scale
        atlas = atlas_of(run)
        axes.set(xlim=(0, WIDTH), ylim=(atlas.height, 0), aspect="equal", xticks=[], yticks=[])
        self._views = [_View(axes, atlas, inset) for inset in ([None, atlas.inset] if atlas.inset else [None])]
        self._arrow_count = _ARROWS if flows else 0
        main = series.net_moves(run, series.opening_step(run)).head(self._arrow_count)
        largest, total = float(main["movers"].to_numpy().max(initial=0)), float(main["movers"].sum())
        # Many arrows of much the same size would merge into a band, so all are then drawn thinner.
        self._largest = max(largest, (largest * total / 2.5) ** 0.5)
        self._digits = decimals(scale.get_clim()[1] / 20) - 1
        size, widest = 1.1 * _LABEL_POINTS / 72 / inches * WIDTH, f"+{scale.get_clim()[1]:.{max(self._digits, 0)}f}% "
        self._moves = dot_moves(run, atlas, np.arange(run.steps + 1 if households else 0))
        text = {"ha": "center", "va": "center", "fontsize": _LABEL_POINTS, "color": colours.INK, "zorder": 20}
        halo = [withStroke(linewidth=2, foreground="white", alpha=0.85)]
        labels = place_labels(atlas, run.places, size, widest)
        self._router = Router(atlas, np.array([label.box(size, widest) for label in labels]))
        for origin, destination, _ in main.iter_rows():
            if {origin, destination} <= set(atlas.anchors):
                self._router.bend(origin, destination)
        self._labels = []
        for label in labels:
            # On a full map, a label under an arrow gives up its value. One that is still crossed gets a pale plate.
            gives_way = len(labels) > _FEW_LABELS and self._router.crosses(label.box(size, widest))
            kept = replace(label, with_value=False) if gives_way else label
            drawn = axes.text(kept.x, kept.y, "", path_effects=halo, in_layout=False, linespacing=1.05, **text)  # type: ignore[arg-type]
            if self._router.crosses(kept.box(size, widest)):
                drawn.set_bbox({"boxstyle": "round,pad=0.05", "facecolor": "white", "alpha": 0.8, "linewidth": 0})
            self._labels.append((kept, drawn))
        for label, _ in self._labels:
            if label.leader:
                axes.plot(label.leader[::2], label.leader[1::2], color=colours.MUTED, linewidth=0.5, zorder=19)

    def show(self, step: int, part: float = 1.0) -> None:
        """Draw a step, with its movers `part` of the way to their new homes."""
        run = self._run
        values = series.path_of(run, self._measure, np.array([step]))[0]
        flows = series.net_moves(run, step).head(self._arrow_count)
        home, before, after = (self._spots(when) for when in (0, max(step - 1, 0), step))
        for view in self._views:
            view.colour(values, self._scale)
            view.point(flows, self._largest, self._router)
            view.scatter(before + part * (after - before), (after != home).any(axis=1))
        for label, text in self._labels:
            value = values[label.region]
            below = f"\n{signed(value, self._digits)}%" if label.with_value and np.isfinite(value) else ""
            text.set_text(literal(label.text) + below)
        style_axes(self.axes, title=f"{series.MEASURES[self._measure]} at {series.step_word(run)} {step}", grid=None)

    def has_movers(self, step: int) -> bool:
        return step > 0 and step in self._moves["step"]

    def _spots(self, step: int) -> Floats:
        spots = self._moves.filter((pl.col("step") <= step) | pl.col("dot").is_first_distinct())
        return spots.unique("dot", keep="last", maintain_order=True).select("x", "y").to_numpy().reshape(-1, 2)


class _View:
    """One drawing of the regions: the map itself, or its magnified inset."""

    def __init__(self, axes: Axes, atlas: Atlas, inset: Inset | None) -> None:
        self._axes, self._atlas, self._inset = axes, atlas, inset
        self._layer = 10 if inset else 1
        self._owners = list(atlas.rings)
        shapes = [self._path(rings) for rings in atlas.rings.values()]
        land = PathCollection([self._path(atlas.context)], facecolors=colours.LAND, linewidths=0)
        self._regions = PathCollection(shapes, edgecolors="#7d8691", linewidths=0.1 if len(atlas.rings) > 400 else 0.4)
        self._at_home = axes.scatter([], [], s=3, color=colours.INK, alpha=0.5, linewidths=0)
        self._moved = axes.scatter([], [], s=11, color=colours.MOVER, edgecolors=colours.INK, linewidths=0.5)
        self._arrows: list[FancyArrowPatch] = []
        drawn = [axes.add_collection(land), axes.add_collection(self._regions), self._at_home, self._moved]
        for order, artist in enumerate(drawn, start=self._layer):
            artist.set_zorder(order)
        if inset:
            for box, fill, order in ((inset.frame, "white", 9), (inset.source, "none", 8), (inset.frame, "none", 18)):
                frame = Rectangle(box[:2], box[2], box[3], fc=fill, ec=colours.MUTED, lw=0.6, zorder=order)
                axes.add_patch(frame)
            for artist in drawn:
                artist.set_clip_path(frame)

    def _place(self, points: Floats) -> Floats:
        return self._inset.place(points) if self._inset else points

    def _path(self, rings: Rings) -> Path:
        return Path.make_compound_path(*(Path(self._place(np.vstack([ring, ring[:1]])), closed=True) for ring in rings))

    def colour(self, values: Floats, scale: ScalarMappable) -> None:
        self._regions.set_facecolor(scale.to_rgba(np.ma.masked_invalid(values[self._owners])))  # type: ignore[arg-type]

    def scatter(self, spots: Floats, away: np.ndarray) -> None:
        self._at_home.set_offsets(self._place(spots[~away]))
        self._moved.set_offsets(self._place(spots[away]))

    def point(self, flows: pl.DataFrame, largest: float, router: Router) -> None:
        """Draw arrows whose widths are in proportion to the flow, on one scale for the whole run."""
        while self._arrows:
            self._arrows.pop().remove()
        anchors = self._atlas.anchors
        for origin, destination, movers in flows.iter_rows():
            if not {origin, destination} <= set(self._inset.regions if self._inset else anchors):
                continue
            start, end = (self._place(np.array(anchors[at][:2])) for at in (origin, destination))
            length = max(float(np.hypot(*(end - start))), 1e-9)
            skips = [min(anchors[at][2] / length, 0.3) * (end - start) for at in (origin, destination)]
            width = np.clip(5 * movers / (largest or movers), 0.6, 6.5)
            arrow = FancyArrowPatch(
                tuple(start + skips[0]),
                tuple(end - skips[1]),
                arrowstyle=f"simple,tail_width={width:f},head_width={3 + 2 * width:f},head_length={4 + 1.4 * width:f}",
                connectionstyle=f"arc3,rad={router.bend(origin, destination)}",
                shrinkA=0,
                shrinkB=0,
                facecolor=(colours.INK, 0.78),
                edgecolor="white",
                linewidth=0.2,
                zorder=self._layer + 5,
                in_layout=False,
            )
            self._arrows.append(arrow)
            self._axes.add_patch(arrow)
