"""Damaged files end in a result or in one of our own errors. `TIEBOUT_FUZZ` multiplies the number of cases."""

import os
import random
import re
from contextlib import suppress

import pytest

import tiebout as tb
from tests.io.downloads import DISPLAYED_MIGRATION, DISPLAYED_TRADE, FULL_TRADE
from tests.io.reading.samples import FILES, write_economy
from tests.io.reading.saved import HERE, TABLES
from tiebout.io.reading import read_table
from tiebout.io.reading.workbook import Sheet, Workbook

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

CASES = 20 * int(os.environ.get("TIEBOUT_FUZZ", "1"))
SCRAPS = [
    *b'" , ; \t \r \\ { } [ ] = % # - 0 -1 1e99 1e-320 1e999 nan NA Total true null \x00 \xff \xc3 \xef\xbb\xbf'.split(
        b" "
    ),
    *(b"", b"\n", b"  ", b'"1,5"', b"{0}", b"Source: x", b"origin\\destination", b"region", b"row", b"9" * 400),
]
SCENARIO = """\
economy = "."
[households]
count = 1000
[[shocks]]
kind = "trade_cost"
table = "costs.csv"
[[shocks]]
kind = "tariff"
origins = ["World"]
rate = 0.2
start = 2
"""
COSTS = "origin\\destination,NA,World,01001\nNA,,0.9,1.1\nWorld,1.2,,1\n"


def damaged(content, rng):
    for _ in range(rng.randint(1, 3)):
        pieces = re.split(rng.choice([rb"(\n)", rb"([,\n])", rb"(\W)"]), content)
        at, other = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        match rng.randrange(6):
            case 0:
                del pieces[at : at + rng.choice([1, 2, 10_000])]
            case 1:
                pieces[at], pieces[other] = pieces[other], pieces[at]
            case 2:
                pieces.insert(at, rng.choice([*SCRAPS, rng.randbytes(3), pieces[other]]))
            case 3:
                pieces = [rng.choice(SCRAPS) if piece == pieces[at] else piece for piece in pieces]
            case _:
                pieces[at] = rng.choice(SCRAPS)
        content = b"".join(pieces)
    return content


def survivors(path, use):
    """How many damaged copies of a file could still be used."""
    rng, original, used = random.Random(path.name), path.read_bytes(), 0
    for _ in range(CASES):
        path.write_bytes(damaged(original, rng))
        with suppress(tb.TieboutError):
            used += bool(use())
    return used


@pytest.mark.parametrize("name", [*FILES, "scenario.toml", "costs.csv"])
def test_text_files(tmp_path, name):
    write_economy(tmp_path)
    (tmp_path / "scenario.toml").write_text(SCENARIO)
    (tmp_path / "costs.csv").write_text(COSTS)
    assert tb.check(tmp_path / "scenario.toml").ok
    usable = survivors(tmp_path / name, lambda: tb.check(tmp_path / "scenario.toml").ok)
    assert (usable == CASES) == (name == "shapes.geojson")  # Only a map never stops a solve.


@pytest.mark.parametrize(
    ("saved", "format", "file"), [("e.xlsx", "xlsx", "e.xlsx"), ("e", "parquet", "e/regions.parquet")]
)
def test_binary_files(tmp_path, saved, format, file):
    tb.load_economy(write_economy(tmp_path / "text")).save(tmp_path / saved, format=format)
    assert survivors(tmp_path / file, lambda: tb.load_economy(tmp_path / saved)) < CASES


@pytest.mark.parametrize("layout", range(3))
def test_downloads(tmp_path, layout):
    (path := tmp_path / f"{layout}.csv").write_text((FULL_TRADE, DISPLAYED_TRADE, DISPLAYED_MIGRATION)[layout])
    assert survivors(path, lambda: tb.import_statcan(path)) < CASES


@pytest.mark.parametrize("name", ["levels.csv", "reset.csv", "trade.dta", "trade.csv.gz", "libreoffice.xls"])
def test_other_forms_of_a_table(tmp_path, name):
    long, path = TABLES["trade"][1].head(12), tmp_path / name
    wide = long.set_index(["sector", "origin", "destination"]).unstack([0, 2])
    if name.endswith(".xls"):
        path.write_bytes((HERE / name).read_bytes())
    elif name.endswith(".dta"):
        long.to_stata(path)
    else:
        {"levels.csv": wide, "reset.csv": wide.reset_index()}.get(name, long).to_csv(path)

    def read():
        return read_table(Sheet(Workbook(path), "clean") if name.endswith(".xls") else path, TABLES["trade"][0])

    assert read().frame.height > 1
    assert survivors(path, read) < CASES
