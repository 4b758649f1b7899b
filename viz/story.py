"""The plain sentences that open a report. Every figure in them comes from the run's tables.

A sentence ranks or quotes the households' own figure only where it stands clear of sampling error. Otherwise it says
so, and gives the figure of the solution without agents.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from tiebout.abm.national import gdp_against_welfare
from tiebout.abm.results import Run
from tiebout.abm.sampling.tables import CLEAR, INCOME_ERROR, POPULATION_ERROR, path_errors
from tiebout.equilibrium.arrays import Floats, Ints
from tiebout.equilibrium.display import decimals
from tiebout.viz.series import by_step, commutes_change, featured, path_of, stationary_of, step_word, welfare_by_home

_NOTHING = 1e-6
"""Per cent. Smaller changes are the solver's rounding."""
_NAMED = 3
_FEW_MOVES = 100
"""A count of fewer households' moves than this is uncertain by more than a fifth."""
_WITHOUT_AGENTS = "In the long run of the solution without agents"


def sentences(run: Run) -> list[str]:
    """Who gains people, who gains income, how many move, who wins, and whether it has settled."""
    if run.steps == 0:
        return ["This is the baseline: no step has been taken."]
    along_path = _path_errors(run)
    population = _Measure.of(run, "population", POPULATION_ERROR, along_path)
    income = _Measure.of(run, "real_income", INCOME_ERROR, along_path)
    told = [
        with_the_commute(run),
        _population(run, population),
        _peak(run, along_path),
        _income(run, income),
        _moves(run),
    ]
    told += [_job_changes(run), _winners(run, population, income), _welfare(run), _ending(run)]
    if any("% ± " in sentence for sentence in told):
        told[-1] += " A figure after ± is two standard errors, in percentage points."
    return [sentence for sentence in told if sentence]


@dataclass(frozen=True, eq=False)
class _Measure:
    """One result at the last step, by region, in per cent."""

    change: Floats
    errors: Floats
    stationary: Floats | None
    among: Ints
    """The regions that the sentences are about."""
    converged: bool

    @classmethod
    def of(cls, run: Run, name: str, error_column: str, rough_errors: Floats) -> "_Measure":
        """`rough_errors` serve for a run that has no standard errors, such as one stored by an earlier version."""
        change = np.nan_to_num(path_of(run, name, np.array([run.steps]))[0])
        errors = run.regions[error_column].to_numpy() if error_column in run.regions.columns else rough_errors
        errors = np.where(np.isnan(errors), rough_errors, errors)
        stationary = None if run.stationary is None else np.nan_to_num(stationary_of(run, name))
        return cls(change, errors, stationary, featured(run.places), run.converged)

    def highest(self, sign: int) -> list[int]:
        """The regions where `sign` times the change is highest, or none if chance could have put them there."""
        found = _highest(sign * self.change, self.errors, self.among)
        return found if not self.converged or self.stationary is None or found == self.exactly_highest(sign) else []

    def exactly_highest(self, sign: int) -> list[int]:
        """The same in the solution without agents."""
        if self.stationary is None:
            return []
        return _highest(sign * self.stationary, np.zeros(len(self.stationary)), self.among)

    def clearly(self, sign: int, regions: Sequence[int] | Ints) -> bool:
        """Whether the change has this sign in all of some regions, of which there must be at least one."""
        clear = sign * self.change > np.maximum(CLEAR * self.errors, _NOTHING)
        if self.converged and self.stationary is not None:
            clear &= sign * self.stationary > _NOTHING
        return len(regions) > 0 and bool(clear[list(regions)].all())

    def exactly(self, sign: int, regions: Sequence[int] | Ints) -> bool:
        """The same in the solution without agents."""
        if self.stationary is None or not len(regions):
            return False
        return bool((sign * self.stationary[list(regions)] > _NOTHING).all())

    def without_agents(self) -> "_Measure":
        """The solution without agents as a measure of its own, which has no error."""
        assert self.stationary is not None
        return _Measure(self.stationary, np.zeros(len(self.stationary)), None, self.among, converged=False)

    def quote(self, region: int) -> str:
        return _per_cent(self.change[region], self.errors[region])


def _highest(values: Floats, errors: Floats, among: Ints) -> list[int]:
    """The region with the highest value and any that tie with it, if all the others are clearly lower."""
    top = among[values[among].argmax()]
    gap, margin = values[top] - values[among], CLEAR * np.hypot(errors[top], errors[among])
    tied = (among == top) | ((gap <= _NOTHING) & (margin <= _NOTHING))
    return among[tied].tolist() if (tied | (gap > margin)).all() else []


def _path_errors(run: Run) -> Floats:
    if not {"arrivals", "departures"} <= set(run.regions.columns) or "households" not in run.settings:
        return np.zeros(len(run.places))
    changes = np.nan_to_num(path_of(run, "population"))
    return path_errors(run.places, run.regions, changes, run.settings["households"], renewed=_keeps_moving(run))


def _keeps_moving(run: Run) -> bool:
    return run.convergence["want_to_move"][-1] is None or run.against_no_shock


def _could_move(run: Run) -> bool:
    """Whether a shock has begun, in an economy where people can move between regions."""
    shocks = run.settings.get("scenario", {}).get("shocks", ())
    return len(run.places.mobile) > 0 and any(shock.get("start", 1) <= run.steps for shock in shocks)


def _per_cent(value: float, error: float = 0.0) -> str:
    """A size without its sign, followed by two standard errors unless they round to nothing."""
    places = 1 if abs(value) >= 0.95 else decimals(abs(value))
    margin = f" ± {2 * error:.{places}f}" if round(2 * error, places) else ""
    return f"{abs(value):.{places}f}%{margin}"


def _count(count: float, relative_error: float = 0.0) -> str:
    """Three significant figures, or two where sampling error is over 1%."""
    rounded = float(f"{abs(count):.{2 if relative_error > 0.01 else 3}g}")
    return f"{rounded / 1e6:g} million" if rounded >= 1e6 else f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:g}"


def _names(run: Run, regions: Sequence[int]) -> str:
    names = [run.places.names[at] for at in regions]
    if len(names) > _NAMED:
        names[_NAMED - 1 :] = [f"{len(names) - _NAMED + 1:,} others alike"]
    return " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else names[0]


def with_the_commute(run: Run) -> str:
    """Who gains from a change in commuting. It gives the range in this sample of households, and ranks no region."""
    if not commutes_change(run) or (gains := welfare_by_home(run, np.array([run.steps]))) is None:
        return ""
    known = np.flatnonzero(np.isfinite(gains[0]))
    if np.abs(gains[0, known]).max(initial=0) <= _NOTHING:
        return ""
    low, high = (
        f"{'−' if gains[0, at] < 0 else '+'}{_per_cent(gains[0, at])} for those from {run.places.names[at]}"
        for at in known[gains[0, known].argsort()[[0, -1]]]
    )
    return f"Counting the commute, the mean gain of this run's households ranges from {low} to {high}."


def _population(run: Run, measure: _Measure) -> str:
    when, unit = f"By {step_word(run)} {run.steps}", run.places.population_unit
    expected = measure.stationary is not None and np.abs(measure.stationary).max() > _NOTHING
    if np.abs(measure.change).max() <= _NOTHING and not (expected and _could_move(run)):
        doubt = ", to within sampling error" if _could_move(run) else ""
        return f"{when}, every population is where it would be with no shock{doubt}."
    persons = np.nan_to_num(by_step(run.path, "population", run.places, np.array([run.steps]))[0])
    clear, unclear, exact = [], [], []
    for sign, has, does in ((1, "grown", "grow"), (-1, "shrunk", "shrink")):
        if measure.clearly(sign, found := measure.highest(sign)):
            at, verb = found[0], "has" if len(found) == 1 else "have"
            gap = persons[at] * measure.change[at] / max(100 + measure.change[at], 1e-9)
            count = f" ({_count(gap, measure.errors[at] / abs(measure.change[at]))} {unit})" * (len(found) == 1)
            clear.append(f"{_names(run, found)} {verb} {has} the most, by {measure.quote(at)}{count}")
            continue
        unclear.append(has)
        if measure.exactly(sign, found := measure.exactly_highest(sign)):
            change, one = measure.without_agents().change[found[0]], len(found) == 1
            gap = run.places.population[found[0]] * change / 100
            count = f" ({_count(gap)} {unit})" * (one and not run.against_no_shock)
            exact.append(f"{_names(run, found)} {does}{'s' * one} the most, by {_per_cent(change)}{count}")
        elif expected:  # With immigration, all regions may change in one direction.
            exact.append(f"no region {does}s")
    against = " and against a future with no shock" if run.against_no_shock else ""
    told = [f"{when}{against}, {', and '.join(clear)}."] if clear else []
    if unclear:
        told.append(f"Sampling error hides which region has {' or '.join(unclear)} the most.")
    if unclear and measure.stationary is not None:
        told.append(f"{_WITHOUT_AGENTS}, {', and '.join(exact) or 'no population changes'}.")
    return " ".join(told)


def _peak(run: Run, errors: Floats) -> str:
    """Only where the end state hides what happened on the way, as after a temporary shock."""
    change = np.nan_to_num(path_of(run, "population"))
    peaks, margin = np.abs(change).max(axis=0), CLEAR * errors
    if (peaks - margin).max() <= max(1.5 * np.abs(change[-1]).max(), _NOTHING):
        return ""
    at, largest = int((peaks - margin).argmax()), _highest(peaks, errors, np.arange(len(peaks)))
    step = int(np.abs(change[:, at]).argmax())
    opening = "The largest change comes on the way" if largest == [at] else "Populations change more on the way"
    side = "down" if change[step, at] < 0 else "up"
    return (
        f"{opening}: at {step_word(run)} {step}, the population of "
        f"{run.places.names[at]} is {side} by {_per_cent(change[step, at], errors[at])}."
    )


def _income(run: Run, measure: _Measure) -> str:
    if np.abs(measure.change[measure.among]).max() <= _NOTHING:
        return ""
    aside = ", which leaves out the commute," * commutes_change(run)
    if (told := _income_ranks(run, measure)) is not None:
        return f"Real income{aside} is {told}."
    hidden = f"Sampling error hides where real income{aside} has changed the most."
    if measure.stationary is None:
        return hidden
    return f"{hidden} {_WITHOUT_AGENTS}, it is {_income_ranks(run, measure.without_agents()) or 'unchanged'}."


def _income_ranks(run: Run, measure: _Measure) -> str | None:
    """Where real income has risen and fallen the most, or None if sampling error hides either."""
    ends = {sign: measure.highest(sign) for sign in (1, -1)}
    if not all(ends.values()):
        return None
    named = {sign: f"{_names(run, found)} ({measure.quote(found[0])})" for sign, found in ends.items()}
    ways = ((1, "up"), (-1, "down"))
    for sign, way in ways:
        if measure.clearly(sign, measure.among) and len(measure.among) > 1:
            if ends[1] == ends[-1]:
                return f"{way} everywhere, by {measure.quote(ends[1][0])}"
            return f"{way} everywhere: most in {named[sign]} and least in {named[-sign]}"
    parts = [f"{way} most in {named[sign]}" for sign, way in ways if measure.clearly(sign, ends[sign])]
    return " and ".join(parts) or None


def _moves(run: Run) -> str:
    movers, unit = run.convergence["movers"].fill_null(0).cum_sum(), run.places.population_unit
    if not movers[-1]:
        if any(run.convergence[name].sum() for name in run.convergence.columns if name.endswith("_movers")):
            return f"Some {unit} have changed jobs, but none in this run has moved home."
        return "None of this run's households has moved." if _could_move(run) else "Nobody has moved."
    households = run.settings.get("households", np.inf)
    moves = movers[-1] * households / run.places.population[run.places.mobile].sum()
    if moves < _FEW_MOVES:
        return f"Too few of this run's households have moved to tell how many {unit} would."
    error, subject = moves**-0.5, unit[0].upper() + unit[1:]
    if _keeps_moving(run):
        each = _count(movers[-1] / run.steps, error)
        return f"{subject} would move even with no shock; in all, about {each} do in each {step_word(run)}."
    total = f"{subject} have made about {_count(movers[-1], error)} moves in all"
    if run.path_dependent:  # Near a tipping point, chance has a far larger say in when people move.
        return f"{total}."
    # The standard error of a share near a half is half that of the count.
    half = run.convergence["step"].filter(movers >= movers[-1] * (1 + CLEAR * error) / 2)[0]
    return f"{total}, over half of them by step {half}."


def _job_changes(run: Run) -> str:
    """Changes of sector and of workplace, which are counted apart from moves of home."""
    if _keeps_moving(run):  # Most such changes would be made with no shock.
        return ""
    each = run.places.population[run.places.mobile].sum() / run.settings.get("households", np.inf)
    parts = []
    for name in ("sector", "workplace"):
        column = f"{name}_movers"
        if column in run.convergence.columns and (total := run.convergence[column].sum()) > _FEW_MOVES * each:
            parts.append(f"about {_count(float(total), (each / float(total)) ** 0.5)} changes of {name}")
    return f"There have been {' and '.join(parts)}, with or without a move of home." if parts else ""


def _winners(run: Run, population: _Measure, income: _Measure) -> str:
    if "winners" not in run.tables:
        return ""
    everyone = run.tables["winners"].filter(pl.col("home").is_null(), pl.col("type").is_null(), group="all")
    if everyone.is_empty():
        return ""
    won, lost = (np.average(everyone[f"{side}_share"], weights=everyone["persons"]) for side in ("winners", "losers"))
    maybe_won, maybe_lost = _doubtful_shares(run, population, income)
    unit = run.places.population_unit
    if maybe_won + maybe_lost >= 0.005:
        shares = ((np.floor(100 * (won - maybe_won)), "better"), (np.floor(100 * (lost - maybe_lost)), "worse"))
        if not (parts := [f"at least {share:.0f}% of {unit} are {way} off" for share, way in shares if share >= 1]):
            return "Gains and losses are within sampling error."
        told = " and ".join(parts)
        return f"{told[0].upper()}{told[1:]}. For the rest, the change is within sampling error."
    if max(won, lost) >= 0.995:
        certain = max(won, lost) > 1 - 1e-9 and not maybe_won + maybe_lost
        return f"{'Everyone' if certain else 'Nearly everyone'} is {'better' if won > lost else 'worse'} off."
    return f"About {won:.0%} of {unit} are better off and {lost:.0%} are worse off." if won + lost >= 0.005 else ""


def _doubtful_shares(run: Run, population: _Measure, income: _Measure) -> tuple[float, float]:
    """The shares of winners and of losers whose gain or loss is within the sampling error of what their region pays."""
    if "histories" not in run.tables or (sample := run.tables["histories"].filter(step=run.steps)).is_empty():
        return 0.0, 0.0
    congestion = abs(run.settings.get("scenario", {}).get("model", {}).get("congestion", 0.0))
    errors = dict(zip(run.places.labels, income.errors + congestion * population.errors, strict=True))
    gain, margin = sample["ev_pct"].to_numpy(), CLEAR * np.array([errors[region] for region in sample["region"]])
    doubtful = (np.abs(gain) > _NOTHING) & (np.abs(gain) < margin)
    return float(np.mean(doubtful & (gain > 0))), float(np.mean(doubtful & (gain < 0)))


def _welfare(run: Run) -> str:
    if "stationary_national" not in run.tables:
        return ""
    return gdp_against_welfare(run.tables["stationary_national"], _WITHOUT_AGENTS)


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
