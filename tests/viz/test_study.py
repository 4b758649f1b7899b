"""A replication's page."""

from tests.viz.invented import MARKUP
from tiebout import viz
from tiebout.replications import Cell, Figure, Series, Study


def test_the_page_sets_each_computed_value_above_the_published_one(browse, tmp_path):
    cells = (
        Cell("Table 1", MARKUP, "gain", 1.5, 1.52, 0.1),
        Cell("Table 1", MARKUP, "loss", -2.25, -3.0, 0.1, cause="The <data> are estimated."),
        Cell("Table 1", "B", "loss", 4.0, 4.0, 0.1, fitted=True),
        Cell("Table 2", "C", "rate", 7.0, None, 0.1, cause="There is no equilibrium."),
    )
    lines = (Series("ours", (0, 1), (1, 2)), Series("$theirs$", (0, 1), (1, 3), "points", ("a", MARKUP)))
    study = Study("made-up", MARKUP, cells, {"Table 1": "In per cent."}, (Figure("Figure 1", "x", "y", lines),))
    page = browse(viz.write_study_page(study, tmp_path / "study.html"), 360)
    assert page.locator("h1").text_content() == MARKUP
    assert "1 agree to the printed digit; 2 differ; 1 were fitted" in page.locator(".story").text_content()
    shown = [text.split("\n") for text in page.locator("td.pair").all_inner_texts()]
    assert [[part for part in parts if part] for parts in shown] == [
        ["= 1.52", "1.5"],
        ["≠ −3.000[1]", "−2.25"],
        [],
        ["† 4.00", "4.0"],
        ["≠ no answer[1]", "7"],
    ]
    assert page.locator("ol li").first.text_content() == "The <data> are estimated."
    assert page.locator("img").evaluate("image => image.naturalWidth") > 0
    assert page.evaluate("document.documentElement.scrollWidth") == 360
