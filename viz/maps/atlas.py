"""Where each region stands on the page: from outlines, else from coordinates, else from trade."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np
import polars as pl
from PIL import Image, ImageDraw
from scipy import ndimage

from tiebout.abm.results import Run
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.regions import Regions
from tiebout.viz.maps import layout
from tiebout.viz.maps.bundled import bundled_shapes
from tiebout.viz.maps.framing import frame_of
from tiebout.viz.maps.outlines import Rings, area, bounds, mainland, read_outlines, signed_area, snapped
from tiebout.viz.maps.projection import projection_for
from tiebout.viz.series import featured, pair_matrix

WIDTH = 1000
"""The map's width in its own units. y runs down the page."""
EMPTY, CONTEXT = -1, -2
_HEIGHTS = (400, 840)
_MOST_POINTS = 120_000
_SMALL = 55**2
"""The area below which a region cannot hold its label."""


@dataclass(frozen=True)
class Inset:
    """A magnified copy of the map's crowded part. A point p of `source` is drawn again at `zoom * p + shift`."""

    regions: tuple[int, ...]
    source: tuple[float, float, float, float]
    """Left, top, width and height."""
    zoom: float
    shift: tuple[float, float]

    @property
    def frame(self) -> tuple[float, float, float, float]:
        left, top, width, height = (self.zoom * side for side in self.source)
        return left + self.shift[0], top + self.shift[1], width, height

    def place(self, points: Floats) -> Floats:
        return self.zoom * points + self.shift


@dataclass(frozen=True, eq=False)
class Atlas:
    """The regions that are on the map, by their position in the economy."""

    style: Literal["outlines", "circles", "tiles"]
    height: int
    rings: dict[int, Rings]
    """In drawing order: the largest first."""
    caption: str
    context: Rings = field(default_factory=list)
    """Land that is no region of the economy."""
    towns: dict[int, Floats] = field(default_factory=dict)
    """The centres of population, where the economy gives coordinates as well as outlines."""
    inset: Inset | None = None

    def paint(self, inset: Inset | None = None) -> Ints:
        """`[y, x]`: the region at each unit square of the map, or of the whole map as an inset magnifies it."""
        image = Image.new("I", (WIDTH, self.height), EMPTY)
        draw = ImageDraw.Draw(image)
        for at, rings in [(CONTEXT, self.context), *self.rings.items()]:
            edges = [
                ((inset.place(ring) if inset else ring).ravel().tolist(), signed_area(ring) >= 0) for ring in rings
            ]
            if all(is_outer for _, is_outer in edges):
                for points, _ in edges:
                    draw.polygon(points, fill=at)
            else:
                mask = Image.new("1", image.size)
                for points, is_outer in edges:
                    ImageDraw.Draw(mask).polygon(points, fill=int(is_outer))
                image.paste(at, mask=mask)
        return np.array(image, dtype=np.intp)

    @cached_property
    def owner(self) -> Ints:
        return self.paint()

    @cached_property
    def cores(self) -> dict[int, tuple[Floats, float]]:
        """Each region's innermost point, and its distance from the border."""
        if self.style != "outlines":
            boxes = {at: bounds(rings) for at, rings in self.rings.items()}
            return {at: ((low + high) / 2, float((high - low).min() / 2)) for at, (low, high) in boxes.items()}
        found = innermost(self.owner, self.towns)
        return {at: found.get(at, (mainland(rings).mean(axis=0), 0.0)) for at, rings in self.rings.items()}

    @cached_property
    def anchors(self) -> dict[int, tuple[float, float, float]]:
        """Where arrows point, and how far short of that point they stop."""
        found = {}
        for at, (core, depth) in self.cores.items():
            # Centres of population often hug a border, where an arrow could be the neighbour's.
            x, y = 0.95 * self.towns[at] + 0.05 * core if at in self.towns else core
            found[at] = (float(x), float(y), min(0.4 * depth, 16.0) if self.style == "outlines" else 0.9 * depth)
        return found


def innermost(owner: Ints, towns: Mapping[int, Floats]) -> dict[int, tuple[Floats, float]]:
    """For each region in a painted map, a point far from its border, and the greatest such distance.

    Of the points nearly as deep as any, it is the farthest from the region's town, where dots and arrows gather.
    """
    found = {}
    for at, box in enumerate(ndimage.find_objects(np.maximum(owner + 1, 0))):
        if box is not None:
            depth = np.asarray(ndimage.distance_transform_edt(np.pad(owner[box] == at, 1)))[1:-1, 1:-1]
            deep = np.argwhere(depth >= (0.8 if at in towns else 0.97) * depth.max())[:, ::-1]
            deep = deep + np.array([box[1].start, box[0].start]) + 0.5
            # An oblong has a whole ridge of deepest points, of which the middle one is wanted.
            score = np.hypot(*(deep - towns[at]).T) if at in towns else -np.hypot(*(deep - deep.mean(axis=0)).T)
            found[at] = (deep[score.argmax()], float(depth.max()))
    return found


_made: "WeakKeyDictionary[Regions, Atlas]" = WeakKeyDictionary()


def atlas_of(run: Run) -> Atlas:
    """The map of a run's regions. It is made once for an economy, however many charts and steps are drawn."""
    if run.places not in _made:
        _made[run.places] = make_atlas(run.places, run.trade)
    return _made[run.places]


def make_atlas(places: Regions, trade: pl.DataFrame | None = None, *, inset: bool = True) -> Atlas:
    """The map of the featured regions. A page that can be zoomed needs no magnified `inset`."""
    wanted = featured(places).tolist()
    located = _located(places)
    if (atlas := _from_outlines(places, wanted)) is not None:
        return _with_inset(atlas) if inset else atlas
    if 2 * sum(at in located for at in wanted) > len(wanted):
        return _from_coordinates({at: located[at] for at in wanted if at in located}, places.population)
    return _from_trade(wanted, None if trade is None else pair_matrix(trade, "value", places, np.array(wanted)))


def world_atlas(places: Regions) -> Atlas | None:
    """A second map, for an economy whose people move within one part of it: that part among the other countries."""
    abroad = sorted(set(range(len(places))) - set(featured(places).tolist()))
    return _from_outlines(places, list(range(len(places))), needed=abroad) if len(abroad) > 1 else None


def _located(places: Regions) -> dict[int, Floats]:
    points = () if places.lon_lat is None else places.lon_lat
    return {at: point for at, point in enumerate(points) if np.isfinite(point).all()}


def _fit(low: Floats, high: Floats, margin: float) -> tuple[float, Floats, int]:
    """The scale and shift that centre a box on the page, and the page's height."""
    width, depth = np.maximum(high - low, 1e-12)
    scale = min((WIDTH - 2 * margin) / width, (_HEIGHTS[1] - 2 * margin) / depth)
    height = round(max(depth * scale + 2 * margin, _HEIGHTS[0]))
    return float(scale), np.array([WIDTH, height]) / 2 - scale * (low + high) / 2, height


def _from_outlines(places: Regions, wanted: list[int], needed: list[int] | None = None) -> Atlas | None:
    """A map of the wanted regions, if the economy's outlines or else the bundled ones have half of those `needed`."""
    needed = needed or wanted
    for source in (lambda: places.shapes, lambda: bundled_shapes(places, wanted)):
        outlines, context = read_outlines(shapes := source(), places.labels)
        if 2 * sum(at in outlines for at in needed) >= len(needed):
            break
    else:
        return None
    frame = frame_of(outlines, _located(places), wanted, places.population)
    scale, shift, height = _fit(frame.low, frame.high, margin=14)

    def reaches_page(ring: Floats, margin: float = 0) -> bool:
        return bool((ring.max(axis=0) > -margin).all() and (ring.min(axis=0) - margin < [WIDTH, height]).all())

    def drawn(rings: Rings) -> Rings:
        """A window of another shape than the page shows some land beyond it."""
        placed = (scale * frame.project(ring) + shift for ring in rings if frame.shows(ring))
        return [np.clip(ring, -2 * WIDTH, 3 * WIDTH) for ring in placed if reaches_page(ring, WIDTH / 2)]

    towns = {at: scale * point + shift for at, point in frame.towns.items()}
    dotted = [at for at in wanted if at not in outlines and at in towns]
    regions = {at: placed for at, rings in outlines.items() if any(map(reaches_page, placed := drawn(rings)))}
    regions |= {at: [layout.circle(towns[at], 9)] for at in dotted}
    context = drawn(context)
    for grid in (0.2, 0.5, 1, 2, 4):
        regions = {at: snapped(rings, grid) for at, rings in regions.items()}
        context = context and snapped(context, grid)
        if sum(len(ring) for rings in (context, *regions.values()) for ring in rings) <= _MOST_POINTS:
            break
    regions = dict(sorted(regions.items(), key=lambda item: -area(item[1])))
    # Coordinates that fall outside a region's outline are in other units, or are wrong.
    boxes = {at: bounds(regions[at]) for at in towns if at in regions}
    towns = {at: towns[at] for at, (low, high) in boxes.items() if ((low <= towns[at]) & (towns[at] <= high)).all()}
    grey = "Land with no colour is not a region of the economy." if context else ""
    caption = " ".join(filter(None, [grey, frame.caption, str((shapes or {}).get("credit", ""))]))
    return Atlas("outlines", height, regions, caption, context, towns)


def _with_inset(atlas: Atlas) -> Atlas:
    """Magnify the small regions in an empty corner, if they lie together and there is such a corner."""
    small = [at for at, rings in atlas.rings.items() if area(rings) < _SMALL]
    if not 2 <= len(small) <= min(12, len(atlas.rings) / 2):
        return atlas
    low, high = bounds([ring for at in small for ring in atlas.rings[at]])
    low, size = low - 10, high - low + 20
    for page in (round(atlas.height * growth) for growth in (1, 1.1, 1.2, 1.3, 1.4)):  # The page may grow to make room.
        for zoom in np.arange(40, 20, -1) / 10:
            width, height = np.ceil(zoom * size).astype(int)
            if width > 0.36 * WIDTH or height > 0.45 * page:
                continue
            corners = [(x, y) for x in (WIDTH - width - 4, 4) for y in (4, page - height - 4)]
            for x, y in sorted(corners, key=lambda corner: float(np.hypot(*(corner - low))))[:2]:
                if (atlas.owner[max(y - 4, 0) : y + height + 4, max(x - 4, 0) : x + width + 4] < 0).all():
                    source = (float(low[0]), float(low[1]), float(size[0]), float(size[1]))
                    shift = (float(x - zoom * low[0]), float(y - zoom * low[1]))
                    return replace(atlas, height=page, inset=Inset(tuple(small), source, float(zoom), shift))
    return atlas


def _from_coordinates(located: dict[int, Floats], population: Floats) -> Atlas:
    degrees = np.array(list(located.values()))
    points = projection_for(degrees)(degrees)
    scale, shift, height = _fit(points.min(axis=0), points.max(axis=0), margin=100)
    cover = WIDTH * height * (0.16 if len(points) < 30 else 0.24)
    centres, radii = layout.spread_circles(scale * points + shift, population[list(located)], cover)
    scale, shift, height = _fit((centres.T - radii).min(axis=1), (centres.T + radii).max(axis=1), margin=50)
    rings = {
        at: [layout.circle(scale * centre + shift, scale * radius)]
        for at, centre, radius in zip(located, centres, radii, strict=True)
    }
    return Atlas("circles", height, rings, "Circles stand near their coordinates and grow with baseline population.")


def _from_trade(wanted: list[int], sales: Floats | None) -> Atlas:
    count = len(wanted)
    cells = layout.tile_grid(layout.trade_positions(np.zeros((count, count)) if sales is None else sales))
    columns, rows = cells.max(axis=0) + 1
    across = (WIDTH - 8) / max(columns, 2)
    down = min(0.8 * across, (_HEIGHTS[1] - 8) / rows)
    height = round(max(rows * down + 8, _HEIGHTS[0]))
    centres = (cells - [(columns - 1) / 2, (rows - 1) / 2]) * [across, down] + [WIDTH / 2, height / 2]
    gap = across * (0.3 if count <= 3 else 0.2 if count <= 16 else 0.06)  # room for the arrows
    tile = layout.tile(across - gap, down - gap)
    rings = {at: [centre + tile] for at, centre in zip(wanted, centres, strict=True)}
    by_trade = ", with close trading partners near each other" if sales is not None and count > 2 else ""
    return Atlas("tiles", height, rings, f"The economy has no coordinates, so each region is a tile{by_trade}.")
