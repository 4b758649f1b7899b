"""A fault in a map never stops a solve."""

import json

import pytest

import tiebout as tb
from tests.io.reading.samples import FILES, write_economy

RING = [[0, 0], [1, 0], [0, 1], [0, 0]]


def feature(region="World", coordinates=(RING,), kind="Polygon"):
    return {"type": "Feature", "properties": {"region": region}, "geometry": {"type": kind, "coordinates": coordinates}}


def with_feature(folder, extra):
    shapes = json.loads(FILES["shapes.geojson"])
    shapes["features"].append(extra)
    return tb.load_economy(write_economy(folder, shapes=json.dumps(shapes)))


def drawn(economy):
    return [one["properties"]["region"] for one in economy.data.regions.shapes["features"]]


@pytest.mark.parametrize(
    ("extra", "notice"),
    [
        (None, "leaves out 'feature 2'. The feature is null or empty"),
        ({}, "null or empty"),
        ({**feature(), "geometry": None}, "leaves out 'World'. The feature is null or empty"),
        (feature(coordinates=[]), "null or empty"),
        (feature(coordinates=[[]]), "not made of rings"),
        (feature(coordinates=[[[0, None], [1, 0], [0, 1]]]), "not made of rings"),
        (feature(coordinates=7), "not made of rings"),
        (feature(coordinates=[1, 2, 3], kind="Point"), "Only polygons"),
        (feature(coordinates=[[[500000, 0], *RING]]), "not in degrees"),
    ],
)
def test_a_faulty_feature_is_left_out_with_a_notice(tmp_path, extra, notice):
    economy = with_feature(tmp_path, extra)
    assert drawn(economy) == ["NA"]
    assert notice in economy.notices[0]


@pytest.mark.parametrize("extra", [feature(None), {**feature(), "properties": None}])
def test_a_feature_with_no_region_is_context(tmp_path, extra):
    economy = with_feature(tmp_path, extra)
    assert (drawn(economy), economy.notices) == (["NA", ""], ())
    assert drawn(economy.aggregate(regions={"NA": "West"})) == ["West", ""]


def test_heights_are_dropped(tmp_path):
    economy = with_feature(tmp_path, feature(coordinates=[[[0, 0, 120], *RING[1:]]]))
    assert economy.data.regions.shapes["features"][1]["geometry"]["coordinates"] == [RING]
    assert "'World' have a height" in " ".join(economy.adjustments)


@pytest.mark.parametrize(
    ("shapes", "notice"),
    [
        ("{", "not valid JSON"),
        ("[1]", "not a GeoJSON FeatureCollection"),
        ('{"features": []}', "no outline"),
        (('"region": "', '"colour": "dark '), "nor any property holds a region's label"),
    ],
)
def test_a_map_that_cannot_be_used_costs_only_the_map(tmp_path, shapes, notice):
    economy = tb.load_economy(write_economy(tmp_path, shapes=shapes))
    assert economy.data.regions.shapes is None
    assert notice in economy.notices[0]
