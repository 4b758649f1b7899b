"""What all figures share. None of it touches pyplot or matplotlib's global settings."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import MaxNLocator

from tiebout.equilibrium.arrays import Floats
from tiebout.viz import colours

DIVERGING = LinearSegmentedColormap.from_list("tiebout", colours.SCALE, N=255).with_extremes(bad=colours.LAND)
TEXT = 9
"""Points."""
_LEADER = "#b4bbc4"


class Chart(Figure):
    """A matplotlib figure that shows itself in a notebook. `savefig` writes it as PNG, SVG or PDF."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        image = BytesIO()
        self.savefig(image, format="png", dpi=180)
        return image.getvalue(), {"width": round(90 * self.get_figwidth())}

    def _repr_html_(self) -> None:
        """Declining leaves a notebook to show the picture."""


def new_chart(width: float, height: float) -> Chart:
    """An empty figure, in inches."""
    return Chart(
        figsize=(width, height), dpi=150, layout=ConstrainedLayoutEngine(w_pad=0.08, h_pad=0.08), facecolor="white"
    )


def literal(text: str, longest: int = 200) -> str:
    """A user's text, cut to length and kept from being read as mathematics."""
    return (text if len(text) <= longest else f"{text[: longest - 1]}…").replace("$", r"\$")


def style_axes(axes: Axes, *, title: str = "", x: str = "", y: str = "", grid: Any = "y") -> Axes:
    axes.set_title(literal(title), loc="left", fontsize=TEXT + 2, fontweight="bold", color=colours.INK, wrap=True)
    axes.set_xlabel(literal(x), fontsize=TEXT, color=colours.INK)
    axes.set_ylabel(literal(y), fontsize=TEXT, color=colours.INK)
    axes.tick_params(which="both", labelsize=TEXT, length=0, labelcolor=colours.INK)
    axes.spines[:].set_visible(False)
    axes.set_axisbelow(True)
    if grid:
        axes.grid(axis=grid, color=colours.RULE, linewidth=0.6)
    return axes


def whole_steps(axes: Axes, last: int) -> None:
    axes.set_xlim(0, max(last, 1))
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def centred(limit: float) -> ScalarMappable:
    """The colour scale, with zero in its middle."""
    return ScalarMappable(Normalize(-limit, limit), DIVERGING)


def add_colour_bar(axes: Sequence[Axes], scale: ScalarMappable, label: str, *, shrink: float = 0.5) -> None:
    low, high = scale.get_clim()
    bar = axes[0].figure.colorbar(scale, ax=list(axes), location="bottom", shrink=shrink, aspect=32, pad=0.02)
    bar.set_ticks([low, 0, high], labels=[f"−{high:g}", "0", f"+{high:g}{' or more' * (high == 100)}"])
    bar.set_label(label, fontsize=TEXT, color=colours.INK)
    bar.ax.tick_params(labelsize=TEXT, length=0)
    bar.ax.spines[:].set_visible(False)


def signed(value: float, digits: int) -> str:
    return f"{value:{'+' if round(value, digits) else ''}z,.{digits}f}".replace("-", "−")


def name_lines(axes: Axes, x: float, ends: Floats, texts: Sequence[str], tints: Sequence[str]) -> None:
    """Label lines just right of `x`, clear of each other, with leaders to their heights `ends` there.

    A label in the margin would be read as its line's last value, so it goes there only if `x` is the last step.
    """
    left, right = axes.get_xlim()
    across = (x - left) / (right - left)
    gap = 0.048  # of the axes' height
    low, high = axes.get_ylim()
    order = np.argsort(ends, kind="stable")
    heights = (ends[order] - low) / (high - low)
    for _ in range(300):
        push = np.maximum(gap - np.diff(heights), 0) / 2
        heights = np.clip(heights + np.r_[0, push] - np.r_[push, 0], 0, 1)
    for at, height in zip(order, heights, strict=True):
        axes.annotate(
            literal(texts[at], 24),
            (across, ends[at]),
            (across + 0.04, height),
            xycoords=("axes fraction", "data"),
            textcoords="axes fraction",
            va="center",
            fontsize=TEXT,
            color=tints[at],
            bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 0.5},
            arrowprops={"arrowstyle": "-", "color": _LEADER, "linewidth": 0.5, "relpos": (0, 0.5), "shrinkA": 0},
        )
