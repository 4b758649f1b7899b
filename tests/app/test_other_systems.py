"""What Tiebout does differently on Windows and macOS. The systems' behaviour is imitated, so these run anywhere."""

import ctypes
import struct
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

from tiebout.abm import memory
from tiebout.cli import shell
from tiebout.equilibrium.errors import InputError
from tiebout.io.output import swap, writing_folder

WINDOWS = SimpleNamespace(platform="win32")


@pytest.mark.parametrize(
    ("platform", "folder", "printed"),
    [
        ("win32", PureWindowsPath("results/canada-2"), r"results\canada-2"),
        ("win32", PureWindowsPath("C:/R&D/my run"), r'"C:\R&D\my run"'),
        ("darwin", "R&D/my run", "'R&D/my run'"),
    ],
)
def test_a_printed_command_suits_the_shell(platform, folder, printed, monkeypatch):
    monkeypatch.setattr(shell, "sys", SimpleNamespace(platform=platform))
    assert shell.command_line("tiebout", "resume", folder) == f"tiebout resume {printed}"


def test_too_many_households_are_refused_on_windows(monkeypatch):
    def fill_in(status):
        assert struct.unpack_from("<I", status) == (ctypes.sizeof(status),) == (64,)
        struct.pack_into("<IIQQ", status, 0, 64, 37, 16 * 10**9, 9 * 10**9)  # Size, load, total and free.
        return 1

    windll = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill_in))
    monkeypatch.setattr(ctypes, "windll", windll, raising=False)
    monkeypatch.setattr(memory, "sys", WINDOWS)
    with pytest.raises(InputError, match=r"there are 16\.0 GB"):
        memory.check_memory(10**9, 20)


def save(folder, text, overwrite=True):
    with writing_folder(folder, "study", ["a.csv", "b.csv"], overwrite=overwrite) as output:
        output.write("a.csv", text)
        output.write("b.csv", text)


def hold_open(monkeypatch, path, attempts):
    """Makes the first `attempts` to move a file fail, as they do on Windows while a program has it open."""
    replace, left = Path.replace, iter(range(attempts))

    def refusing(source, target):
        if source == path and next(left, None) is not None:
            raise PermissionError(13, "The file is being used by another process")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(swap, "sys", WINDOWS)
    monkeypatch.setattr(swap, "time", SimpleNamespace(sleep=lambda _: None))


def test_a_file_that_a_scanner_holds_for_a_moment_is_replaced(tmp_path, monkeypatch):
    save(tmp_path, "old")
    hold_open(monkeypatch, tmp_path / "a.csv", attempts=3)
    save(tmp_path, "new")
    assert [path.read_text() for path in tmp_path.glob("*.csv")] == ["new", "new"]


def test_a_file_that_stays_open_leaves_the_earlier_result_whole(tmp_path, monkeypatch):
    save(tmp_path, "old")
    hold_open(monkeypatch, tmp_path / "a.csv", attempts=100)
    with pytest.raises(InputError, match="Close any program"):
        save(tmp_path, "new")
    assert [path.read_text() for path in tmp_path.glob("*.csv")] == ["old", "old"]


@pytest.mark.parametrize("name", [".DS_Store", "desktop.ini"])
def test_a_folder_that_was_only_looked_at_is_still_empty(name, tmp_path):
    (tmp_path / name).write_text("settings")
    save(tmp_path, "new", overwrite=False)
    assert {path.name for path in tmp_path.iterdir()} >= {name, "a.csv"}
