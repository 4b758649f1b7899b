"""What the measures are taken of, and the form in which they are returned."""

import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from tiebout.equilibrium.arrays import Ints
from tiebout.equilibrium.errors import InputError
from tiebout.equilibrium.regions import Regions
from tiebout.equilibrium.seam import Outcome
from tiebout.equilibrium.trade.data import TradeData
from tiebout.equilibrium.trade.markets import TradeMarkets
from tiebout.experiments.solving import data_notices, solve, with_targets_met
from tiebout.scenarios.bundle import bundled_scenarios
from tiebout.scenarios.economy import Economy
from tiebout.scenarios.scenario import Scenario, ScenarioLike, load_scenario

EconomyLike = Economy | ScenarioLike
"""An economy, or a scenario that stands for its own baseline."""


def core_scenario(subject: EconomyLike) -> Scenario:
    """The scenario itself, or one with no shocks on the economy. Either must be of the core kind."""
    named = isinstance(subject, str | Path)
    is_scenario = str(subject) in bundled_scenarios() or str(subject).endswith(".toml") if named else True
    scenario = load_scenario(subject if is_scenario and not isinstance(subject, Economy) else {"economy": subject})
    if not isinstance(scenario.economy.data, TradeData):
        raise InputError(
            f"This needs an economy of kind 'trade', and {scenario.economy.name} is of kind {scenario.economy.kind!r}.",
            "Use `solve` and its tables.",
        )
    warn_of(data_notices(scenario))
    return with_targets_met(scenario).without_targets()


def warn_of(notices: Iterable[str]) -> None:
    """A measure comes back as a bare frame, so the notices on its inputs are given as Python warnings."""
    for notice in notices:
        warnings.warn(notice, stacklevel=2)


def core_markets(subject: EconomyLike) -> TradeMarkets:
    markets = core_scenario(subject).markets
    assert isinstance(markets, TradeMarkets)
    return markets


def end_point(scenario: Scenario) -> Outcome:
    """The scenario's stationary equilibrium, as a change from its baseline."""
    if scenario.game is not None or scenario.households.needs_reference:
        raise InputError(
            "This needs a scenario whose baseline is at rest and whose policy is given.",
            "Remove [game], `observed_flows` and `turnover`.",
            file=scenario.file,
        )
    outcome = solve(scenario).outcome
    assert outcome is not None
    return outcome


def federations(regions: Regions) -> dict[str, Ints]:
    """The countries that have several regions."""
    if found := {country: places for country, places in regions.members.items() if len(places) > 1}:
        return found
    raise InputError("No two regions share a country.", "Fill in `country` and `population` in the regions table.")


def frame(columns: Mapping[str, Any]) -> pl.DataFrame:
    """A table in which what cannot be known is null."""
    return pl.DataFrame(dict(columns)).fill_nan(None)
