"""Outlines for an economy that brings none, found by matching its labels and names to the bundled maps.

A wrong map is worse than none. `BY` is Bavaria as well as Belarus, and `WA` is in both the United States and
Australia. So the regions of one country are matched together, and a map is used only if most of them are on it.
"""

import json
import unicodedata
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from operator import eq
from typing import Any
from weakref import WeakKeyDictionary

from tiebout.equilibrium.regions import Regions

WORLD = "world"
DIVIDED = ("USA", "CAN", "AUS")
"""The countries whose states or provinces are bundled."""
_REST = {"row", "restofworld", "restoftheworld", "world"}
_NAMED_SHARE, _CODED_SHARE = 0.5, 0.75
"""The share of a group of regions that must match: by name or three-letter code, or else with short codes counted."""

Feature = Mapping[str, Any]
Matches = dict[int, tuple[str, Feature]]
"""For each matched region's position, the bundled map and the feature on it."""
_matched: "WeakKeyDictionary[Regions, Matches]" = WeakKeyDictionary()


def bundled_shapes(places: Regions, wanted: Sequence[int]) -> dict[str, Any] | None:
    """The bundled maps that hold the wanted regions, in the form of `Regions.shapes`, or None if none does."""
    matches = _matches(places)
    if not (used := {matches[at][0] for at in wanted if at in matches}):
        return None
    labels = {id(feature): places.labels[at] for at, (_, feature) in matches.items()}
    # The other countries are the rest of the world, unless a second region might stand for some of them.
    unmatched = [at for at in range(len(places)) if at not in matches]
    rest = places.labels[unmatched[0]] if len(unmatched) == 1 and is_rest(places, unmatched[0]) else ""
    if WORLD in used:
        used = {name for name, _ in matches.values()}
    features = [
        {**feature, "properties": {"region": labels.get(id(feature), rest if name == WORLD else "")}}
        for name in (WORLD, *DIVIDED)
        if name in used
        for feature in _collection(name)["features"]
        if name != WORLD or feature["properties"]["region"] not in used
    ]
    return {**_collection(min(used)), "features": features}


def full_names(places: Regions) -> list[str]:
    """The regions' names, with `Mexico` in place of `MEX` where the economy gives only the code."""
    matches = _matches(places) if any(map(eq, places.labels, places.names)) else {}
    return [
        matches[at][1]["properties"]["name"] if at in matches and name == label else name
        for at, (label, name) in enumerate(zip(places.labels, places.names, strict=True))
    ]


def _matches(places: Regions) -> Matches:
    if places in _matched:
        return _matched[places]
    groups: dict[str, list[int]] = defaultdict(list)
    mobile = set(places.mobile.tolist())
    for at in range(len(places)):
        if not is_rest(places, at):
            groups[(places.countries[at] or "") if at in mobile else ""].append(at)
    matches: Matches = {}
    for country, members in groups.items():
        matches |= _match_group(places, members, country)
    return _matched.setdefault(places, matches)


def _match_group(places: Regions, members: list[int], country: str) -> Matches:
    """Match the regions of one country or, where `country` is empty, all those that nobody can leave."""
    known = _index(WORLD, "names").get(_key(country)) or _index(WORLD, "codes").get(_key(country))
    maps = [name for name in (WORLD, *DIVIDED) if not known or name == known["properties"]["region"]]
    if not maps:
        return {}

    def on(name: str, among: list[int], *kinds: str) -> Matches:
        found: dict[int, tuple[int, Feature]] = {}  # by feature, since two regions cannot share one
        for at in among:
            keys = _key(places.labels[at]), _key(places.names[at])
            if options := [_index(name, kind)[key] for kind in kinds for key in keys if key in _index(name, kind)]:
                found.setdefault(id(options[0]), (at, options[0]))
        return {at: (name, feature) for at, feature in found.values()}

    # Any set of numbered regions would pass for American states, so numbers count only in the United States.
    kinds = ("names", "codes", "fips") if known else ("names", "codes")
    best = max(maps, key=lambda name: len(on(name, members, *kinds)))
    matches, named = on(best, members, *kinds), on(best, members, "names")
    for name in (name for name in maps if name != best):
        left = [at for at in members if at not in matches]
        more = on(name, left, *kinds)
        named |= on(name, left, "names")
        # A second map, as for provinces among countries, takes short codes only if half of it is then in use.
        matches |= more if 2 * len(more) >= len(_collection(name)["features"]) else on(name, left, "names")
    if len(matches) >= (_NAMED_SHARE if known else _CODED_SHARE) * len(members):
        return matches
    return named if len(named) > _NAMED_SHARE * len(members) else {}


def is_rest(places: Regions, at: int) -> bool:
    """Whether a region stands for the rest of the world."""
    return bool({_key(places.labels[at]), _key(places.names[at])} & _REST)


def _key(text: str) -> str:
    """Letters and digits alone, so that `NewYork` is `New York`, `Québec` is `Quebec` and `6` is `06`."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text))).casefold().lstrip("0")


@cache
def _collection(name: str) -> dict[str, Any]:
    return json.loads((files("tiebout.viz") / "assets" / "outlines" / f"{name}.geojson").read_bytes())


@cache
def _index(name: str, kind: str) -> dict[str, Feature]:
    """A bundled map's features by their `names`, their short `codes` or their `fips` numbers."""
    return {
        _key(text): feature for feature in _collection(name)["features"] for text in feature["properties"].get(kind, ())
    }
