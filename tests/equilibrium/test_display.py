"""Results as tables in a notebook."""

import polars as pl
import pytest

import tiebout as tb
from tiebout.equilibrium.display import column_text, result_html, table_text


@pytest.mark.parametrize(
    ("name", "values", "expected"),
    [
        ("wage_pct", [14.079, -1e-12, None], ["+14.08", "0.00", ""]),
        ("wage_pct", [0.00123, -0.0004], ["+0.0012", "-0.0004"]),
        ("population", [2221700.4, float("nan")], ["2,221,700", ""]),
        ("step", [2010], ["2010"]),
    ],
)
def test_columns_print_with_the_digits_that_matter(name, values, expected):
    assert column_text(pl.Series(name, values)) == expected


def test_labels_stay_text_and_long_tables_are_cut():
    markup = '</td><b>&"'
    html = result_html(markup, {"first": pl.DataFrame({markup: [markup] * 70}), markup: pl.DataFrame()}, [markup])
    assert "<b>" not in html
    assert html.count("&lt;/td&gt;&lt;b&gt;&amp;&quot;") == 64
    assert "The first 60 of 70 rows." in html


def test_solutions_and_runs_show_their_regions_first():
    for result in (tb.solve("canada-new-west"), tb.run("canada-new-west", households=2000, steps=1)):
        in_view = result._repr_html_().partition("<details>")[0]
        assert f">{column_text(result.regions['real_income_pct'])[1]}<" in in_view


def test_plain_text_aligns_columns_and_counts_what_it_leaves_out():
    frame = pl.DataFrame({"region": ["North", "\x1b[2J", "South"], "wage_pct": [14.079, None, 1.0]})
    lines = ["region     wage_pct", "North        +14.08", r"'\x1b[2J'", "The first 2 of 3 rows."]
    assert table_text(frame, rows=2).splitlines() == lines


def test_a_printed_result_has_every_region():
    for result in (tb.solve("canada-new-west"), tb.run("canada-new-west", households=2000, steps=1)):
        assert {line.split()[0] for line in str(result).splitlines()} >= set(result.regions["region"])
