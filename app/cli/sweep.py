"""`tiebout sweep`."""

import re
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tiebout.cli.common import (
    Format,
    FormatOption,
    ScenarioArgument,
    SetOption,
    assignment,
    notify,
    open_scenario,
    print_table,
    setting_value,
    stderr,
)
from tiebout.cli.run import HouseholdsOption, OverwriteOption
from tiebout.equilibrium.errors import ConvergenceError, InputError

if TYPE_CHECKING:
    from tiebout.experiments.sweeps import Sweep

_RANGE = re.compile(r"([-+.\de]+):([-+.\de]+):(\d{1,6})")


def command(
    scenario: ScenarioArgument,
    grid: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUES", help="A list, as 0.5,1,2, or FROM:TO:COUNT.")
    ] = None,
    draw: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=LAW", help="uniform(a,b), normal(mean,sd), lognormal(mu,sd) or triangular(a,m,b)."),
    ] = None,
    samples: Annotated[int | None, typer.Option(metavar="N", help="How many draws. Default: 100.")] = None,
    seeds: Annotated[int | None, typer.Option(metavar="N", help="Run each point N times with households.")] = None,
    households: HouseholdsOption = None,
    steps: Annotated[int | None, typer.Option(metavar="N", help="Stop each run at this step.")] = None,
    workers: Annotated[int | None, typer.Option(metavar="N", help="Local processes. Default: one a core.")] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this Dask scheduler.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: a new folder under results/.")] = None,
    overwrite: OverwriteOption = False,
    measure: Annotated[str | None, typer.Option(metavar="COLUMN", help="What to print and chart.")] = None,
    changes: SetOption = None,
    format: FormatOption = Format.table,
) -> None:
    """Solve or run a scenario over grids, random draws and seeds. Start it again to resume.

    Example: tiebout sweep canada-no-transfers --grid migration_elasticity=1,2,3
    """
    from rich.progress import MofNCompleteColumn, Progress

    from tiebout.experiments.solving import data_notices
    from tiebout.experiments.sweeps.sweeping import sweep_and_chart

    grids, draws = _assignments(grid, "--grid"), _assignments(draw, "--draw")
    base = open_scenario(scenario, [*(changes or ()), *([] if households is None else [f"count={households}"])])
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    try:
        with Progress(*columns, console=stderr, transient=True, disable=not stderr.is_terminal) as progress:
            task = progress.add_task("Cases", total=None)
            result = sweep_and_chart(
                base,
                grid={key: _values(text) for key, text in grids.items()},
                draws=draws,
                samples=samples,
                seeds=seeds,
                steps=steps,
                workers=workers,
                scheduler=scheduler,
                out=out or True,
                overwrite=overwrite,
                on_case=lambda done, total: progress.update(task, completed=done, total=total),
                draw_chart=lambda finished: _chart(finished, measure),
            )
    except KeyboardInterrupt:
        notify("Interrupted. The finished cases are saved: repeat the command, without --overwrite, to go on.")
        raise typer.Exit(130) from None
    notify(dict.fromkeys([*data_notices(base), *result.notices]))
    _show(result, measure, format)


def _assignments(texts: list[str] | None, flag: str) -> dict[str, str]:
    pairs = [assignment(text, flag) for text in texts or ()]
    if len(dict(pairs)) < len(pairs):
        raise InputError(f"{flag} names a setting twice.", "Give each setting once.")
    return dict(pairs)


def _values(text: str) -> list[Any]:
    if match := _RANGE.fullmatch(text):
        first, last, count = map(setting_value, match.groups())
        if not any(isinstance(number, str) for number in (first, last, count)):
            points = [float(f"{first + (last - first) * at / max(count - 1, 1):.12g}") for at in range(count)]
            return [int(point) for point in points] if all(point.is_integer() for point in points) else points
    return [setting_value(item.strip()) for item in re.split(r",(?![^\[]*\])", text)]


def _chart(result: "Sweep", measure: str | None) -> bytes:
    from tiebout.viz import sweep_chart

    axis, label = _labels(result, measure)
    picture = BytesIO()
    sweep_chart(result.bands(measure), x_label=axis, y_label=label).savefig(picture, format="png")
    return picture.getvalue()


def _labels(result: "Sweep", measure: str | None) -> tuple[str, str]:
    """What is varied and what is measured, in words."""
    axis = result.axis.removeprefix("model.").removeprefix("households.")
    return axis, (measure or result.measures[0]).replace("_pct", ", % change").replace("_", " ")


def _show(result: "Sweep", measure: str | None, format: Format) -> None:
    assert result.folder is not None
    failed, total = result.failed, result.cases.height
    notify(f"{total:,} cases, {failed.height:,} failed. Results are in {result.folder}.")
    notify(f"Case {case} failed: {error}" for case, error in failed.select("case", "error").head(3).iter_rows())
    if failed.height == total:
        raise ConvergenceError("Every case failed. The causes are in cases.parquet.")
    bands, (axis, label) = result.bands(measure), _labels(result, measure)
    if format is Format.table and axis == "step":
        bands = bands.filter(x=bands["x"].max())
    title = f"{result.title}: {label}; median and 90% band over cases"
    if format is Format.table and (bands["cases"] == 1).all():  # A single case has no band.
        name = measure or result.measures[0]
        title, bands = f"{result.title}: {label}", bands.select("region", "x", **{name: "median"})
    print_table(bands.rename({"x": axis}), format, title=title, along=axis)
