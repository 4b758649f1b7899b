"""The map as a GIF."""

from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba_array
from PIL import Image
from scipy.spatial import KDTree

from tiebout.abm.results import Run
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.solution import Solution
from tiebout.io.output import ANIMATION, check_file, writing_file
from tiebout.viz import colours, series
from tiebout.viz.charts.maps import map_figure
from tiebout.viz.charts.style import DIVERGING, TEXT, literal

_MOST_STEPS = 40
_PARTS = (0.35, 0.7, 1.0)
"""Where movers are in each frame of a step."""
_STEP_MS, _END_MS = 450, 2000


def write_gif(run: Run | Solution, path: str | PathLike[str], measure: str | None = None, *, width: int = 700) -> Path:
    """Write the map, step by step, as a looping GIF. A long run is thinned to 40 steps.

    Parameters
    ----------
    run
        The result of `tiebout.run`, or of `tiebout.solve(scenario, steps=...)`.
    path
        The file to write.
    measure
        "population", "real_income", "real_wage", "wage" or "price". Where `run.path` has them, it may also be
        "house_price", "employment" or "welfare".
    width
        In pixels, from 100 to 4000.

    Returns
    -------
    Path
        The file that was written.

    Raises
    ------
    InputError
        If the run lacks the measure, the width is out of range, or another file is in the way.

    Examples
    --------
    >>> import tiebout as tb
    >>> run = tb.run("canada-no-transfers", households=2000, steps=1)
    >>> tb.viz.write_gif(run, "map.gif", width=200).name
    'map.gif'
    """
    run = series.run_of(run)
    if not 100 <= width <= 4000:
        raise InputError(f"A GIF cannot be {width} pixels wide.", "Choose a width from 100 to 4000.")
    check_file(path, ANIMATION)
    drawing = map_figure(run, series.measure_named(measure, run), flows=True, households=True)
    chart = drawing.chart
    # A GIF travels without a caption, so it says what it is of.
    about = literal(series.title_of(run), 90)
    chart.suptitle(about, x=0.012, ha="left", fontsize=TEXT + 1, color=colours.MUTED)
    chart.set_dpi(width / chart.get_figwidth())
    canvas = FigureCanvasAgg(chart)
    frames: list[Image.Image] = []
    durations = []
    for step in series.thinned(run.steps, _MOST_STEPS).tolist():
        parts = _PARTS if drawing.has_movers(step) else _PARTS[-1:]
        for part in parts:
            drawing.show(step, part)
            canvas.draw()
            chart.set_layout_engine("none")  # The first frame's layout is kept, so that the map does not jitter.
            frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
            durations.append(_STEP_MS // len(parts))
    durations[-1] = _END_MS
    first, *rest = _in_one_palette(frames)
    with writing_file(path, ANIMATION) as file:
        first.save(file, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    return Path(path)


def _in_one_palette(frames: list[Image.Image]) -> list[Image.Image]:
    """With one palette for all frames, what has not changed is neither stored again nor seen to flicker.

    The colour scale takes half of it. Pillow's own matching is too coarse to tell its pale middle from the grey land.
    """
    fixed = np.vstack([to_rgba_array(["white", colours.LAND]), DIVERGING(np.linspace(0, 1, 125))])[:, :3]
    found = frames[len(frames) // 4].quantize(128, Image.Quantize.MAXCOVERAGE).getpalette()
    palette = np.vstack([np.round(255 * fixed), np.reshape(found or [], (-1, 3))]).astype(np.uint8)
    nearest = KDTree(palette)
    images = []
    for frame in frames:
        codes, places = np.unique(np.asarray(frame.convert("RGBA")).view(np.uint32), return_inverse=True)
        entries = np.asarray(nearest.query(codes.view(np.uint8).reshape(-1, 4)[:, :3])[1], dtype=np.uint8)
        images.append(Image.fromarray(entries[places].reshape(frame.height, frame.width)))
        images[-1].putpalette(palette.tobytes())
    return images
