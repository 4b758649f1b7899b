"""Whether the sentences that open a report ever contradict the solution without agents.

It reads the sentences as text, as a user would, and shares no code with what wrote them.
"""

import re
from collections.abc import Iterator

import numpy as np
import polars as pl

import tiebout as tb
from benchmarks.harness import Row, Tables
from tiebout.scenarios.bundle import bundled_scenarios
from tiebout.viz.story import sentences

_FIGURE = r"(\d+\.(\d+))%(?: ± (\d+\.\d+))?"
_YEARS = 40
"""Observed flows take centuries to settle, so their runs stop here."""
_SIGNS = {"grown": 1, "grow": 1, "up": 1, "shrunk": -1, "shrink": -1, "down": -1}


def claims(run: tb.Run, path: tb.Solution, end: tb.Solution) -> Iterator[tuple[str, bool]]:
    """Each claim about a region or about moves, and whether it holds. `path` must reach the run's last step."""
    places = run.places
    among = places.mobile if len(places.mobile) else np.arange(len(places))
    name = f"({'|'.join(sorted(map(re.escape, places.names), key=len, reverse=True))})"
    steps = path.table("path").filter(pl.col("step") <= run.steps)

    def holds(values: np.ndarray, sign: int, region: str, figure: list[str], *, extreme: int) -> bool:
        at, (size, decimals, margin) = places.names.index(region), figure
        # The margin is two standard errors, so twice that and the rounding of both allows for chance.
        near = abs(sign * float(size) - values[at]) <= 2 * float(margin or 0) + 1.5 * 10.0 ** -len(decimals)
        return near and sign * values[at] > 0 and extreme * values[at] >= (extreme * values[among]).max() - 1e-6

    for sentence in re.split(r"(?<=\.) (?=[A-Z])", " ".join(sentences(run))):
        truth = end.regions if run.converged or "without agents" in sentence else steps.filter(step=run.steps)
        population, income = truth["population_pct"].to_numpy(), truth["real_income_pct"].to_numpy()
        for found in re.finditer(
            rf"{name} (?:has |have )?(grown|shrunk|grow|shrink)s? the most, by {_FIGURE}", sentence
        ):
            region, verb, *figure = found.groups()
            yield found[0], holds(population, _SIGNS[verb], region, figure, extreme=_SIGNS[verb])
        for found in re.finditer(rf"(up|down) most in {name}[^(]*\({_FIGURE}\)", sentence):
            way, region, *figure = found.groups()
            yield found[0], holds(income, _SIGNS[way], region, figure, extreme=_SIGNS[way])
        if everywhere := re.search(r"(up|down) everywhere", sentence):
            sign = _SIGNS[everywhere[1]]
            yield everywhere[0], bool((sign * income[among] > 0).all())
            for found in re.finditer(rf"(most|least) in {name}[^(]*\({_FIGURE}\)", sentence):
                which, region, *figure = found.groups()
                yield found[0], holds(income, sign, region, figure, extreme=sign if which == "most" else -sign)
        if peak := re.search(rf"at \w+ (\d+), the population of {name} is (up|down) by {_FIGURE}", sentence):
            step, region, way, *figure = peak.groups()
            changes = steps["population_pct"].to_numpy().reshape(-1, len(places))
            largest = places.names[np.abs(changes).max(axis=0).argmax()] == region or "largest" not in sentence
            yield peak[0], largest and holds(changes[int(step)], _SIGNS[way], region, figure, extreme=0)
        if re.search("every population is where|no population changes|Nobody has moved", sentence):
            allowed = 4 * run.regions["standard_error_points"].to_numpy() * ("within sampling error" in sentence)
            yield sentence, bool((np.abs(population) < allowed + 1e-4).all())
        if half := re.search(r"over half of them by step (\d+)", sentence):
            flows = path.table("flows").filter(pl.col("step") <= run.steps)
            yield half[0], flows.filter(pl.col("step") <= int(half[1]))["movers"].sum() > flows["movers"].sum() / 2


def _row(name: str, scenario: tb.Scenario, seeds: int, counts: tuple[int, ...]) -> Row:
    options = {"steps": _YEARS if scenario.households.observed_flows else None, "threads": 1, "detail": False}
    runs = [tb.run(scenario, households=counts[seed % len(counts)], seed=seed, **options) for seed in range(seeds)]
    path, end = tb.solve(scenario, steps=max(run.steps for run in runs)), tb.solve(scenario)
    found = [claim for run in runs for claim in claims(run, path, end)]
    wrong = [text for text, true in found if not true]
    fell_back = sum("Sampling error hides" in " ".join(sentences(run)) for run in runs)
    return {
        "scenario": name,
        "claims": len(found),
        "wrong": len(wrong),
        "runs that say what noise hides": fell_back,
    } | ({"first wrong": wrong[0]} if wrong else {})


def tables(quick: bool) -> Tables:
    seeds, rows = 1 if quick else 20, []
    for name in ["canada-oil-bust"] if quick else bundled_scenarios():
        scenario = tb.load_scenario(name)
        if scenario.economy.kind == "federation":  # Runs always have tastes, so the solution must too.
            scenario = scenario.replace(mobility="tastes", method="exact")
        if scenario.game is None and scenario.economy.kind not in ("exchange", "markup"):
            slow = scenario.households.observed_flows or scenario.households.rule != "frechet"
            rows.append(_row(name, scenario, seeds, (10_000, 100_000) if slow else (10_000, 100_000, 1_000_000)))
    yield f"Claims in the sentences of {seeds} runs of each scenario, with 10,000 to a million households", rows
