"""Results as tables in a notebook."""

import polars as pl
import pytest

import tiebout as tb
from tiebout.equilibrium.display import column_text, result_html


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
