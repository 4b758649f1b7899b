"""The sampled households as dots. A dot has one spot in each region, so only movers move."""

import numpy as np
import polars as pl
from scipy import ndimage

from tiebout.abm.results import Run
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.viz.maps.atlas import Atlas
from tiebout.viz.series import position

MOST_DOTS = 1200
_MOST_MOVES = 80_000
_TOWN_RADIUS = 38.0
"""How far dots scatter from a centre of population, in the map's units."""


def dot_moves(run: Run, atlas: Atlas, steps: Ints) -> pl.DataFrame:
    """`dot, step, x, y`: where each dot starts, and each of these steps at which it is somewhere new."""
    schema = {"dot": pl.Int64, "step": pl.Int64, "x": pl.Float64, "y": pl.Float64}
    histories = run.tables.get("histories")
    if histories is None or histories.is_empty():
        return pl.DataFrame(schema=schema)
    households = histories["household"].unique().sort()
    sample = households.gather(np.linspace(0, len(households) - 1, min(len(households), MOST_DOTS)).astype(int))
    moves = (
        histories.filter(pl.col("step").is_in(steps.tolist()), pl.col("household").is_in(sample.implode()))
        .select("step", dot=pl.col("household").rank("dense").cast(pl.Int64) - 1, at=position("region", run.places))
        .sort("dot", "step")
        .filter(pl.col("at").ne_missing(pl.col("at").shift().over("dot")))
    )
    if moves.height > _MOST_MOVES:  # People who never stop moving are drawn with fewer dots.
        moves = moves.filter(pl.col("dot") % -(-moves.height // _MOST_MOVES) == 0)
    dots, regions = moves["dot"].to_numpy(), moves["at"].to_numpy()
    points = np.full((moves.height, 2), np.nan)
    boxes = dict(enumerate(ndimage.find_objects(np.maximum(atlas.owner + 1, 0))))
    for at in set(regions.tolist()) & atlas.rings.keys():
        here = regions == at
        points[here] = _spots(atlas, at, boxes.get(at))[dots[here]]
    return moves.with_columns(x=points[:, 0], y=points[:, 1]).select(*schema).drop_nans()


def _spots(atlas: Atlas, at: int, box: tuple[slice, ...] | None) -> Floats:
    """A spot in this region for every dot, nearer to its centre of population where that is known."""
    if box is None:
        return np.tile(atlas.cores[at][0], (MOST_DOTS, 1))
    inside = atlas.owner[box] == at
    clear = ndimage.binary_erosion(inside, iterations=3 if atlas.cores[at][1] > 10 else 1)
    squares = np.argwhere(clear if clear.any() else inside)[:, ::-1] + [box[1].start, box[0].start]
    weight = np.ones(len(squares))
    if at in atlas.towns:
        weight = np.exp(-np.hypot(*(squares - atlas.towns[at]).T) / _TOWN_RADIUS)
    elif atlas.style != "outlines":  # The middle of a tile or a circle is left for its label.
        centre, depth = atlas.cores[at]
        weight[np.abs(squares[:, 1] - centre[1]) < min(0.62 * depth, 36)] = 1e-6
    generator = np.random.default_rng(at)
    return generator.choice(squares, MOST_DOTS, p=weight / weight.sum()) + generator.random((MOST_DOTS, 2))
