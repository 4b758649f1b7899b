"""Figures for papers and notebooks."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from matplotlib.patches import FancyArrowPatch
from PIL import Image

import tiebout as tb
from tests.viz.invented import FORMULA, awkward_scenario, invented_run, places
from tiebout import viz

CHARTS = ["map_chart", "path_chart", "convergence_chart", "flow_chart", "winners_chart", "sector_chart"]


def texts(axes):
    return [text.get_text() for text in axes.texts]


def assert_inside(chart):
    chart.draw_without_rendering()
    box = chart.get_tightbbox()
    assert min(box.min) >= 0 and (box.max <= chart.get_size_inches()).all()


@pytest.mark.parametrize("name", CHARTS)
def test_each_chart_is_drawn_inside_its_page(canada, name, tmp_path):
    chart = getattr(viz, name)(canada)
    chart.savefig(tmp_path / "chart.png", dpi=60)
    assert np.asarray(Image.open(tmp_path / "chart.png").convert("L")).std() > 8
    assert_inside(chart)


def test_a_chart_saves_in_three_formats_and_shows_in_a_notebook(awkward, tmp_path):
    from IPython.core.formatters import DisplayFormatter

    chart = viz.map_chart(awkward)
    for suffix, start in {"png": b"\x89PNG", "svg": b"<?xml", "pdf": b"%PDF"}.items():
        chart.savefig(tmp_path / f"map.{suffix}")
        assert (tmp_path / f"map.{suffix}").read_bytes().startswith(start)
    assert set(DisplayFormatter().format(chart)[0]) == {"text/plain", "image/png"}


def test_paths_are_the_runs_own_numbers(canada):
    axes = viz.path_chart(canada, "real_income", regions=["ab", "PE"]).axes[0]
    lines = {line.get_gid(): line.get_ydata() for line in axes.lines if line.get_gid()}
    assert set(lines) == set(texts(axes)) == {"AB", "PE"}
    np.testing.assert_array_equal(lines["PE"], canada.path.filter(region="PE")["real_income_pct"])
    dashed = sorted(line.get_ydata()[0] for line in axes.lines if line.get_linestyle() == "--")
    assert dashed == sorted(canada.stationary.filter(pl.col("region").is_in(["AB", "PE"]))["real_income_pct"])
    assert "%" in axes.get_ylabel()


def test_distance_is_on_a_log_scale(canada):
    axes = viz.convergence_chart(canada).axes[0]
    assert axes.get_yscale() == "log"
    np.testing.assert_array_equal(axes.lines[0].get_ydata(), canada.convergence["distance"])


def test_flows_run_from_row_to_column(awkward):
    axes = viz.flow_chart(awkward, step=1).axes[0]
    cells = {tuple(map(int, text.get_position())): text.get_text() for text in axes.texts}
    movers = awkward.flows.filter(step=1, destination=FORMULA)["movers"].item()
    assert cells == {(1, 0): f"{movers:,.0f}", (0, 1): "0"}
    assert (axes.get_ylabel(), axes.get_xlabel()) == ("From", "To")


def test_the_map_shows_the_step_asked_for_on_a_scale_centred_on_zero(canada):
    axes, bar = viz.map_chart(canada, step=2).axes
    assert f"AB\n{canada.path.filter(step=2, region='AB')['population_pct'].item():+.1f}%" in texts(axes)
    assert sum(isinstance(patch, FancyArrowPatch) for patch in axes.patches) >= 12
    assert sum(bar.get_xlim()) == 0


def test_two_runs_share_their_scales(awkward):
    milder = tb.run(tb.load_scenario(awkward_scenario()).replace({"shocks.0.factor": 1.05}))
    chart = viz.comparison_chart(awkward, milder, titles=("Large", "Small"))
    assert_inside(chart)
    left, right = (axes for axes in chart.axes if axes.get_xlabel() == "Step")
    assert (left.get_ylim(), left.get_xlim()) == (right.get_ylim(), right.get_xlim())
    assert left.get_ylim()[1] > awkward.path["population_pct"].max()
    with pytest.raises(tb.InputError, match="no-shock"):
        viz.comparison_chart(awkward, replace(milder, against_no_shock=True))


def test_the_gif_moves_and_loops(tmp_path):
    run = tb.run(awkward_scenario(), steps=2)
    with Image.open(viz.write_gif(run, tmp_path / "map.gif", width=280)) as gif:
        assert (gif.width, gif.n_frames, gif.info["loop"]) == (280, 7, 0)
        first = np.asarray(gif.convert("L"), dtype=float)
        assert first[-1, 0] == 255
        gif.seek(6)
        assert np.abs(np.asarray(gif.convert("L")) - first).mean() > 2


def test_dollar_signs_in_names_are_not_mathematics():
    run = tb.run(awkward_scenario([r"$\broken{$", "_$2$"]), steps=1)
    for name in ("map_chart", "path_chart", "flow_chart", "winners_chart"):
        getattr(viz, name)(run).draw_without_rendering()
    assert r"_\$2\$" in texts(viz.path_chart(run).axes[0])


def test_many_regions_are_all_drawn_and_twelve_are_named():
    axes = viz.path_chart(invented_run(places(500), 5, stationary=False)).axes[0]
    assert (len(axes.texts), len(axes.collections[0].get_segments())) == (12, 488)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda run: viz.map_chart(run, "incme"), "no measure called 'incme'. Did you mean 'real_income'"),
        (lambda run: viz.map_chart(run, step=-1), "no step -1"),
        (lambda run: viz.path_chart(run, regions=["Atlantis"]), "no region 'Atlantis'"),
        (viz.sector_chart, "no results by sector"),
        (lambda run: viz.winners_chart(invented_run(places(3), 1)), "detail=True"),
        (lambda run: viz.write_report(run, f"{__file__}/report.html"), "report.html|test_charts.py"),
        (lambda run: viz.map_chart(run, "house_price"), "has no measure 'house_price'"),
        (lambda run: viz.sweep_chart(run.path), "no column 'x'"),
    ],
)
def test_bad_arguments_are_explained(awkward, draw, message):
    with pytest.raises(tb.InputError, match=message):
        draw(awkward)


@pytest.mark.parametrize("x", [[3.0, 1.0, 2.0], ["fixed", "zero", "proportional"]])
def test_a_sweep_has_a_panel_for_each_region_that_changes(x):
    median = np.array([3.0, 1, 2, -6, -2, -4, 0, 0, 0])
    regions = np.repeat(["Up", "Down", "World"], 3)
    bands = pl.DataFrame({"region": regions, "x": x * 3, "low": median - 1, "median": median, "high": median + 2})
    chart = viz.sweep_chart(bands, x_label="κ", y_label="Population, %")
    chart.draw_without_rendering()
    assert [axes.get_title("left") for axes in chart.axes] == ["Up", "Down"]
    assert list(chart.axes[1].lines[-1].get_ydata()) == ([-6, -2, -4] if x[0] == "fixed" else [-2, -4, -6])
    low, high = chart.axes[0].get_ylim()
    assert low < -7 and high > 5


def test_writing_a_report_imports_neither_matplotlib_nor_mesa():
    code = "import sys; from tiebout.viz import write_report; print({'matplotlib', 'mesa'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


def test_a_transition_without_agents_is_drawn_as_a_run_is(canada):
    solution = tb.solve("canada-no-transfers", steps=3)
    lines = {line.get_gid(): line for line in viz.path_chart(solution).axes[0].lines}
    assert lines["QC"].get_ydata().tolist() == solution.table("path").filter(region="QC")["population_pct"].to_list()
    assert "ROW" not in lines
    for chart in (viz.map_chart(solution), viz.flow_chart(solution), viz.comparison_chart(solution, canada)):
        assert_inside(chart)
    with pytest.raises(tb.InputError, match="result of `run`"):
        viz.winners_chart(solution)
    with pytest.raises(tb.InputError, match="steps=20"):
        viz.path_chart(tb.solve("canada-no-transfers"))


def test_where_nobody_can_move_charts_show_real_income_unless_told_otherwise(canada):
    shock = {"kind": "tariff", "origins": ["CHN"], "destinations": ["USA"], "rate": 0.25}
    world = tb.solve({"economy": "world-2019", "shocks": [shock]}, steps=1)

    def title(chart):
        return "".join(chart.axes[0].get_title(side) for side in ("left", "center"))

    assert title(viz.map_chart(world)) == "Real income at step 1"
    assert title(viz.path_chart(world)).startswith("Real income")
    assert title(viz.path_chart(world, "population")).startswith("Population")
    assert title(viz.path_chart(canada)).startswith("Population")
