"""The plain sentences that open a report. Every figure in them comes from the run's tables."""

import numpy as np
import polars as pl

from tiebout.abm.results import Run
from tiebout.equilibrium.display import decimals
from tiebout.viz.series import by_step, featured, path_of, stationary_of, step_word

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


def _population(run: Run) -> str:
    among, last = featured(run.places), np.array([run.steps])
    change = np.nan_to_num(path_of(run, "population", last)[0, among])
    persons = np.nan_to_num(by_step(run.path, "population", run.places, last)[0, among])
    parts = []
    for at, sign, verb in ((change.argmax(), 1, "grown"), (change.argmin(), -1, "shrunk")):
        if sign * change[at] > _NOTHING:
            gap = persons[at] * change[at] / max(100 + change[at], 1e-9)
            name = run.places.names[among[at]]
            parts.append(f"{name} has {verb} the most, by {_per_cent(change[at])} ({_persons(gap)} people)")
    if not parts:
        return f"By {step_word(run)} {run.steps}, every population is where it would be with no shock."
    against = " and against a future with no shock" if run.against_no_shock else ""
    return f"By {step_word(run)} {run.steps}{against}, {', and '.join(parts)}."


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
    among = featured(run.places)
    change = np.nan_to_num(path_of(run, "real_income", np.array([run.steps]))[0, among])
    best, worst = (f"{run.places.names[among[at]]} ({_per_cent(change[at])})" for at in np.argsort(-change)[[0, -1]])
    if change.min() > _NOTHING and len(among) > 1:
        return f"Real income is up everywhere: most in {best} and least in {worst}."
    if change.max() < -_NOTHING and len(among) > 1:
        return f"Real income is down everywhere: most in {worst} and least in {best}."
    parts = [f"up most in {best}"] * bool(change.max() > _NOTHING)
    parts += [f"down most in {worst}"] * bool(change.min() < -_NOTHING)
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
    if max(won, lost) >= 0.995:
        who = "Everyone" if max(won, lost) > 1 - 1e-9 else "Nearly everyone"
        return f"{who} is {'better' if won > lost else 'worse'} off."
    return f"{won:.0%} of people are better off and {lost:.0%} are worse off." if won + lost >= 0.005 else ""


def _ending(run: Run) -> str:
    parts = [run.message]
    distance = run.convergence["distance"][-1]
    if distance is not None and distance > _NOTHING:
        points = f"{distance:.{decimals(distance)}f}"
        parts.append(f"The largest gap between a population and its stationary value is {points} percentage points.")
        # In a run that has settled, the gap is the error of a sample of households.
        if run.converged and distance > np.nanmax(np.abs(stationary_of(run, "population"))) / 3 > _NOTHING:
            parts.append("That is large beside the changes themselves, so run more households before quoting them.")
    if run.path_dependent:
        parts.append("Here the end point depends on the path taken to it.")
    return " ".join(parts)
