"""`tiebout view`."""

from typing import Annotated

import typer

from tiebout.cli.common import ScenarioArgument, SetOption, notify, open_scenario


def command(
    scenario: ScenarioArgument = "canada-no-transfers",
    port: Annotated[int | None, typer.Option(help="By default 8765, or any free port if that is in use.")] = None,
    browser: Annotated[bool, typer.Option(help="Open the page in your browser.")] = True,
    changes: SetOption = None,
) -> None:
    """Change a scenario on a live page, and see the result as you do.

    Example: tiebout view canada-oil-bust
    """
    from tiebout.viz import view

    def announce(address: str) -> None:
        notify(f"The live page is at {address} (Ctrl+C stops it).")

    view(open_scenario(scenario, changes), port=port, browser=browser, on_ready=announce)
