"""The bundled outlines: which labels find them, and where they are drawn."""

from dataclasses import replace

import numpy as np
import pytest

import tiebout as tb
from tiebout.equilibrium.regions import Regions
from tiebout.viz.maps.atlas import WIDTH, make_atlas, world_atlas
from tiebout.viz.maps.bundled import full_names
from tiebout.viz.maps.outlines import area, bounds

STATES = (
    "AL AK AZ AR CA CO CT DE DC FL GA HI ID IL IN IA KS KY LA ME MD MA MI MN MS MO MT NE NV NH NJ NM NY NC ND OH OK OR "
    "PA RI SC SD TN TX UT VT VA WA WV WI WY"
)


def regions(within="", country=None, abroad=""):
    inside, outside = (text.split(",") if "," in text else text.split() for text in (within, abroad))
    labels = (*inside, *outside)
    people = np.array([1e6] * len(inside) + [np.nan] * len(outside))
    return Regions(labels, labels, (country,) * len(inside) + (None,) * len(outside), people)


@pytest.mark.parametrize(
    ("places", "names"),
    [
        (regions(abroad="USA MEX CAN ROW"), ["United States", "Mexico", "Canada", "ROW"]),
        (regions(abroad="CA DE FR"), ["Canada", "Germany", "France"]),
        (regions("CA DE GA", "USA", "Georgia DEU"), ["California", "Delaware", "Georgia", "Georgia", "Germany"]),
        (regions("6 27 32", "United States"), ["California", "Minnesota", "Nevada"]),
        (regions("WA SA NSW", "Australia"), ["Western Australia", "South Australia", "New South Wales"]),
        (regions("NewYork,Québec", "North America"), ["New York", "Quebec"]),
    ],
)
def test_regions_are_matched_by_code_or_name(places, names):
    assert full_names(places) == names
    assert make_atlas(places).style == "outlines"


@pytest.mark.parametrize(
    "places",
    [
        regions("BW BY BE BB MV NI SL SN", "Germany"),
        regions(abroad="BW BY BE BB HB HH HE MV NI NW RP SL SN ST SH TH"),
        regions("AL MA MT MS PA SC", "Brazil"),
        regions("1 2 4 5 6", "Land"),
        regions("Victoria,Vancouver,Kelowna", "Land"),
    ],
)
def test_labels_that_only_look_like_codes_get_no_false_map(places):
    assert make_atlas(places).style == "tiles"
    assert full_names(places) == list(places.labels)


def test_alaska_and_hawaii_are_inset_and_cover_no_state():
    places = regions(STATES, "USA", "CAN MEX CHN ROW")
    atlas = make_atlas(places)
    assert sorted(atlas.rings) == list(range(51))
    box = {places.labels[at]: bounds(rings) for at, rings in atlas.rings.items()}
    assert box["AK"][0][1] > box["UT"][1][1] and box["AK"][1][0] < box["HI"][1][0] < box["TX"][1][0]
    assert box["WA"][0][0] < 0.15 * WIDTH and box["ME"][1][0] > 0.95 * WIDTH
    for at in (places.labels.index(label) for label in ("AK", "HI", "TX", "AZ", "CA")):
        alone = replace(atlas, rings={at: atlas.rings[at]}).owner == at
        assert np.mean(atlas.owner[alone] == at) > 0.97
    # Official areas are 695,662 and 269,601 square kilometres.
    texas, colorado = (area(atlas.rings[places.labels.index(label)]) for label in ("TX", "CO"))
    assert texas / colorado == pytest.approx(695_662 / 269_601, rel=0.03)


def test_the_world_map_has_the_states_in_place_of_their_country():
    atlas = world_atlas(places := regions(STATES, "USA", "CAN MEX CHN ROW"))
    x, y = ({places.labels[at]: anchor[axis] for at, anchor in atlas.anchors.items()} for axis in (0, 1))
    assert len(x) == 55 and not atlas.context
    assert x["HI"] < x["CA"] < x["NY"] < x["CHN"] and y["AK"] < y["KS"] < y["MEX"]


def test_lesotho_is_a_hole_in_south_africa():
    atlas = make_atlas(regions(abroad="ZAF NAM"))
    hole = min(atlas.rings[0], key=lambda ring: area([ring]))
    x, y = hole.mean(axis=0).astype(int)
    assert atlas.owner[y, x] < 0 and atlas.owner[y, x - 120] == 0


def test_the_map_of_canada_leaves_out_the_empty_arctic():
    atlas = make_atlas(tb.load_economy("canada-2010").data.regions, inset=False)
    assert atlas.height < 0.6 * WIDTH and np.mean(atlas.owner >= 0) > 0.35
    with_territories = regions("BC AB SK MB ON QC NB NS PE NL YT NT NU", "Canada")
    with_territories.population[-3:] = 4e3
    atlas = make_atlas(with_territories, inset=False)
    assert atlas.height < 0.7 * WIDTH and {10, 11, 12} <= set(np.unique(atlas.owner))
