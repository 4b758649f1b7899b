"""Folders from the first release have no list of files. They are still replaced, but not a user's changes to them."""

import os
import shutil
import time

import openpyxl
import polars as pl
import pytest

import tiebout as tb
from tests.scenarios.small import ECONOMY, scenario
from tests.test_samples import SAMPLES

SMALL = scenario(count=200)
REPLACE = {
    "run": lambda out: tb.run(
        SAMPLES / "scenario.toml", households=200, steps=1, detail=False, out=out, overwrite=True
    ),
    "sweep": lambda out: tb.sweep(SMALL, grid={"migration_elasticity": [1]}, workers=1, out=out, overwrite=True),
    "csv": lambda out: ECONOMY.save(out, format="parquet", overwrite=True),
    "parquet": lambda out: ECONOMY.save(out, overwrite=True),
    "workbook": lambda out: ECONOMY.save(out / "economy.xlsx", overwrite=True),
}


def sample(name, tmp_path):
    """A copy whose files all have one time, whatever the checkout gave them."""
    folder, now = shutil.copytree(SAMPLES / name, tmp_path / name), time.time()
    for path in folder.rglob("*"):
        os.utime(path, (now, now))
    return folder


def files(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("[!.]*")}


@pytest.mark.parametrize("name", REPLACE)
def test_overwriting_leaves_nothing_of_the_old_result(name, tmp_path):
    folder = sample(name, tmp_path)
    (folder / "notes.txt").write_text("mine")
    REPLACE[name](folder)
    REPLACE[name](tmp_path / "fresh")
    assert files(folder) == files(tmp_path / "fresh") | {"notes.txt"}


def add_a_row(path):
    path.write_text(path.read_text() + path.read_text().splitlines()[-1] + "\n")


def edit_a_day_later(path):
    path.write_text(path.read_text().replace("1", "2"))
    os.utime(path, (time.time() + 86_400,) * 2)


@pytest.mark.parametrize(
    ("name", "file", "change"),
    [
        ("run", "flows.csv", add_a_row),
        ("run", "tables/regions.csv", edit_a_day_later),
        ("run", "report.html", lambda path: path.write_text("<html>mine</html>\n")),
        ("sweep", "paths.parquet", lambda path: pl.DataFrame({"case": [1]}).write_parquet(path)),
        ("csv", "trade.csv", lambda path: path.write_text(path.read_text().replace(".0,", ","))),
        ("csv", "trade.csv", edit_a_day_later),
        ("csv", "economy.toml", lambda path: path.write_text("# my note\n" + path.read_text())),
        ("workbook", "economy.xlsx", lambda path: openpyxl.load_workbook(path).save(path)),
    ],
)
def test_a_changed_file_is_kept(name, file, change, tmp_path):
    folder = sample(name, tmp_path)
    change(folder / file)
    mine = (folder / file).read_bytes()
    if name == "sweep":  # The new sweep has no paths, so it has no need to refuse.
        REPLACE[name](folder)
    else:
        with pytest.raises(tb.InputError, match=file.rpartition("/")[2]):
            REPLACE[name](folder)
    assert (folder / file).read_bytes() == mine


def test_an_unfinished_sweep_goes_on_after_an_upgrade(tmp_path, monkeypatch):
    for module in ("sweeping", "result"):
        monkeypatch.setattr(f"tiebout.experiments.sweeps.{module}.version", lambda _: "9.0")
    folder, done = sample("sweep", tmp_path), []
    stored = tb.load_sweep(SAMPLES / "sweep")
    (folder / "parts").mkdir()
    for table in ("results", "paths", "cases"):
        rows = pl.read_parquet(folder / f"{table}.parquet").filter(case=0)
        rows.drop("model.migration_elasticity", "households.seed").write_parquet(
            folder / f"parts/{table}-000000.parquet"
        )
        (folder / f"{table}.parquet").unlink()
    economy = shutil.copytree(SAMPLES / "csv", tmp_path / "sample", ignore=shutil.ignore_patterns("shapes.*"))
    again = stored.settings["scenario"] | {"economy": economy}
    options = {"grid": {"migration_elasticity": [1, -1]}, "seeds": 2, "steps": 2, "workers": 1}
    result = tb.sweep(again, out=folder, on_case=lambda count, _: done.append(count), **options)
    assert (done, result.paths.collect().height) == ([2, 3, 4], 24)
    assert "begun by Tiebout 0.1.0, and this is 9.0" in result.notices[-1]
