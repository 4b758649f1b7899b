"""The sentences that open a report."""

import re

import polars as pl
import pytest

import tiebout as tb
from tiebout.viz.story import sentences


def test_the_sentences_give_the_figures_in_the_tables(canada):
    story = " ".join(sentences(canada))
    end = {row["region"]: row for row in canada.regions.to_dicts()}
    assert f"Alberta has grown the most, by {end['AB']['population_pct']:.1f}%" in story
    assert f"Prince Edward Island has shrunk the most, by {-end['PE']['population_pct']:.1f}%" in story
    assert f"up most in Alberta ({end['AB']['real_income_pct']:.1f}%)" in story
    gained, _, moves = (float(text.replace(",", "")) for text in re.findall(r"([\d,]+) (?:people|moves)", story)[:3])
    before = canada.path.filter(step=0, region="AB")["population"].item()
    assert gained == pytest.approx(end["AB"]["population"] - before, rel=0.005)
    assert moves == pytest.approx(canada.flows["movers"].sum(), rel=0.005)
    assert "on the way" not in story


def test_a_temporary_shock_is_told_at_its_height():
    run = tb.run("canada-border-dispute", households=20_000, detail=False)
    peak = run.path.sort(pl.col("population_pct").abs(), -pl.col("step")).row(-1, named=True)
    name = run.places.names[run.places.labels.index(peak["region"])]
    assert f"at step {peak['step']}, the population of {name} is" in " ".join(sentences(run))
