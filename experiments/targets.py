"""Finding the settings at which a scenario's stationary equilibrium meets its `[[targets]]`."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import polars as pl

from tiebout.equilibrium.arrays import Floats
from tiebout.equilibrium.errors import ConvergenceError, InputError, suggest
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.progress import report
from tiebout.equilibrium.solution import Solution
from tiebout.equilibrium.targets import Target, reach_targets
from tiebout.scenarios.scenario import Scenario

Solver = Callable[[Scenario], Solution]

_TOLERANCE = 2e-9
"""In percentage points for a per cent change. For another result it is a part of its size, or of 1 if that is more."""
_MOST_SOLVES = 150
"""For each target. A search that succeeds takes about ten."""
_PLACE_COLUMNS = ("region", "group", "country", "player")
_FIRST_PROBE, _PROBES = 1e-3, 14
_CLEAR_EFFECT, _NO_EFFECT = 1e-3, 1e-8
"""Changes in a result, in the units of the tolerance, that are well above the solvers' rounding and within it."""


@dataclass(frozen=True)
class Cell:
    """Where a target's result stands among a solution's tables."""

    table: str
    row: int
    column: str

    def read(self, solution: Solution) -> float:
        value = solution.tables[self.table][self.column][self.row]
        return np.nan if value is None else float(value)


def find_cell(target: Target, tables: Mapping[str, pl.DataFrame]) -> Cell:
    """The one number that a target names, or an error that says how to name one."""
    if target.table is not None and target.table not in tables:
        raise InputError(
            f"A target names the table {target.table!r}, which is not a result.", suggest(target.table, tables)
        )
    having: dict[str, int] = {}
    for name in tables if target.table is None else [target.table]:
        frame = tables[name]
        if target.result in frame.columns and frame[target.result].dtype.is_numeric():
            rows = _rows(target, frame)
            if len(rows) == 1 and frame[target.result][rows[0]] is not None:
                return Cell(name, rows[0], target.result)
            having[name] = len(rows)
            if rows:  # Going on could find a later table with a single row, which the user did not mean.
                break
    if not having:
        looked = tables.values() if target.table is None else [tables[target.table]]
        known = dict.fromkeys(name for frame in looked for name, kind in frame.schema.items() if kind.is_numeric())
        raise InputError(
            f"A target names the result {target.result!r}, which is not given.", suggest(target.result, known)
        )
    name = max(having, key=lambda name: having[name] > 0)
    frame = tables[name]
    keys = [column for column, kind in frame.schema.items() if kind == pl.String]
    if having[name] == 1:
        raise InputError(f"{_named(target)} is blank in the table {name!r}.", "Choose another result or row.")
    if having[name] == 0 and target.region is not None and not target.where:
        places = [
            one for table in having for key in _PLACE_COLUMNS if key in tables[table] for one in tables[table][key]
        ]
        if places:
            raise InputError(f"There is no {_named(target)}.", suggest(target.region, dict.fromkeys(places)))
    example = ", ".join(f'{key} = "{frame[key][0]}"' for key in keys[:3])
    raise InputError(
        f"A target must name one row, and {_named(target)} names {having[name]} rows of the table {name!r}.",
        f"Pick one with `region`, or with `where`: the first row is where = {{{example}}}.",
    )


def _rows(target: Target, frame: pl.DataFrame) -> list[int]:
    wanted = dict(target.where)
    if target.region is not None:
        wanted[next((key for key in _PLACE_COLUMNS if key in frame.columns), "region")] = target.region
    if not set(wanted) <= set(frame.columns):
        return []
    chosen = np.ones(frame.height, dtype=bool)
    for key, label in wanted.items():
        chosen &= np.array([fold(str(cell)) == fold(label) for cell in frame[key]], dtype=bool)
    return np.flatnonzero(chosen).tolist()


def _named(target: Target) -> str:
    return f"{target.result} for {target.row}" if target.row else target.result


class Search:
    """Solves a scenario again and again, with the settings that its targets vary moved from where they began."""

    def __init__(self, scenario: Scenario, solve: Solver) -> None:
        self._scenario, self._plain, self._solve = scenario, scenario.without_targets(), solve
        self._start = np.array(list(scenario.varied.values()))
        self._goal = np.array([target.value for target in scenario.targets])
        try:
            first = solve(self._plain)
        except ConvergenceError as error:
            cause = f"The search for the targets could not start from {settings_text(scenario.varied)}. {error}"
            raise type(error)(cause, error.partial) from None
        self._cells = [find_cell(target, first.tables) for target in scenario.targets]
        if len(set(self._cells)) < len(self._cells):
            raise InputError("Two targets name the same result.", "Give each target a result of its own.")
        self._begin = np.array([cell.read(first) for cell in self._cells])
        in_points = np.array([target.result.endswith("_pct") for target in scenario.targets])
        self._scale = np.where(in_points, 1.0, np.maximum(1.0, np.abs(self._goal)))
        self._tried: dict[tuple[float, ...], Floats] = {tuple(self._start): self._begin}

    def run(self) -> Scenario:
        """The scenario with the settings that meet its targets. Raises `ConvergenceError` if none are found."""
        if self._miss(self._begin) <= _TOLERANCE:
            return self._scenario
        units = np.array([self._unit(at) for at in range(len(self._start))])
        with suppress(ConvergenceError):
            reach_targets(
                lambda moves: self._results(self._start + units * moves),
                self._goal,
                self._scale,
                tolerance=_TOLERANCE,
                iterations=15,
                smallest=0.02,
            )
        nearest = min(self._tried, key=lambda values: self._miss(self._tried[values]))
        settings = dict(zip(self._scenario.varied, map(float, nearest), strict=True))
        if self._miss(self._tried[nearest]) <= _TOLERANCE:
            return self._scenario.replace(settings)
        results = "; ".join(
            f"{_named(target)} is {reached:.6g} against a target of {target.value:g}"
            for target, reached in zip(self._scenario.targets, self._tried[nearest], strict=True)
        )
        raise ConvergenceError(
            f"No settings were found that meet the targets. The nearest were {settings_text(settings, '.6g')}, "
            f"where {results}. Move the targets nearer, vary other settings, or start from other values.",
            settings,
        )

    def _miss(self, results: Floats) -> float:
        return float(np.nan_to_num(np.abs(results - self._goal) / self._scale, nan=np.inf).max())

    def _results(self, values: Floats) -> Floats:
        """NaN where a setting is out of range or there is no equilibrium, and once the search has gone on too long."""
        key, nothing = tuple(values), np.full(len(values), np.nan)
        if key not in self._tried and len(self._tried) < _MOST_SOLVES * len(values):
            try:
                changed = self._plain.replace(dict(zip(self._scenario.varied, values.tolist(), strict=True)))
            except InputError:
                return nothing
            self._tried[key] = nothing
            report(f"Meeting the targets: trial {len(self._tried):,}")
            with suppress(ConvergenceError, InputError):
                solution = self._solve(changed)
                self._tried[key] = np.array([cell.read(solution) for cell in self._cells])
        return self._tried.get(key, nothing)

    def _unit(self, at: int) -> float:
        """A move in one setting that would shift the results by 100 of their units.

        The root finder takes its slopes over 1e-7 of this, whether the setting is a factor or a sum of money.
        """
        step, effect, size = _FIRST_PROBE * (abs(self._start[at]) or 1.0), 0.0, 0.0
        for _ in range(_PROBES):
            if (found := next(self._effects(at, step), None)) is None:
                break
            effect, size = found, step
            if effect >= _CLEAR_EFFECT:
                break
            step *= 10
        if effect < _NO_EFFECT:
            pairs = zip(self._scenario.targets, self._begin, strict=True)
            results = ", ".join(f"{_named(target)} = {value:.6g}" for target, value in pairs)
            raise ConvergenceError(
                f"The targets cannot be met: changing {list(self._scenario.varied)[at]} moves none of their results, "
                f"which stay at {results}. "
                "Targets are for the long run, when a shock with an `end` is over. Vary another setting."
            )
        return 100 * size / effect

    def _effects(self, at: int, step: float) -> Iterator[float]:
        for move in (step, -step):
            results = self._results(self._start + move * np.eye(len(self._start))[at])
            if np.isfinite(results).all():
                yield float((np.abs(results - self._begin) / self._scale).max())


def settings_text(settings: Mapping[str, float], form: str = "") -> str:
    """By default with every digit, so that the same settings in a plain scenario give the same result."""
    *first, last = [f"{key} = {value:{form}}" for key, value in settings.items()]
    return f"{', '.join(first)} and {last}" if first else last


def targets_notice(scenario: Scenario) -> str:
    """For a scenario whose targets have been met."""
    subject = "The target is" if len(scenario.targets) == 1 else "The targets are"
    return f"{subject} met in the long run with {settings_text(scenario.varied)}."


def targets_table(scenario: Scenario) -> pl.DataFrame:
    """For a scenario whose targets have been met: each setting that was found, beside its target."""
    return pl.DataFrame(
        {
            "vary": list(scenario.varied),
            "setting": list(scenario.varied.values()),
            "result": [target.result for target in scenario.targets],
            "row": [target.row for target in scenario.targets],
            "target_value": [target.value for target in scenario.targets],
        }
    )
