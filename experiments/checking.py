"""Checking an economy or a scenario without solving it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl

from tiebout.abm.limit import long_run_rule
from tiebout.equilibrium.display import result_html
from tiebout.equilibrium.errors import ConvergenceError, InputError, Problem, errors_in_file
from tiebout.equilibrium.seam import Population
from tiebout.equilibrium.trade.markets import TradeMarkets
from tiebout.experiments.games import tariff_game
from tiebout.experiments.solving import data_notices, solve
from tiebout.experiments.targets import Search
from tiebout.io.reading.findings import counted
from tiebout.io.reading.opening import CONFIG_FILE
from tiebout.io.reading.source import DataError
from tiebout.scenarios.bundle import bundled_scenarios
from tiebout.scenarios.economy import Economy, load_economy
from tiebout.scenarios.kinds import kind_named
from tiebout.scenarios.scenario import Scenario, ScenarioLike, load_scenario

_TINY_INTENSITY = 1e-9
"""Enough of a shock to have its labels and tables matched to the economy."""


@dataclass(frozen=True, eq=False)
class Check:
    """What `check` found: the problems in the input, and the changes that loading made to it.

    Attributes
    ----------
    summary
        A line that lists the tables, and says whether they can be used.
    problems
        Each has a `cause`, a `remedy` and, where they are known, a `file` and a `row`.
    adjustments
        Sentences on all that loading changed, assumed or passed over.
    reconciliation
        For the core economy, by region: the observed trade surplus as a per cent of the wage bill; the reconciled wage
        bill and spending against the observed ones; and the largest move in any trade share, in percentage points.
    exit_code
        0 with no problems; 2 for bad input; 3 if the data cannot be reconciled into an equilibrium.

    Examples
    --------
    >>> import tiebout as tb
    >>> found = tb.check({"economy": "canada-2010", "shocks": [{"kind": "amenity", "factor": 2, "regions": ["ABB"]}]})
    >>> found.ok, found.problems[0].remedy
    (False, "Did you mean 'AB'?")
    """

    summary: str
    problems: tuple[Problem, ...] = ()
    adjustments: tuple[str, ...] = ()
    reconciliation: pl.DataFrame | None = None
    exit_code: int = 0

    @property
    def ok(self) -> bool:
        """Whether there are no problems."""
        return not self.problems

    def __str__(self) -> str:
        lines = [self.summary]
        for noun, items in (("problem", self.problems), ("adjustment", self.adjustments)):
            if items:
                lines += ["", f"{counted(len(items), noun)}:", *(f"- {item}" for item in items)]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        tables = {} if self.reconciliation is None else {"reconciliation": self.reconciliation}
        return result_html(self.summary, tables, (*map(str, self.problems), *self.adjustments))


def check(target: ScenarioLike | Economy) -> Check:
    """List every problem in an economy or a scenario. Problems are returned, not raised.

    Parameters
    ----------
    target
        An economy or a scenario, in any form that `load_economy` or `load_scenario` takes.

    Returns
    -------
    Check
        Print it to read the problems and adjustments.

    Examples
    --------
    >>> import tiebout as tb
    >>> tb.check("canada-2010").ok
    True
    """
    try:
        scenario = _scenario_of(target)
    except InputError as error:
        made = error.adjustments if isinstance(error, DataError) else ()
        return Check("This cannot be used as it is.", error.problems, made, exit_code=error.exit_code)
    economy, problems, exit_code = scenario.economy, [], 0
    adjustments = [*economy.adjustments, *data_notices(scenario)]
    reconciliation = None
    try:
        with errors_in_file(scenario.file):
            if kind_named(economy.kind).markets is not None:
                adjustments += scenario.markets.notices
                if isinstance(scenario.markets, TradeMarkets):
                    reconciliation = _reconciliation(scenario.markets)
                long_run_rule(scenario.markets, scenario.households)  # Matches types and moving costs to the regions.
            _try_shocks(scenario)
            if scenario.game is not None:
                tariff_game(scenario)  # Matches players, unions and sectors to the economy.
            _try_targets(scenario)
    except InputError as error:
        problems, exit_code = list(error.problems), error.exit_code
    except ConvergenceError as error:
        problems, exit_code = [Problem(str(error))], error.exit_code
    tables = ", ".join(f"{name} ({counted(frame.height, 'row')})" for name, frame in economy.tables.items())
    summary = f"{economy.name}: {tables}. {'This cannot be used as it is.' if problems else 'No problems.'}"
    return Check(summary, tuple(problems), tuple(dict.fromkeys(adjustments)), reconciliation, exit_code)


def _scenario_of(target: ScenarioLike | Economy) -> Scenario:
    if isinstance(target, Scenario | Mapping):
        return load_scenario(target)
    if isinstance(target, str | Path):
        name = Path(target).name.lower()
        if (".toml" in name and name != CONFIG_FILE) or str(target) in bundled_scenarios():
            return load_scenario(target)
    return load_scenario({"economy": load_economy(target)})


def _try_shocks(scenario: Scenario) -> None:
    """Shocks meet the economy's labels only when they are applied, so apply each one, barely."""
    problems: list[Problem] = []
    has_markets = kind_named(scenario.economy.kind).markets is not None
    for shock in scenario.shocks:
        try:
            if has_markets:
                scenario.markets.clear(Population.baseline(scenario.markets.places), ((shock, _TINY_INTENSITY),))
            else:
                solve(scenario.replace({"shocks": [shock], "game": None}))
        except InputError as error:
            problems += error.problems
        except ConvergenceError:
            continue  # Whether the shock has an equilibrium is for `solve` to say.
    if problems:
        raise InputError.of(dict.fromkeys(problems))


def _try_targets(scenario: Scenario) -> None:
    """A target's result is found only in a solution, so solve once. Whether it can be met is for `solve` to say."""
    if scenario.targets:
        with suppress(ConvergenceError):
            Search(scenario, solve)


def _reconciliation(markets: TradeMarkets) -> pl.DataFrame:
    data, baseline = markets.data, markets.baseline
    spent = data.flows * (1 + data.tariff)
    spending = spent.sum(1, keepdims=True)
    observed = np.divide(spent, spending, out=baseline.shares.copy(), where=spending > 0)
    wage_bill = baseline.unit * baseline.technology.value_added / baseline.moved
    return pl.DataFrame(
        {
            "region": data.regions.labels,
            "surplus_pct": 100 * (data.flows.sum((0, 2)) - data.flows.sum((0, 1))) / wage_bill,
            "wage_bill_pct": 100 * (baseline.moved - 1),
            "spending_pct": 100 * (markets.accounts().spending.sum(0) / spending.sum((0, 1)) - 1),
            "trade_share_points": 100 * np.abs(baseline.shares - observed).max((0, 1)),
        }
    )
