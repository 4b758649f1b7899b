"""`tiebout validate`."""

from pathlib import Path
from typing import Annotated

import typer

from tiebout.cli.common import Format, FormatOption, SetOption, notify, open_scenario, print_table
from tiebout.cli.progress import showing_progress
from tiebout.cli.run import EngineOption, HouseholdsOption, SeedOption, StepsOption, ThreadsOption
from tiebout.equilibrium.errors import InputError, TieboutError


def command(
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A scenario file, a bundled name, or the folder of a saved run.")
    ],
    run: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Judge this saved run against the scenario, and make no new one.")
    ] = None,
    households: HouseholdsOption = None,
    steps: StepsOption = None,
    seed: SeedOption = None,
    engine: EngineOption = None,
    threads: ThreadsOption = None,
    starts: Annotated[
        int, typer.Option(metavar="N", min=0, help="Populations from which to look for other equilibria; 0 for none.")
    ] = 24,
    changes: SetOption = None,
    table: Annotated[str | None, typer.Option(metavar="NAME", help="Print `regions` or `equilibria` instead.")] = None,
    format: FormatOption = Format.table,
) -> None:
    """Check that households reach the equilibrium, and that it is stable and unique.

    Example: tiebout validate canada-no-transfers
    """
    from tiebout.experiments.saved import is_run
    from tiebout.experiments.validating import validate

    if is_run(scenario) and changes:
        raise InputError("--set changes a scenario, not a saved run.", "Use `tiebout validate SCENARIO --run DIR`.")
    with showing_progress("Setting up"):
        validation = validate(
            scenario if is_run(scenario) else open_scenario(scenario, changes),
            run=run,
            households=households,
            steps=steps,
            seed=seed,
            engine=engine,
            threads=threads,
            starts=starts,
        )
    notify(validation.notices)
    if format is Format.table and table is None:
        typer.echo(str(validation))
    else:
        print_table(validation.table(table or "verdicts"), format)
    if failed := [verdict.check for verdict in validation.verdicts if verdict.verdict == "fail"]:
        raise TieboutError(f"Validation failed: {', '.join(failed)}.")
