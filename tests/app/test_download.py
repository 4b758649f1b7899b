"""`tiebout download`, against a server on this machine. Its fixture stops any test that would look up another host."""

import shlex
from pathlib import Path

import pytest

import tiebout as tb
from tests.app.test_solve import invoke
from tests.io.downloads import FULL_TRADE
from tests.io.us_files import acs_workbook, bea_table, lodes
from tests.io.world_tables import invented, oecd_csv, zipped
from tiebout.io.downloads.catalogue import plan_download

NAME = "2016-2022_SML.zip"
ARCHIVE = zipped({"2019_SML.csv": oecd_csv(invented()), "2022_SML.csv": oecd_csv(invented(seed=1))})


@pytest.fixture
def download(mirror, capsys):
    return lambda *words: invoke(capsys, "download", *words, "--mirror", mirror.address)[::2]


def cached():
    return [file.name for file in Path("cache").rglob("*") if file.is_file()]


def test_a_file_is_fetched_once_and_imported(mirror, download, capsys):
    mirror.files[NAME] = ARCHIVE
    assert download("world", "--year", "2019", "--out", "a")[0] == 0
    assert (tb.load_economy("a").data.flows == invented().flows).all()
    code, said = download("world", "--out", "b")
    assert (code, mirror.asked, cached(), "Using the copy" in said) == (0, [NAME], [NAME], True)
    assert (tb.load_economy("b").data.flows == invented(seed=1).flows).all()
    (command,) = [line for line in said.splitlines() if line.startswith("Running: tiebout")]
    assert invoke(capsys, *shlex.split(command)[2:], "--overwrite")[0] == 0


def test_several_files(mirror, download):
    mirror.files |= {
        "SAGDP.zip": zipped({"SAGDP2__ALL_AREAS_2018_2019.csv": bea_table()}),
        "State_to_State_Migrations_Table_2019.xls": acs_workbook(),
        "12100088-eng.zip": zipped({"12100088.csv": FULL_TRADE}),
        **{f"ri_od_{part}_JT00_2019.csv.gz": lodes(part) for part in ("main", "aux")},
    }
    assert "Wrote migration, output, regions for 2019" in download("us", "--year", "2019", "--out", "a")[1]
    assert "Wrote jobs, regions for 2019" in download("lodes", "--state", "RI", "--year", "2019", "--out", "b")[1]
    assert "Wrote sectors, trade, regions for 2011" in download("statcan-trade", "--out", "c")[1]


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (403, "refused to send the file (403"),
        (404, "no such file (404"),
        ((ARCHIVE[:900], len(ARCHIVE)), "transfer broke off"),
        ((ARCHIVE[:900], None), "cut short"),
        (ARCHIVE.replace(b"CAN_C29", b"CAN_C28"), "damaged"),
        (b"<!DOCTYPE html><p>Please prove that you are a person", "a web page"),
        (b"", "empty"),
    ],
    ids=["403", "404", "broken", "unannounced", "damaged", "page", "empty"],
)
def test_a_failure_leaves_nothing_and_says_what_to_do_by_hand(mirror, download, answer, cause):
    mirror.files[NAME] = answer
    code, said = download("world", "--year", "2019", "--out", "my world")
    assert (code, cached(), Path("my world").exists()) == (2, [], False)
    assert cause in said
    assert (
        f"\n  {mirror.address}/{NAME}\nand then run:\n  tiebout import world {NAME} --year 2019 --out 'my world'"
        in said
    )


def test_a_failed_refresh_keeps_the_earlier_copy(mirror, download):
    mirror.files[NAME] = ARCHIVE
    download("world", "--out", "a")
    mirror.files[NAME] = 503
    assert download("world", "--out", "b", "--refresh")[0] == 2
    assert (download("world", "--out", "b")[0], len(mirror.asked)) == (0, 2)


def test_the_wrong_table_is_named_and_can_be_fetched_again(mirror, download):
    mirror.files["SAGDP.zip"] = zipped({"table.csv": bea_table("SAGDP9")})
    code, said = download("bea", "--out", "a")
    assert (code, "table SAGDP9" in said, "--refresh" in said) == (2, True, True)
    mirror.files["SAGDP.zip"] = zipped({"table.csv": bea_table()})
    assert "no figures for 1990" in download("bea", "--out", "a", "--refresh", "--year", "1990")[1]
    assert download("bea", "--out", "a")[0] == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("acs --year 2020", "acs has 2014 to 2019 and 2021 to 2023"),
        ("ocd", "Did you mean 'oecd'"),
        ("world us", "cannot be imported together"),
        ("lodes", "--state"),
        ("lodes --state XX", "no state 'XX'"),
    ],
)
def test_a_mistake_is_refused_before_any_request(mirror, download, words, cause):
    code, said = download(*words.split(), "--out", "a")
    assert (code, cause in said, mirror.asked) == (2, True, [])


def test_the_addresses_are_those_that_public_code_gives():
    def addresses(name, year, *states):
        return [file.address for file in plan_download([name], year, states, []).files]

    assert addresses("world", 2019) == ["https://webfs-sti.oecd.org/files/STI-PIE/ICIO/2025/2016-2022_SML.zip"]
    assert addresses("oecd-2023", 2019) == ["https://webfs-sti.oecd.org/files/STI-PIE/ICIO/2023/2016-2020_SML.zip"]
    assert addresses("irs-states", 2022) == ["https://www.irs.gov/pub/irs-soi/stateoutflow2223.csv"]
    assert addresses("lodes", 2019, "RI")[1].endswith("/LODES8/ri/od/ri_od_aux_JT00_2019.csv.gz")
