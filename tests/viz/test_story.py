"""The sentences that open a report."""

import re
from dataclasses import replace

import polars as pl
import pytest

import tiebout as tb
from benchmarks.sentences import claims
from tiebout.viz.story import sentences


def test_the_sentences_give_the_figures_in_the_tables():
    canada = tb.run("canada-no-transfers", households=3_000_000, detail=False)
    story = " ".join(sentences(canada))
    end = {row["region"]: row for row in canada.regions.to_dicts()}
    assert f"Alberta has grown the most, by {end['AB']['population_pct']:.1f}%" in story
    assert f"Prince Edward Island has shrunk the most, by {-end['PE']['population_pct']:.1f}%" in story
    assert f"up most in Alberta ({end['AB']['real_income_pct']:.1f}%)" in story
    gained, _, moves = (float(text.replace(",", "")) for text in re.findall(r"([\d,]+) (?:workers|moves)", story)[:3])
    before = canada.path.filter(step=0, region="AB")["population"].item()
    assert gained == pytest.approx(end["AB"]["population"] - before, rel=0.005)
    assert moves == pytest.approx(canada.flows["movers"].sum(), rel=0.005)
    assert "on the way" not in story


def test_a_temporary_shock_is_told_at_its_height():
    run = tb.run("canada-border-dispute", households=2_000_000, detail=False)
    peak = run.path.sort(pl.col("population_pct").abs(), -pl.col("step")).row(-1, named=True)
    name = run.places.names[run.places.labels.index(peak["region"])]
    assert f"at step {peak['step']}, the population of {name} is" in " ".join(sentences(run))


@pytest.mark.parametrize("name", ["canada-oil-bust", "canada-border-dispute", "canada-young-and-old", "union-of-two"])
def test_no_claim_contradicts_the_solution_without_agents(name):
    scenario = tb.load_scenario(name)
    runs = [tb.run(scenario, households=count, seed=count, detail=False) for count in (2000, 20_000, 500_000)]
    path, end = tb.solve(scenario, steps=max(run.steps for run in runs)), tb.solve(scenario)
    found = [claim for run in runs for claim in claims(run, path, end)]
    assert len(found) >= len(runs)
    assert [text for text, true in found if not true] == []


def test_a_ranking_that_is_noise_gives_way_to_the_solution_without_agents():
    run = tb.run("canada-oil-bust", detail=False)
    assert run.regions.sort("population_pct")["region"][-1] == "NB"
    without_errors = replace(
        run, tables={**run.tables, "regions": run.regions.select(pl.exclude("^.*standard_error.*$"))}
    )
    for each in (run, without_errors):
        story = " ".join(sentences(each))
        assert "solution without agents, Manitoba grows the most" in story
        assert "New Brunswick" not in story


def test_the_story_says_when_gdp_and_welfare_part(canada):
    assert "GDP and welfare move opposite ways: in Canada, real GDP rises" in " ".join(sentences(canada))


def test_the_story_does_not_deny_that_immigrants_change_populations():
    shock = {"kind": "immigration", "regions": "QC", "persons": 300_000}
    scenario = {"economy": "canada-2010", "households": {"observed_flows": True}, "shocks": [shock]}
    run = tb.run(scenario, households=2000, steps=1, detail=False)
    assert "no region shrinks" in sentences(run)[0]
