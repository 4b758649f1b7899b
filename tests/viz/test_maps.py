"""Projections, layouts and labels."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import polars as pl
import pytest
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from scipy.spatial.distance import pdist
from scipy.stats import spearmanr

import tiebout as tb
from tests.viz.invented import places
from tiebout.viz.maps.atlas import WIDTH, atlas_of, make_atlas
from tiebout.viz.maps.dots import dot_moves
from tiebout.viz.maps.labels import LINE, place_labels, shorten
from tiebout.viz.maps.outlines import area, bounds
from tiebout.viz.maps.projection import equal_earth, lambert_conic, projection_for


@pytest.fixture(scope="module")
def provinces():
    return tb.load_economy("canada-2010").data.regions


def stretches(project, lon, lat):
    """The Jacobian of a projection against distances east and south on the unit sphere."""
    step = 1e-5
    here, east, south = project(np.array([[lon, lat], [lon + step, lat], [lon, lat - step]]))
    return np.column_stack([(east - here) / np.cos(np.radians(lat)), south - here]) / np.radians(step)


@pytest.mark.parametrize("parallels", [(49, 77), (-36, -18), (45, 45)])
def test_the_conic_keeps_angles_and_is_true_to_scale_on_its_parallels(parallels):
    def project(degrees):
        return lambert_conic(degrees, meridian=-95, parallels=parallels)

    for lat in parallels:
        np.testing.assert_allclose(stretches(project, -95, lat), np.eye(2), atol=1e-5)
    away = stretches(project, -60, parallels[0] + 6)
    np.testing.assert_allclose(away.T @ away, np.linalg.det(away) * np.eye(2), atol=1e-5)


@pytest.mark.parametrize("point", [(0, 0), (140, -35), (-100, 70)])
def test_equal_earth_keeps_areas(point):
    assert np.linalg.det(stretches(lambda degrees: equal_earth(degrees, meridian=0), *point)) == pytest.approx(1, 1e-5)


def test_a_country_across_the_date_line_stays_in_one_piece():
    points = np.array([[172.0, 52], [179, 52], [-179, 52], [-150, 61]])
    x = projection_for(points)(points)[:, 0]
    assert (np.diff(x) > 0).all()


def test_coordinates_in_metres_are_not_projected_again():
    points = np.array([[4e5, 5e6], [6e5, 5.1e6]])
    np.testing.assert_array_equal(projection_for(points)(points), points * [1, -1])


def test_canada_has_its_provinces_in_order_and_the_maritimes_magnified(provinces):
    atlas = make_atlas(provinces)
    x = {provinces.labels[at]: anchor[0] for at, anchor in atlas.anchors.items()}
    assert sorted(x, key=x.get)[:7] == ["BC", "AB", "SK", "MB", "ON", "QC", "NB"]
    assert {provinces.labels[at] for at in atlas.inset.regions} == {"NB", "NS", "PE"}
    assert atlas.inset.zoom > 2
    # Official areas are 661,848 and 651,036 square kilometres, and the two share their latitudes.
    alberta, saskatchewan = (area(atlas.rings[provinces.labels.index(label)]) for label in ("AB", "SK"))
    assert alberta / saskatchewan == pytest.approx(661_848 / 651_036, rel=0.02)


@pytest.mark.parametrize("size", [16, 20, 25, 31])
def test_every_province_is_labelled_and_no_two_labels_touch(provinces, size):
    atlas = make_atlas(provinces)
    labels = place_labels(atlas, provinces, size)
    assert sorted(label.text for label in labels) == sorted(set(provinces.labels) - {"ROW"})
    boxes = []
    for label in labels:
        text = "−29.9%" if label.with_value else label.text
        width = TextPath((0, 0), text, size, FontProperties("DejaVu Sans")).get_extents().width / 1.1
        half = np.array([width, LINE * size * (1 + label.with_value)]) / 2
        boxes.append((np.array([label.x, label.y]), half))
        assert (half <= boxes[-1][0]).all() and (boxes[-1][0] + half <= [WIDTH, atlas.height]).all()
    assert all((np.abs(a - b) >= p + q).any() for (a, p), (b, q) in combinations(boxes, 2))


def test_outlines_come_first_then_coordinates_then_tiles(provinces):
    unknown = tuple(f"R{at}" for at in range(len(provinces)))
    located = replace(provinces, shapes=None, labels=unknown, names=unknown)
    styles = [make_atlas(one).style for one in (provinces, located, replace(located, lon_lat=None))]
    assert styles == ["outlines", "circles", "tiles"]


def test_a_region_with_a_broken_outline_becomes_a_dot_at_its_coordinates(provinces):
    broken = {"properties": {"region": "sk"}, "geometry": {"type": "Polygon", "coordinates": [[["a", None]]]}}
    features = [one for one in provinces.shapes["features"] if one["properties"]["region"] != "SK"]
    atlas = make_atlas(replace(provinces, shapes={"features": [*features, broken, {"geometry": None}]}))
    at = provinces.labels.index("SK")
    assert Path(make_atlas(provinces).rings[at][0]).contains_points(atlas.rings[at][0]).all()


@pytest.mark.parametrize("count", [1, 2, 7, 60])
def test_circles_stay_on_the_page_and_clear_of_each_other(count):
    regions = places(count, located=True)
    regions.lon_lat[-1] = regions.lon_lat[0]
    atlas = make_atlas(regions)
    low, high = np.array([bounds(rings) for rings in atlas.rings.values()]).transpose(1, 0, 2)
    centres, radii = (low + high) / 2, (high - low).max(axis=1) / 2
    assert (low >= 0).all() and (high <= [WIDTH, atlas.height]).all()
    assert (pdist(centres) >= [a + b for a, b in combinations(radii, 2)]).all()


@pytest.mark.parametrize("count", [40, 450])
def test_tiles_recover_the_geography_behind_gravity(count):
    regions, rng = places(count), np.random.default_rng(3)
    spots = rng.random((count, 2))
    far = np.linalg.norm(spots[:, None] - spots, axis=2) + 0.02
    sales = np.outer(regions.population, regions.population) / far**2 * rng.lognormal(0, 0.2, far.shape)
    pairs = {"origin": np.repeat(regions.labels, count), "destination": np.tile(regions.labels, count)}
    atlas = make_atlas(regions, pl.DataFrame(pairs | {"value": sales.ravel()}))
    centres = np.array([atlas.rings[at][0].mean(axis=0) for at in range(count)])
    assert pdist(centres).min() > 20
    assert spearmanr(pdist(centres), pdist(spots)).statistic > 0.75


def test_each_dot_is_inside_the_region_where_its_household_lives(canada):
    atlas, histories = atlas_of(canada), canada.table("histories")
    spots = dot_moves(canada, atlas, np.arange(canada.steps + 1)).unique("dot", keep="last").sort("dot")
    homes = histories.filter(step=canada.steps).sort("household")["region"]
    found = atlas.owner[spots["y"].cast(int), spots["x"].cast(int)]
    assert [canada.places.labels[at] for at in found] == homes.to_list()


def test_shortened_names_stay_distinct():
    names = ["North Dakota", "South Dakota", "NorthCarolina", "SouthCarolina", "Ohio"]
    assert [shorten(name, 3.3) for name in names] == ["N.Dak.", "S.Dak.", "N.Car.", "S.Car.", "Ohio"]
