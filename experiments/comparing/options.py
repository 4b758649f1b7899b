"""The things that are compared: each is a scenario, which is solved, or a run that was made earlier."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl

from tiebout.abm.results import Run
from tiebout.equilibrium.errors import ConvergenceError, InputError
from tiebout.equilibrium.labels import fold
from tiebout.equilibrium.money import Money
from tiebout.equilibrium.regions import Regions
from tiebout.experiments.checkpoints import scenario_of
from tiebout.experiments.saved import is_run, load_run
from tiebout.experiments.solving import solve, with_targets_met
from tiebout.experiments.totals import total_tables
from tiebout.io.reading.findings import listed
from tiebout.scenarios.groups import Groups
from tiebout.scenarios.scenario import Scenario, ScenarioLike, load_scenario

Source = Scenario | Run


@dataclass(frozen=True, eq=False)
class Option:
    """One column of a comparison, with its results."""

    name: str
    settings: Mapping[str, Any]
    """Its scenario, as `Scenario.describe` gives it."""
    method: str
    tables: Mapping[str, pl.DataFrame]
    notices: tuple[str, ...]
    money: Money | None
    population_unit: str
    data_hashes: Mapping[str, str]
    against_no_shock: bool
    is_run: bool


def open_source(given: ScenarioLike | Run) -> Source:
    if isinstance(given, Run):
        return given
    return load_run(given) if isinstance(given, str | Path) and is_run(given) else load_scenario(given)


def default_name(source: Source) -> str:
    if isinstance(source, Scenario):
        return source.name
    return source.title if source.folder is None else source.folder.resolve().name


def places_of(source: Source) -> Regions | None:
    return source.places if isinstance(source, Run) else getattr(source.economy.data, "regions", None)


def require_same_regions(sources: Mapping[str, Source]) -> None:
    labels = {name: getattr(places_of(source), "labels", ()) for name, source in sources.items()}
    (first, own), *others = labels.items()
    for name, theirs in others:
        if set(own) != set(theirs):
            only = {first: [x for x in own if x not in set(theirs)], name: [x for x in theirs if x not in set(own)]}
            raise InputError(
                f"{first} and {name} have different regions. "
                + " ".join(f"Only {holder} has {listed(extra)}." for holder, extra in only.items() if extra),
                "Compare scenarios of one economy, or merge regions with `tiebout aggregate` until they match.",
            )


def common_groups(sources: Mapping[str, Source]) -> Groups:
    """Every group that any of them defines, so that one definition is enough."""
    found: dict[str, tuple[str, tuple[str, ...], str]] = {}
    for owner, source in sources.items():
        own = source.groups if isinstance(source, Scenario) else source.settings.get("scenario", {}).get("groups", {})
        for name, members in own.items():
            _, earlier, first = found.setdefault(fold(name), (name, tuple(members), owner))
            if set(earlier) != set(members):
                remedy = "Give it the same regions in both, or rename one."
                raise InputError(f"The group {name!r} has other regions in {owner} than in {first}.", remedy)
    return {name: members for name, members, _ in found.values()}


def option_of(name: str, source: Source, groups: Groups) -> Option:
    if isinstance(source, Run):
        return _of_run(name, source, groups)
    try:
        scenario = with_targets_met(_with_groups(source, groups))
        solution = solve(scenario)
    except ConvergenceError as error:
        raise type(error)(f"{name}: {error}", error.partial) from None
    of_tables = {caption.notice for caption in solution.captions.values()}
    return Option(
        name,
        scenario.describe(),
        "The long-run equilibrium, with no sampling error.",
        solution.tables,
        tuple(notice for notice in solution.notices if notice not in of_tables),
        scenario.economy.money,
        scenario.economy.population_unit,
        scenario.hashes,
        solution.against_no_shock,
        is_run=False,
    )


def _of_run(name: str, run: Run, groups: Groups) -> Option:
    described, money = run.settings.get("scenario", {}), run.settings.get("money")
    option = Option(
        name,
        described,
        f"Step {run.steps:,} of a run of {run.settings.get('households', 0):,} households. {run.message}",
        run.tables,
        run.notices if run.converged else (*run.notices, f"This is not a long-run result. {run.message}"),
        money and Money(**money),
        run.places.population_unit,
        run.settings.get("data_hashes", {}),
        run.against_no_shock,
        is_run=True,
    )
    if list(described.get("groups", {})) == list(groups) and "money" in run.tables:
        return option
    # Adding up other groups takes the regions' baseline incomes, which are in the run's economy.
    with suppress(InputError, KeyError):
        scenario = _with_groups(scenario_of(run.settings, str(run.folder or run.title)), groups)
        return replace(
            option,
            settings=scenario.describe(),  # An older run lacks the settings and units that have been added since.
            tables={**run.tables, **total_tables(scenario, run.regions)},
            money=scenario.economy.money,
            population_unit=scenario.economy.population_unit,
        )
    if missing := [group for group in groups if group not in described.get("groups", {})]:
        notice = f"It is blank for {listed(missing)}, since the run lacks that group and its economy cannot be read."
        return replace(option, notices=(*option.notices, notice))
    return option


def _with_groups(scenario: Scenario, groups: Groups) -> Scenario:
    return scenario if scenario.groups == groups else scenario.replace({"groups": dict(groups)})


def distinct(names: Sequence[str], taken: Sequence[str]) -> list[str]:
    """The names, with a number after any that is repeated or is among `taken`."""
    result: list[str] = []
    for name in names:
        count, new = 1, name
        while new in (*taken, *result):
            count += 1
            new = f"{name} ({count})"
        result.append(new)
    return result
