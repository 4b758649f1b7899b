import json
import shutil

import numpy as np
import pytest

import tiebout as tb
from tests.scenarios.small import OPTIONS, assert_same_run, economy, scenario


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    return tb.run("canada-oil-bust", households=2000, steps=3, out=tmp_path_factory.mktemp("run"))


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved.folder, tmp_path / "copy")


def test_a_folder_gives_back_the_whole_run(saved):
    loaded = tb.load_run(saved.folder)
    assert_same_run(loaded, saved)
    for fact in ("title", "notices", "settings", "against_no_shock", "path_dependent", "folder"):
        assert getattr(loaded, fact) == getattr(saved, fact)
    for fact in ("labels", "names", "countries", "population", "lon_lat", "shapes"):
        np.testing.assert_equal(getattr(loaded.places, fact), getattr(saved.places, fact))


def test_the_summary_holds_what_repeats_the_run(saved):
    summary = json.loads((saved.folder / "summary.json").read_text(encoding="utf-8"))
    assert [summary[key] for key in ("format", "converged", "steps", "seed")] == [1, False, 3, 1]
    assert summary["scenario"]["households"]["count"] == 2000
    assert summary["data_hashes"] == tb.load_scenario("canada-oil-bust").hashes
    assert summary["versions"]["tiebout"] == tb.__version__
    assert (saved.folder / "flows.csv").read_text().startswith("step,origin,destination,movers\n")


@pytest.mark.parametrize("option", ["types", "observed flows"])
def test_awkward_labels_survive(tmp_path, option):
    labels = ("=1+1", "01001", '</script><b>&"', "Québec, NA", "null")
    shock = {"kind": "amenity", "regions": ["01001"], "factor": 1.2}
    run = tb.run(scenario([shock], data=economy(labels), **OPTIONS[option]), steps=2, out=tmp_path)
    loaded = tb.load_run(tmp_path)
    assert_same_run(loaded, run)
    assert loaded.trade.equals(run.trade)
    assert "\n0,'=1+1," in (tmp_path / "path.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["union-of-two", "australia-grant"])
def test_other_kinds_of_economy_are_saved_whole(tmp_path, name):
    run = tb.run(name, households=2000, steps=2, out=tmp_path)
    assert_same_run(tb.load_run(tmp_path), run)


def test_results_are_never_overwritten_unasked(folder):
    before = (folder / "path.csv").read_bytes()
    with pytest.raises(tb.InputError, match="--overwrite"):
        tb.run(scenario(), out=folder)
    assert (folder / "path.csv").read_bytes() == before


def test_overwriting_removes_the_earlier_run_and_nothing_else(folder):
    for name in ("regions.csv", "tables/mine.csv"):
        (folder / name).write_text("text")
    run = tb.run(scenario(), steps=1, out=folder, overwrite=True, detail=False, checkpoint_every=0)
    assert_same_run(tb.load_run(folder), run)
    assert [(folder / name).read_text() for name in ("regions.csv", "tables/mine.csv")] == ["text"] * 2
    assert not any((folder / name).exists() for name in ("tables/winners.csv", "checkpoint.npz"))
    assert (folder / "report.html").read_bytes().startswith(b"<!")


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("summary.json", None, "tiebout resume"),
        ("summary.json", lambda text: text[:200], "cannot be read"),
        ("summary.json", lambda text: b"[]", "cannot be read"),
        ("summary.json", lambda text: text.replace(b'"format": 1', b'"format": 99', 1), "Upgrade"),
        ("summary.json", lambda text: text.replace(b'"winners"', b'"../winners"'), "not a table's name"),
        ("path.csv", None, "is missing"),
        ("path.csv", lambda text: text[: text.index(b"\n2,") + 1], "has 22 rows, but the run wrote 44"),
        ("flows.csv", lambda text: text.replace(b"movers", b"people"), "cannot be read"),
        ("tables/histories.parquet", lambda text: text[:100], "cannot be read"),
    ],
)
def test_damage_is_explained(folder, name, damage, message):
    path = folder / name
    path.unlink() if damage is None else path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(tb.InputError, match=message):
        tb.load_run(folder)
