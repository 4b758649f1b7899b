import polars as pl

from tiebout.io.files import csv_text, read_csv


def test_formulas_are_written_as_text_and_read_back_whole(tmp_path):
    frame = pl.DataFrame({"region": ["=1+1", "-x", "@a", "'=b", "'c", "01001", "NA"], "change": [-0.1 / 3] * 7})
    (tmp_path / "a[1].csv").write_bytes(csv_text(frame).encode())
    assert (tmp_path / "a[1].csv").read_text().splitlines()[1].startswith("'=1+1,-0.0333")
    assert read_csv(tmp_path / "a[1].csv", frame.schema).equals(frame)
