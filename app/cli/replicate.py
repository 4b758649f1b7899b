"""`tiebout replicate`."""

from pathlib import Path
from typing import Annotated

import typer

from tiebout.cli.common import Format, FormatOption, notify, print_table


def command(
    study: Annotated[str, typer.Argument(metavar="STUDY", help="A study from `tiebout list`.")],
    economy: Annotated[
        str | None, typer.Option(metavar="PATH", help="Run on this economy, not the bundled one.")
    ] = None,
    format: FormatOption = Format.table,
    table: Annotated[str | None, typer.Option(metavar="NAME", help='Print one table, such as "Table 4".')] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write study.html and study.csv here.")] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Write into a folder that is not empty.")] = False,
) -> None:
    """Print a paper's tables beside ours."""
    from tiebout.io.files import output_folder, write_csv
    from tiebout.replications import replicate

    result = replicate(study, economy=economy)
    cells = result.frame if table is None else result.table(table)
    notify(result.notices)
    if out is not None:
        from tiebout.viz import write_study_page

        folder = output_folder(out, study, overwrite)
        write_csv(result.frame, folder / "study.csv")
        notify(f"Wrote {write_study_page(result, folder / 'study.html')}.")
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
        print_table(result.summary, title=result.title)
        if out is None:
            notify("For a page with the tables and figures, add --out DIR.")
