"""Validating a scenario, or a run that was made earlier."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from tiebout.abm.people import People
from tiebout.abm.results import Run
from tiebout.abm.validation import Validation, judge
from tiebout.equilibrium.errors import ConvergenceError, InputError, errors_in_file
from tiebout.equilibrium.threads import using_threads
from tiebout.experiments import running
from tiebout.experiments.checkpoints import differences, scenario_of, with_new_defaults
from tiebout.experiments.saved import is_run, load_run
from tiebout.experiments.solving import with_targets_met
from tiebout.scenarios.scenario import Scenario, ScenarioLike, load_scenario

if TYPE_CHECKING:
    from tiebout.abm.agents import AgentClass


def validate(
    scenario: ScenarioLike | Run,
    *,
    run: Run | str | Path | None = None,
    households: int | None = None,
    steps: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    agent_class: "AgentClass | None" = None,
    threads: int | None = None,
    starts: int = 24,
    on_step: running.Watcher | None = None,
) -> Validation:
    """Check that households reach the stationary equilibrium, and that it is stable and unique.

    Parameters
    ----------
    scenario
        A scenario, which is run and then judged. Or a `Run` or its folder, which is judged against its own scenario.
    run
        A `Run` or its folder, to judge against `scenario` in place of a new run.
    households
        How many households stand for the population. The default is the scenario's `count`, which is 100,000 unless it
        is set. Four times as many halve the sampling error.
    steps
        Take exactly this many steps. By default the run goes on until it converges.
    seed
        Sets every random draw. The default is the scenario's `seed`, which is 1 unless it is set.
    engine
        "compiled" keeps households as arrays, and "python" steps one object for each. The default is "compiled", unless
        `agent_class` is a subclass of `Household`.
    agent_class
        Your own subclass of `Household` or `HouseholdBlock`, to change how households choose.
    threads
        How many threads the compiled engine uses. The results do not depend on it.
    starts
        The number of populations from which other equilibria are sought. 0 skips the search.
    on_step
        A function that is called with the `Simulation` after each step.

    Returns
    -------
    Validation
        A verdict for each check. A check that fails does not raise an error, so look at `passed`.

    Raises
    ------
    InputError
        If the run does not fit the scenario, or options for a new run come with a run that is already made.

    Examples
    --------
    >>> import tiebout as tb
    >>> validation = tb.validate("canada-no-transfers", households=10_000, starts=0)
    >>> validation.passed
    True
    """
    if isinstance(starts, bool) or not isinstance(starts, int) or starts < 0:
        raise InputError(f"`starts` is {starts!r}.", "Give a whole number, 0 or more.")
    if isinstance(scenario, Run) or (isinstance(scenario, str | Path) and is_run(scenario)):
        if run is not None:
            raise InputError("Two runs were given.", "Give one run, or a scenario and a run.")
        run = scenario if isinstance(scenario, Run) else load_run(scenario)
        scenario = scenario_of(run.settings, str(run.folder or run.title))
    scenario = with_targets_met(load_scenario(scenario))
    if run is None:
        try:
            run = running.run(
                scenario,
                households=households,
                steps=steps,
                seed=seed,
                engine=engine,
                agent_class=agent_class,
                threads=threads,
                on_step=on_step,
            )
        except ConvergenceError as error:
            if not isinstance(error.partial, Run):
                raise
            run = error.partial
    elif any(option is not None for option in (households, steps, seed, engine, agent_class)):
        raise InputError(
            "This run has been made, so its households, steps, seed and engine are settled.", "Leave them out."
        )
    run = run if isinstance(run, Run) else load_run(run)
    with errors_in_file(scenario.file), using_threads(threads):
        _check_comparable(run, scenario)
        validation = judge(run, scenario.markets, scenario.shocks, scenario.households, starts)
    return replace(validation, notices=(*run.notices, *_mismatches(run, scenario)))


def _check_comparable(run: Run, scenario: Scenario) -> None:
    people = People(scenario.markets, scenario.households)
    if run.places.labels != people.places.regions.labels:
        raise InputError(
            "The run and the scenario have different regions.", "Give the scenario that the run was made from."
        )
    if "welfare" not in run.tables:
        raise InputError("This run has no record of where its households live.", "Make it again without detail=False.")
    groups = zip(people.group_type, people.group_home, strict=True)
    expected = {(people.type_names[kind], run.places.labels[people.places.home[home]]) for kind, home in groups}
    if "residence" in run.tables and set(run.tables["residence"].select("type", "home").iter_rows()) != expected:
        raise InputError(
            "The run and the scenario have different household types.", "Give the scenario that the run was made from."
        )


def _mismatches(run: Run, scenario: Scenario) -> list[str]:
    """How the scenario differs from the one that the run was made from."""
    made, judged = with_new_defaults(run.settings["scenario"], scenario), scenario.describe()
    notices = [f"The run has {key} = {old!r}, and the scenario {new!r}." for key, old, new in differences(made, judged)]
    if made["shocks"] != judged["shocks"]:
        notices.append("The run was made with other shocks than the scenario's.")
    elif run.settings["data_hashes"] != scenario.hashes:
        notices.append("The run was made from other data than the scenario's.")
    return notices
