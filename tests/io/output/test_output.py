import json
import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from tiebout import InputError
from tiebout.io.output import PAGE, new_results_folder, writing_file, writing_folder


def write_result(folder, /, overwrite=True, **files):
    with writing_folder(folder, "study", files, overwrite=overwrite) as output:
        for name, text in files.items():
            output.write(name, text)


def write_file(path, kind=PAGE, **options):
    with writing_file(path, kind, **options) as file:
        file.write(b"page")


def visible(folder):
    return {path.name: path.read_text() for path in folder.glob("[!.]*")}


def test_a_result_replaces_the_whole_of_the_last_and_nothing_else(tmp_path):
    write_result(tmp_path, a="1", b="1")
    (tmp_path / "mine").write_text("mine")
    write_file(tmp_path / "page")
    write_result(tmp_path, b="2", c="2")
    assert visible(tmp_path) == {"b": "2", "c": "2", "mine": "mine", "page": "page"}


def test_an_edited_file_is_kept_even_if_the_next_result_has_no_such_file(tmp_path):
    write_result(tmp_path, a="1", b="1")
    (tmp_path / "a").write_text("2")
    with pytest.raises(InputError, match="a: This has changed"):
        write_result(tmp_path, b="3")


def test_a_file_that_appears_during_the_work_is_kept(tmp_path):
    with (
        pytest.raises(InputError, match="no record"),
        writing_folder(tmp_path, "study", "ab", overwrite=True) as output,
    ):
        output.write("a", "ours")
        output.write("b", "ours")
        (tmp_path / "b").write_text("mine")
    assert visible(tmp_path) == {"b": "mine"}


def test_an_error_in_the_work_leaves_nothing(tmp_path):
    with pytest.raises(KeyboardInterrupt), writing_folder(tmp_path / "x/y", "study", "a", overwrite=False) as output:
        output.write("a", "half")
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []


def test_a_file_of_another_kind_of_result_is_not_replaced(tmp_path):
    write_result(tmp_path, summary="1")
    with pytest.raises(InputError, match="belongs to a saved study"):
        write_file(tmp_path / "summary")


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
def test_links_and_folders_are_the_users(tmp_path):
    (tmp_path / "link").symlink_to("nowhere")
    (tmp_path / "folder").mkdir()
    (tmp_path / "tables").touch()
    for name in ("link", "folder", "tables/a"):
        with pytest.raises(InputError, match=name.partition("/")[0]):
            write_result(tmp_path, **{name: "1"})


def test_a_list_that_names_a_file_outside_its_folder_is_refused(tmp_path):
    write_result(tmp_path, a="1")
    record = json.loads((tmp_path / ".tiebout.json").read_text())
    (tmp_path / "inner").mkdir()
    (tmp_path / "inner/.tiebout.json").write_text(json.dumps(record | {"files": {"../a": record["files"]["a"]}}))
    with pytest.raises(InputError, match="damaged"):
        write_result(tmp_path / "inner", b="1")
    assert (tmp_path / "a").read_text() == "1"


def test_a_folder_has_one_writer_but_single_files_may_join_it(tmp_path):
    with writing_folder(tmp_path, "study", "a", overwrite=False) as output, ThreadPoolExecutor(4) as pool:
        with pytest.raises(InputError, match="Another Tiebout command"):
            write_result(tmp_path, a="second")
        list(pool.map(write_file, [tmp_path / f"page{number}" for number in range(8)]))
        output.write("a", "first")
    assert len(json.loads((tmp_path / ".tiebout.json").read_text())["files"]) == 9
    assert (tmp_path / "a").read_text() == "first"


def test_each_command_gets_a_results_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [new_results_folder("../my run", overwrite).as_posix() for overwrite in (False, False, True)]
    assert names == ["results/my-run", "results/my-run-2", "results/my-run"]
