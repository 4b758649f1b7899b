"""`tiebout report`."""

from pathlib import Path
from typing import Annotated

import typer

from tiebout.cli.common import notify


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of results from `tiebout run`.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the page here, not to DIR/report.html.")
    ] = None,
    gif: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the map as a GIF too.")] = None,
    measure: Annotated[
        str | None, typer.Option(help="What colours the GIF: by default population, or real_income where nobody moves.")
    ] = None,
) -> None:
    """Rebuild the replay page from saved results.

    Example: tiebout report canada --gif map.gif
    """
    from tiebout import viz
    from tiebout.experiments.saved import REPORT, load_run
    from tiebout.io.output import ANIMATION, check_file
    from tiebout.viz.series import measure_named

    measure = None if measure is None else measure_named(measure)
    run = load_run(folder)
    if gif is not None:
        check_file(gif, ANIMATION)
    notify(f"Wrote {viz.write_report(run, out or (run.folder or folder) / REPORT)}")
    if gif is not None:
        notify(f"Wrote {viz.write_gif(run, gif, measure)}")
