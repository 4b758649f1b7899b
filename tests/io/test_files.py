import polars as pl
import pytest

from tiebout import InputError
from tiebout.io.files import atomic, output_folder, read_csv, write_csv


def test_formulas_are_written_as_text_and_read_back_whole(tmp_path):
    frame = pl.DataFrame({"region": ["=1+1", "-x", "@a", "'=b", "'c", "01001", "NA"], "change": [-0.1 / 3] * 7})
    write_csv(frame, tmp_path / "a[1].csv")
    assert (tmp_path / "a[1].csv").read_text().splitlines()[1].startswith("'=1+1,-0.0333")
    assert read_csv(tmp_path / "a[1].csv", frame.schema).equals(frame)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "a.txt").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(tmp_path / "a.txt") as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_earlier_results_are_not_overwritten(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = output_folder(None, "../my run")
    (first / "path.csv").touch()
    assert (first.as_posix(), output_folder(None, "../my run").name) == ("results/my-run", "my-run-2")
    with pytest.raises(InputError, match="--overwrite"):
        output_folder(first, "x")
    with pytest.raises(InputError, match="cannot be written"):
        output_folder(first / "path.csv", "x")
