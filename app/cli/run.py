"""`tiebout run`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tiebout.cli.common import (
    Format,
    FormatOption,
    ScenarioArgument,
    SetOption,
    notify,
    open_scenario,
    print_table,
    whole_number,
)
from tiebout.cli.progress import showing_progress
from tiebout.cli.shell import command_line
from tiebout.cli.totals import explain_money, print_groups, with_money
from tiebout.equilibrium.errors import ConvergenceError

if TYPE_CHECKING:
    from tiebout.abm.results import Run

HouseholdsOption = Annotated[
    int | None, typer.Option(metavar="N", parser=whole_number, help="How many households. Default: the scenario's.")
]
SeedOption = Annotated[int | None, typer.Option(metavar="N", help="The random seed. Default: the scenario's.")]
StepsOption = Annotated[
    int | None, typer.Option(metavar="N", min=0, help="Stop at exactly this step, converged or not.")
]
MaxStepsOption = Annotated[
    int | None, typer.Option(metavar="N", min=0, help="Give up at this step. Default: 3,000 after the last shock.")
]
EngineOption = Annotated[str | None, typer.Option(metavar="E", help="compiled (the default) or python.")]
ThreadsOption = Annotated[int | None, typer.Option(metavar="N", help="Threads for the compiled engine. Default: all.")]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace earlier results in the folder.")]
CheckpointOption = Annotated[
    int | None, typer.Option(metavar="N", min=0, help="Steps between checkpoints; 0 for none. Default: one a minute.")
]

_INTERRUPTED = 130
"""The exit code that shells expect after Ctrl-C."""


def command(
    scenario: ScenarioArgument,
    households: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            parser=whole_number,
            help="How many households. Default: the scenario's count, or else one for each person if that is quick.",
        ),
    ] = None,
    steps: StepsOption = None,
    seed: SeedOption = None,
    engine: EngineOption = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for results. Default: a new one under results/.")
    ] = None,
    overwrite: OverwriteOption = False,
    changes: SetOption = None,
    max_steps: MaxStepsOption = None,
    threads: ThreadsOption = None,
    checkpoint_every: CheckpointOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Let households migrate until they and the markets agree, and save the results.

    Example: tiebout run canada-no-transfers --households 1e6 --out canada
    """
    from tiebout.experiments.household_count import choose_count
    from tiebout.reporting import run

    with showing_progress("Reading the data"):
        opened = open_scenario(scenario, changes)
        chosen = choose_count(opened, steps=steps, engine=engine) if households is None else None
    if chosen is not None:
        households = chosen.count
        notify(chosen.notice)
    present(
        lambda: run(
            opened,
            households=households,
            steps=steps,
            max_steps=max_steps,
            seed=seed,
            engine=engine,
            threads=threads,
            out=out or True,
            overwrite=overwrite,
            checkpoint_every=checkpoint_every,
        ),
        format,
    )


def present(job: Callable[[], "Run"], format: Format) -> None:
    """Show a run's progress and then its end, however it ends."""
    from tiebout.abm.results import Run
    from tiebout.experiments.interrupts import Interrupted

    try:
        with showing_progress("Setting up"):
            result = job()
    except Interrupted as interrupt:
        _show(interrupt.partial, format, interrupt.partial.message)
        raise typer.Exit(_INTERRUPTED) from None
    except ConvergenceError as error:
        if isinstance(error.partial, Run):
            _show(error.partial, format)
        raise
    _show(result, format, result.message)


def _show(run: "Run", format: Format, *endings: str) -> None:
    from tiebout.abm.national import gdp_against_welfare
    from tiebout.equilibrium.money import Money
    from tiebout.experiments.checkpoints import CHECKPOINT
    from tiebout.experiments.saved import REPORT
    from tiebout.viz.story import with_the_commute

    assert run.folder is not None
    notify(run.notices)
    if format is Format.table:
        against = "the path with no shock" if run.against_no_shock else "the baseline"
        title = f"{run.title}: {run.settings['households']:,} households at step {run.steps:,}, against {against}"
        money = Money(**run.settings["money"]) if "money" in run.settings else None
        print_table(overview := with_money(run.overview(), run.tables, money), title=title)
        if "national" in run.tables:
            print()
            print_table(run.tables["national"])
        print_groups(run.tables)
        explain_money(overview, money, run.places.population_unit)
        notify(filter(None, [with_the_commute(run)]))
        if "stationary_national" in run.tables:
            notify(
                filter(None, [gdp_against_welfare(run.tables["stationary_national"], "At the stationary equilibrium")])
            )
    else:
        print_table(run.regions, format)
    notify([*endings, f"Results are in {run.folder}. Open {run.folder / REPORT} to replay the run."])
    if run.status in ("interrupted", "step_limit") and (run.folder / CHECKPOINT).exists():
        notify(f"Go on with: {command_line('tiebout', 'resume', run.folder)}")
