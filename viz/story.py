"""The plain sentences that open a report. Every figure in them comes from the run's tables."""

import numpy as np
import polars as pl

from tiebout.abm.results import Run
from tiebout.equilibrium.display import decimals
from tiebout.viz.series import featured, path_of, step_word

_NOTHING = 1e-6
"""Per cent. Smaller changes are the solver's rounding."""


def sentences(run: Run) -> list[str]:
    """Who gains people, who gains income, how many move, who wins, and whether it has settled."""
    if run.steps == 0:
        return ["This is the baseline: no step has been taken."]
    told = [_population(run), _peak(run), _income(run), _moves(run), _winners(run), _ending(run)]
    return [sentence for sentence in told if sentence]


def _per_cent(value: float) -> str:
    return f"{abs(value):.{1 if abs(value) >= 0.95 else decimals(abs(value))}f}%"


def _persons(count: float) -> str:
    """Three significant figures, which is all that a sample of households can support."""
    rounded = float(f"{abs(count):.3g}")
    return f"{rounded / 1e6:g} million" if rounded >= 1e6 else f"{rounded:,.0f}"


def _ends(run: Run, measure: str) -> list[tuple[int, float]]:
    """The region that has risen most and the one that has fallen most, where there are such, with their changes."""
    among = featured(run.places)
    change = np.nan_to_num(path_of(run, measure, np.array([run.steps]))[0, among])
    ends = [(change.argmax(), change.max() > _NOTHING), (change.argmin(), change.min() < -_NOTHING)]
    return [(int(among[at]), float(change[at])) for at, moved in ends if moved]


def _population(run: Run) -> str:
    last = run.path.filter(pl.col("step") == run.steps)
    persons = dict(zip(last["region"], last["population"], strict=True))
    parts = []
    for at, change in _ends(run, "population"):
        gap = (persons[run.places.labels[at]] or 0) * change / max(100 + change, 1e-9)
        verb = "grown" if change > 0 else "shrunk"
        parts.append(f"{run.places.names[at]} has {verb} the most, by {_per_cent(change)} ({_persons(gap)} people)")
    against = " and against a future with no shock" if run.against_no_shock else ""
    return f"By {step_word(run)} {run.steps}{against}, {', and '.join(parts)}." if parts else ""


def _peak(run: Run) -> str:
    """Only where the end state hides what happened on the way, as after a temporary shock."""
    change = np.nan_to_num(path_of(run, "population"))
    step, at = np.unravel_index(np.abs(change).argmax(), change.shape)
    if abs(change[step, at]) <= max(1.5 * np.abs(change[-1]).max(), _NOTHING):
        return ""
    side = "down" if change[step, at] < 0 else "up"
    return (
        f"The largest change comes on the way: at {step_word(run)} {step}, the population of "
        f"{run.places.names[at]} is {side} by {_per_cent(change[step, at])}."
    )


def _income(run: Run) -> str:
    parts = [
        f"{'up' if change > 0 else 'down'} most in {run.places.names[at]} ({_per_cent(change)})"
        for at, change in _ends(run, "real_income")
    ]
    return f"Real income is {' and '.join(parts)}." if parts else ""


def _moves(run: Run) -> str:
    movers = run.convergence["movers"].fill_null(0).cum_sum()
    if not movers[-1]:
        return "Nobody has moved."
    if run.convergence["want_to_move"][-1] is None or run.against_no_shock:
        each = _persons(movers[-1] / run.steps)
        return f"People would move even with no shock; in all, about {each} do in each {step_word(run)}."
    half = run.convergence["step"].filter(movers >= movers[-1] / 2)[0]
    return f"People have made {_persons(movers[-1])} moves in all, half of them by step {half}."


def _winners(run: Run) -> str:
    if "winners" not in run.tables:
        return ""
    everyone = run.tables["winners"].filter(pl.col("home").is_null(), pl.col("type").is_null(), group="all")
    if everyone.is_empty():
        return ""
    won, lost = (np.average(everyone[f"{side}_share"], weights=everyone["persons"]) for side in ("winners", "losers"))
    return f"{won:.0%} of people are better off and {lost:.0%} are worse off." if won + lost >= 0.005 else ""


def _ending(run: Run) -> str:
    parts = [run.message]
    distance = run.convergence["distance"][-1]
    if distance is not None and distance > _NOTHING:
        points = f"{distance:.{decimals(distance)}f}"
        parts.append(f"The largest gap between a population and its stationary value is {points} percentage points.")
    if run.path_dependent:
        parts.append("Here the end point depends on the path taken to it.")
    return " ".join(parts)
