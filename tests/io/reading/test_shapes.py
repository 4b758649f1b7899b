"""Users' outlines: shapefiles, and labels wherever a GeoJSON file keeps them."""

import json
import shutil
import zipfile

import numpy as np
import pytest
import shapefile

import tiebout as tb
from tiebout.viz.maps.atlas import make_atlas


def square(x, y, side=1):
    return [[x, y], [x, y + side], [x + side, y + side], [x + side, y], [x, y]]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "regions.csv").write_text("region,name\n01,Köln\n02,Umland\n", encoding="utf-8")
    (tmp_path / "sectors.csv").write_text("sector,trade_elasticity\ngoods,4\n")
    (tmp_path / "trade.csv").write_text("origin,destination,value\n01,01,9\n01,02,2\n02,01,2\n02,02,5\n")
    return tmp_path


def west_edges(economy):
    features = economy.data.regions.shapes["features"]
    return {one["properties"]["region"]: one["geometry"]["coordinates"][0][0][0] for one in features}


@pytest.mark.parametrize(
    "naming",
    [
        [{"id": "02"}, {"id": "01"}],
        [{"properties": {"AGS": 2}}, {"properties": {"AGS": 1}}],
        [{"properties": {"region": "West", "code": "02"}}, {"properties": {"region": "West", "code": "01"}}],
        [{"id": 1, "properties": {"GEN": "umland"}}, {"id": 2, "properties": {"GEN": "KÖLN"}}],
    ],
)
def test_labels_are_found_in_id_or_in_any_property(folder, naming):
    features = [
        own | {"geometry": {"type": "Polygon", "coordinates": [square(x, 50)]}}
        for x, own in zip((7, 9), naming, strict=True)
    ]
    (folder / "shapes.geojson").write_text(json.dumps({"features": features}))
    assert west_edges(tb.load_economy(folder)) == {"02": 7, "01": 9}


def write_shapefile(path, unit=1, encoding="utf-8"):
    with shapefile.Writer(str(path), encoding=encoding) as writer:
        writer.field("NAME", "C")
        writer.poly([(unit * np.array(ring)).tolist() for ring in (square(6, 49, 3), square(7, 50)[::-1])])
        writer.record("Umland")
        writer.poly([(unit * np.array(square(7, 50))).tolist()])
        writer.record("Köln")


@pytest.mark.parametrize("form", ["loose", "latin-1", "zipped", "projected"])
def test_a_shapefile_is_read_with_its_holes_and_survives_saving(folder, tmp_path_factory, form):
    unit = 100_000 if form == "projected" else 1
    write_shapefile(folder / "kreise", unit, "latin-1" if form == "latin-1" else "utf-8")
    if form == "projected":
        (folder / "kreise.prj").write_text('PROJCS["ETRS89 / UTM zone 32N"]')
    if form == "zipped":
        with zipfile.ZipFile(folder / "shapes.zip", "w") as archive:
            for part in folder.glob("kreise.*"):
                archive.write(part, f"map/{part.name}")
                part.unlink()
    economy = tb.load_economy(folder)
    assert economy.notices == ()
    economy.save(saved := tmp_path_factory.mktemp("saved") / "copy")
    for one in (economy, tb.load_economy(saved)):
        assert west_edges(one) == {"02": 6 * unit, "01": 7 * unit}
        owner = make_atlas(one.data.regions).owner
        assert (owner == 1).sum() / (owner == 0).sum() == pytest.approx(8, rel=0.03)


@pytest.mark.parametrize(("damage", "said"), [(".dbf", "no .dbf file"), (".shp", "damaged or cut short")])
def test_a_broken_shapefile_costs_only_the_map(folder, damage, said):
    write_shapefile(folder / "shapes")
    part = folder / f"shapes{damage}"
    part.unlink() if damage == ".dbf" else part.write_bytes(part.read_bytes()[:180])
    economy = tb.load_economy(folder)
    assert economy.data.regions.shapes is None and said in economy.notices[0]


def test_two_maps_with_other_names_are_not_guessed_between(folder):
    write_shapefile(folder / "old")
    write_shapefile(folder / "new")
    assert "Rename the one" in tb.load_economy(folder).notices[0]


@pytest.mark.parametrize(
    ("economy", "files", "count"),
    [("germany-trade", "germany-commuting/extra/counties.json", 401), ("us-states-2000", "us-downloads/cb_2015*", 50)],
)
def test_published_files_are_read_unchanged(outside_data, tmp_path, economy, files, count):
    for file in [*(outside_data / economy).iterdir(), *outside_data.glob(files)]:
        shutil.copyfile(file, tmp_path / file.name)
    regions = tb.load_economy(tmp_path).data.regions
    assert sum(one["properties"]["region"] in regions.labels for one in regions.shapes["features"]) == count
