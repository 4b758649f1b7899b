"""No command replaces or deletes a file that is the user's.

To cover a new command, add a line to `COMMANDS`. The test runs it once to learn which names it writes. It then puts a
user's file under each name in turn, both in an empty folder and in place of the file of an earlier result.
"""

import contextlib
import io
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

import tiebout as tb
from tests.io.us_files import lodes
from tests.io.world_tables import invented, oecd_csv, zipped
from tests.scenarios.small import ECONOMY, scenario
from tests.test_samples import SAMPLES
from tiebout.cli import main

MINE = b"region,note\nNorth,three years of my work\n"
SAME_TABLES = ("regions.xlsx", "trade.txt", "Sectors.CSV", "shapes.geojson")

PLACES = {"samples": SAMPLES, "mirror": "set by the test"}


@dataclass(frozen=True)
class Command:
    """A command line that writes into the folder `out`, or a function of `overwrite` that does."""

    action: object
    has_overwrite: bool = True
    needs: tuple[str, ...] = ()
    """Files of the saved run that must be in `out` first."""
    deletes: tuple[str, ...] = ()
    """Names that it does not write, but would have to clear away."""

    def __call__(self, overwrite):
        """Runs it, and returns its error or an empty text."""
        if callable(self.action):
            try:
                self.action(overwrite)
            except tb.InputError as error:
                return str(error)
            return ""
        arguments = [word.format(**PLACES) for word in self.action.split()] + ["--overwrite"] * overwrite
        said, printed = io.StringIO(), io.StringIO()
        with contextlib.redirect_stderr(said), contextlib.redirect_stdout(printed), pytest.raises(SystemExit) as ended:
            main(arguments)
        assert ended.value.code in (0, None, 2), said.getvalue()
        return said.getvalue() if ended.value.code else ""


STATCAN = "import statcan {samples}/statcan/trade.csv {samples}/statcan/population.csv --year 2010"
COMMANDS = {
    "run": Command("run {samples}/scenario.toml --households 300 --steps 1 --out out"),
    "tb.run": Command(lambda overwrite: tb.run(SMALL, steps=1, detail=False, out="out", overwrite=overwrite)),
    "resume": Command("resume out --steps 2", needs=("checkpoint.npz",)),
    "resume elsewhere": Command("resume ../saved --steps 2 --out out"),
    "sweep": Command("sweep {samples}/scenario.toml --seeds 2 --households 300 --steps 1 --workers 1 --out out"),
    "report": Command("report ../saved --out out/page.html", has_overwrite=False),
    "report --gif": Command("report ../saved --gif out/thesis.docx", has_overwrite=False),
    "solve": Command("solve quebec-separation --out out"),
    "solve xlsx": Command("solve quebec-separation --format xlsx --out out/book.xlsx"),
    "compare": Command("compare ../saved {samples}/scenario.toml --out out"),
    "replicate": Command("replicate groenewold-hagger-madden --out out"),
    "init": Command("init out", deletes=SAME_TABLES),
    "init --workbook": Command("init out --workbook"),
    "aggregate": Command("aggregate {samples}/csv --regions {samples}/groups.csv --out out", deletes=SAME_TABLES),
    "import gravity": Command("import gravity {samples}/gravity --out out", deletes=SAME_TABLES),
    "import statcan": Command(f"{STATCAN} --out out", deletes=("trade.txt", "regions.xlsx")),
    "import world": Command("import world ../2019_SML.csv --out out", deletes=("trade.txt", "regions.xlsx")),
    "import us": Command("import us ../main.csv.gz ../aux.csv.gz --out out", deletes=("jobs.txt",)),
    "split": Command("split two-cities --region East --into ../parts --out out", deletes=SAME_TABLES),
    "download": Command("download world --mirror {mirror} --out out", deletes=("trade.txt",)),
    "import to a workbook": Command(f"{STATCAN} --out out/book.xlsx"),
    "save": Command(lambda overwrite: ECONOMY.save("out", format="parquet", overwrite=overwrite), deletes=SAME_TABLES),
    "save a workbook": Command(lambda overwrite: ECONOMY.save("out/book.xlsx", overwrite=overwrite)),
    "write_report": Command(lambda _: tb.viz.write_report(tb.load_run("../saved"), "out/a.html"), has_overwrite=False),
}
SMALL = scenario(count=300)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    folder = tmp_path_factory.mktemp("users-files")
    tb.run(SAMPLES / "scenario.toml", households=300, steps=1, detail=False, out=folder / "saved")
    (folder / "2019_SML.csv").write_text(oecd_csv(invented()))
    for part in ("main", "aux"):
        (folder / f"{part}.csv.gz").write_bytes(lodes(part))
    (folder / "parts").mkdir()
    (folder / "parts" / "regions.csv").write_text("region,lon,lat\nInner,0,0\nOuter,1,1\n")
    (folder / "parts" / "output.csv").write_text("region,output\nInner,2\nOuter,1\n")
    return folder


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def names_written(command, out, monkeypatch):
    """Runs a command, and returns every name that a file had in `out`, even for a moment, apart from drafts."""
    targets, move = [], os.replace
    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", lambda source, target: (targets.append(Path(target)), move(source, target)))
        assert command(False) == ""
    moved = {path.relative_to(out).as_posix() for path in targets if path.is_relative_to(out)}
    assert set(contents(out)) <= moved, "a file was written without io.output"
    return {name for name in moved if not name.startswith(".tiebout.draft")}


@pytest.mark.parametrize("title", COMMANDS)
def test_a_users_file_under_any_name_is_refused_and_unchanged(title, root, monkeypatch, request):
    if title == "download":
        mirror = request.getfixturevalue("mirror")
        mirror.files["2016-2022_SML.zip"] = zipped({"2022_SML.csv": oecd_csv(invented())})
        monkeypatch.setitem(PLACES, "mirror", mirror.address)
    command, out = COMMANDS[title], Path("out")
    (here := root / str(list(COMMANDS).index(title))).mkdir()
    monkeypatch.chdir(here)
    out.mkdir()
    for name in command.needs:
        shutil.copy(root / "saved" / name, out)
    empty = shutil.copytree(out, "empty")
    names = names_written(command, out, monkeypatch)
    earlier = shutil.copytree(out, "earlier")
    assert len(names) > 1
    assert command(command.has_overwrite) == "", "it does not replace its own result"

    for start in (empty, earlier):
        for name in (*sorted(names), *command.deletes):
            shutil.rmtree(out)
            shutil.copytree(start, out)
            (out / name).parent.mkdir(parents=True, exist_ok=True)
            (out / name).write_bytes(MINE)
            before = contents(out)
            for overwrite in (False, True)[: 1 + command.has_overwrite]:
                error = command(overwrite)
                assert (out / name).read_bytes() == MINE, (start, name, overwrite)
                if error:
                    assert contents(out) == before, (start, name, overwrite)
                if overwrite or not command.has_overwrite:
                    assert Path(name).name in error, (start, name)
