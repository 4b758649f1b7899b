"""How many households `tiebout run` uses where nobody has said.

The aim is a household for each person, so that sampling error is as small as the population itself allows. Where that
would take more than a few seconds, the count is what those seconds allow. Times come from a fixed table and not from
a clock, so that one command gives the same count, and the same path, on every machine.
"""

from dataclasses import dataclass
from math import floor, log10

from tiebout.abm.settings import HouseholdSettings
from tiebout.equilibrium.errors import errors_in_file
from tiebout.scenarios.scenario import Scenario

SECONDS = 4.0
"""The time allowed for households' choices, on one core."""
_MOST = 40_000_000
"""These take about 160 MB."""
_FEWEST_IN_A_GROUP = 100
"""On average, for each type in each place, whatever that costs."""

# Nanoseconds for one household in one step, rounded from `python -m benchmarks households`.
_LASTING, _TURNOVER, _NEW_TASTES, _YEARLY, _ATTACHED = 1.2, 6.0, 30.0, 8.0, 4.0
_STEPS_WITH_OBSERVED_FLOWS, _STEPS_WHEN_ATTACHED = 1000, 400
_SETTING_UP = 10
"""The first choice, the results and the checkpoint take about as long as this many steps."""


@dataclass(frozen=True)
class ChosenCount:
    count: int
    notice: str
    """What was chosen and why, in a sentence for the user."""


def choose_count(scenario: Scenario, *, steps: int | None = None, engine: str | None = None) -> ChosenCount | None:
    """The count for a run, of exactly `steps` steps if given, or None where the scenario's own count stands.

    It stands if the scenario gives one, if the engine makes an object of each household, or if nobody can move.
    """
    households = scenario.households
    if "count" in households.model_fields_set or engine not in (None, "compiled") or scenario.game is not None:
        return None
    with errors_in_file(scenario.file):
        regions, places = scenario.markets.regions, len(scenario.markets.places)
    if not len(regions.mobile):
        return None
    persons, unit = round(regions.population[regions.mobile].sum()), regions.population_unit
    if steps is None:
        steps = max((shock.last_change for shock in scenario.shocks), default=1) + round(_steps_to_settle(households))
    affordable = min(1e9 * SECONDS / ((steps + _SETTING_UP) * _nanoseconds_a_step(households, places)), _MOST)
    fewest = max(households.count, _FEWEST_IN_A_GROUP * places * max(len(households.types), 1))
    count = max(persons if persons <= affordable else _two_figures(affordable), fewest)
    if count == persons:
        reason = f"one for each of the economy's {unit}"
    elif count < persons:
        reason = f"for {persons:,} {unit}, so that the run stays quick"
    else:
        reason = "the fewest that are chosen by default"
    return ChosenCount(count, f"Using {count:,} households, {reason}. Set another number with --households.")


def _steps_to_settle(households: HouseholdSettings) -> float:
    """Roughly how many steps follow the last change in a shock."""
    if households.observed_flows:
        return _STEPS_WITH_OBSERVED_FLOWS
    if households.rule != "frechet":
        return _STEPS_WHEN_ATTACHED
    if households.needs_reference:
        return 5 / households.turnover
    rates = [households.reconsider if kind.reconsider is None else kind.reconsider for kind in households.types]
    slowest = min((rate for rate in rates if rate), default=households.reconsider)
    return 12 / max(slowest, households.turnover)


def _nanoseconds_a_step(households: HouseholdSettings, places: int) -> float:
    if households.observed_flows:
        each = _YEARLY
    elif households.turnover:
        each = _TURNOVER + _NEW_TASTES * households.turnover
    else:
        each = _LASTING if households.rule == "frechet" else _ATTACHED
    copies = 2 if households.needs_reference else 1
    return each * copies * max(log10(places), 1)


def _two_figures(number: float) -> int:
    """Rounded down to two significant figures."""
    unit = 10 ** max(floor(log10(max(number, 1))) - 1, 0)
    return int(number // unit * unit)
