"""The page's maps: one of the regions that the result is about, and perhaps one of the world around them."""

from weakref import WeakKeyDictionary

import numpy as np

from tiebout.abm.results import Run
from tiebout.equilibrium.regions import Regions
from tiebout.viz.maps.atlas import WIDTH, Atlas, make_atlas, world_atlas
from tiebout.viz.maps.bundled import is_rest
from tiebout.viz.maps.outlines import Rings, area, bounds, mainland
from tiebout.viz.replay.numbers import Json, numbers

_made: "WeakKeyDictionary[Regions, list[Json]]" = WeakKeyDictionary()


def maps(run: Run) -> list[Json]:
    """They are made once for an economy, since the live page asks for them at every step."""
    places = run.places
    if places not in _made and len(places):
        countries = {places.countries[at] or "" for at in places.mobile}
        name = countries.pop() if len(countries) == 1 else "Regions"
        atlases = [(name, make_atlas(places, run.trade, inset=False)), ("World", world_atlas(places))]
        _made[places] = [_map(name, atlas, places) for name, atlas in atlases if atlas is not None]
    return _made.get(places, [])


def _map(name: str, atlas: Atlas, places: Regions) -> Json:
    # Specks of land, such as the atolls of the Pacific, are not worth shrinking the rest for.
    islands = [ring for rings in atlas.rings.values() for ring in rings if area([ring]) > 8]
    low, high = bounds(islands + [mainland(rings) for rings in atlas.rings.values()])
    page = np.array([WIDTH, atlas.height])
    return {
        "name": name,
        "style": atlas.style,
        "caption": atlas.caption,
        "box": numbers(np.clip([low - 6, high + 6], 0, page), 1),
        "context": _svg_path(atlas.context),
        "shapes": [
            {
                "at": at,
                "isRest": is_rest(places, at),
                "path": _svg_path(rings),
                "box": numbers(np.array(bounds([mainland(rings)])), 1),
                "centre": numbers(atlas.cores[at][0], 1),
                "depth": round(atlas.cores[at][1], 1),
                "anchor": numbers(np.array(atlas.anchors[at][:2]), 1),
            }
            for at, rings in atlas.rings.items()
        ],
    }


def _svg_path(rings: Rings) -> str:
    return "".join(f"M{' '.join(f'{number:g}' for number in ring.round(1).ravel().tolist())}Z" for ring in rings)
