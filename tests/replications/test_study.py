import csv
import io

import pytest

import tiebout as tb
from tiebout.cli import main
from tiebout.replications import Cell, Study, compare, descriptions


def cell(published=1.0, computed=1.05, tolerance=0.1, **keys):
    return Cell("Table 1", "a", "b", published, computed, tolerance, **keys)


def test_status_follows_the_gap():
    assert (cell(cause="Why.").status, cell(cause="Why.").note) == ("match", "")
    assert cell(computed=1.1).status == "match"
    assert (cell(computed=2, cause="Why.").status, cell(computed=2, cause="Why.").note) == ("differs", "Why.")
    assert cell(fitted=True).status == cell(computed=9, fitted=True).status == "fitted"
    assert cell(computed=float("nan"), cause="No answer.").computed is None


def test_a_difference_needs_a_cause():
    with pytest.raises(ValueError, match="no cause"):
        cell(computed=2)


def test_signs_alone():
    assert cell(computed=50, tolerance=None).status == "match"
    assert cell(computed=-0.01, tolerance=None, cause="Why.").status == "differs"
    assert cell(computed=0, tolerance=None, cause="Why.").status == "differs"


@pytest.mark.parametrize(
    ("published", "computed", "tolerance", "decimals", "grade"),
    [
        (2.3, 2.34, 0.3, 1, "printed_digit"),
        (2.3, 2.36, 0.3, 1, "within_tolerance"),
        (2.0, 2.2, 0.3, 1, "within_tolerance"),
        (2, 2.2, 0.3, 0, "printed_digit"),
        (-1310, -3555, None, 0, "sign_only"),
        (0.1, 0.1, 0.155, 1, "uninformative"),
        (0.0, -0.12, 0.15, 1, "uninformative"),
        (-0.1, 0.04, 0.155, 1, "uninformative"),
        (0.1, -0.12, 0.31, 1, "differs"),
        (2.3, 2.7, 0.3, 1, "differs"),
    ],
)
def test_grades(published, computed, tolerance, decimals, grade):
    graded = cell(published, computed, tolerance, decimals=decimals, cause="Why.")
    assert (graded.grade, graded.status) == (grade, "differs" if grade == "differs" else "match")


def test_a_wrong_sign_never_matches_and_says_so():
    wrong = cell(0.1, -0.12, 0.31)
    assert (wrong.agrees, wrong.note) == (False, "The sign is the opposite of the paper's.")


def test_a_misprint_differs_and_yet_agrees():
    misprint = cell(published=10.5, correction=1.05)
    assert (misprint.status, misprint.agrees, misprint.gap) == ("differs", True, 0)
    assert misprint.note == "A misprint for 1.05, which matches."


def test_a_study_counts_and_footnotes_its_cells():
    printed, ours = {"a": (1, None), "b": (2, 3)}, {"a": (1.5, 0), "b": (2, 3.25)}
    cells = compare("Table 7", ["x", "y"], printed, ours, tolerance=0.1, cause="<b>Why.")
    study = Study("name", "Title", (*cells, cell(computed=9, fitted=True)))
    assert study.summary.rows() == [("Table 7", 1, 2, 0, 0.5, 1, 0, 0, 0), ("Table 1", 0, 0, 1, None, 0, 0, 0, 0)]
    assert "Of 4 published values, 1 agree to the printed digit; 2 differ; 1 were fitted." in repr(study)
    table, notes = study.footnoted("7")
    assert (table["note"].to_list(), notes) == (["1", "", "1"], ["1. <b>Why."])
    assert "<b>" not in study._repr_html_()
    with pytest.raises(tb.InputError, match="Table 7; Table 1"):
        study.table("Table 2")


def test_each_row_is_rounded_to_its_own_tolerance():
    cells = (cell(2.2475, 2.24753, 0.0002), cell(65680, 65681.4, 50), cell(1, None, None, cause="Why."))
    table, _ = Study("name", "Title", cells).footnoted("Table 1")
    assert [text.strip() for text in table["computed"]] == ["2.24753", "65,681", "none"]


def test_studies_are_found_by_name():
    assert "Tombe" in descriptions()["tombe-winter"]
    with pytest.raises(tb.InputError, match="Did you mean 'tombe-winter'"):
        tb.replicate("tombe_winters")


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["replicate", *map(str, arguments)])
    return stop.value.code


def test_the_command_prints_and_writes(monkeypatch, capsys, tmp_path):
    study = Study("name", "Title", (cell(), cell(computed=3, cause="[red]Why.")), {"Table 1": "A caption."})
    monkeypatch.setattr("tiebout.replications.replicate", lambda name, economy: study)
    assert command("name", "--format", "csv", "--out", tmp_path) == 0
    printed = capsys.readouterr().out
    header, *rows = csv.reader(io.StringIO(printed))
    assert header == ["table", "row", "column", "published", "computed", "tolerance", "status", "note", "grade"]
    assert [row[6] for row in rows] == ["match", "differs"]
    assert (tmp_path / "study.csv").read_text() == printed
    assert "A caption." in (tmp_path / "study.html").read_text(encoding="utf-8")
    assert command("name", "--out", tmp_path) == 2
    assert command("name") == 0
    assert "1. [red]Why." in capsys.readouterr().out
