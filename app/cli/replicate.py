"""`tiebout replicate`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from tiebout.cli.common import Format, FormatOption, notify, print_table
from tiebout.cli.progress import showing_progress


def command(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A study from `tiebout list`.")],
    economy: Annotated[
        str | None, typer.Option(metavar="PATH", help="Run on this economy, not the bundled one.")
    ] = None,
    format: FormatOption = Format.table,
    table: Annotated[str | None, typer.Option(metavar="NAME", help='Print one table, such as "Table 4".')] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write study.html and study.csv here.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an earlier study in the folder.")] = False,
) -> None:
    """Print a paper's tables beside ours.

    Example: tiebout replicate tombe-winter --out study
    """
    from tiebout.io.output import writing_folder
    from tiebout.io.output.released import released_study
    from tiebout.replications import replicate
    from tiebout.replications.study import grade_sentence

    files = ["study.csv", "study.html"]
    saving = None if out is None else writing_folder(out, "study", files, overwrite=overwrite, released=released_study)
    with saving or nullcontext() as output:
        with showing_progress("Solving the study's cases"):
            result = replicate(study, economy=economy)
        cells = result.frame if table is None else result.table(table)
        notify(result.notices)
        if output is not None:
            from tiebout.viz.study import study_html

            output.write("study.csv", result.frame)
            output.write("study.html", study_html(result))
    if output is not None:
        notify(f"Wrote {output.folder / 'study.html'}.")
    if format is not Format.table:
        print_table(cells, format)
        return
    for name in cells["table"].unique(maintain_order=True):
        printed, notes = result.footnoted(name)
        print_table(printed, title=f"{name}. {result.captions.get(name, '')}".strip())
        print(*notes, "", sep="\n")
    if table is None:
        for name, detail in result.details.items():
            print_table(detail, title=name)
            print()
        print_table(result.grades, title=result.title)
        print(grade_sentence(result.cells))
        if out is None:
            notify("For a page with the tables and figures, add --out DIR.")
