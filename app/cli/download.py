"""`tiebout download`."""

from collections.abc import Iterable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tiebout.cli.common import notify, stderr
from tiebout.cli.import_ import Out, Overwrite, save_imported
from tiebout.cli.shell import command_line
from tiebout.equilibrium.errors import InputError, Problem

if TYPE_CHECKING:
    from tiebout.io.downloads.catalogue import Plan, RemoteFile
    from tiebout.io.imported import Imported


def command(
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help="One or more of the names above.")],
    out: Out,
    year: Annotated[int | None, typer.Option(help="Default: the latest that all the files have.")] = None,
    state: Annotated[str, typer.Option(help="For lodes: the states of the workplaces, such as RI,MA.")] = "",
    sections: Annotated[bool, typer.Option("--sections", help="Give industries as the 20 ISIC sections.")] = False,
    refresh: Annotated[bool, typer.Option("--refresh", help="Fetch files again that are in the cache.")] = False,
    mirror: Annotated[str | None, typer.Option(help="The web address of a folder that holds copies.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Fetch official files, keep them in a cache, and import them.

    \b
    world     oecd (2025 edition); or name oecd-2023 or wiod
    us        bea and acs; or name any of bea, acs, irs-states, irs-counties, lodes
    statcan   statcan-trade, statcan-migration and statcan-population; or name any

    The cache is in your user folder, or where TIEBOUT_CACHE says.

    Example: tiebout download us --year 2019 --sections --out states
    """
    from tiebout.io.downloads.catalogue import plan_download
    from tiebout.io.downloads.fetching import at_mirror
    from tiebout.io.writing import check_destination

    notices: list[str] = []
    plan = plan_download(names, year, state.replace(",", " ").split(), notices)
    if sections and plan.importer == "statcan":
        raise InputError("--sections does not apply to Statistics Canada.", "Import its files with a --concordance.")
    check_destination(out, overwrite=overwrite, tables=("sectors", "trade") if plan.importer == "world" else ())
    notify(notices)
    files = [at_mirror(file, mirror) if mirror else file for file in plan.files]

    def import_command(paths: Iterable[object]) -> str:
        options = [*(["--year", plan.year] if plan.year else []), *["--sections"] * sections, "--out", out]
        return command_line("tiebout", "import", plan.importer, *paths, *options)

    try:
        paths = [_fetched(file, refresh) for file in files]
    except InputError as error:
        by_hand = ["Nothing was kept of this file. To do it by hand, save these in a browser:"]
        by_hand += [f"  {file.address}" for file in files]
        by_hand += ["and then run:", f"  {import_command(file.name for file in files)}"]
        raise InputError.of([*error.problems, Problem("\n".join(by_hand))]) from None
    notify(f"Running: {import_command(paths)}")
    try:
        imported = _imported(plan, paths, sections)
    except InputError as error:
        hint = Problem("The files are kept in the cache. If one is wrong or out of date, add --refresh.")
        raise InputError.of([*error.problems, hint]) from None
    save_imported(imported, out, overwrite)


def _fetched(file: "RemoteFile", refresh: bool) -> Path:
    from tiebout.io.downloads.fetching import cached_path, fetch

    if (path := cached_path(file)).is_file() and not refresh:
        notify(f"Using the copy of {file.name} that was fetched on {datetime.fromtimestamp(path.stat().st_mtime):%F}.")
        return path
    notify(f"Fetching {file.address}")
    progress = _Progress(file.name)
    try:
        return fetch(file, progress)
    finally:
        progress.close()


def _imported(plan: "Plan", paths: list[Path], sections: bool) -> "Imported":
    from tiebout.io.statcan import import_statcan
    from tiebout.io.us import import_us
    from tiebout.io.world import import_world

    if plan.importer == "world":
        return import_world(paths[0], year=plan.year, sections=sections)
    if plan.importer == "us":
        return import_us(paths, year=plan.year, sections=sections)
    return import_statcan(paths, year=plan.year)


class _Progress:
    """A bar in a terminal. A log gets a line for each 20 MB."""

    _LOGGED_BYTES = 20_000_000

    def __init__(self, name: str) -> None:
        from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

        columns = BarColumn(), DownloadColumn(), TimeRemainingColumn()
        self._bar = Progress(*columns, console=stderr, transient=True, disable=not stderr.is_terminal)
        self._task, self._done, self._finished, self.total = self._bar.add_task(name), 0, False, 0
        self._bar.start()

    def update(self, size: int) -> None:
        if self._finished:
            return
        before, self._done = self._done, self._done + size
        self._bar.update(self._task, completed=self._done, total=self.total or None)
        if not stderr.is_terminal and before // self._LOGGED_BYTES < self._done // self._LOGGED_BYTES:
            notify(f"{self._done / 1e6:,.0f}{f' of {self.total / 1e6:,.0f}' if self.total else ''} MB")

    def reset(self) -> None:
        """Pooch calls this at the end, and then reports the whole file once more."""
        self._finished = True

    def close(self) -> None:
        if stderr.is_terminal:
            self._bar.stop()
