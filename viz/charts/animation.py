"""The map as a GIF."""

from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from tiebout.abm.results import Run
from tiebout.equilibrium.errors import InputError
from tiebout.scenarios.files import atomic
from tiebout.viz import series
from tiebout.viz.charts.maps import map_figure

_MOST_STEPS = 40
_PARTS = (0.35, 0.7, 1.0)
"""Where movers are in each frame of a step."""
_STEP_MS, _END_MS = 450, 2000


def write_gif(run: Run, path: str | PathLike[str], measure: str = "population", *, width: int = 700) -> Path:
    """Write the map, step by step, as a looping GIF `width` pixels wide. A long run is thinned to 40 steps."""
    if not 100 <= width <= 4000:
        raise InputError(f"A GIF cannot be {width} pixels wide.", "Choose a width from 100 to 4000.")
    drawing = map_figure(run, series.measure_named(measure), flows=True, households=True)
    chart = drawing.chart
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
    # With one palette for all frames, what has not changed is neither stored again nor seen to flicker.
    samples = np.vstack([np.asarray(frames[at]) for at in (len(frames) // 8, len(frames) // 3, -1)])
    palette = Image.fromarray(samples).quantize(255, Image.Quantize.MAXCOVERAGE, kmeans=2)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    with atomic(Path(path)) as draft:
        first.save(draft, "GIF", save_all=True, append_images=rest, duration=durations, loop=0)
    return Path(path)
