"""Every table, saved by pandas and by R in their usual ways, reads as the clean table or is refused with the cause."""

import re
import tarfile

import pandas as pd
import pytest

from tests.io.reading.saved import HERE, TABLES
from tiebout.equilibrium.errors import InputError
from tiebout.io.reading import read_table

NO_DIRECTION = "which way it runs|If this is a pivot table"


def outcome(data, name):
    """ "clean", or the message with which the table is refused."""
    schema, clean = TABLES[name]
    try:
        frame = read_table(data, schema).frame
    except InputError as error:
        return str(error)
    expected = [tuple(None if pd.isna(cell) else cell for cell in row) for row in clean.itertuples(index=False)]
    rows = frame.select(list(clean)).rows()
    return (
        "clean"
        if sorted(rows, key=lambda row: row[:-1]) == sorted(expected, key=lambda row: row[:-1])
        else f"misread: {rows}"
    )


def one_header_row(name):
    """Only a square matrix shows what its columns are, and in `jobs` "region" fits its rows and its columns."""
    return "clean" if TABLES[name][0].matrix and name != "jobs" else NO_DIRECTION


def pandas_shapes(name):
    """Each shape, with whether its index is saved and what reading it should give."""
    schema, long = TABLES[name]
    keys, value = [key for key in long if key in schema.key], long.columns[-1]
    indexed = long.set_index(keys)
    yield "long", long, False, "clean"
    yield "row numbers", long, True, "clean"
    yield "indexed", indexed, True, "clean"
    yield "transposed", long.T, True, "on its side"
    if len(keys) == 1:
        yield "indexed and transposed", indexed.T.rename_axis(keys[0]), True, "on its side"
        yield "unnamed index", indexed.rename_axis(None), True, "first column, which has no name"
        return
    square = one_header_row(name)
    pivot = indexed[value].unstack()
    yield "pivot", pivot, True, square
    yield "pivot, row numbers", pivot.reset_index(), True, square
    yield "margins", long.pivot_table(value, keys[:-1], keys[-1], "sum", margins=True), True, square
    yield "unstack", indexed.unstack(), True, "clean"
    yield "unstack, reset", indexed.unstack().reset_index(), True, "clean"
    yield "unstack the first", indexed.unstack(0), True, "clean"
    yield "list of functions", long.pivot_table([value], keys[:-1], keys[-1], ["sum"]), True, "clean"
    if len(keys) == 2:
        yield "pivot, transposed", pivot.T, True, square
        yield "no names", pivot.rename_axis(index=None, columns=None), True, NO_DIRECTION
    else:
        yield "two levels across", indexed[value].unstack([0, 2]), True, "clean"
        yield "two levels, margins", long.pivot_table(value, keys[1], keys[::2], "sum", margins=True), True, "clean"
        yield "rows swapped", pivot.swaplevel().sort_index(), True, square
        yield "first across", indexed[value].unstack(0), True, NO_DIRECTION


@pytest.mark.filterwarnings("ignore::pandas.errors.InvalidColumnName")
@pytest.mark.parametrize("name", TABLES)
def test_saved_by_pandas(tmp_path, name):
    wrong = {}
    for shape, frame, index, expected in pandas_shapes(name):
        frame.to_csv(tmp_path / "t.csv", index=index)
        frame.to_excel(tmp_path / "t.xlsx", index=index)
        results = {suffix: outcome(tmp_path / f"t.{suffix}", name) for suffix in ("csv", "xlsx")}
        # Stata has one header row, and names that cannot start with a digit.
        if frame.columns.nlevels == 1 and "transposed" not in shape:
            frame.to_stata(tmp_path / "t.dta", write_index=index, version=118)
            results["dta"] = outcome(tmp_path / "t.dta", name)
        wrong |= {
            (shape, how): result
            for how, result in results.items()
            if not re.match(f"(?!misread).*({expected})", result)
        }
        # A frame still has the name of its columns, which a file with one header row has lost.
        expected = "clean" if frame.columns.name and expected == NO_DIRECTION else expected
        if not re.match(f"(?!misread).*({expected})", result := outcome(frame, name)):
            wrong[shape, "frame"] = result
    assert not wrong, "\n".join(f"{key}: {text[:300]}" for key, text in wrong.items())


@pytest.fixture(scope="module")
def saved_by_r(tmp_path_factory):
    folder = tmp_path_factory.mktemp("r")
    with tarfile.open(HERE / "r.tar.xz") as archive:
        for member in archive:
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


@pytest.mark.parametrize("name", TABLES)
def test_saved_by_r(saved_by_r, name):
    refusals = {
        "rownames": "first column, which has no name",
        "matrix": NO_DIRECTION,
        "xtabs": "There is no column .*'Freq'",
        "wider": one_header_row(name),
        "reshape": NO_DIRECTION if name == "jobs" else "clean",
    }
    files, wrong = sorted(saved_by_r.glob(f"{name}.*")), {}
    if name == "regions":
        # These two write a missing country just as they write Namibia's code.
        for writer in ("foreign.dta", "write_table_tabs.tsv"):
            files.remove(file := saved_by_r / f"regions.long.{writer}")
            assert (
                "'NA' was read as the name of the country of '01001'" in read_table(file, TABLES[name][0]).notices[-1]
            )
    for file in files:
        expected = refusals.get(file.name.split(".")[1], "clean")
        if not re.match(f"(?!misread).*({expected})", result := outcome(file, name)):
            wrong[file.name] = result
    assert len(files) >= 18
    assert not wrong, "\n".join(f"{key}: {text[:300]}" for key, text in wrong.items())
