"""`tiebout resume`."""

from pathlib import Path
from typing import Annotated

import typer

from tiebout.cli.common import Format, FormatOption, SetOption, open_scenario
from tiebout.cli.run import (
    CheckpointOption,
    EngineOption,
    MaxStepsOption,
    OverwriteOption,
    StepsOption,
    ThreadsOption,
    present,
)


def command(
    checkpoint: Annotated[Path, typer.Argument(metavar="DIR", help="A run's folder, or a checkpoint file.")],
    scenario: Annotated[
        str | None,
        typer.Option(
            "--scenario", metavar="SCENARIO", help="Branch: this scenario's shocks take over from the next step."
        ),
    ] = None,
    changes: SetOption = None,
    steps: StepsOption = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The folder for results. Default: the run's own, or a new one for a branch."),
    ] = None,
    overwrite: OverwriteOption = False,
    max_steps: MaxStepsOption = None,
    engine: EngineOption = None,
    threads: ThreadsOption = None,
    checkpoint_every: CheckpointOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Go on with a run from its checkpoint, or branch into another policy.

    Example: tiebout resume canada --steps 100
    """
    from tiebout.experiments.checkpoints import read_checkpoint, scenario_of
    from tiebout.reporting import resume

    policy = None if scenario is None else open_scenario(scenario, changes)
    if policy is None and changes:
        policy = open_scenario(scenario_of(read_checkpoint(checkpoint).settings, str(checkpoint)), changes)
    present(
        lambda: resume(
            checkpoint,
            policy,
            steps=steps,
            max_steps=max_steps,
            engine=engine,
            threads=threads,
            out=out or True,
            overwrite=overwrite,
            checkpoint_every=checkpoint_every,
        ),
        format,
    )
